//! `ctx crtnet train`.

use std::path::PathBuf;

use clap::Args;
use ctx_train::Overrides;
use ctx_train::crtnet::{Settings, TrainJob, Trained};
use serde::Serialize;
use serde_json::{Value, json};

use super::flags::Gate;
use super::summary;
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::{Global, as_switch, finite, with_default};
use crate::runs::{RunFlags, Watcher, cache_folder};

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    /// Where --freeze-encoders keeps features for all runs [default: ~/.cache/ctx/features]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
    /// Print every batch's losses
    #[arg(long)]
    print_batch_metrics: bool,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    #[command(flatten, next_help_heading = "Model")]
    model: Model,
    #[command(flatten)]
    gate: Gate,
    #[command(flatten, next_help_heading = "Training")]
    training: Training,
}

#[derive(Args, Serialize)]
struct Data {
    /// The COCO file to train on. Without it, scenes are generated and a small model learns them
    #[arg(long, value_name = "FILE")]
    annotations: Option<PathBuf>,
    /// The folder of its images
    #[arg(long, value_name = "DIR")]
    imagedir: Option<PathBuf>,
    /// A COCO file to test on as training goes
    #[arg(long, value_name = "FILE")]
    test_annotations: Option<PathBuf>,
    /// The folder of its images [default: --imagedir]
    #[arg(long, value_name = "DIR")]
    test_imagedir: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
struct Model {
    /// Go on from the weights, optimiser and epoch in this file: ours, or a checkpoint_N.tar
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// densenet169, resnet18, resnet50, dinov2-small or small
    #[arg(long, value_name = "NAME")]
    encoder: Option<String>,
    /// pretrained, random, hf:OWNER/NAME, or a .safetensors or PyTorch file [default: pretrained]
    #[arg(long, value_name = "SOURCE")]
    encoder_weights: Option<String>,
    /// Leave the encoders as they are, and compute their features only once
    #[arg(long)]
    freeze_encoders: Option<bool>,
    /// Layers of the decoder
    #[arg(long, value_name = "N")]
    num_decoder_layers: Option<usize>,
    /// Attention heads; they must divide the encoder's channels
    #[arg(long, value_name = "N")]
    num_decoder_heads: Option<usize>,
    /// Width of each decoder layer's feed-forward network
    #[arg(long, value_name = "N")]
    feed_forward: Option<usize>,
    /// Share of values that the decoder drops in training
    #[arg(long, value_name = "P", value_parser = finite)]
    dropout: Option<f64>,
    /// Factor on the random matrices that a new decoder, gate and classifiers start with
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    init_scale: Option<f64>,
}

#[derive(Args, Serialize)]
struct Training {
    /// Epochs in all, a checkpoint's included
    #[arg(long, value_name = "N")]
    epochs: Option<usize>,
    /// Samples in a step
    #[arg(long, value_name = "N")]
    batch_size: Option<usize>,
    /// Adam's learning rate
    #[arg(long, value_name = "RATE", value_parser = finite)]
    learning_rate: Option<f64>,
    /// Learning rate of the crop-only classifier [default: --learning-rate]
    #[arg(long, value_name = "RATE", value_parser = finite)]
    target_learning_rate: Option<f64>,
    /// Apply --weighted-prediction only in testing, as the published run did
    #[arg(long)]
    unweighted_training: Option<bool>,
    /// Weight each class's loss by its rarity
    #[arg(long)]
    imbalance_reweighting: Option<bool>,
    /// Save every N epochs, and after the last
    #[arg(long, value_name = "N")]
    save_frequency: Option<usize>,
    /// Keep every save, as checkpoint_N.safetensors
    #[arg(long)]
    keep_checkpoints: Option<bool>,
    /// Test every N epochs, and after the last
    #[arg(long, value_name = "N")]
    test_frequency: Option<usize>,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let settings = Overrides::of(&self.data)?
            .then(&Overrides::of(&self.model)?)
            .then(&self.gate.overrides()?)
            .then(&Overrides::of(&self.training)?);
        let mut job: TrainJob = self.run.job(global, &settings)?;
        job.cache_dir = self.cache_dir.or_else(|| cache_folder("features"));

        let watcher = Watcher::new(console, self.print_batch_metrics);
        let trained = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);
        summary::write_report("CRTNet training", &trained.tested, &trained.conditions)?;
        console.result(&to_json(&trained), to_text(&trained))
    }
}

fn to_json(trained: &Trained) -> Value {
    let history = trained.tested.history.as_ref();
    let last_loss = history.and_then(|history| history.epochs().last()?.get("loss"));
    let conditions = trained.conditions.iter().map(|(name, evaluation, _)| {
        let mut row = json!(evaluation.score());
        row["condition"] = json!(name);
        row
    });
    json!({
        "outdir": trained.folder.path().display().to_string(),
        "report": trained.tested.report.display().to_string(),
        "epochs": trained.epochs,
        "loss": last_loss,
        "tested_on": trained.tested.description,
        "test": summary::to_json(&trained.tested),
        "conditions": Value::from_iter(conditions),
    })
}

fn to_text(trained: &Trained) -> String {
    let table = if trained.conditions.is_empty() {
        summary::to_text(&trained.tested)
    } else {
        let rows = trained.conditions.iter();
        summary::table(rows.map(|(name, evaluation, _)| (name.as_str(), evaluation.score())))
    };
    let (run, report) = (trained.folder.path(), &trained.tested.report);
    format!(
        "{table}\n\nrun     {}\nreport  {}",
        run.display(),
        report.display()
    )
}
