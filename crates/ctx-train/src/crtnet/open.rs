//! From a run folder or a checkpoint to a model.

use std::path::{Path, PathBuf};

use burn::tensor::Device;
use ctx_compute::DeviceSpec;
use ctx_io::Limits;
use ctx_models::backbone::BackboneConfig;
use ctx_models::crtnet::{CrtNet, SavedModel};

use super::class_names::Search;
use super::settings::UNNAMED_ENCODER;
use super::{Model, Settings};
use crate::pretrained::report_extra_keys;
use crate::{Checkpoint, Error, Event, History, Observer, Overrides, RunFolder};

/// Where a trained model is: a run folder, or a checkpoint with its config.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ModelFiles {
    /// A run folder.
    pub run: Option<PathBuf>,
    /// A weight file, ours or the reference's, in place of the run's own.
    pub checkpoint: Option<PathBuf>,
    /// A TOML or YAML file, whose settings beat the run's. The reference's checkpoints need one.
    pub config: Option<PathBuf>,
    /// The file that a checkpoint of the reference was trained on, for its class names.
    pub train_annotations: Option<PathBuf>,
    /// Settings that beat all others.
    pub settings: Overrides,
    /// For every file that is read.
    pub limits: Limits,
}

/// A model, and what its files say about it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Opened {
    /// The model.
    pub model: Model,
    /// The settings in effect. `checkpoint` is the file that was read.
    pub settings: Settings,
    /// Its learning curves, where they were kept.
    pub history: Option<History>,
}

impl ModelFiles {
    /// Loads the model onto a device.
    pub fn open(&self, device: DeviceSpec, observer: Observer<'_>) -> Result<Opened, Error> {
        let path = self.weight_file()?;
        let given = self.given_settings()?;
        let (weights, checkpoint) = Checkpoint::open(&path)?;
        let mut saved = SavedModel::from_state_dict(weights)?;
        let is_reference = saved.class_names.is_none();
        if is_reference && self.config.is_none() && !given.contains("num_decoder_heads") {
            return Err(Error::settings(format!(
                "{} does not record its heads, gate or weighting; give its config.yaml with --config",
                path.display()
            )));
        }
        warn_of_assumed_heads(&saved, &given, &path, observer);
        let mut settings: Settings = Settings::describing(&saved.config)?
            .then(&given)
            .resolve()?;
        settings.checkpoint = Some(path.clone());

        let device = device.open()?;
        let network = load(&mut saved, &settings, &path, &device, observer)?;
        let search = Search {
            count: saved.config.head.classes,
            checkpoint: &path,
            config: self.config.as_deref(),
            given: self.train_annotations.as_deref(),
            settings: &settings,
            limits: &self.limits,
        };
        let classes = saved.class_names.map_or_else(|| search.run(observer), Ok)?;
        let checkpoint = checkpoint.or_else(|| self.run_checkpoint());
        Ok(Opened {
            model: Model::new(&network, &saved.config, &classes, &device),
            settings,
            history: checkpoint.map(|checkpoint| checkpoint.history().clone()),
        })
    }

    fn weight_file(&self) -> Result<PathBuf, Error> {
        let Some(run) = &self.run else {
            let neither = || Error::settings("give a run folder, or --checkpoint and --config");
            return self.checkpoint.clone().ok_or_else(neither);
        };
        let model = self
            .checkpoint
            .clone()
            .unwrap_or(run.join(RunFolder::MODEL));
        let reason = if !run.exists() {
            "does not exist"
        } else if !run.join(RunFolder::CONFIG).exists() {
            "is not a run folder: it has no config.toml. For a single file, or the reference's \
             output, give --checkpoint FILE --config FILE instead"
        } else if self.checkpoint.is_none() && !model.exists() {
            "has no model.safetensors; finish its training with --resume"
        } else {
            return Ok(model);
        };
        Err(Error::folder(run, reason))
    }

    fn given_settings(&self) -> Result<Overrides, Error> {
        let of_run = self.run.as_ref().map(|run| run.join(RunFolder::CONFIG));
        let files = of_run.iter().chain(&self.config);
        Ok(Overrides::read_all::<Settings>(files, &self.limits)?.then(&self.settings))
    }

    /// Only the curves are wanted from it, so testing goes on if it is gone or damaged.
    fn run_checkpoint(&self) -> Option<Checkpoint> {
        let run = self.run.as_ref().filter(|_| self.checkpoint.is_none())?;
        Checkpoint::open(&run.join(RunFolder::CHECKPOINT)).ok()?.1
    }
}

/// Any number of heads that divides the channels loads, and gives wrong answers in silence.
pub(super) fn warn_of_assumed_heads(
    saved: &SavedModel,
    given: &Overrides,
    path: &Path,
    observer: Observer<'_>,
) {
    if saved.class_names.is_none() && !given.contains("num_decoder_heads") {
        observer(Event::Warning(&format!(
            "{} does not record its number of attention heads; assuming {}. \
             Its config.yaml, given with --config, settles this",
            path.display(),
            saved.config.head.heads
        )));
    }
}

/// Builds the model that `settings` describe, and fills it from the file at `path`.
pub(super) fn load(
    saved: &mut SavedModel,
    settings: &Settings,
    path: &Path,
    device: &Device,
    observer: Observer<'_>,
) -> Result<CrtNet, Error> {
    let found = saved.config.encoder.name().unwrap_or(UNNAMED_ENCODER);
    let asked = &settings.encoder;
    if asked != found && BackboneConfig::named(asked)? != saved.config.encoder {
        return Err(Error::mismatch(format!(
            "the encoder of {} is {found}, not {asked}; leave out --encoder",
            path.display()
        )));
    }
    settings.apply_to(&mut saved.config.head);
    Ok(report_extra_keys(
        saved.load(device)?,
        &path.display(),
        observer,
    ))
}
