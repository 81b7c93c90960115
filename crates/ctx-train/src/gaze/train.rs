//! A training run from start to end.

use std::path::Path;
use std::sync::Arc;

use burn::tensor::Device;
use ctx_compute::{Adam, DeviceSpec};
use ctx_gaze::Point;
use ctx_gaze::predict::fit::{FittedModel, GazeNetwork, Recipe, Standardiser};
use ctx_gaze::predict::{Grid, Policy, Stimulus};
use ctx_io::Map;
use ctx_models::Random;

use super::cache::FeatureCache;
use super::data::{Data, Viewed};
use super::task::GazeTask;
use super::{Settings, encoder};
use crate::config::absolute;
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, Error, Event, History, Observer, RunFolder};

/// Images whose maps a finished run hands back, to be shown.
const SHOWN: usize = 6;

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// What was saved there.
    pub model: FittedModel,
    /// The policy under which people's saccades are likeliest, before calibration.
    pub fitted: Policy,
    /// The learning curves.
    pub history: History,
    /// The images that it learned from.
    pub training_images: usize,
    /// Those that were held out.
    pub validation_images: usize,
    /// A few of the held-out images or, without any, of the others.
    pub shown: Vec<Shown>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

/// An image, with where the model expects people to look and where they did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Shown {
    /// The image.
    pub stimulus: Stimulus,
    /// The grid over it.
    pub grid: Grid,
    /// The model's density.
    pub map: Map,
    /// People's fixations.
    pub fixations: Vec<Point>,
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        let (settings, own) = self.settle(observer, tidy)?;
        let data = Arc::new(Data::open(&settings, self.limits, observer)?);
        let plain = spec.open()?;
        let device = plain.clone().autodiff();
        let (encoder, encoder_fingerprint) = encoder::open(
            settings.encoder,
            &settings.encoder_weights,
            &plain,
            observer,
        )?;
        let weights = [settings.encoder_weights.clone(), encoder_fingerprint];
        let recipe = Recipe::new(
            data.task,
            settings.encoder,
            weights,
            settings.input_size,
            settings.hidden,
        );
        let from = own.as_ref().or(settings.checkpoint.as_ref());
        let (restored, checkpoint) = from
            .map(|path| restore(path, &recipe, &device, observer))
            .transpose()?
            .unzip();
        let mut checkpoint: Checkpoint = checkpoint.unwrap_or_default();
        if let (true, Some(own)) = (checkpoint.replace_data(data.print().to_string()), &own) {
            return Err(cannot_resume(
                "the training data, whose images or fixations now differ",
                own,
            ));
        }
        settings.schedule().check(data.train.len(), &checkpoint)?;

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        let root = self
            .cache_dir
            .clone()
            .unwrap_or_else(|| self.outdir.join(RunFolder::FEATURES));
        let cache = FeatureCache::new(&root, &recipe, spec);
        cache.fill(
            &Vec::from_iter(data.train.iter().chain(&data.validation)),
            &encoder,
            observer,
        )?;
        drop(encoder);
        let (standardiser, network) = match restored {
            Some(model) => (model.standardiser, model.network),
            None => new_model(&settings, &data, &cache, &device)?,
        };
        let mut task = GazeTask {
            settings: &settings,
            recipe,
            data,
            cache,
            standardiser,
            device: &device,
            finished_epochs: checkpoint.epoch(),
        };
        let trainer = self.trainer(settings.schedule(), &folder, &device, observer);
        let (network, history) = trainer.fit(&mut task, network, Adam::default(), checkpoint)?;
        Ok(Trained {
            model: FittedModel::open(&folder.path().join(RunFolder::MODEL), &plain)?,
            folder,
            fitted: task.fitted_policy(&network)?,
            history,
            training_images: task.data.train.len(),
            validation_images: task.data.validation.len(),
            shown: shown(&task, &network)?,
            notes: task.data.notes.clone(),
        })
    }
}

/// Puts the settings as the run records them.
fn tidy(settings: &mut Settings) -> Result<(), Error> {
    let paths = [
        &mut settings.images,
        &mut settings.fixations,
        &mut settings.checkpoint,
    ];
    for path in paths.into_iter().flatten() {
        *path = absolute(path)?;
    }
    settings.encoder_weights = encoder::weight_source(&settings.encoder_weights)?.to_string();
    Ok(())
}

fn new_model(
    settings: &Settings,
    data: &Data,
    cache: &FeatureCache,
    device: &Device,
) -> Result<(Standardiser, GazeNetwork), Error> {
    let standardiser = Standardiser::fit(data.train.iter().map(|image| cache.read(image)))?;
    let random = &mut Random::new(settings.seed);
    let network = GazeNetwork::new(standardiser.channels(), settings.hidden, random, device)?;
    Ok((standardiser, network))
}

/// The model in a file, which must read the features of `recipe`, and where its training stood.
fn restore(
    path: &Path,
    recipe: &Recipe,
    device: &Device,
    observer: Observer<'_>,
) -> Result<(FittedModel, Checkpoint), Error> {
    let (weights, checkpoint) = Checkpoint::open(path)?;
    let (model, checkpoint) = (
        FittedModel::from_state_dict(&weights, device)?,
        checkpoint.unwrap_or_default(),
    );
    let Recipe {
        encoder,
        encoder_weights,
        encoder_fingerprint,
        hidden,
        ..
    } = &model.recipe;
    if (encoder_fingerprint, hidden) != (&recipe.encoder_fingerprint, &recipe.hidden) {
        return Err(Error::mismatch(format!(
            "{} was fitted with --hidden {hidden} --encoder {encoder}, on the weights that \
             `{encoder_weights}` then held; give the same",
            path.display()
        )));
    }
    let (path, epoch) = (path.display(), checkpoint.epoch());
    observer(Event::Note(&format!(
        "starting from {path}, after epoch {epoch}"
    )));
    Ok((model, checkpoint))
}

fn shown(task: &GazeTask<'_>, network: &GazeNetwork) -> Result<Vec<Shown>, Error> {
    let Data {
        train, validation, ..
    } = &*task.data;
    let show = |image: &Viewed| {
        Ok(Shown {
            stimulus: image.stimulus.clone(),
            grid: image.grid,
            map: task.density(network, image)?,
            fixations: image.fixations.clone(),
        })
    };
    let images = if validation.is_empty() {
        train
    } else {
        validation
    };
    images.iter().take(SHOWN).map(show).collect()
}
