//! A model's logits, from a table or from a results folder.

mod folder;
mod table;

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::table::{free_text, write_csv};

use self::folder::{read_arrays, trained_labels};
use super::{Labels, Phase, task_name};
use crate::Error;
use crate::coco::Id;

/// What a file does not say about itself.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PredictionOptions<'a> {
    /// The task. Without it, a `task` column, a folder's `args.json` or the file's name gives it.
    pub task: Option<String>,
    /// The tasks that a file's name may hold.
    pub known_tasks: Vec<String>,
    /// The model's name. Without it, a `model` column or the file's name gives it.
    pub model: Option<String>,
    /// The column of image ids.
    pub id_column: Option<String>,
    /// The column of true labels.
    pub label_column: Option<String>,
    /// The column of logits.
    pub logit_column: Option<String>,
    /// A column of probabilities, in place of logits.
    pub probability_column: Option<String>,
    /// Gives the true labels to a table that has none.
    pub labels: Option<&'a Labels>,
    /// For each file.
    pub limits: Limits,
}

/// One model's answers on one task.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Predictions {
    /// Whose they are.
    pub model: String,
    /// The category that is asked for.
    pub task: String,
    /// The images' part of the split.
    pub phase: Phase,
    /// Each image, whether it has the category, and the model's logit.
    pub rows: Vec<(Id, bool, f64)>,
    /// What had to be assumed or left out. Each names the file.
    pub warnings: Vec<String>,
    pub(super) origin: PathBuf,
}

impl Predictions {
    /// From rows in memory.
    pub fn new(
        model: &str,
        task: &str,
        phase: Phase,
        rows: impl IntoIterator<Item = (Id, bool, f64)>,
    ) -> Self {
        Self {
            model: model.to_owned(),
            task: task_name(task),
            phase,
            rows: rows.into_iter().collect(),
            warnings: Vec::new(),
            origin: model.into(),
        }
    }

    /// The name of the table that a run writes for a phase.
    pub fn file_name(phase: Phase) -> String {
        format!("{phase}_predictions.csv")
    }

    /// Reads a table, or a results folder of the reference's or ours. A table with a `task` or
    /// `model` column gives a set for each value.
    pub fn read(
        path: &Path,
        phase: Phase,
        options: &PredictionOptions,
    ) -> Result<Vec<Self>, Error> {
        let named = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let name = named.file_name().unwrap_or_default().to_string_lossy();
        let name = if path.is_dir() {
            &name
        } else {
            ctx_io::ids::of_file_name(name.trim_end_matches(".gz"))
        };
        let mut blank = Self::new(options.model.as_deref().unwrap_or(name), "", phase, []);
        blank.origin = path.to_owned();
        let named_task = options.task.as_deref().map(task_name);
        if !path.is_dir() {
            blank.task = named_task
                .or_else(|| task_in(name, &options.known_tasks))
                .unwrap_or_default();
            return table::read(path, &blank, options);
        }
        let trained = trained_labels(path, &options.limits)?;
        let only = Some(&trained)
            .filter(|it| it.len() == 1)
            .map(|it| it[0].clone());
        blank.task = named_task.or(only).ok_or_else(|| no_task(path))?;
        let own_table = path.join(Self::file_name(phase));
        let column = trained.iter().position(|label| *label == blank.task);
        if column.is_none() && !trained.is_empty() {
            let reason = format!(
                "its labels are {}, not `{}`",
                trained.join(", "),
                blank.task
            );
            return Err(Error::unusable(path, reason));
        }
        if !path.join(format!("{phase}_other_info.npy")).exists() && own_table.exists() {
            return table::read(&own_table, &blank, options);
        }
        blank.rows = read_arrays(path, phase, column, trained.len(), &options.limits)?;
        Ok(vec![blank])
    }

    /// Writes the table that [`read`](Self::read) takes.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let row = |(id, label, logit): &(Id, bool, f64)| {
            [
                free_text(&id.to_string()).into_owned(),
                u8::from(*label).to_string(),
                logit.to_string(),
            ]
        };
        Ok(write_csv(
            path,
            ["image_id", "label", "logit"],
            self.rows.iter().map(row),
        )?)
    }
}

fn no_task(path: &Path) -> Error {
    Error::unusable(path, "it does not say which task it is for; give --task")
}

/// The one task whose name stands apart in a file's name.
fn task_in(name: &str, tasks: &[String]) -> Option<String> {
    let words = |text: &str| format!("_{}_", text.to_lowercase().replace(['-', ' ', '.'], "_"));
    let mut found = tasks
        .iter()
        .filter(|task| words(name).contains(&words(task)));
    found.next().filter(|_| found.next().is_none()).cloned()
}
