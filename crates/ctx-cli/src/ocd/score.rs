//! `ctx ocd score`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_data::coco::Coco;
use ctx_data::ocd::{Scores, TrialOptions, Trials};
use ctx_report::Page;
use ctx_train::Overrides;
use ctx_train::crtnet::{ModelFiles, TestJob};
use serde_json::json;

use super::figures::Comparison;
use crate::console::Console;
use crate::options::{Global, Resampling, WrongCall, finite, one_each, positive};
use crate::outputs::protect_inputs;
use crate::runs::Watcher;

#[derive(Args)]
pub struct Score {
    /// One model's answers: *_individual_scores.json, *_accuracies.json, tables, or a CRTNet's run folder
    #[arg(value_name = "SCORES|RUN", required = true)]
    scores: Vec<PathBuf>,
    /// The COCO files that were tested: one for all, or one for each
    #[arg(long, value_name = "FILE", num_args = 1..)]
    annotations: Vec<PathBuf>,
    /// For a run folder, the images to test on [default: `images` beside --annotations]
    #[arg(long, value_name = "DIR")]
    imagedir: Option<PathBuf>,
    /// For a run folder, the uncertainty below which the crop alone answers [default: the run's]
    #[arg(long, value_name = "U", value_parser = finite)]
    uncertainty_threshold: Option<f64>,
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
        for (flag, output) in [("--out", &self.out), ("--report", &self.report)] {
            output
                .iter()
                .try_for_each(|output| protect_inputs(flag, output, inputs()))?;
        }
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
            let coco = annotations
                .map(|path| Coco::read(path, &options.limits))
                .transpose()?;
            let trials = match (path.is_dir(), annotations.zip(coco.as_ref())) {
                (false, _) => Trials::read(path, coco.as_ref(), &options)?,
                (true, Some(tested)) => self.test(path, tested, &options, global, console)?,
                (true, None) => {
                    return Err(WrongCall(
                        "a run folder needs --annotations to be tested on".into(),
                    )
                    .into());
                }
            };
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
            model: Some(&Scores::of(&all, bootstrap)),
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

    fn test(
        &self,
        run: &Path,
        (path, coco): (&PathBuf, &Coco),
        options: &TrialOptions,
        global: &Global,
        console: &Console,
    ) -> Result<Trials> {
        let imagedir = self
            .imagedir
            .clone()
            .unwrap_or(path.with_file_name("images"));
        let mut files = ModelFiles::default();
        (files.run, files.limits) = (Some(run.to_owned()), global.limits());
        files.settings = Overrides::of(&json!({
            "test_annotations": path, "test_imagedir": imagedir, "uncertainty_threshold": self.uncertainty_threshold,
        }))?;
        let watcher = Watcher::new(console, false);
        let evaluation = TestJob::answers(&files, global.device(), &|event| watcher.show(event))?;
        let answers = evaluation.objects.iter().map(|it| {
            (
                it.id.clone(),
                it.prediction(evaluation.threshold) == it.truth,
                None,
            )
        });
        let mut trials = Trials::of_answers(path, coco, answers, options)?;
        let (exits, threshold) = (evaluation.score().early_exits, evaluation.threshold);
        trials.warnings.extend((exits > 0).then(|| {
            format!("{exits} objects were named from the crop alone, at a threshold of {threshold}; the published setting is --uncertainty-threshold 0")
        }));
        Ok(trials)
    }
}
