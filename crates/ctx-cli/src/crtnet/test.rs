//! `ctx crtnet test`.

use std::path::PathBuf;

use clap::Args;
use ctx_train::crtnet::{Evaluation, TestJob};
use serde::Serialize;
use serde_json::json;

use super::flags::Source;
use super::summary;
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::{Global, as_switch};
use crate::runs::{Watcher, dated_folder};

#[derive(Args)]
#[command(mut_args(as_switch))]
pub struct Test {
    #[command(flatten)]
    data: Data,
    /// The folder for the results [default: evaluation/YYYY-MM-DD_HHMM]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// The start of the result files' names
    #[arg(long, value_name = "NAME", default_value = "test")]
    outname: String,
    /// Also write each object's answer
    #[arg(long)]
    record_individual_scores: bool,
    /// Print each object's answer
    #[arg(long)]
    print_batch_metrics: bool,
    #[command(flatten)]
    source: Source,
}

#[derive(Args, Serialize)]
struct Data {
    /// The COCO file to test on [default: the config's test_annotations]
    #[arg(long = "annotations", alias = "test-annotations", value_name = "FILE")]
    test_annotations: Option<PathBuf>,
    /// The folder of its images [default: the config's test_imagedir, or its imagedir]
    #[arg(long = "imagedir", alias = "test-imagedir", value_name = "DIR")]
    test_imagedir: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    reading: Reading,
}

impl Test {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outdir = self.outdir.unwrap_or_else(|| dated_folder("evaluation"));
        let mut job = TestJob::new(self.source.files(&self.data, global)?, outdir);
        job.outname = self.outname;
        job.record_individual_scores = self.record_individual_scores;

        let watcher = Watcher::new(console, false);
        let tested = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);
        if self.print_batch_metrics {
            print_answers(&tested.evaluation, console);
        }
        summary::write_report("CRTNet test", &tested, &[])?;

        let (outdir, report) = (job.outdir.display(), tested.report.display());
        let mut data = summary::to_json(&tested);
        data["outdir"] = json!(outdir.to_string());
        data["report"] = json!(report.to_string());
        let table = summary::to_text(&tested);
        console.result(
            &data,
            format_args!("{table}\n\nresults  {outdir}\nreport   {report}"),
        )
    }
}

fn print_answers(evaluation: &Evaluation, console: &Console) {
    for object in &evaluation.objects {
        console.note(format_args!(
            "annotation {}: {} named {}, uncertainty {:.3}",
            object.id,
            evaluation.classes[object.truth],
            evaluation.classes[object.prediction(evaluation.threshold)],
            object.uncertainty
        ));
    }
}
