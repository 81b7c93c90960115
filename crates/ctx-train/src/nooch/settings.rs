//! The reference's flags, and a few more.

use std::path::PathBuf;

use burn::optim::SgdConfig;
use burn::optim::momentum::MomentumConfig;
use ctx_compute::Adam;
use ctx_data::nooch::{Grouping, official_cues, task_name};
use ctx_io::image::ExifPolicy;
use ctx_models::tagger::Tagger;
use serde::{Deserialize, Serialize};

use crate::config::{absolute, first_fault};
use crate::optimizer::Decayed;
use crate::{Criterion, Error, Rule, Schedule, TaskSettings};

/// How a batch's losses become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Their mean.
    Erm,
    /// The mean of focal losses.
    Focal,
    /// The mean of the worst environment.
    Gdro,
    /// The environments' means, with a penalty on their gradients.
    Irm,
    /// The mean of the largest.
    Cvar,
}

/// The optimiser.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Optimizer {
    /// With a momentum of 0.9.
    #[serde(rename = "SGD", alias = "sgd")]
    Sgd,
    /// With PyTorch's defaults.
    #[serde(alias = "adam")]
    Adam,
}

/// The validation figure that chooses the epoch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ValCriterion {
    /// The method's own objective.
    Loss,
    /// The plain cross-entropy.
    Nll,
    /// The accuracy.
    Acc,
}

/// The settings of a run. Each is a flag of `ctx nooch train`, whose help describes it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are the reference's flags")]
pub struct Settings {
    pub datadir: PathBuf,
    pub annotations: Vec<PathBuf>,
    pub imagedir: Option<PathBuf>,
    pub lists: Option<PathBuf>,
    pub coco_split_npz: Option<PathBuf>,
    pub labels: String,
    pub make_environments: bool,
    pub environments: String,
    pub exif: ExifPolicy,
    pub skip_bad: bool,
    pub debug: bool,
    pub debug_pct: usize,
    pub debug_train_only: bool,

    pub model: String,
    pub encoder_weights: Option<String>,
    pub train_from_scratch: bool,
    pub n_finetune_layers: usize,
    pub freeze_batch_norm: bool,
    pub input_dim: u32,
    pub normalise: bool,
    pub antialias: bool,
    pub checkpoint: Option<PathBuf>,

    pub method: Method,
    pub gdro_adjustment: f64,
    pub irm_penalty_coefficient: f64,
    pub cvar_risk: Option<f64>,
    pub focal_loss: bool,
    pub focal_eta: f64,
    pub reweighted_erm: bool,
    pub reweight_exponent: f64,
    pub reweight_type: Grouping,
    pub weighted_sampler: f64,

    pub optimizer: Optimizer,
    pub lr: f64,
    pub l2_regularizer_weight: f64,
    pub batch_size: usize,
    pub max_epochs: usize,
    pub patience: usize,
    pub val_criterion: ValCriterion,
    pub checkpoint_every: usize,
    pub dont_checkpoint: bool,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            datadir: "cocostuff".into(),
            annotations: Vec::new(),
            imagedir: None,
            lists: None,
            coco_split_npz: None,
            labels: "all".into(),
            make_environments: false,
            environments: String::new(),
            exif: ExifPolicy::default(),
            skip_bad: false,
            debug: false,
            debug_pct: 100,
            debug_train_only: false,
            model: "resnet50".into(),
            encoder_weights: None,
            train_from_scratch: false,
            n_finetune_layers: Tagger::PARTS,
            freeze_batch_norm: false,
            input_dim: 321,
            normalise: false,
            antialias: false,
            checkpoint: None,
            method: Method::Erm,
            gdro_adjustment: 1.0,
            irm_penalty_coefficient: 10_000.0,
            cvar_risk: None,
            focal_loss: false,
            focal_eta: 1.0,
            reweighted_erm: false,
            reweight_exponent: 0.0,
            reweight_type: Grouping::Class,
            weighted_sampler: 0.0,
            optimizer: Optimizer::Sgd,
            lr: 1e-4,
            l2_regularizer_weight: 1e-4,
            batch_size: 32,
            max_epochs: 500,
            patience: 2,
            val_criterion: ValCriterion::Loss,
            checkpoint_every: 1,
            dont_checkpoint: false,
            seed: 0,
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "nooch";
    const ADJUSTABLE: &'static [&'static str] = &[
        "datadir",
        "annotations",
        "imagedir",
        "lists",
        "coco_split_npz",
        "max_epochs",
        "patience",
        "checkpoint_every",
        "dont_checkpoint",
    ];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let is_share = |risk: f64| risk > 0.0 && risk <= 1.0;
        let (some, not_negative) = ("at least 1", "0 or more");
        first_fault([
            (
                "model",
                ["resnet50", "resnet18", "small"].contains(&&*self.model),
                "resnet50, resnet18 or small",
            ),
            (
                "n_finetune_layers",
                (1..=Tagger::PARTS).contains(&self.n_finetune_layers),
                "from 1 to 6",
            ),
            (
                "input_dim",
                (32..=4096).contains(&self.input_dim),
                "from 32 to 4096",
            ),
            (
                "cvar_risk",
                self.cvar_risk.is_none_or(is_share),
                "above 0 and at most 1",
            ),
            ("gdro_adjustment", self.gdro_adjustment >= 0.0, not_negative),
            (
                "irm_penalty_coefficient",
                self.irm_penalty_coefficient >= 0.0,
                not_negative,
            ),
            ("focal_eta", self.focal_eta >= 0.0, not_negative),
            (
                "reweight_exponent",
                self.reweight_exponent >= 0.0,
                not_negative,
            ),
            (
                "weighted_sampler",
                (0.0..=10.0).contains(&self.weighted_sampler),
                "from 0 to 10",
            ),
            ("lr", self.lr > 0.0, "above 0"),
            (
                "l2_regularizer_weight",
                self.l2_regularizer_weight >= 0.0,
                not_negative,
            ),
            ("batch_size", self.batch_size > 0, some),
            ("max_epochs", self.max_epochs > 0, some),
            ("checkpoint_every", self.checkpoint_every > 0, some),
            ("debug_pct", self.debug_pct > 0, some),
        ])
    }
}

impl Settings {
    /// The epochs, batches and patience.
    pub fn schedule(&self) -> Schedule {
        let mut schedule = Schedule::new(self.max_epochs, self.batch_size);
        schedule.keep_partial_batch = true;
        schedule.seed = self.seed;
        schedule.patience = Some(self.patience);
        schedule.save_frequency = if self.dont_checkpoint {
            usize::MAX
        } else {
            self.checkpoint_every
        };
        schedule
    }

    /// The column of `metrics.csv` that chooses the epoch.
    pub fn criterion(&self) -> Criterion {
        match self.val_criterion {
            ValCriterion::Loss => Criterion::Lowest("validation_loss"),
            ValCriterion::Nll => Criterion::Lowest("validation_nll"),
            ValCriterion::Acc => Criterion::Highest("validation_accuracy"),
        }
    }

    pub(super) fn rule(&self) -> Rule {
        let momentum = MomentumConfig::new().with_dampening(0.0);
        let decay = self.l2_regularizer_weight;
        match self.optimizer {
            Optimizer::Sgd => Decayed(
                SgdConfig::new().with_momentum(Some(momentum)).build(),
                decay,
            )
            .into(),
            Optimizer::Adam => Decayed(Adam::default(), decay).into(),
        }
    }

    pub(super) fn is_focal(&self) -> bool {
        self.focal_loss || self.method == Method::Focal
    }

    /// Whether rows are weighted or sampled by this grouping.
    pub(super) fn groups_by(&self, grouping: Grouping) -> bool {
        self.reweight_type == grouping && (self.reweighted_erm || self.weighted_sampler > 0.0)
    }

    /// Puts them as a run records them, and refuses those that contradict each other.
    pub(super) fn tidy(&mut self) -> Result<(), Error> {
        let is_grouped = matches!(self.method, Method::Gdro | Method::Irm)
            || self.groups_by(Grouping::Environment);
        self.make_environments |= is_grouped;
        if self.make_environments && self.environments.is_empty() {
            let cues = official_cues(&self.labels).ok_or_else(|| {
                Error::settings(
                    "name the categories that make the environments, as in --environments car,road",
                )
            })?;
            self.environments = format!("{},{}", task_name(&self.labels), cues[0]);
        }
        if self.method == Method::Cvar && self.cvar_risk.is_none() {
            return Err(Error::settings(
                "--method cvar needs --cvar-risk, the share of a batch that counts",
            ));
        }
        if self.model == "small" && (2..Tagger::PARTS).contains(&self.n_finetune_layers) {
            return Err(Error::settings(
                "--model small has no stages: --n-finetune-layers is 1 or 6",
            ));
        }
        let named = [
            &mut self.imagedir,
            &mut self.lists,
            &mut self.coco_split_npz,
            &mut self.checkpoint,
        ];
        for path in named
            .into_iter()
            .flatten()
            .chain(&mut self.annotations)
            .chain([&mut self.datadir])
        {
            *path = absolute(path)?;
        }
        Ok(())
    }
}
