//! `ctx fcl test`.

use std::path::PathBuf;

use clap::Args;
use ctx_data::Split;
use ctx_train::fcl::TestJob;
use ctx_train::{Overrides, RunFolder};
use serde::Serialize;
use serde_json::json;

use super::looking::{Looking, as_authors_spell};
use super::{report, summary};
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::Global;
use crate::outputs::check_unused;
use crate::runs::Watcher;

/// Measure a trained classifier's accuracy. The run's own settings are the defaults
#[derive(Args)]
#[command(mut_args(as_authors_spell))]
#[command(after_help = "Example:\n  ctx fcl test output/small --dataset data/dual-intention")]
pub struct Test {
    /// A run folder, or a file of weights
    #[arg(value_name = "RUN")]
    run: PathBuf,
    /// The samples to test on: training, val or test
    #[arg(long, value_name = "NAME", default_value = "test")]
    split: Split,
    /// Also write each sample's answer and a report, into this folder
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// Also print each layer's FLOPs; their sum always is
    #[arg(long, alias = "FLOPS-count")]
    flops_count: bool,
    #[command(flatten)]
    data: Data,
    #[command(flatten, next_help_heading = "Focus")]
    looking: Looking,
}

#[derive(Args, Serialize)]
struct Data {
    /// A folder with test_samples.npy.gz and the like, or with ImageNet-9's original/val and others
    #[arg(long, value_name = "DIR")]
    dataset: Option<PathBuf>,
    /// Samples that are tested at once
    #[arg(long, visible_alias = "batch-size", value_name = "N")]
    batch_dim: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

impl Test {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outdir = self.outdir.as_deref();
        let report = outdir
            .map(|outdir| check_unused(outdir, [RunFolder::REPORT]))
            .transpose()?;
        let mut job = TestJob::new(self.run);
        job.split = self.split;
        job.limits = global.limits();
        job.settings = Overrides::of(&json!({ "seed": global.seed }))?
            .then(&Overrides::of(&self.data)?)
            .then(&self.looking.overrides(global)?);

        let watcher = Watcher::new(console, false);
        let tested = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);
        let mut data = summary::to_json(&tested);
        let mut text = summary::network(&tested, self.flops_count) + &summary::to_text(&tested);
        if let Some((outdir, [report])) = outdir.zip(report) {
            tested.write_predictions(outdir)?;
            report::of_test(&tested)?.write(&report)?;
            let (outdir, report) = (outdir.display(), report.display());
            data["outdir"] = json!(outdir.to_string());
            data["report"] = json!(report.to_string());
            text += &format!("\n\nresults  {outdir}\nreport   {report}");
        }
        console.result(&data, text)
    }
}
