//! `ctx gaze train`.

mod report;

use std::path::PathBuf;

use clap::Args;

use ctx_gaze::PxPerDegree;
use ctx_gaze::predict::EncoderKind;
use ctx_train::gaze::{Settings, TrainJob, Trained};
use ctx_train::{Overrides, RunFolder};
use serde::Serialize;
use serde_json::{Value, json};

use crate::console::Console;
use crate::inputs::{FixationFlags, Reading};
use crate::options::{Global, as_switch, finite, with_default};
use crate::runs::{RunFlags, Watcher, cache_folder};

/// Fit a saliency read-out, and the loop's weights, memory and prior, to people's fixations
#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
#[command(
    after_help = "Example:\n  ctx gaze train --images images.csv --split train \
    --fixations fixations.csv --px-per-degree 24 --outdir output/gaze"
)]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    /// Where features are kept for all runs [default: ~/.cache/ctx/features]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    #[command(flatten, next_help_heading = "Model")]
    model: Model,
    #[command(flatten, next_help_heading = "Training")]
    training: Training,
    #[command(flatten)]
    columns: FixationFlags,
}

#[derive(Args, Serialize)]
struct Data {
    /// A folder of images, or a list of them, which for a search also gives their targets
    #[arg(long, value_name = "FOLDER|LIST")]
    images: Option<PathBuf>,
    /// Use only the rows of the list that have this in their `split` column
    #[arg(long, value_name = "NAME")]
    split: Option<String>,
    /// People's fixations on the images
    #[arg(long, value_name = "TABLE")]
    fixations: Option<PathBuf>,
    /// Pixels of an image in one degree of visual angle
    #[arg(long, value_name = "N")]
    px_per_degree: Option<PxPerDegree>,
    /// Whether people were searching [default: if the list gives targets]
    #[arg(long)]
    search: Option<bool>,
    /// Share of the images that is held out, to measure the read-out on
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    validation: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
struct Model {
    /// Go on from the weights in this file, and from its optimiser and epoch if it has them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The frozen network: dinov2-small, resnet18, resnet50 or vgg16
    #[arg(long, alias = "backbone", value_name = "NAME")]
    encoder: Option<EncoderKind>,
    /// pretrained, hf:OWNER/NAME, or a .safetensors or PyTorch file
    #[arg(long, value_name = "SOURCE")]
    encoder_weights: Option<String>,
    /// The longer side of an image as the encoder sees it
    #[arg(long, value_name = "PIXELS")]
    input_size: Option<u32>,
    /// Hidden units of the read-out
    #[arg(long, value_name = "N")]
    hidden: Option<usize>,
    /// How much more keenly simulated observers follow saliency [default: 2, in a search 1]
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    sharpness: Option<f64>,
    /// Most saccades in a simulated trial [default: people's median, in a search their 95th centile]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
}

#[derive(Args, Serialize)]
struct Training {
    /// Epochs in all, a checkpoint's included
    #[arg(long, value_name = "N")]
    epochs: Option<usize>,
    /// Images in a step
    #[arg(long, value_name = "N")]
    batch_size: Option<usize>,
    /// Saccades that a step draws from each image
    #[arg(long, value_name = "N")]
    saccades_per_image: Option<usize>,
    /// Adam's first learning rate, for the read-out
    #[arg(long, value_name = "RATE", value_parser = finite)]
    learning_rate: Option<f64>,
    /// The same for the loop and the centre bias
    #[arg(long, value_name = "RATE", value_parser = finite)]
    loop_learning_rate: Option<f64>,
    /// What both rates are multiplied by after each epoch
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    learning_rate_decay: Option<f64>,
    /// Share of the features' channels that a step drops
    #[arg(long, value_name = "P", value_parser = finite)]
    dropout: Option<f64>,
    /// Weight in the loss of the read-out's squared weights
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    weight_penalty: Option<f64>,
    /// Save every N epochs, and after the last
    #[arg(long, value_name = "N")]
    save_frequency: Option<usize>,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let (columns, eyes) = (self.columns.names(), self.columns.eye);
        let settings = Overrides::of(&json!({ "columns": columns, "eye": eyes }))?
            .then(&Overrides::of(&self.data)?)
            .then(&Overrides::of(&self.model)?)
            .then(&Overrides::of(&self.training)?);
        let mut job: TrainJob = self.run.job(global, &settings)?;
        job.cache_dir = self.cache_dir.or_else(|| cache_folder("features"));

        let watcher = Watcher::new(console, false);
        let trained = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);
        let report = trained.folder.path().join(RunFolder::REPORT);
        report::page(&trained)?.write(&report)?;
        let (run, report) = (trained.folder.path().display(), report.display());
        let mut data = to_json(&trained);
        data["outdir"] = json!(run.to_string());
        data["report"] = json!(report.to_string());
        console.result(
            &data,
            format!("{}\n\nrun     {run}\nreport  {report}", to_text(&trained)),
        )
    }
}

/// A figure of the last epoch.
fn last(trained: &Trained, name: &str) -> Option<f64> {
    trained.history.epochs().last()?.get(name)
}

fn to_json(trained: &Trained) -> Value {
    json!({
        "task": trained.model.recipe.task,
        "encoder": trained.model.recipe.encoder,
        "training_images": trained.training_images,
        "validation_images": trained.validation_images,
        "epochs": trained.history.epochs().len(),
        "loss": last(trained, "loss"),
        "validation_nss": last(trained, "validation_nss"),
        "validation_auc": last(trained, "validation_auc"),
        "fitted": trained.fitted,
        "calibration": trained.model.calibration,
    })
}

fn to_text(trained: &Trained) -> String {
    let (encoder, images) = (trained.model.recipe.encoder, trained.training_images);
    let mut lines = vec![format!(
        "fitted on {images} images, with features of {encoder}"
    )];
    if let Some((nss, auc)) = last(trained, "validation_nss").zip(last(trained, "validation_auc")) {
        let images = trained.validation_images;
        lines.push(format!(
            "on {images} held-out images: NSS {nss:.2}, AUC {auc:.3}"
        ));
    }
    lines.push(format!(
        "\n{:<32}{:>8}{:>11}",
        "on the training images", "people", "simulated"
    ));
    let rows = report::behaviour(&trained.model).into_iter();
    lines.extend(
        rows.map(|[name, people, simulated]| format!("{name:<32}{people:>8}{simulated:>11}")),
    );
    lines.join("\n")
}
