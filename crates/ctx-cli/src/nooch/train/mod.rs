//! `ctx nooch train`.

mod flags;

use anyhow::Result;
use clap::Args;
use ctx_data::nooch::{Evaluation, Phase};
use ctx_report::plot::Axis;
use ctx_report::{Figure, Page};
use ctx_train::nooch::{Settings, TrainJob, Trained};
use ctx_train::{Event, Overrides, RunFolder};
use serde_json::{Value, json};

use super::report::{self, Gallery};
use super::{DataFlags, figures};
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::{Global, Resampling, as_switch, with_default};
use crate::rows::{Rows, decimal, percent};
use crate::runs::{RunFlags, Watcher, curves};

/// How each phase's figures begin in `metrics.csv`.
const PREFIXES: [&str; 3] = ["train", "validation", "test"];

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
pub struct Train {
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    resampling: Resampling,
    #[command(flatten, next_help_heading = "Data")]
    data: DataFlags,
    #[command(flatten)]
    task: flags::Task,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten, next_help_heading = "Model")]
    model: flags::Model,
    #[command(flatten, next_help_heading = "Objective")]
    objective: flags::Objective,
    #[command(flatten, next_help_heading = "Training")]
    training: flags::Training,
    #[command(flatten, next_help_heading = "As the reference's scripts call them")]
    reference: flags::Reference,
}

impl Train {
    pub fn run(mut self, global: &Global, console: &Console) -> Result<()> {
        let reference = self.reference;
        if let Some(folder) = reference
            .load_checkpoint_dir
            .filter(|_| reference.load_best_model)
        {
            let theirs = Some(folder.join("model_best.pt")).filter(|path| path.exists());
            self.model.checkpoint = Some(theirs.unwrap_or(folder.join(RunFolder::MODEL)));
        }
        let settings = Overrides::of(&self.data)?
            .then(&Overrides::of(&self.task)?)
            .then(&Overrides::of(&self.reading)?)
            .then(&Overrides::of(&self.model)?)
            .then(&Overrides::of(&self.objective)?)
            .then(&Overrides::of(&self.training)?);
        let mut job: TrainJob = self.run.job(global, &settings)?;
        job.outdir = reference.results_dir.unwrap_or(job.outdir);
        job.resume |= reference.load_recent_model;

        let watcher = Watcher::new(console, reference.print_freq.is_some());
        let trained = job.run(global.device(), &|event| match event {
            Event::Step { step, .. }
                if !step.is_multiple_of(reference.print_freq.unwrap_or(1) as usize) => {}
            event => watcher.show(event),
        })?;
        drop(watcher);
        // The run is whole without them, so lists that do not fit only draw a warning.
        let evaluations = trained
            .on_hard_cases(self.resampling.bootstrap(global), &global.limits())
            .unwrap_or_else(|error| {
                console.warn(format_args!("the hard cases are not scored: {error}"));
                Vec::new()
            });
        let tested = Vec::from_iter(
            evaluations
                .iter()
                .filter(|it| it.phase == Phase::Test)
                .cloned(),
        );
        let report = trained.folder.path().join(RunFolder::REPORT);
        page(&trained, &tested, global)?.write(&report)?;

        let (outdir, report) = (trained.folder.path().display(), report.display());
        let mut data = to_json(&trained, &evaluations);
        (data["outdir"], data["report"]) = (json!(outdir.to_string()), json!(report.to_string()));
        let hard = if tested.is_empty() {
            String::new()
        } else {
            figures::to_text(&tested) + "\n\n"
        };
        console.result(
            &data,
            format_args!(
                "{}\n{}\n\n{hard}run     {outdir}\nreport  {report}",
                epochs(&trained),
                summary(&trained).to_text()
            ),
        )
    }
}

fn epochs(trained: &Trained) -> String {
    format!(
        "The best of {} epochs was epoch {}.",
        trained.history.epochs().len(),
        trained.best.epoch
    )
}

fn summary(trained: &Trained) -> Rows {
    let mut rows = Rows::new(["", "images", "of the split's", "NLL", "accuracy"]);
    for (coverage, prefix) in trained.coverage.iter().zip(PREFIXES) {
        let [nll, accuracy] =
            ["nll", "accuracy"].map(|name| trained.best.get(&format!("{prefix}_{name}")));
        let cells = [
            coverage.used.to_string(),
            coverage.listed.to_string(),
            decimal(nll, 3),
            percent(accuracy),
        ];
        rows.add(coverage.phase.to_string(), cells);
    }
    rows
}

fn to_json(trained: &Trained, evaluations: &[Evaluation]) -> Value {
    let mut data = json!({
        "epochs": trained.history.epochs().len(), "best_epoch": trained.best.epoch, "labels": trained.names,
        "class_counts": trained.counts.classes, "environment_counts": trained.counts.environments,
    });
    for (coverage, prefix) in trained.coverage.iter().zip(PREFIXES) {
        let figure = |name: &str| trained.best.get(&format!("{prefix}_{name}"));
        let mut own = json!({
            "samples": coverage.used, "found": coverage.found, "listed": coverage.listed,
            "nll": figure("nll"), "accuracy": figure("accuracy"),
        });
        match coverage.phase {
            Phase::Train => own["loss"] = json!(trained.best.get("loss")),
            Phase::Valid => own["loss"] = json!(figure("loss")),
            Phase::Test => {}
        }
        let of_phase = evaluations
            .iter()
            .filter(|it| it.phase == coverage.phase && trained.names.len() == 1);
        for it in of_phase.flat_map(|evaluation| &evaluation.figures) {
            own[it.criterion.to_string()]
                [format!("{}_{}", it.metric, it.subgroup).replace('-', "_")] = json!(it.value);
        }
        data[coverage.phase.to_string()] = own;
    }
    data
}

fn page(trained: &Trained, tested: &[Evaluation], global: &Global) -> Result<Page> {
    let mut page = Page::new("NOOCh training");
    page.paragraph(epochs(trained))
        .notices(&trained.notes)
        .table(summary(trained).to_table());
    let chart = |ending, axis| {
        curves(&trained.history, ending, axis).mark("best", trained.best.epoch as f64)
    };
    page.heading("Learning curves").figures([
        Figure::plot(
            &chart("loss", Axis::plain("objective")),
            "The method's own objective.",
        )?,
        Figure::plot(
            &chart("accuracy", Axis::zoomed_share("accuracy")),
            "The test images are scored only in an epoch that is the best so far.",
        )?,
    ]);
    if !tested.is_empty() {
        let (sources, labels) = (&trained.sources, Some(&trained.labels));
        report::results(
            &mut page,
            tested,
            &Gallery {
                sources,
                labels,
                pictures: report::PICTURES,
                limits: global.limits(),
            },
        )?;
    }
    Ok(page)
}
