//! `ctx retina train`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_models::retina::{Aggregation, Distance};
use ctx_report::{Page, Table};
use ctx_train::retina::{Settings, TrainJob, Trained};
use ctx_train::{Overrides, RunFolder};
use serde::Serialize;
use serde_json::json;

use super::flags::{PolicyFlags, SensorFlags, TrainingPolicyFlags};
use super::results;
use crate::classifiers;
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::{Global, as_switch, finite, with_default};
use crate::runs::{RunFlags, Watcher};
use crate::sources::SourceFlags;

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    source: SourceFlags,
}

#[derive(Args, Serialize)]
struct Flags {
    #[command(flatten, next_help_heading = "Data")]
    #[serde(flatten)]
    data: Data,
    #[command(flatten, next_help_heading = "Sensor")]
    #[serde(flatten)]
    sensor: SensorFlags,
    #[command(
        flatten,
        next_help_heading = "Policy [default: multi_random_nearcenter]"
    )]
    #[serde(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    #[serde(flatten)]
    training_policy: TrainingPolicyFlags,
    /// Fixations of an image in evaluation [default: 20]
    #[arg(long, value_name = "N")]
    n_fixations_val: Option<usize>,
    #[command(flatten, next_help_heading = "Model")]
    #[serde(flatten)]
    model: Model,
    #[command(flatten, next_help_heading = "Training")]
    #[serde(flatten)]
    training: Training,
}

#[derive(Args, Serialize)]
struct Data {
    /// A folder with a subfolder for each class, or one with `train` and `val` folders of them
    #[arg(long, value_name = "DIR")]
    dataset: Option<PathBuf>,
    /// Share of each class that is held out, if there is no `val` folder
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    validation: Option<f64>,
    /// Resize images, in their own shape, to the area of a square of this side
    #[arg(long, value_name = "PIXELS")]
    start_res: Option<u32>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Args, Serialize)]
struct Model {
    /// Go on from the weights in this file, and from its optimiser and epoch if it has them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The channels of each convolution [default: 32,64,128]
    #[arg(long, value_name = "N,..", value_delimiter = ',')]
    channels: Option<Vec<usize>>,
    /// The neighbours of each, or one number for all [default: 25]
    #[arg(long, value_name = "N,..", value_delimiter = ',')]
    k: Option<Vec<usize>>,
    /// The stride of each, or one for all [default: 2]
    #[arg(long, alias = "stride", value_name = "N,..", value_delimiter = ',')]
    strides: Option<Vec<usize>>,
    /// Double the side of every kernel, which is otherwise the root of --k
    #[arg(long)]
    doubleres: Option<bool>,
    /// Multiply it instead
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    ref_frame_mult: Option<f64>,
    /// Set it instead
    #[arg(long, value_name = "CELLS")]
    kernel_side: Option<usize>,
    /// Where neighbours are sought: cortical (or true), or visual (or false)
    #[arg(long, value_name = "SPACE")]
    sample_cortex: Option<Distance>,
    /// mean averages probabilities in evaluation; force_mean always averages logits
    #[arg(long, value_name = "NAME")]
    aggregation: Option<Aggregation>,
}

#[derive(Args, Serialize)]
struct Training {
    /// Epochs in all, a checkpoint's included
    #[arg(long, value_name = "N")]
    epochs: Option<usize>,
    /// Images in a step
    #[arg(long, value_name = "N")]
    batch_size: Option<usize>,
    /// Adam's first learning rate
    #[arg(long, value_name = "RATE", value_parser = finite)]
    learning_rate: Option<f64>,
    /// What it is multiplied by after each epoch
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    learning_rate_decay: Option<f64>,
    /// Save every N epochs, and after the last
    #[arg(long, value_name = "N")]
    save_frequency: Option<usize>,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let settings = Overrides::of(&self.flags)?.then(&self.source.overrides(global)?);
        let job: TrainJob = self.run.job(global, &settings)?;
        let watcher = Watcher::new(console, false);
        let trained = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);

        let report = trained.folder.path().join(RunFolder::REPORT);
        page(&trained)?.write(&report)?;
        let (run, report) = (trained.folder.path().display(), report.display());
        let (policy, images) = (trained.settings.policy_name(), trained.training_images);
        let points = trained.saved.model.sensors()[0].points();
        let mut data = (trained.validation.as_ref()).map_or(json!({}), results::to_json);
        data["policy"] = json!(policy);
        data["points"] = json!(points);
        data["training_images"] = json!(images);
        data["epochs"] = json!(trained.history.epochs().len());
        data["outdir"] = json!(run.to_string());
        data["report"] = json!(report.to_string());
        let held_out = match &trained.validation {
            Some(found) => results::to_text(found, "held-out images"),
            None => "no images were held out".into(),
        };
        let text = format!(
            "trained on {images} images, with {points} points and the policy {policy}\n\
             {held_out}\n\nrun     {run}\nreport  {report}"
        );
        console.result(&data, text)
    }
}

fn page(trained: &Trained) -> Result<Page> {
    let (mut page, saved) = (Page::new("Retina training"), &trained.saved);
    let (sensors, retina) = (saved.model.sensors(), saved.config.retina);
    let facts = [
        (
            trained.training_images.to_string(),
            "training images".into(),
        ),
        (sensors[0].points().to_string(), "points a fixation".into()),
    ];
    let held_out = trained.validation.iter().flat_map(results::headlines);
    page.headlines(held_out.chain(facts))
        .notices(&trained.notes);
    if let Some(found) = &trained.validation {
        results::add_to(&mut page, found, &trained.settings, "held-out images")?;
    }
    classifiers::learning(&mut page, &trained.history)?;

    let layers = (1..).zip(&saved.config.stages).map(|(layer, stage)| {
        let (rings, points) = (sensors[layer].ring_counts().len(), sensors[layer].points());
        [layer, stage.k, stage.stride, stage.channels, rings, points].map(|it| it.to_string())
    });
    let header = [
        "layer",
        "neighbours",
        "stride",
        "channels",
        "rings",
        "points",
    ];
    page.heading("The model")
        .paragraph(format!(
            "The sensor is {}, of {:.1}° with a = {:.3}°, and samples by {}. \
             The weights are the last epoch's.",
            retina.sensor.style, retina.sensor.fov, retina.sensor.cmf_a, retina.sampler
        ))
        .table(Table::new(header).rows(layers));
    Ok(page)
}
