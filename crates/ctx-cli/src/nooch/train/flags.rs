//! The reference's flags, as settings.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use crate::options::finite;

#[derive(Args, Serialize)]
pub struct Task {
    /// What to predict: a category, a supercategory, several with commas, or all
    #[arg(long, visible_alias = "task", value_name = "NAME")]
    labels: Option<String>,
    /// Sort images into environments; the methods that need them imply it
    #[arg(long)]
    make_environments: Option<bool>,
    /// The categories whose presence makes the environments [default: an official task and its cue]
    #[arg(long, value_name = "NAME,…")]
    environments: Option<String>,
    /// Use only a few of the images
    #[arg(long)]
    debug: Option<bool>,
    /// With --debug, use one image in this many
    #[arg(long, value_name = "N")]
    debug_pct: Option<usize>,
    /// With --debug, still validate and test on all
    #[arg(long)]
    debug_train_only: Option<bool>,
}

#[derive(Args, Serialize)]
pub struct Model {
    /// resnet50, resnet18, or small
    #[arg(long, visible_alias = "encoder", value_name = "NAME")]
    model: Option<String>,
    /// pretrained, random, hf:OWNER/NAME, or a .safetensors or PyTorch file [default: pretrained]
    #[arg(long, value_name = "SOURCE")]
    encoder_weights: Option<String>,
    /// Load no weights, and freeze nothing
    #[arg(long)]
    train_from_scratch: Option<bool>,
    /// Train the first N of: the last layer, stages 4, 3, 2 and 1, the stem
    #[arg(long, value_name = "N")]
    n_finetune_layers: Option<usize>,
    /// Normalise by batch norm's stored statistics, and leave them as they are
    #[arg(long)]
    freeze_batch_norm: Option<bool>,
    /// The side, in pixels, that images are stretched to
    #[arg(long, value_name = "N")]
    input_dim: Option<u32>,
    /// Apply ImageNet's means and deviations, as pretrained weights expect; the reference does not
    #[arg(long, alias = "normalize")]
    normalise: Option<bool>,
    /// Smooth images when shrinking them, as torchvision now does
    #[arg(long)]
    antialias: Option<bool>,
    /// Start from the weights in this file: a model.safetensors, or the reference's model_best.pt
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
}

#[derive(Args, Serialize)]
pub struct Objective {
    /// erm, focal, gdro, irm or cvar
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// GDRO adds this over the root of an environment's size to its loss
    #[arg(long, value_name = "K", value_parser = finite)]
    gdro_adjustment: Option<f64>,
    /// The weight of IRM's penalty
    #[arg(long, value_name = "LAMBDA", value_parser = finite)]
    irm_penalty_coefficient: Option<f64>,
    /// The share of each batch, from the largest loss down, that CVaR counts
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    cvar_risk: Option<f64>,
    /// Weight each loss by its class's rarity and by how wrong the answer is
    #[arg(long)]
    focal_loss: Option<bool>,
    /// The focal loss's exponent
    #[arg(long, value_name = "ETA", value_parser = finite)]
    focal_eta: Option<f64>,
    /// Weight each loss by one minus its group's share, to the power of --reweight-exponent
    #[arg(long)]
    reweighted_erm: Option<bool>,
    /// That power
    #[arg(long, value_name = "ALPHA", value_parser = finite)]
    reweight_exponent: Option<f64>,
    /// The groups of reweighting and sampling: class or envs
    #[arg(long, value_name = "KIND")]
    reweight_type: Option<String>,
    /// Draw images by their group's size to the power of minus this; 1 balances the groups
    #[arg(long, value_name = "S", value_parser = finite)]
    weighted_sampler: Option<f64>,
}

#[derive(Args, Serialize)]
pub struct Training {
    /// SGD or Adam
    #[arg(long, value_name = "NAME")]
    optimizer: Option<String>,
    /// The learning rate
    #[arg(long, visible_alias = "learning-rate", value_name = "RATE", value_parser = finite)]
    lr: Option<f64>,
    /// Weight decay
    #[arg(long, value_name = "DECAY", value_parser = finite)]
    l2_regularizer_weight: Option<f64>,
    /// Images in a step
    #[arg(long, value_name = "N")]
    batch_size: Option<usize>,
    /// The most epochs
    #[arg(long, visible_alias = "epochs", value_name = "N")]
    max_epochs: Option<usize>,
    /// Stop once more than this many epochs have followed the best
    #[arg(long, value_name = "N")]
    patience: Option<usize>,
    /// What makes an epoch the best, on validation: loss, nll or acc
    #[arg(long, value_name = "NAME")]
    val_criterion: Option<String>,
    /// Save every N epochs, and after the last
    #[arg(long, visible_alias = "save-frequency", value_name = "N")]
    checkpoint_every: Option<usize>,
    /// Save only at the end, or when stopped
    #[arg(long)]
    dont_checkpoint: Option<bool>,
}

/// Those that stand for something that every run has under another name.
#[derive(Args)]
pub struct Reference {
    /// The same as --outdir
    #[arg(long, value_name = "RUN", conflicts_with = "outdir")]
    pub results_dir: Option<PathBuf>,
    /// The same as --device cpu
    #[arg(long, conflicts_with = "device")]
    no_cuda: bool,
    /// Print the loss of every N-th batch
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub print_freq: Option<u32>,
    /// No effect: a run can always be resumed
    #[arg(long)]
    save_recent_model: bool,
    /// The same as --resume
    #[arg(long)]
    pub load_recent_model: bool,
    /// Start from the best weights of the run in --load-checkpoint-dir
    #[arg(long, requires = "load_checkpoint_dir", conflicts_with = "checkpoint")]
    pub load_best_model: bool,
    /// That run: ours or the reference's
    #[arg(long, value_name = "RUN")]
    pub load_checkpoint_dir: Option<PathBuf>,
}
