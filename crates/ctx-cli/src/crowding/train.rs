//! `ctx crowding train`.

use clap::Args;
use ctx_report::Page;
use ctx_train::RunFolder;
use ctx_train::classify::VALIDATION_ACCURACY;
use ctx_train::crowding::{Settings, TrainJob};
use serde_json::json;

use super::flags::{Named, Training};
use super::report;
use crate::classifiers;
use crate::console::Console;
use crate::options::{Global, as_switch, with_default};
use crate::rows::percent;
use crate::runs::{RunFlags, Watcher};

#[derive(Args)]
#[command(
    mut_args(|arg| as_switch(with_default::<Settings>(arg))),
    mut_arg("train_dir", |arg| arg.conflicts_with("outdir"))
)]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    named: Named,
    #[command(flatten)]
    training: Training,
}

impl Train {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let mut job: TrainJob = self.run.job(global, &self.training.overrides()?)?;
        job.outdir = self.named.folder().unwrap_or(job.outdir);
        let watcher = Watcher::new(console, false);
        let trained = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);

        let last = |name| trained.history.epochs().last()?.get(name);
        let accuracy = percent(last(VALIDATION_ACCURACY));
        let mut page = Page::new("Eccentricity-dependent network");
        page.headlines([
            (accuracy.clone(), "of held-out digits named rightly"),
            (trained.training_samples.to_string(), "training digits"),
            (trained.steps.to_string(), "steps"),
            (trained.parameters.to_string(), "parameters"),
        ]);
        page.notices(&trained.notes).paragraph(
            "The run keeps the last epoch's weights. `ctx crowding test` adds flankers.",
        );
        classifiers::learning(&mut page, &trained.history)?;
        report::settings(&mut page, &trained.settings);
        let report = job.outdir.join(RunFolder::REPORT);
        page.write(&report)?;

        let (outdir, report) = (job.outdir.display(), report.display());
        let data = json!({
            "outdir": outdir.to_string(),
            "report": report.to_string(),
            "epochs": trained.history.epochs().len(),
            "steps": trained.steps,
            "parameters": trained.parameters,
            "training_samples": trained.training_samples,
            "validation_samples": trained.validation_samples,
            "loss": last("loss"),
            "validation_accuracy": last(VALIDATION_ACCURACY),
        });
        let text = format!("validation accuracy  {accuracy}\n\nrun     {outdir}\nreport  {report}");
        console.result(&data, text)
    }
}
