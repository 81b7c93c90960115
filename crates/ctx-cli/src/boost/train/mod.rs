//! `ctx boost train`.

mod flags;
mod report;

use std::path::PathBuf;

use clap::Args;
use ctx_boost::Label;
use ctx_train::boost::{Settings, TrainJob, Trained};
use ctx_train::{Overrides, RunFolder};
use serde_json::{Value, json};

use self::flags::{Boosting, Data, Mining, Search};
use crate::console::Console;
use crate::options::{Global, as_switch, with_default};
use crate::runs::{RunFlags, Watcher, as_wrong_call};

/// The false positive rate at which recall is quoted.
const QUOTED_RATE: f64 = 0.01;

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    #[command(flatten, next_help_heading = "Boosting")]
    boosting: Boosting,
    #[command(flatten, next_help_heading = "Mining")]
    mining: Mining,
    #[command(
        flatten,
        next_help_heading = "The search, which `boost detect` takes from the run"
    )]
    search: Search,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let settings = Overrides::of(&self.data)?
            .then(&Overrides::of(&self.boosting)?)
            .then(&Overrides::of(&self.mining)?)
            .then(&Overrides::of(&self.search)?);
        let job: TrainJob = self.run.job(global, &settings)?;

        let watcher = Watcher::new(console, false);
        let trained = job.run(global.device(), &|event| watcher.show(event));
        drop(watcher);
        let trained = trained.map_err(|error| as_wrong_call(error.into()))?;
        report::write(&report_path(&trained), &trained)?;
        console.result(&to_json(&trained), to_text(&trained))
    }
}

fn report_path(trained: &Trained) -> PathBuf {
    trained.folder.path().join(RunFolder::REPORT)
}

fn measured_on(trained: &Trained) -> &'static str {
    if trained.is_held_out {
        "test patches"
    } else {
        "training patches"
    }
}

/// The share of the measured patches with this label that no threshold rejects.
fn passed(trained: &Trained, label: Label) -> f64 {
    1.0 - trained.measured.rejected(label) as f64 / trained.measured.count(label) as f64
}

fn to_json(trained: &Trained) -> Value {
    let (roc, model) = (trained.measured.roc(), &trained.detector.model);
    json!({
        "outdir": trained.folder.path().display().to_string(),
        "report": report_path(trained).display().to_string(),
        "rounds": model.steps().len(),
        "stopped": trained.stop.map(|stop| stop.to_string()),
        "size": [model.base().width, model.base().height],
        "positives": trained.counts.positives,
        "negatives": trained.counts.negatives,
        "backgrounds": trained.counts.backgrounds,
        "tested_on": measured_on(trained),
        "auc": roc.as_ref().map(|roc| roc.auc()),
        "recall_at_1pct_fpr": roc.map(|roc| roc.recall_at(QUOTED_RATE)),
        "positives_passed": passed(trained, Label::Positive),
        "negatives_passed": passed(trained, Label::Negative),
    })
}

fn to_text(trained: &Trained) -> String {
    let auc = trained
        .measured
        .roc()
        .map(|roc| format!("{:.4}", roc.auc()));
    format!(
        "rounds  {}\nAUC     {}, on the {}\npassed  {:.2}% of their positives and {:.2}% of their negatives\n\nrun     {}\nreport  {}",
        trained.detector.model.steps().len(),
        auc.unwrap_or_default(),
        measured_on(trained),
        100.0 * passed(trained, Label::Positive),
        100.0 * passed(trained, Label::Negative),
        trained.folder.path().display(),
        report_path(trained).display(),
    )
}
