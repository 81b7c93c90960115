//! Flags that several `crtnet` commands share.
//!
//! A flag that is also a setting is an `Option`, named as the setting is, so that one which was
//! not given leaves the config file's value alone.

use std::path::PathBuf;

use clap::Args;
use ctx_models::crtnet::GateKind;
use ctx_train::Overrides;
use ctx_train::crtnet::ModelFiles;
use serde::Serialize;

use crate::options::{Global, finite};

/// How the crop's answer and the context's are combined.
#[derive(Args, Serialize)]
pub struct Gate {
    /// What judges the crop: learned, learned_metric, entropy or relative_softmax_distance
    #[arg(long, value_name = "KIND")]
    uncertainty_gate_type: Option<GateKind>,
    /// Below this uncertainty the crop alone answers; 0 always uses context
    #[arg(long, value_name = "U", value_parser = finite)]
    uncertainty_threshold: Option<f64>,
    /// Mix the answers with and without context by the uncertainty
    #[arg(long)]
    weighted_prediction: Option<bool>,
    /// The same as --weighted-prediction=false
    #[arg(long, conflicts_with = "weighted_prediction")]
    #[serde(skip)]
    unweighted_prediction: bool,
}

impl Gate {
    pub fn overrides(mut self) -> Result<Overrides, ctx_train::Error> {
        if self.unweighted_prediction {
            self.weighted_prediction = Some(false);
        }
        Overrides::of(&self)
    }
}

/// Where a trained model is.
#[derive(Args)]
pub struct Source {
    /// A run folder, which also gives the defaults of the settings below
    #[arg(required_unless_present = "checkpoint")]
    run: Option<PathBuf>,
    /// In place of RUN's model: a .safetensors file, or the reference's checkpoint_N.tar
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Its settings: TOML, or the reference's config.yaml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// What a checkpoint_N.tar was trained on, for its class names [default: as its config says]
    #[arg(long, value_name = "FILE")]
    train_annotations: Option<PathBuf>,
    #[command(flatten)]
    gate: Gate,
}

impl Source {
    pub fn files(self, settings: &impl Serialize, global: &Global) -> anyhow::Result<ModelFiles> {
        let mut files = ModelFiles::default();
        files.run = self.run;
        files.checkpoint = self.checkpoint;
        files.config = self.config;
        files.train_annotations = self.train_annotations;
        files.settings = self.gate.overrides()?.then(&Overrides::of(settings)?);
        files.limits = global.limits();
        Ok(files)
    }
}
