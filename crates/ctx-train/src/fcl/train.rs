//! A training run from start to end.

use std::path::Path;
use std::sync::Arc;

use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_data::Split;
use ctx_data::fcl::{Data, Set};
use ctx_models::Random;
use ctx_models::foveated::networks::{Classifier, ClassifierConfig, SavedClassifier};
use serde_json::json;

use super::task::{FclTask, Samples};
use super::{Settings, Tested};
use crate::classify::print_of;
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, Error, Event, History, Observer, Overrides, RunFolder};

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// The settings, as it records them.
    pub settings: Settings,
    /// The learning curves.
    pub history: History,
    /// The samples that it learned from.
    pub training_samples: usize,
    /// Those that chose its epoch.
    pub validation_samples: usize,
    /// The first epoch of highest validation accuracy, on the test sets.
    pub tested: Tested,
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        let (mut settings, own) = self.settle(observer, |settings| settings.tidy(observer))?;
        let is_foveated = settings
            .network
            .wrapped_arch
            .is_some_and(|it| it.is_foveated());
        let options = settings.data_options(is_foveated, self.limits)?;
        let data = Data::open(
            settings.dataset()?,
            None,
            &options,
            &progress_of("checking", observer),
        )?;
        let [Some(training), Some(validation)] =
            [Split::Training, Split::Validation].map(|split| data.of(split).next())
        else {
            unreachable!("data that is opened whole has both");
        };
        if data.classes.len() < 2 {
            let reason = "every sample has the label 0, so there is nothing to learn";
            return Err(Error::content(settings.dataset()?, reason));
        }
        settings.num_classes = Some(data.classes.len());
        let config = settings.network.config(data.shape(), data.classes.len())?;
        let plain = spec.open()?;
        let device = plain.clone().autodiff();
        let task = FclTask::new(&settings, config, &data, &plain, &self.limits, observer)?;

        let (network, mut checkpoint) = match own.as_ref().or(settings.checkpoint.as_ref()) {
            Some(path) => restore(path, &task.config, &device, observer)?,
            None => {
                let random = &mut Random::new(settings.seed);
                (task.config.init(random, &device)?, Checkpoint::default())
            }
        };
        let print = fingerprint(&data, &settings, is_foveated)?.to_string();
        if let (true, Some(own)) = (checkpoint.replace_data(print), &own) {
            return Err(cannot_resume(
                "the data, whose samples or foci now differ",
                own,
            ));
        }
        settings.schedule().check(training.samples(), &checkpoint)?;

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        let history = self
            .trainer(settings.schedule(), &folder, &device, observer)
            .fit_classifier(
                &task,
                Arc::new(Samples(training.clone())),
                Some(&Samples(validation.clone())),
                network,
                settings.optimizer.rule(),
                checkpoint,
            )?;
        let best = SavedClassifier::open(folder.path().join(RunFolder::MODEL))?.load(&plain)?;
        let tested = task.test(&best.module, data.of(Split::Test), &plain, observer)?;
        tested.write_predictions(folder.path())?;
        Ok(Trained {
            folder,
            settings,
            history,
            training_samples: training.samples(),
            validation_samples: validation.samples(),
            tested,
        })
    }
}

/// The network in a file, which must be that of `config`, and where its training stood.
fn restore(
    path: &Path,
    config: &ClassifierConfig,
    device: &Device,
    observer: Observer<'_>,
) -> Result<(Classifier, Checkpoint), Error> {
    let (weights, checkpoint) = Checkpoint::open(path)?;
    let (saved, checkpoint) = (
        SavedClassifier::from_state_dict(weights)?,
        checkpoint.unwrap_or_default(),
    );
    let [theirs, ours] = [&saved.config, config].map(Overrides::of);
    if let Some((key, theirs, ours)) = theirs?.differences(&ours?).first() {
        return Err(Error::mismatch(format!(
            "{} has `{key}` {theirs}, not {ours}; give its run's config.toml as --config",
            path.display()
        )));
    }
    let (shown, epoch) = (path.display(), checkpoint.epoch());
    observer(Event::Note(&format!(
        "starting from {shown}, after epoch {epoch}"
    )));
    Ok((saved.load(device)?.module, checkpoint))
}

/// Stands for all that is learnt from or that chooses the epoch.
fn fingerprint(data: &Data, settings: &Settings, is_foveated: bool) -> Result<Fingerprint, Error> {
    let mut print =
        Fingerprint::default().and(json!([settings.focus, settings.fixations]).to_string());
    if is_foveated {
        print = settings.source().added_to(print)?;
    }
    for set in data.sets.iter().filter(|set| set.split() != Split::Test) {
        print = print.and_print(
            set.images()
                .map_or_else(|| print_of_frames(set), print_of)?,
        );
        let foci = (0..set.samples()).flat_map(|index| set.focus(index));
        print = print.and(Vec::from_iter(foci.flat_map(f32::to_le_bytes)));
    }
    Ok(print)
}

/// By their values, so that it does not matter how they are stored.
fn print_of_frames(set: &Set) -> Result<Fingerprint, Error> {
    (0..set.samples()).try_fold(Fingerprint::default(), |print, index| {
        let pixels = set.load(index)?.pixels.into_iter().map(f32::to_le_bytes);
        let label = set.label(index) as u64;
        Ok(print
            .and(Vec::from_iter(pixels).as_flattened())
            .and(label.to_le_bytes()))
    })
}
