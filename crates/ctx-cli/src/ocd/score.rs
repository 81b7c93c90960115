//! `ctx ocd score`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_data::ocd::{Scores, TrialOptions, Trials};
use ctx_report::Page;
use serde_json::json;

use super::answers::ModelFlags;
use super::figures::Comparison;
use crate::console::Console;
use crate::options::{Global, Resampling, one_each, positive};
use crate::outputs::protect_inputs_from_all;

#[derive(Args)]
pub struct Score {
    /// One model's answers: *_individual_scores.json, *_accuracies.json, tables, or a CRTNet's run folder
    #[arg(value_name = "SCORES|RUN", required = true)]
    scores: Vec<PathBuf>,
    /// The COCO files that were tested: one for all, or one for each
    #[arg(long, value_name = "FILE", num_args = 1..)]
    annotations: Vec<PathBuf>,
    #[command(flatten)]
    testing: ModelFlags,
    /// People's results: a table of trials, as `ctx study score` writes, or of cells
    #[arg(long, value_name = "TABLE")]
    humans: Option<PathBuf>,
    /// The condition of files that record none: one for all, or one for each
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    condition: Vec<String>,
    /// Pixels in a degree [default: 31.2, as published]
    #[arg(long, value_name = "N", value_parser = positive)]
    px_per_degree: Option<f64>,
    /// With --humans, keep all of the published classes, and not only the 16 that people saw
    #[arg(long)]
    all_classes: bool,
    #[command(flatten)]
    resampling: Resampling,
    /// Write the cells as a table
    #[arg(long, value_name = "CSV")]
    out: Option<PathBuf>,
    /// Write the figures as one HTML page
    #[arg(long, value_name = "HTML")]
    report: Option<PathBuf>,
}

impl Score {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let inputs = || {
            self.scores
                .iter()
                .chain(&self.annotations)
                .chain(&self.humans)
        };
        protect_inputs_from_all("--out", &self.out, inputs())?;
        protect_inputs_from_all("--report", &self.report, inputs())?;
        let (bootstrap, mut options) = (self.resampling.bootstrap(global), TrialOptions::default());
        (options.px_per_degree, options.limits) = (self.px_per_degree, global.limits());
        let people = self
            .humans
            .as_ref()
            .map(|path| Scores::of_people(path, &options, bootstrap));
        let (people, warnings) = people.transpose()?.unzip();
        let mut all = Trials::default();
        all.warnings = warnings.unwrap_or_default();

        let count = self.scores.len();
        let named = one_each("--annotations", &self.annotations, count)?
            .into_iter()
            .zip(one_each("--condition", &self.condition, count)?);
        for (path, (annotations, condition)) in self.scores.iter().zip(named) {
            options.condition = condition.cloned();
            let trials = self.testing.read(
                path,
                annotations.map(|it| (it, None)),
                &options,
                global,
                console,
            )?;
            all.trials.extend(trials.trials);
            all.warnings.extend(trials.warnings);
        }
        if people.is_some() && !self.all_classes {
            let removed = all.keep_human_classes();
            let note = format!(
                "{removed} trials are not of the 16 classes that people saw, and are left out; --all-classes keeps them"
            );
            all.warnings.extend((removed > 0).then_some(note));
        }
        console.warn_all(&all.warnings);

        let comparison = Comparison {
            model: Some(&Scores::of(&all, bootstrap)?),
            people: people.as_ref(),
        };
        if let Some(path) = &self.out {
            comparison.write_cells(path)?;
        }
        if let Some(path) = &self.report {
            let mut page = Page::new("Objects out of context");
            comparison.add_to(page.notices(&all.warnings))?;
            page.write(path)?;
        }
        let mut data = comparison.to_json();
        data["trials"] = json!(all.trials.len());
        console.result(&data, comparison.to_text())
    }
}
