//! Scoring a trained network on a grid of arrangements.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_data::Split;
use ctx_data::crowding::{Cell, Grid};
use ctx_io::Limits;
use ctx_models::eccentricity::EccentricityNet;
use ctx_models::weights::StateDict;

use super::model::Description;
use super::settings::largest_batch;
use super::stimuli::{Example, Examples, Material};
use super::task::Eye;
use super::{Score, Settings, Tested};
use crate::classify::{Predictions, in_batches};
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::run::file_names;
use crate::{Error, Event, Observer, Overrides, RunFolder};

const BATCH_SIZE: usize = 64;

/// A test of a trained network. An axis of the grid that is left empty is the published one,
/// scaled to the network's field.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TestJob {
    /// A run folder, or a model file.
    pub run: PathBuf,
    /// Tests the run's checkpoint of this step, and not its last.
    pub eval_iter: Option<usize>,
    /// Settings of the data that beat the run's. The crops and the digits are always the model's.
    pub settings: Overrides,
    /// The digits that are scored.
    pub split: Split,
    /// Numbers of flankers.
    pub flanker_types: Vec<usize>,
    /// Offsets of the target.
    pub target_eccs: Vec<f64>,
    /// Offsets of the first flanker.
    pub flanker_eccs: Vec<f64>,
    /// In their place, distances to each side of the target.
    pub spacings: Vec<f64>,
    /// For every file that is read.
    pub limits: Limits,
}

impl TestJob {
    /// The whole grid, on the test digits of the run's own data.
    pub fn new(run: impl Into<PathBuf>) -> Self {
        Self {
            run: run.into(),
            eval_iter: None,
            settings: Overrides::default(),
            split: Split::Test,
            flanker_types: Vec::new(),
            target_eccs: Vec::new(),
            flanker_eccs: Vec::new(),
            spacings: Vec::new(),
            limits: Limits::default(),
        }
    }

    /// Scores every cell that can be drawn. It writes nothing.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Tested, Error> {
        let tester = self.open(spec, observer)?;
        tester.score_all(&[], &mut |_| Ok(()), observer)
    }

    pub(super) fn open(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Tester, Error> {
        let weights = self.weights()?;
        let description = Description::read(&weights)?;
        let mut settings = self.data_settings()?;
        let viewing = description.viewing;
        (settings.digit_height, settings.parity) = (viewing.digit_height, viewing.parity);
        let grid = self.grid(viewing.field.field_size, &settings, observer)?;

        let is_flanked = grid.cells().iter().any(|cell| cell.spacing.is_some());
        let part = (self.split, settings.test_samples);
        let material = Material::open(&settings, part, is_flanked, &self.limits, observer)?;
        if material.len() == 0 {
            let folder = settings.mnist.unwrap_or_default();
            return Err(Error::content(&folder, "there are no targets to test"));
        }
        let device = spec.open()?;
        let sizes = format!("{} {}", serde_json::json!(viewing), grid.flanker_height);
        Ok(Tester {
            print: material.print().and_weights(&weights)?.and(sizes),
            network: description.load(&weights, &device)?,
            eye: Eye::new(&viewing)?,
            description,
            material,
            grid,
            device,
        })
    }

    fn data_settings(&self) -> Result<Settings, Error> {
        let stored = Some(self.run.join(RunFolder::CONFIG)).filter(|path| path.exists());
        let mut stored: Settings =
            Overrides::read_all::<Settings>(stored, &self.limits)?.resolve()?;
        // What the run said about its own flankers and scenes does not hold for others.
        let given: Settings = self.settings.resolve()?;
        if self.settings.contains("flanker_dset") && given.flanker_dset != stored.flanker_dset {
            (stored.flanker_dir, stored.flanker_height) = (None, None);
        }
        if given.places.is_some() {
            stored.place = None;
        }
        Overrides::of(&stored)?.then(&self.settings).resolve()
    }

    fn weights(&self) -> Result<StateDict, Error> {
        let last = match self.run.is_dir() {
            true => self.run.join(RunFolder::MODEL),
            false => self.run.clone(),
        };
        let Some(step) = self.eval_iter else {
            return Ok(StateDict::open(last)?);
        };
        let mut kept = file_names(&self.run);
        kept.retain(|name| name.starts_with("checkpoint_") && name.ends_with(".safetensors"));
        let mut steps = Vec::new();
        for path in kept.iter().map(|name| self.run.join(name)).chain([last]) {
            let weights = StateDict::open(path)?;
            match Description::read(&weights)?.steps {
                found if found == step => return Ok(weights),
                found => steps.push(found),
            }
        }
        Err(no_such_step(&self.run, step, steps))
    }

    fn grid(&self, field: u32, settings: &Settings, observer: Observer<'_>) -> Result<Grid, Error> {
        let mut grid = Grid::new(field, settings.digit_height, settings.flanker_height());
        if !self.flanker_types.is_empty() {
            grid.flanker_types.clone_from(&self.flanker_types);
        }
        for (axis, given) in [
            (&mut grid.target_eccs, &self.target_eccs),
            (&mut grid.flanker_eccs, &self.flanker_eccs),
            (&mut grid.spacings, &self.spacings),
        ] {
            if !given.is_empty() {
                axis.clone_from(given);
            }
        }
        let jobs = grid.jobs();
        let invalid = jobs.iter().filter(|job| job.cell.is_none()).count();
        let cause = "a flanker would overlap the target, or a glyph would leave the canvas";
        if invalid == jobs.len() {
            return Err(Error::settings(format!("no cell can be drawn: {cause}")));
        }
        if invalid > 0 {
            let all = jobs.len();
            let note = format!("{invalid} of {all} arrangements are left out: {cause}");
            observer(Event::Note(&note));
        }
        Ok(grid)
    }
}

fn no_such_step(run: &Path, step: usize, mut steps: Vec<usize>) -> Error {
    steps.sort_unstable();
    steps.dedup();
    Error::mismatch(format!(
        "{} has no weights of step {step}, only of {steps:?}; --keep-checkpoints in training \
         keeps those of every epoch",
        run.display()
    ))
}

/// A network, and all that it is to be shown.
pub(super) struct Tester {
    /// Stands for all that decides a cell's score.
    pub print: Fingerprint,
    network: EccentricityNet,
    description: Description,
    eye: Eye,
    material: Arc<Material>,
    grid: Grid,
    device: Device,
}

impl Tester {
    /// Scores the cells that are not `known`, and hands each new score to `keep`.
    pub fn score_all(
        &self,
        known: &[Score],
        keep: &mut dyn FnMut(Score) -> Result<(), Error>,
        observer: Observer<'_>,
    ) -> Result<Tested, Error> {
        let (cells, samples) = (self.grid.cells(), self.material.len());
        let earlier = |cell: &Cell| known.iter().find(|score| score.cell == *cell).copied();
        let total = cells.iter().filter(|cell| earlier(cell).is_none()).count() * samples;
        let (progress, mut done) = (progress_of("testing", observer), 0);
        let mut scores = Vec::new();
        for cell in cells {
            if let Some(score) = earlier(&cell) {
                scores.push(score);
                continue;
            }
            let score = self.score(cell, &|within, _| progress(done + within, total))?;
            done += samples;
            keep(score)?;
            scores.push(score);
        }
        Ok(Tested {
            contrast: self.description.viewing.field.contrast_norm,
            classes: self.description.architecture.classes,
            grid: self.grid.clone(),
            scores,
            notes: self.material.notes.clone(),
        })
    }

    fn score(&self, cell: Cell, progress: &dyn Fn(usize, usize)) -> Result<Score, Error> {
        let examples = Examples {
            material: self.material.clone(),
            placement: cell.placement(self.grid.digit_height, self.grid.flanker_height),
            shifts: None,
        };
        let architecture = &self.description.architecture;
        let mut answers = Predictions::new(architecture.classes);
        let batch_size = BATCH_SIZE.min(largest_batch(architecture));
        in_batches(&examples, batch_size, progress, |batch| {
            let logits = self.network.forward(self.eye.see(&batch, &self.device)?);
            answers.add(logits, &Vec::from_iter(batch.iter().map(Example::class)))
        })?;
        Ok(Score {
            cell,
            correct: answers.correct(),
            samples: answers.samples(),
        })
    }
}
