//! `ctx nooch evaluate`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_data::nooch::{
    Evaluation, Labels, Lists, Phase, PredictionOptions, Predictions, Sources, Split, evaluate,
};
use ctx_report::Page;
use serde_json::json;

use super::report::{self, Gallery};
use super::{DataFlags, figures};
use crate::console::Console;
use crate::options::{Global, Resampling, one_each};
use crate::outputs::protect_inputs_from_all;

#[derive(Args)]
pub struct Evaluate {
    /// Tables of predictions, or results folders: ours or the reference's
    #[arg(value_name = "CSV|FOLDER", required = true)]
    predictions: Vec<PathBuf>,
    /// The category: one for all, or one for each [default: as the file or its name says]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    task: Vec<String>,
    /// What to call the models: one name for all, or one for each [default: the files' names]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    model: Vec<String>,
    /// valid or test
    #[arg(long, visible_alias = "split", default_value_t = Phase::Test)]
    phase: Phase,
    #[command(flatten)]
    resampling: Resampling,
    /// Write every figure as a table
    #[arg(long, value_name = "CSV")]
    out: Option<PathBuf>,
    /// Write a page; with --datadir or --imagedir it shows the hard cases got wrong
    #[arg(long, value_name = "HTML")]
    report: Option<PathBuf>,
    /// Mistakes of each kind that the page shows for each model and task
    #[arg(long, value_name = "N", default_value_t = report::PICTURES)]
    pictures: usize,
    #[command(flatten, next_help_heading = "Data")]
    data: DataFlags,
    /// The column of image ids [default: image_id]
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    id_column: Option<String>,
    /// The column of true labels; without one, the annotations give them [default: label]
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    label_column: Option<String>,
    /// The column of logits [default: logit]
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    logit_column: Option<String>,
    /// A column of probabilities, in place of logits
    #[arg(
        long,
        value_name = "COLUMN",
        help_heading = "Columns",
        conflicts_with = "logit_column"
    )]
    probability_column: Option<String>,
}

impl Evaluate {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let (data, limits) = (&self.data, global.limits());
        let mut lists = Lists::open(data.lists.as_deref().unwrap_or(data.datadir()), &limits)?;
        if let Some(path) = &data.coco_split_npz {
            lists.set_split(Split::read(path, &limits)?);
        }
        // A folder that only holds images or lists is no fault.
        let sources = match data.sources() {
            Err(_) if data.annotations.is_none() && data.imagedir.iter().all(|it| it.is_dir()) => {
                Sources::of_images(data.imagedir.as_deref().unwrap_or(data.datadir()))
            }
            sources => sources?,
        };
        let named = self.predictions.iter().chain(&data.coco_split_npz);
        let inputs = named
            .chain(&sources.annotations)
            .map(PathBuf::as_path)
            .chain(lists.split_path());
        protect_inputs_from_all(
            "--out or --report",
            self.out.iter().chain(&self.report),
            inputs,
        )?;
        let read_labels = || Labels::read(&sources.annotations, &limits);
        let mut labels = data.annotations.is_some().then(read_labels).transpose()?;
        let mut sets = self.read(&lists, labels.as_ref(), global);
        // Full COCO takes seconds to read, so a data folder's is read only for a table without labels.
        let lacks_labels = sets.as_ref().is_err_and(|error| {
            matches!(error.downcast_ref(), Some(ctx_data::Error::Unlabelled(_)))
        });
        if lacks_labels && labels.is_none() && !sources.annotations.is_empty() {
            sets = self.read(&lists, Some(labels.insert(read_labels()?)), global);
        }
        console.warn_all(labels.iter().flat_map(Labels::warnings));
        console.warn_all(lists.split().into_iter().flat_map(Split::warnings));
        let score = |set: &Predictions| evaluate(set, &lists, self.resampling.bootstrap(global));
        let evaluations: Vec<Evaluation> = sets?.iter().map(score).collect::<Result<_, _>>()?;
        console.warn_all(
            evaluations
                .iter()
                .flat_map(|evaluation| &evaluation.warnings),
        );

        if let Some(path) = &self.out {
            figures::write_table(path, &evaluations)?;
        }
        if let Some(path) = &self.report {
            let mut page = Page::new("NOOCh: how much does the model lean on context?");
            let gallery = Gallery {
                sources: &sources,
                labels: labels.as_ref(),
                pictures: self.pictures,
                limits,
            };
            report::results(&mut page, &evaluations, &gallery)?;
            page.write(path)?;
        }
        let coverage = evaluations.iter().map(|it| {
            json!({ "model": it.model, "task": it.task, "found": it.found, "expected": it.expected, "official": it.is_official })
        });
        let data =
            json!({ "rows": figures::to_json(&evaluations), "coverage": Vec::from_iter(coverage) });
        console.result(&data, figures::to_text(&evaluations))
    }

    fn read(
        &self,
        lists: &Lists,
        labels: Option<&Labels>,
        global: &Global,
    ) -> Result<Vec<Predictions>> {
        let count = self.predictions.len();
        let named = one_each("--task", &self.task, count)?
            .into_iter()
            .zip(one_each("--model", &self.model, count)?);
        let mut options = PredictionOptions::default();
        (options.known_tasks, options.labels, options.limits) =
            (lists.tasks(), labels, global.limits());
        (options.id_column, options.label_column) =
            (self.id_column.clone(), self.label_column.clone());
        (options.logit_column, options.probability_column) =
            (self.logit_column.clone(), self.probability_column.clone());
        let mut sets = Vec::<Predictions>::new();
        for (path, (task, model)) in self.predictions.iter().zip(named) {
            (options.task, options.model) = (task.cloned(), model.cloned());
            for mut set in Predictions::read(path, self.phase, &options)? {
                // Files of one name in different folders are different models.
                if sets
                    .iter()
                    .any(|other| (&other.model, &other.task) == (&set.model, &set.task))
                {
                    set.model = path.display().to_string();
                }
                sets.push(set);
            }
        }
        Ok(sets)
    }
}
