//! `ctx fcl train`.

use std::path::PathBuf;

use clap::Args;
use ctx_models::foveated::networks::{AggregationArch, Architecture};
use ctx_models::foveated::{Banks, Border, Method, Pooling, RegionType};
use ctx_train::classify::VALIDATION_ACCURACY;
use ctx_train::fcl::{Settings, TrainJob, Trained};
use ctx_train::{OptimizerKind, Overrides, RunFolder};
use serde::Serialize;
use serde_json::json;

use super::looking::{Looking, as_authors_spell};
use super::{report, summary};
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::{Global, finite, with_default};
use crate::rows::percent;
use crate::runs::{RunFlags, Watcher};

/// Train a classifier on Dual-Intention, Stock-Fashion or the background challenge, and test the
/// epoch that validates best
#[derive(Args)]
#[command(mut_args(|arg| as_authors_spell(with_default::<Settings>(arg))))]
#[command(after_help = "Here --seed is 1 by default.\n\nExample:\n  \
    ctx fcl train --config configs/fcl-dual-intention-small.toml \
    --dataset data/dual-intention --outdir output/small")]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    /// Also print each layer's FLOPs; their sum always is
    #[arg(long, alias = "FLOPS-count")]
    flops_count: bool,
    /// With false, draw a new seed, which config.toml records [default: true]
    #[arg(long)]
    fixed_seed: Option<bool>,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    #[command(flatten, next_help_heading = "Network")]
    network: Network,
    #[command(flatten, next_help_heading = "Training")]
    training: Training,
    #[command(flatten, next_help_heading = "Focus")]
    looking: Looking,
}

#[derive(Args, Serialize)]
struct Data {
    /// A folder with training_samples.npy.gz and the like, or with ImageNet-9's original/train
    #[arg(long, value_name = "DIR")]
    dataset: Option<PathBuf>,
    /// The number of classes [default: the labels tell; of ImageNet-9 the first 3]
    #[arg(long, value_name = "N")]
    num_classes: Option<usize>,
    /// Share of ImageNet-9's training images that is held out
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    validation: Option<f64>,
    /// Use at most this many of its training images of each class
    #[arg(long, value_name = "N")]
    per_class: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
struct Network {
    /// fnn_reg, CNN_one_layer_custom, CNN_one_layer_maxpool, vanilla, or {first,last,all}_FL with
    /// no ending, _gaussian, _netmodulated or _netgenerated
    /// [default: fnn_reg; for ImageNet-9 first_FL_netmodulated]
    #[arg(long, value_name = "NAME")]
    wrapped_arch: Option<Architecture>,
    /// Side of a one-layer network's kernel [default: 15; for a CNN 29]
    #[arg(long, value_name = "PIXELS")]
    kernel: Option<usize>,
    /// Channels of its convolution [default: 64; for a CNN 128]
    #[arg(long, value_name = "N")]
    output_channels: Option<usize>,
    /// Hidden units of its head [default: 128]
    #[arg(long, value_name = "N")]
    head_dim: Option<usize>,
    /// Odd diameters of fnn_reg's regions; a last -1 is all the rest [default: 33 -1]
    #[arg(long, value_name = "PIXELS", num_args = 1.., value_delimiter = ',', allow_negative_numbers = true)]
    region_sizes: Option<Vec<i64>>,
    /// A factor for each of them, or for each but the first [default: 1]
    #[arg(long, alias = "reduction-factors", value_name = "FACTOR", num_args = 1.., value_delimiter = ',', value_parser = finite)]
    reduction_factor: Option<Vec<f64>>,
    /// downscaling, dilation, stride or vanilla [default: downscaling]
    #[arg(long, value_name = "NAME")]
    reduction_method: Option<Method>,
    /// box or circle [default: box]
    #[arg(long, value_name = "NAME")]
    region_type: Option<RegionType>,
    /// shared or independent [default: independent; for fnn_reg shared]
    #[arg(long, value_name = "NAME")]
    banks: Option<Banks>,
    /// For a window that overhangs the image: zero_fill or clip [default: zero_fill]
    #[arg(long, value_name = "RULE")]
    border: Option<Border>,
    /// Pooling: max or mean [default: max with one layer, mean with four]
    #[arg(long, value_name = "NAME")]
    aggregation_type: Option<Pooling>,
    /// task3 pools the last of four layers by region, none as a whole
    /// [default: task3 for last_FL and all_FL]
    #[arg(long, value_name = "NAME")]
    aggregation_arch: Option<AggregationArch>,
}

#[derive(Args, Serialize)]
struct Training {
    /// Epochs in all, a checkpoint's included
    #[arg(long, visible_alias = "epochs", value_name = "N")]
    total_epochs: Option<usize>,
    /// Samples in a step [default: 32; for a foveated network on ImageNet-9 12]
    #[arg(long, visible_alias = "batch-size", value_name = "N")]
    batch_dim: Option<usize>,
    /// adam or sgd
    #[arg(long, value_name = "NAME")]
    optimizer: Option<OptimizerKind>,
    /// The learning rate
    #[arg(long, visible_alias = "learning-rate", value_name = "RATE", value_parser = finite)]
    lr: Option<f64>,
    /// Save every N epochs, and after the last
    #[arg(long, value_name = "N")]
    save_frequency: Option<usize>,
    /// Go on from the weights in this file, and from its optimiser and epoch if it has them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let settings = Overrides::of(&self.data)?
            .then(&Overrides::of(&self.network)?)
            .then(&Overrides::of(&self.training)?)
            .then(&self.looking.overrides(global)?);
        let mut job: TrainJob = self.run.job(global, &settings)?;
        if self.fixed_seed == Some(false) && !RunFolder::holds_run(&job.outdir) {
            let seed = jiff::Timestamp::now().subsec_nanosecond();
            console.note(format_args!("the seed is {seed}"));
            job.settings = job.settings.then(&Overrides::of(&json!({ "seed": seed }))?);
        }

        let watcher = Watcher::new(console, false);
        let trained = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);
        let report = trained.folder.path().join(RunFolder::REPORT);
        report::of_run(&trained)?.write(&report)?;

        let (run, report) = (trained.folder.path().display(), report.display());
        let (epoch, accuracy) = best(&trained).unzip();
        let mut data = summary::to_json(&trained.tested);
        data["training_samples"] = json!(trained.training_samples);
        data["validation_samples"] = json!(trained.validation_samples);
        data["epochs"] = json!(trained.settings.total_epochs);
        data["seed"] = json!(trained.settings.seed);
        data["best_epoch"] = json!(epoch);
        data["validation_accuracy"] = json!(accuracy);
        data["outdir"] = json!(run.to_string());
        data["report"] = json!(report.to_string());
        let kept = best(&trained).map_or_else(String::new, |(epoch, accuracy)| {
            let (accuracy, samples) = (percent(Some(accuracy)), trained.validation_samples);
            format!("\nBest validation: {accuracy} of {samples} samples, first in epoch {epoch}. That model is kept.")
        });
        let network = summary::network(&trained.tested, self.flops_count);
        let results = summary::to_text(&trained.tested);
        console.result(
            &data,
            format!("{network}{kept}{results}\n\nrun     {run}\nreport  {report}"),
        )
    }
}

/// The epoch that was kept, and its validation accuracy.
pub(super) fn best(trained: &Trained) -> Option<(usize, f64)> {
    let record = trained.history.best(VALIDATION_ACCURACY)?;
    Some((record.epoch, record.get(VALIDATION_ACCURACY)?))
}
