//! The keys of a config file, which are also flags. They have the names of the authors' scripts.

use std::path::{Path, PathBuf};

use ctx_data::fcl::{DataOptions, Layout};
use ctx_gaze::saccades::SourceKind;
use ctx_io::Limits;
use ctx_io::image::ExifPolicy;
use serde::{Deserialize, Serialize};

use super::NetworkSettings;
use crate::config::{absolute, first_fault};
use crate::gaze::SourceSettings;
use crate::{Error, Observer, OptimizerKind, Schedule, TaskSettings};

/// The batch of every script but the background challenge's with foveated layers.
pub(super) const USUAL_BATCH: usize = 32;

/// Everything that decides a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The data set's folder. Required.
    pub dataset: Option<PathBuf>,
    /// Unset, the labels of frames tell it, and the background challenge uses its first 3.
    pub num_classes: Option<usize>,
    /// The share of the background challenge's training images that is held out.
    pub validation: f64,
    /// The most training images of a class that the background challenge uses, validation included.
    pub per_class: Option<usize>,
    /// What to do with the images' orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, images that are unusable or have no focus.
    pub skip_bad: bool,

    /// A checkpoint or a model to start from.
    pub checkpoint: Option<PathBuf>,
    /// The total, which includes those of a checkpoint.
    pub total_epochs: usize,
    /// Samples in a step. Unset, it is 32, or 12 for a foveated network in the background challenge.
    pub batch_dim: Option<usize>,
    /// The optimiser.
    pub optimizer: OptimizerKind,
    /// Its learning rate.
    pub lr: f64,
    /// Epochs between saves.
    pub save_frequency: usize,
    /// Fixes the first weights, the order of samples, and any fixations that are drawn.
    pub seed: u64,

    /// The network.
    #[serde(flatten)]
    pub network: NetworkSettings,

    /// Looks at the centre, and not at each sample's own focus.
    pub foa_centered: bool,
    /// Looks at the middle of these boxes: a folder of ImageNet's XML files, or a COCO file.
    pub boxes: Option<PathBuf>,
    /// Looks where this source of fixations says.
    pub focus: Option<SourceKind>,
    /// That source's own settings, but for `fixations`, which the authors' key below hides.
    #[serde(flatten)]
    source: SourceSettings,
    /// Its fixation table, or a folder of predicted gaze.
    pub fixation_table: Option<PathBuf>,
    /// The number of its fixations over which pooled features are averaged.
    pub fixations: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            dataset: None,
            num_classes: None,
            validation: DataOptions::default().validation,
            per_class: None,
            exif: ExifPolicy::default(),
            skip_bad: false,
            checkpoint: None,
            total_epochs: 100,
            batch_dim: None,
            optimizer: OptimizerKind::Adam,
            lr: 1e-3,
            save_frequency: 1,
            seed: 1,
            network: NetworkSettings::default(),
            foa_centered: false,
            boxes: None,
            focus: None,
            fixation_table: None,
            fixations: 1,
            source: SourceSettings::default(),
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "fcl";
    // The data may move, but is checked by its content.
    const ADJUSTABLE: &'static [&'static str] = &[
        "dataset",
        "boxes",
        "fixation_table",
        "skip_bad",
        "total_epochs",
        "lr",
        "save_frequency",
    ];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let count = |key, value: Option<usize>| (key, value != Some(0), "at least 1");
        let classes = self.num_classes.unwrap_or(2);
        let is_share = 0.0 < self.validation && self.validation < 1.0;
        first_fault([
            (
                "num_classes",
                (2..=1000).contains(&classes),
                "from 2 to 1000",
            ),
            ("validation", is_share, "between 0 and 1"),
            ("lr", (0.0..=100.0).contains(&self.lr), "from 0 to 100"),
            (
                "fixations",
                (1..=100).contains(&self.fixations),
                "from 1 to 100",
            ),
            count("per_class", self.per_class),
            count("total_epochs", Some(self.total_epochs)),
            count("batch_dim", self.batch_dim),
            count("save_frequency", Some(self.save_frequency)),
        ])
    }
}

impl Settings {
    pub(super) fn dataset(&self) -> Result<&Path, Error> {
        let missing = || Error::settings("give --dataset, the folder of a data set");
        self.dataset.as_deref().ok_or_else(missing)
    }

    /// Puts the settings as a run records them: with the defaults of its data and its network.
    pub(super) fn tidy(&mut self, observer: Observer<'_>) -> Result<(), Error> {
        let layout = Layout::of(self.dataset()?)?;
        let arch = self.network.complete(layout, observer)?;
        if layout == Layout::Background {
            self.num_classes.get_or_insert(3);
            if arch.is_foveated() {
                self.batch_dim.get_or_insert(12);
            }
        }
        self.batch_dim.get_or_insert(USUAL_BATCH);
        let paths = [
            &mut self.dataset,
            &mut self.checkpoint,
            &mut self.boxes,
            &mut self.fixation_table,
        ];
        for path in paths.into_iter().flatten() {
            *path = absolute(path)?;
        }
        self.focus = self.source_kind();
        self.source.tidy()
    }

    /// How to read the data for a network that is foveated or not.
    pub(super) fn data_options(
        &self,
        is_foveated: bool,
        limits: Limits,
    ) -> Result<DataOptions, Error> {
        let is_of_photographs = self.per_class.is_some() || self.boxes.is_some();
        if is_of_photographs && Layout::of(self.dataset()?)? != Layout::Background {
            return Err(Error::settings(
                "--boxes and --per-class are for the background challenge",
            ));
        }
        self.check_focus()?;
        let mut options = DataOptions::default();
        options.validation = self.validation;
        options.reads_focus = is_foveated && !self.foa_centered && self.source_kind().is_none();
        options.boxes = self.boxes.clone();
        options.folders.first = self.num_classes;
        options.folders.per_class = self.per_class;
        options.folders.exif = self.exif;
        options.folders.skip_bad = self.skip_bad;
        options.folders.limits = limits;
        Ok(options)
    }

    pub(super) fn schedule(&self) -> Schedule {
        Schedule {
            seed: self.seed,
            save_frequency: self.save_frequency,
            keep_partial_batch: true,
            ..Schedule::new(self.total_epochs, self.batch_dim.unwrap_or(USUAL_BATCH))
        }
    }

    /// The keys that choose where to look, and not how.
    pub(super) const FOCUS_CHOICES: [&str; 5] = [
        "foa_centered",
        "boxes",
        "focus",
        "fixation_table",
        "gaze_run",
    ];

    /// The same, but looking at each sample's own focus.
    pub(super) fn without_focus(self) -> Self {
        Self {
            foa_centered: false,
            boxes: None,
            focus: None,
            fixation_table: None,
            fixations: 1,
            source: SourceSettings::default(),
            ..self
        }
    }

    pub(super) fn source_kind(&self) -> Option<SourceKind> {
        self.focus.or(self.source().implied_kind())
    }

    pub(super) fn source(&self) -> SourceSettings {
        let fixations = self.fixation_table.clone();
        SourceSettings {
            fixations,
            ..self.source.clone()
        }
    }

    fn check_focus(&self) -> Result<(), Error> {
        match self.source_kind() {
            Some(kind) if (kind == SourceKind::Table) != self.fixation_table.is_some() => {
                Err(Error::settings(
                    "--focus table needs --fixation-table, and no other source reads it",
                ))
            }
            Some(kind) if self.foa_centered || self.boxes.is_some() => {
                Err(Error::settings(format!(
                    "--focus {kind} takes the place of --foa-centered and --boxes; give one of them"
                )))
            }
            None if self.fixations > 1 => Err(Error::settings(
                "a sample has one focus; for more --fixations, give a source of them with --focus",
            )),
            None => self.source.refuse_unused("a sample's own focus"),
            Some(_) => Ok(()),
        }
    }
}
