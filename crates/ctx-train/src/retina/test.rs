//! Testing a trained run, under its own policy or another.

use std::path::PathBuf;

use ctx_compute::DeviceSpec;
use ctx_gaze::saccades::Registry;
use ctx_io::Limits;
use ctx_models::Mode;
use ctx_models::retina::SavedKnnClassifier;
use ctx_models::weights::StateDict;

use super::data::{Images, TEST, TRAINING, VALIDATION, open_classes, split_folder};
use super::eye::Eye;
use super::task::RetinaTask;
use super::{Results, Settings};
use crate::gaze::SourceSettings;
use crate::{Error, Event, Observer, Overrides, RunFolder};

/// A test that is yet to be run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TestJob {
    /// A run folder.
    pub run: PathBuf,
    /// A folder of classes. If it has a `train` folder of them, its `test` or else `val` is used.
    pub dataset: PathBuf,
    /// Where the tables go, in place of an earlier test's.
    pub outdir: PathBuf,
    /// [`Settings`] that beat the run's. The sensor and the layers stay the model's.
    pub settings: Overrides,
    /// Where the policy is taken from.
    pub registry: Registry,
    /// For every file that is read.
    pub limits: Limits,
}

/// A finished test.
#[derive(Debug)]
#[non_exhaustive]
pub struct Tested {
    /// The folder of classes that was read.
    pub dataset: PathBuf,
    /// Those in force.
    pub settings: Settings,
    /// The answers.
    pub results: Results,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl TestJob {
    /// A test with the run's own settings, which writes into the run's folder.
    pub fn new(run: impl Into<PathBuf>, dataset: impl Into<PathBuf>) -> Self {
        let run = run.into();
        Self {
            outdir: run.clone(),
            run,
            dataset: dataset.into(),
            settings: Overrides::default(),
            registry: Registry::default(),
            limits: Limits::default(),
        }
    }

    /// Writes `test_accuracy.csv` and `test_predictions.csv`.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Tested, Error> {
        let model = self.run.join(RunFolder::MODEL);
        if !model.exists() {
            let reason = "is not a run folder: it has no model.safetensors";
            return Err(Error::folder(&self.run, reason));
        }
        let (settings, device) = (self.settings()?, spec.open()?);
        let saved = SavedKnnClassifier::load(&StateDict::open(model)?, &device)?;
        let (mut retina, now) = (saved.config.retina, settings.fixation_size);
        (retina.no_color_val, retina.fixation_size) = (settings.no_color_val, now.map(|it| it.0));
        let transform = retina.init_on(saved.model.sensors()[0].clone())?;
        let place = (&device, &self.limits);
        let task = RetinaTask {
            eye: Eye::open(&settings, transform, &self.registry, place, observer)?,
            config: saved.config,
            class_names: saved.class_names,
        };
        let (dataset, classes) = (self.folder()?, Some(&task.class_names[..]));
        let set = open_classes(&dataset, classes, &settings, self.limits, observer)?;
        let images = Images::new(set, settings.start_res);
        let notes = [images.set.notes(), task.check(&[(&images, Mode::Eval)])?].concat();
        notes.iter().for_each(|note| observer(Event::Warning(note)));

        let results = Results::measure(&task, &saved.model, &images, &device, observer)?;
        results.write(&self.outdir, "test")?;
        Ok(Tested {
            dataset,
            settings,
            results,
            notes,
        })
    }

    fn settings(&self) -> Result<Settings, Error> {
        let stored = Overrides::read::<Settings>(&self.run.join(RunFolder::CONFIG), &self.limits)?;
        let (mut stored, given): (Settings, Settings) =
            (stored.resolve()?, self.settings.resolve()?);
        let names_policy = given.policy.is_some() || given.source.implied_kind().is_some();
        if names_policy && given.policy_name() != stored.policy_name() {
            // What belonged to the run's own policy would be refused by another.
            if !(given.makes_saccades() && stored.makes_saccades()) {
                stored.n_fixations_val = None;
            }
            (stored.policy, stored.source) = (None, SourceSettings::default());
        }
        // Sizes in training do not matter here, and one way to give the size displaces the other.
        (stored.fixation_size_min_frac, stored.fixation_size_max_frac) = (1.0, 1.0);
        stored.add_aspect_variation = false;
        if given.fixation_size.is_some() || !given.makes_saccades() {
            stored.fixation_size_frac_val = 1.0;
        } else if self.settings.contains("fixation_size_frac_val") {
            stored.fixation_size = None;
        }
        Overrides::of(&stored)?.then(&self.settings).resolve()
    }

    fn folder(&self) -> Result<PathBuf, Error> {
        let split = |names| split_folder(&self.dataset, names);
        match (split(TEST).or_else(|| split(VALIDATION)), split(TRAINING)) {
            (Some(folder), _) => Ok(folder),
            (None, None) => Ok(self.dataset.clone()),
            (None, Some(_)) => Err(Error::folder(
                &self.dataset,
                "has `train` but neither `test` nor `val`; name the folder of classes to test on",
            )),
        }
    }
}
