//! Deciding a training run's settings and first weights.

use std::path::PathBuf;

use burn::tensor::Device;
use ctx_compute::Adam;
use ctx_models::crtnet::{CrtNet, CrtNetConfig, ReferenceTraining, SavedModel};
use serde_json::json;

use super::fresh::weight_source;
use super::open::{load, warn_of_assumed_heads};
use super::{Settings, TrainJob};
use crate::config::{absolute, flag};
use crate::optimizer::SavedState;
use crate::run::resume::{own_checkpoint, refuse_changes};
use crate::{Checkpoint, Error, Event, Observer, Overrides};

/// What a run starts from, as far as that is known before its data is read.
pub(super) struct Plan {
    pub(super) settings: Settings,
    /// The model of a checkpoint; `None` for a new one.
    pub(super) restored: Option<Restored>,
    pub(super) checkpoint: Checkpoint,
    /// Whether the checkpoint is the run folder's own.
    pub(super) is_resumed: bool,
}

pub(super) struct Restored {
    pub(super) path: PathBuf,
    pub(super) network: CrtNet,
    pub(super) config: CrtNetConfig,
    pub(super) classes: Option<Vec<String>>,
}

impl Plan {
    pub(super) fn new(
        job: &TrainJob,
        device: &Device,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let (stored, given) = job.layers()?;
        let mut plan = Self {
            settings: settle(Overrides::default(), &given)?,
            restored: None,
            checkpoint: Checkpoint::default(),
            is_resumed: false,
        };
        if let Some(own) = own_checkpoint(&job.outdir, job.resume, observer)? {
            let before = settle(Overrides::default(), &stored)?;
            refuse_changes(&before, &plan.settings, &own)?;
            plan.is_resumed = true;
            plan.restore(own, &given, device, observer)?;
        } else if let Some(path) = plan.settings.checkpoint.clone() {
            plan.restore(path, &given, device, observer)?;
        }
        Ok(plan)
    }

    /// Takes the model, the optimiser and the epoch from a file. What it says of the architecture
    /// and the learning rate stands unless it is `given`.
    fn restore(
        &mut self,
        path: PathBuf,
        given: &Overrides,
        device: &Device,
        observer: Observer<'_>,
    ) -> Result<(), Error> {
        let (weights, ours) = Checkpoint::open(&path)?;
        let has_pytorch_optimizer = weights
            .iter()
            .any(|(key, _)| key.starts_with("optimizer_state_dict."));
        let mut saved = SavedModel::from_state_dict(weights)?;
        warn_of_assumed_heads(&saved, given, &path, observer);
        let described = Settings::describing(&saved.config)?;
        let architecture = settle(described.clone(), given)?;
        let network = load(&mut saved, &architecture, &path, device, observer)?;

        let rates = match ours {
            Some(checkpoint) => self.adopt(checkpoint)?,
            None if self.is_resumed => return Err(Error::content(&path, "it is not a checkpoint")),
            None if has_pytorch_optimizer => {
                self.import(ReferenceTraining::open(&path, &network)?)?
            }
            None => Overrides::default(),
        };
        self.settings = settle(described.then(&rates), given)?;
        let epoch = self.checkpoint.epoch();
        observer(Event::Note(&format!(
            "starting from {}, after epoch {epoch}",
            path.display()
        )));
        self.restored = Some(Restored {
            path,
            network,
            config: saved.config,
            classes: saved.class_names,
        });
        Ok(())
    }

    /// Goes on from a checkpoint of ours, and gives the learning rates of its last epoch.
    fn adopt(&mut self, checkpoint: Checkpoint) -> Result<Overrides, Error> {
        let last = checkpoint.history().epochs().last();
        let rate = |name| last.and_then(|record| record.get(name));
        let (main, target) = (rate("learning_rate"), rate("target_learning_rate"));
        // A rate that merely followed the main one goes on following it.
        let target = target.filter(|&target| Some(target) != main);
        self.checkpoint = checkpoint;
        Overrides::of(&json!({ "learning_rate": main, "target_learning_rate": target }))
    }

    /// Goes on from a checkpoint of the reference, and gives its learning rate.
    fn import(&mut self, training: ReferenceTraining) -> Result<Overrides, Error> {
        let ours = Adam::default();
        let constants = [training.betas[0], training.betas[1], training.epsilon];
        if constants.map(|value| value as f32) != [ours.beta_1, ours.beta_2, ours.epsilon] {
            return Err(Error::mismatch(format!(
                "the checkpoint's Adam has betas and epsilon {constants:?}, and only PyTorch's \
                 defaults can be resumed"
            )));
        }
        self.checkpoint =
            Checkpoint::imported(training.epoch, SavedState::of_adam(training.moments));
        Overrides::of(&json!({ "learning_rate": training.learning_rate }))
    }
}

/// The complete settings, in the form in which a run records them.
fn settle(inherited: Overrides, given: &Overrides) -> Result<Settings, Error> {
    let defaults = if given.contains("annotations") {
        Overrides::default()
    } else {
        Settings::for_generated_scenes()?
    };
    let mut settings: Settings = defaults.then(&inherited).then(given).resolve()?;
    check_data_is_named(&settings)?;
    // Absolute, so that a run resumes and is tested from any folder.
    let paths = [
        &mut settings.annotations,
        &mut settings.imagedir,
        &mut settings.test_annotations,
        &mut settings.test_imagedir,
        &mut settings.checkpoint,
    ];
    for path in paths.into_iter().flatten() {
        *path = absolute(path)?;
    }
    settings.encoder_weights = match settings.checkpoint {
        Some(_) => None,
        None => Some(weight_source(&settings)?.to_string()),
    };
    Ok(settings)
}

fn check_data_is_named(settings: &Settings) -> Result<(), Error> {
    let needs = [
        (
            "annotations",
            &settings.annotations,
            "imagedir",
            &settings.imagedir,
        ),
        (
            "imagedir",
            &settings.imagedir,
            "annotations",
            &settings.annotations,
        ),
        (
            "test_annotations",
            &settings.test_annotations,
            "annotations",
            &settings.annotations,
        ),
        (
            "test_imagedir",
            &settings.test_imagedir,
            "test_annotations",
            &settings.test_annotations,
        ),
    ];
    let unmet = needs
        .iter()
        .find(|(_, given, _, needed)| given.is_some() && needed.is_none());
    unmet.map_or(Ok(()), |(given, _, needed, _)| {
        Err(Error::settings(format!(
            "{} needs {} too",
            flag(given),
            flag(needed)
        )))
    })
}
