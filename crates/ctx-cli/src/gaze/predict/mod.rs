//! `ctx gaze predict`.

mod flags;
mod pictures;
mod report;

use std::path::{Path, PathBuf};

use clap::Args;
use ctx_data::fixations::FixationTable;
use ctx_gaze::PxPerDegree;
use ctx_train::gaze::{PredictJob, Predicted};
use ctx_train::{Overrides, RunFolder};
use serde_json::json;

use self::pictures::Painter;
pub use self::report::{four_maps, policy_table};
use crate::console::Console;
use crate::inputs::{FixationFlags, ImageFlags};
use crate::options::{Global, as_switch};
use crate::runs::Watcher;

/// Predict where people look: a map and simulated scanpaths for each image
#[derive(Args)]
#[command(mut_args(as_switch))]
#[command(after_help = "Examples:\n  \
    ctx gaze predict --images photos --px-per-degree 24 --outdir output/published\n  \
    ctx gaze predict --images images.csv --split test --px-per-degree 24 --run output/gaze \
    --outdir output/fitted")]
pub struct Predict {
    #[command(flatten)]
    images: ImageFlags,
    /// Pixels of an image in one degree of visual angle
    #[arg(long, value_name = "N")]
    px_per_degree: PxPerDegree,
    /// Where the maps, tables and report go; an earlier prediction there is replaced
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// Settings, as TOML; flags beat them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// People's fixations on the images: score the prediction of each from those before it
    #[arg(long, value_name = "TABLE")]
    fixations: Option<PathBuf>,
    /// Estimate the saccade-size prior from these fixations
    #[arg(long, value_name = "TABLE")]
    prior_from: Option<PathBuf>,
    /// Images that the report shows
    #[arg(long, value_name = "N", default_value_t = 6)]
    pictures: usize,
    #[command(flatten, next_help_heading = "Model")]
    model: flags::Model,
    #[command(flatten, next_help_heading = "Maps of your own")]
    own: flags::OwnMaps,
    #[command(
        flatten,
        next_help_heading = "Weights and memory (by default the run's, or as published)"
    )]
    weights: flags::Weights,
    #[command(flatten, next_help_heading = "Observers")]
    observers: flags::Observers,
    #[command(flatten)]
    columns: FixationFlags,
}

impl Predict {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let read = |path: &Path| FixationTable::read(path, &self.columns.options(global));
        let mut job = PredictJob::new(self.images.images, self.px_per_degree, &self.outdir);
        job.split = self.images.split;
        job.people = self.fixations.as_deref().map(read).transpose()?;
        job.prior_from = self.prior_from.as_deref().map(read).transpose()?;
        job.config = self.config;
        job.limits = global.limits();
        job.settings = Overrides::of(&json!({ "seed": global.seed }))?
            .then(&Overrides::of(&self.model)?)
            .then(&Overrides::of(&self.own)?)
            .then(&Overrides::of(&self.weights)?)
            .then(&Overrides::of(&self.observers)?);

        let (watcher, mut painter) = (
            Watcher::new(console, false),
            Painter::new(&self.outdir, self.pictures),
        );
        let predicted = job.run(global.device(), &|event| watcher.show(event), |image| {
            painter.draw(image)
        })?;
        drop(watcher);
        let report = self.outdir.join(RunFolder::REPORT);
        report::page(&predicted, painter.into_figures(), &job.limits)?.write(&report)?;
        let (outdir, report) = (self.outdir.display(), report.display());
        let mut data = json!(predicted);
        data["outdir"] = json!(outdir.to_string());
        data["report"] = json!(report.to_string());
        console.result(
            &data,
            format!(
                "{}\n\nfolder  {outdir}\nreport  {report}",
                to_text(&predicted)
            ),
        )
    }
}

fn to_text(predicted: &Predicted) -> String {
    let figures = report::figures(predicted).into_iter();
    let lines = figures.map(|(value, label)| format!("\n{label:<24}{value:>8}"));
    report::description(predicted) + "\n" + &String::from_iter(lines)
}
