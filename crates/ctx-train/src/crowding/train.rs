//! A training run from start to end.

use std::path::Path;
use std::sync::Arc;

use burn::data::dataset::Dataset;
use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_data::Split;
use ctx_models::Random;
use ctx_models::eccentricity::EccentricityNet;

use super::Settings;
use super::model::Description;
use super::stimuli::{Example, Examples, Material, notes_of};
use super::task::{CrowdingTask, Eye};
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, Error, Event, History, Observer, RunFolder};

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// Those that it recorded.
    pub settings: Settings,
    /// The learning curves.
    pub history: History,
    /// The network's.
    pub parameters: usize,
    /// The optimiser's.
    pub steps: usize,
    /// The targets that it learned from.
    pub training_samples: usize,
    /// Those that were held out.
    pub validation_samples: usize,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        let (settings, own) = self.settle(observer, |settings| {
            (settings.learning_rates, settings.contrast_norms) = (None, None);
            settings.make_paths_absolute()
        })?;
        let description = Description {
            architecture: settings.architecture()?,
            viewing: settings.viewing(),
            steps: 0,
        };
        let training = self.examples(&settings, Split::Training, observer)?;
        let validation = self.examples(&settings, Split::Validation, observer)?;
        let notes = notes_of(&[&training.material, &validation.material]);
        let device = spec.open()?.autodiff();
        let (network, mut checkpoint) = match own.as_ref().or(settings.checkpoint.as_ref()) {
            Some(path) => restore(path, &description, &device, observer)?,
            None => {
                let random = &mut Random::new(settings.seed);
                let network =
                    (description.architecture).init(settings.initialiser, random, &device);
                (network?, Checkpoint::default())
            }
        };
        let is_other_data = checkpoint.replace_data(training.material.print().to_string());
        if let (true, Some(own)) = (is_other_data, &own) {
            return Err(cannot_resume("the training data, which now differ", own));
        }
        let (training_samples, validation_samples) = (training.len(), validation.len());
        settings.schedule().check(training_samples, &checkpoint)?;

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        let steps_per_epoch = training_samples / settings.batch_size;
        let task = CrowdingTask {
            settings: &settings,
            eye: Eye::new(&description.viewing)?,
            description,
            steps_per_epoch,
            steps: (checkpoint.epoch() * steps_per_epoch
                + checkpoint.steps_into_epoch(&settings.schedule()))
            .into(),
        };
        let rule = settings.optimizer.rule();
        let held_out = (validation_samples > 0).then_some(&validation as &dyn Dataset<Example>);
        let trainer = self.trainer(settings.schedule(), &folder, &device, observer);
        let training = Arc::new(training);
        let history =
            trainer.fit_classifier(&task, training, held_out, network, rule, checkpoint)?;
        Ok(Trained {
            parameters: task.description.architecture.parameters()?,
            steps: task.steps(),
            folder,
            settings,
            history,
            training_samples,
            validation_samples,
            notes,
        })
    }

    fn examples(
        &self,
        settings: &Settings,
        split: Split,
        observer: Observer<'_>,
    ) -> Result<Examples, Error> {
        let samples = settings.train_samples.filter(|_| split == Split::Training);
        let (placement, is_flanked) = (settings.placement(), settings.flanker_type > 0);
        let shifts = (settings.random_shifts).then(|| placement.shifts(settings.field_size));
        Ok(Examples {
            material: Material::open(
                settings,
                (split, samples),
                is_flanked,
                &self.limits,
                observer,
            )?,
            placement,
            shifts: shifts.transpose()?.map(|range| (range, settings.seed)),
        })
    }
}

/// The network in a file, which must be the one described, and where its training stood.
fn restore(
    path: &Path,
    wanted: &Description,
    device: &Device,
    observer: Observer<'_>,
) -> Result<(EccentricityNet, Checkpoint), Error> {
    let (weights, checkpoint) = Checkpoint::open(path)?;
    let (found, checkpoint) = (Description::read(&weights)?, checkpoint.unwrap_or_default());
    let (path, epoch) = (path.display(), checkpoint.epoch());
    if found.architecture != wanted.architecture {
        return Err(Error::mismatch(format!(
            "{path} holds another network; give its settings, which are {}",
            serde_json::json!(found.architecture)
        )));
    }
    observer(Event::Note(&format!(
        "starting from {path}, after epoch {epoch}"
    )));
    Ok((found.load(&weights, device)?, checkpoint))
}
