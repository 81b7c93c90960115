//! `ctx crowding test`.

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use ctx_data::Split;
use ctx_report::Page;
use ctx_train::Overrides;
use ctx_train::crowding::{TestJob, Tested};
use serde_json::json;

use super::flags::{Data, Named};
use super::{report, summary};
use crate::console::Console;
use crate::options::{Global, as_switch, finite, positive};
use crate::outputs::check_unused;
use crate::runs::{Watcher, dated_folder};

#[derive(Args)]
#[command(mut_args(as_switch))]
pub struct Test {
    /// A run folder, whose data are the defaults here, or a model file
    #[arg(required_unless_present = "train_dir", conflicts_with = "train_dir")]
    run: Option<PathBuf>,
    #[command(flatten)]
    named: Named,
    /// Test the kept checkpoint of this step [default: the last weights]
    #[arg(long, value_name = "STEP")]
    eval_iter: Option<usize>,
    /// The folder for the results [default: evaluation/YYYY-MM-DD_HHMM]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    /// The digits to score: test, training, or val for those that were held out of training
    #[arg(long, value_name = "NAME", default_value = "test")]
    split: Split,
    /// Score only the first N targets in each cell [default: the run's setting, or all]
    #[arg(long, value_name = "N")]
    test_samples: Option<usize>,
    #[command(
        flatten,
        next_help_heading = "Grid (by default the published one, scaled to the field)"
    )]
    grid: Axes,
}

#[derive(Args)]
struct Axes {
    /// Numbers of flankers
    #[arg(long, value_name = "N,…", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(0..=2))]
    flanker_type: Vec<u8>,
    /// Offsets of the target from the centre
    #[arg(long, value_name = "PIXELS,…", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    target_ecc: Vec<f64>,
    /// Offsets of the first flanker
    #[arg(long, value_name = "PIXELS,…", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    flanker_ecc: Vec<f64>,
    /// In their place, distances of the flankers from the target
    #[arg(long, value_name = "PIXELS,…", value_delimiter = ',', conflicts_with = "flanker_ecc", value_parser = positive)]
    spacing: Vec<f64>,
}

impl Test {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outdir = self.outdir.unwrap_or_else(|| dated_folder("evaluation"));
        let [cells, page_path, _] =
            check_unused(&outdir, ["cells.csv", "report.html", report::FIGURE])?;
        let mut job = TestJob::new(self.run.or(self.named.folder()).context("give a run")?);
        let samples = Overrides::of(&json!({ "test_samples": self.test_samples }))?;
        job.settings = Overrides::of(&self.data)?.then(&samples);
        (job.eval_iter, job.limits) = (self.eval_iter, global.limits());
        job.split = self.split;
        job.flanker_types = self.grid.flanker_type.into_iter().map(Into::into).collect();
        (job.target_eccs, job.flanker_eccs) = (self.grid.target_ecc, self.grid.flanker_ecc);
        job.spacings = self.grid.spacing;

        let watcher = Watcher::new(console, false);
        let tested = [job.run(global.device(), &|event| watcher.show(event))?];
        drop(watcher);
        Tested::write_cells(&tested, &cells)?;
        let mut page = Page::new("Crowding test");
        let (run, split) = (job.run.display(), self.split.name());
        page.paragraph(format!("{run}, on the digits of the split “{split}”."))
            .notices(&tested[0].notes);
        report::results(&mut page, &tested, &outdir)?;
        page.write(&page_path)?;

        let (outdir, report) = (outdir.display(), page_path.display());
        let data = json!({
            "cells": summary::cells(&tested),
            "findings": tested[0].findings(),
            "outdir": outdir.to_string(),
            "report": report.to_string(),
        });
        let tables = summary::to_text(&tested);
        console.result(
            &data,
            format_args!("{tables}\n\nresults  {outdir}\nreport   {report}"),
        )
    }
}
