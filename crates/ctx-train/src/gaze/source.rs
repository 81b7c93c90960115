//! The settings of a source of fixations, for any task that a model of gaze can steer.

use std::fs;
use std::path::{Path, PathBuf};

use burn::tensor::Device;
use ctx_data::fixations::{ColumnNames, Eyes};
use ctx_gaze::open_loop::Grid;
use ctx_gaze::saccades::{Source, SourceKind};
use ctx_gaze::{PxPerDegree, gravity};
use ctx_io::Limits;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::data::read_table;
use super::predict::fixations_of;
use super::{PredictSettings, encoder};
use crate::config::{absolute, flag};
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer};

/// The cells along each side that the open-loop policies have, unless the settings say.
const GRID_SIDE: u32 = 3;

/// What a [`Source`] is made from. A task's settings take these keys with `#[serde(flatten)]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SourceSettings {
    /// A fixation table, or a folder of [`PredictJob`](super::PredictJob).
    pub fixations: Option<PathBuf>,
    /// What the table calls the standard columns, where it differs.
    pub columns: Option<ColumnNames>,
    /// The eye to keep, where it has two.
    pub eye: Option<Eyes>,
    /// The one subject of the table to follow. Unset, one is drawn for each image.
    pub observer: Option<String>,
    /// How many fixations are left out at the start of each scanpath. Unset, it is none of a
    /// table's, and the initial one of a prediction's.
    pub skip_fixations: Option<usize>,
    /// A run of [`TrainJob`](super::TrainJob). Unset, the predictor is the published one.
    pub gaze_run: Option<PathBuf>,
    /// The weights of the predictor's encoder: `pretrained`, `hf:OWNER/NAME` or a file.
    pub gaze_encoder_weights: Option<String>,
    /// The scale at which the predictor sees the images.
    pub px_per_degree: Option<PxPerDegree>,
    /// How many the predictor or gravitational attention simulates on each image. Unset, one.
    pub observers: Option<usize>,
    /// The cells of the open-loop policies. Unset, they are 3 by 3.
    pub open_loop_grid: Option<Grid>,
}

impl SourceSettings {
    /// The kind of source that these settings are plainly for, if any.
    pub fn implied_kind(&self) -> Option<SourceKind> {
        let table = self.fixations.as_ref().map(|_| SourceKind::Table);
        table.or(self.gaze_run.as_ref().map(|_| SourceKind::Predictor))
    }

    /// Puts them as a run records them, with absolute paths.
    pub fn tidy(&mut self) -> Result<(), Error> {
        for path in self.fixations.iter_mut().chain(&mut self.gaze_run) {
            *path = absolute(path)?;
        }
        if let Some(weights) = &mut self.gaze_encoder_weights {
            *weights = encoder::weight_source(weights)?.to_string();
        }
        Ok(())
    }

    /// Refuses them all, where fixations come from `name`, which is no source.
    pub fn refuse_unused(&self, name: &str) -> Result<(), Error> {
        self.refuse_all_but(&[], name)
    }

    /// The source of this kind. `device` has no autodiff. A setting that it would ignore is refused.
    pub fn open(
        &self,
        kind: SourceKind,
        seed: u64,
        device: &Device,
        limits: &Limits,
        observer: Observer<'_>,
    ) -> Result<Source, Error> {
        self.refuse_all_but(keys_of(kind), &kind.to_string())?;
        let observers = self.observers.unwrap_or(1);
        if let Some(policy) = kind.open_loop() {
            let usual = Grid::new(GRID_SIDE, GRID_SIDE)?;
            let grid = self.open_loop_grid.unwrap_or(usual);
            return Ok(Source::open_loop(policy, grid, seed));
        }
        Ok(match kind {
            SourceKind::Table => self.table(limits, observer)?,
            SourceKind::Gravity => Source::gravity(gravity::Settings::default(), observers, seed)?,
            SourceKind::Predictor => {
                let scale = (self.px_per_degree).ok_or_else(|| needs(kind, "--px-per-degree"))?;
                let settings = PredictSettings {
                    run: self.gaze_run.clone(),
                    encoder_weights: self.gaze_encoder_weights.clone(),
                    observers: self.observers,
                    ..PredictSettings::default()
                };
                let mut predictor = settings.predictor(&[], scale, device, limits)?;
                settings.add_encoder(&mut predictor, device, observer)?;
                Source::predictor(predictor, observers, seed)?
            }
            _ => Source::centre(),
        })
    }

    /// `print`, followed by the content of the fixation table if there is one.
    pub(crate) fn added_to(&self, print: Fingerprint) -> Result<Fingerprint, Error> {
        let Some(path) = &self.fixations else {
            return Ok(print);
        };
        let (path, _) = table_and_skip(path)?;
        Ok(print.and(fs::read(&path).map_err(Error::reading(&path))?))
    }

    fn table(&self, limits: &Limits, observer: Observer<'_>) -> Result<Source, Error> {
        let missing = || needs(SourceKind::Table, "--fixations");
        let path = self.fixations.as_ref().ok_or_else(missing)?;
        let (path, skip) = table_and_skip(path)?;
        let table = read_table(&path, &self.columns, self.eye, *limits)?;
        (table.warnings().iter()).for_each(|warning| observer(Event::Warning(warning)));
        let skip = self.skip_fixations.unwrap_or(skip);
        Ok(Source::table(table, self.observer.as_deref(), skip)?)
    }

    fn refuse_all_but(&self, used: &[&str], name: &str) -> Result<(), Error> {
        let fields = json!(self);
        let mut fields = fields.as_object().into_iter().flatten();
        match fields.find(|(key, value)| !value.is_null() && !used.contains(&key.as_str())) {
            Some((key, _)) => Err(Error::settings(format!(
                "{} has no effect on the fixations of `{name}`; leave it out",
                flag(key)
            ))),
            None => Ok(()),
        }
    }
}

/// The table that `--fixations` means, and the fixations that are usually skipped in it.
fn table_and_skip(path: &Path) -> Result<(PathBuf, usize), Error> {
    Ok(match path.is_dir() {
        true => (fixations_of(path)?, 1),
        false => (path.to_owned(), 0),
    })
}

fn keys_of(kind: SourceKind) -> &'static [&'static str] {
    match kind {
        SourceKind::Table => &["fixations", "columns", "eye", "observer", "skip_fixations"],
        SourceKind::Predictor => &[
            "gaze_run",
            "gaze_encoder_weights",
            "px_per_degree",
            "observers",
        ],
        SourceKind::Gravity => &["observers"],
        _ if kind.open_loop().is_some() => &["open_loop_grid"],
        _ => &[],
    }
}

fn needs(kind: SourceKind, flag: &str) -> Error {
    Error::settings(format!("fixations from `{kind}` need {flag}"))
}
