//! `ctx crowding experiment`.

use clap::{Arg, Args};
use ctx_report::plot::{Axis, LineChart};
use ctx_report::{Figure, Page};
use ctx_train::classify::VALIDATION_ACCURACY;
use ctx_train::crowding::{self, Candidate, Settings};
use ctx_train::{Overrides, RunFolder};
use serde::Serialize;
use serde_json::json;

use super::flags::{CONTRASTS, Training, one_of};
use super::{report, summary};
use crate::console::Console;
use crate::options::{Global, as_switch, positive, with_default};
use crate::rows::{Rows, percent};
use crate::runs::{RunFlags, Watcher};

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_own_default(arg))))]
pub struct Experiment {
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    design: Design,
    #[command(flatten)]
    training: Training,
}

#[derive(Args, Serialize)]
struct Design {
    /// The rates to choose among [default: 0.1,0.01,0.001]
    #[arg(long, value_name = "RATE,…", value_delimiter = ',', value_parser = positive)]
    learning_rates: Option<Vec<f64>>,
    /// The contrast modes to compare [default: both]
    #[arg(long, value_name = "MODE,…", value_delimiter = ',', ignore_case = true, value_parser = one_of(CONTRASTS))]
    contrast_norms: Option<Vec<String>>,
    /// Score only the first N test targets in each cell [default: all]
    #[arg(long, value_name = "N")]
    test_samples: Option<usize>,
}

fn with_own_default(arg: Arg) -> Arg {
    let remark = match arg.get_id().as_str() {
        "num_scales" => "[default: 11]",
        "parity" => "[default: even]",
        "random_shifts" => "[default: true]",
        "learning_rate" | "contrast_norm" => "(in place of the list)",
        _ => return with_default::<Settings>(arg),
    };
    let help = arg.get_help().cloned().unwrap_or_default();
    arg.help(format!("{help} {remark}"))
}

impl Experiment {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let settings = (self.training.overrides()?).then(&Overrides::of(&self.design)?);
        let experiment = crowding::Experiment::new(self.run.job(global, &settings)?);
        let watcher = Watcher::new(console, false);
        let finished = experiment.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);

        let (outdir, candidates) = (finished.folder.path(), table(&finished.candidates));
        let mut page = Page::new("Crowding experiment");
        page.notices(&finished.notes);
        report::results(&mut page, &finished.tested, outdir)?;
        page.heading("Candidates")
            .paragraph("Of each contrast mode, the rate that validated best was tested.")
            .table(candidates.to_table())
            .figures([Figure::plot(
                &curves(&finished.candidates),
                "On held-out digits, placed as in training.",
            )?]);
        report::settings(&mut page, &finished.settings);
        let report = outdir.join(RunFolder::REPORT);
        page.write(&report)?;

        let (outdir, report) = (outdir.display(), report.display());
        let findings = finished.tested.iter();
        let findings = findings.map(|it| (it.contrast.name().to_owned(), json!(it.findings())));
        let data = json!({
            "candidates": finished.candidates,
            "cells": summary::cells(&finished.tested),
            "findings": serde_json::Map::from_iter(findings),
            "outdir": outdir.to_string(),
            "report": report.to_string(),
        });
        let (candidates, tables) = (candidates.to_text(), summary::to_text(&finished.tested));
        let text = format!("{candidates}\n\n{tables}\n\nresults  {outdir}\nreport   {report}");
        console.result(&data, text)
    }
}

fn table(candidates: &[Candidate]) -> Rows {
    let mut rows = Rows::new(["run", "validation accuracy", ""]);
    for candidate in candidates {
        let fate = match candidate.validation_accuracy {
            None => "diverged",
            Some(_) if candidate.chosen => "tested",
            Some(_) => "",
        };
        rows.add(
            &candidate.run,
            [percent(candidate.validation_accuracy), fate.into()],
        );
    }
    rows
}

fn curves(candidates: &[Candidate]) -> LineChart {
    let empty = LineChart::new(Axis::whole("epoch"), Axis::share("validation accuracy"));
    candidates.iter().fold(empty, |chart, candidate| {
        let points = candidate.history.series(VALIDATION_ACCURACY).into_iter();
        chart.series(&candidate.run, points.map(|(epoch, it)| (epoch as f64, it)))
    })
}
