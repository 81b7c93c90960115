//! A model's logits, from a table or from a results folder.

use std::path::{Path, PathBuf};

use ctx_io::table::{self, Header, Removed, Row, Table};
use ctx_io::{Limits, array};
use serde_json::Value;

use super::split::as_ids;
use super::{Labels, Phase, task_name};
use crate::Error;
use crate::coco::Id;

/// How near to 0 or 1 a probability is taken to be at most, so that its logit is finite.
const LEAST_PROBABILITY: f64 = 1e-15;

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
            return blank.read_table(path, options);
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
            return blank.read_table(&own_table, options);
        }
        blank.rows = read_arrays(path, phase, column, trained.len(), &options.limits)?;
        Ok(vec![blank])
    }

    /// Writes the table that [`read`](Self::read) takes.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let row = |(id, label, logit): &(Id, bool, f64)| {
            [
                id.to_string(),
                u8::from(*label).to_string(),
                logit.to_string(),
            ]
        };
        Ok(table::write_csv(
            path,
            ["image_id", "label", "logit"],
            self.rows.iter().map(row),
        )?)
    }

    fn read_table(self, path: &Path, options: &PredictionOptions) -> Result<Vec<Self>, Error> {
        let table = Table::read(path, &options.limits)?;
        let columns = Columns::find(table.header(), options)?;
        let (mut sets, mut removed) = (Vec::<Self>::new(), Removed::default());
        for row in table.rows() {
            let task = columns
                .task
                .map_or(self.task.clone(), |it| task_name(row.text(it)));
            if task.is_empty() {
                return Err(no_task(path));
            }
            let is_other_phase = |it| {
                row.text(it)
                    .parse()
                    .is_ok_and(|own: Phase| own != self.phase)
            };
            if options.task.is_some() && task != self.task
                || columns.phase.is_some_and(is_other_phase)
            {
                continue;
            }
            let model = columns.model.map_or(&*self.model, |it| row.text(it));
            let Some(parsed) = columns.parse(&row, &task, table.header(), options, &mut removed)?
            else {
                continue;
            };
            let known = sets
                .iter()
                .position(|it| it.task == task && it.model == model);
            let at = known.unwrap_or_else(|| {
                let model = model.to_owned();
                sets.push(Self {
                    model,
                    task,
                    ..self.clone()
                });
                sets.len() - 1
            });
            sets[at].rows.push(parsed);
        }
        let mut warnings = table.warnings().to_vec();
        warnings.extend(removed.warning(path));
        for set in sets.iter().filter(|_| !columns.is_probability) {
            if set.rows.len() > 20 && set.rows.iter().all(|row| (0.0..=1.0).contains(&row.2)) {
                warnings.push(format!(
                    "{}: every logit is between 0 and 1. If they are probabilities, `nll` and \
                     `err` are wrong: name the column with --probability-column",
                    path.display()
                ));
            }
        }
        let first = sets.first_mut().ok_or_else(|| {
            let reason = format!(
                "it has no usable row for this task and the phase `{}`",
                self.phase
            );
            Error::unusable(path, reason)
        })?;
        first.warnings = warnings;
        Ok(sets)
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

struct Columns {
    id: usize,
    label: Option<usize>,
    score: usize,
    is_probability: bool,
    task: Option<usize>,
    model: Option<usize>,
    phase: Option<usize>,
}

impl Columns {
    fn find(header: &Header, options: &PredictionOptions) -> Result<Self, ctx_io::Error> {
        let column = |given: &Option<String>, usual: &[&str], flag| match given {
            Some(name) => header.require(name, Some(flag)),
            None => {
                let present = usual.iter().find(|name| header.find(name).is_some());
                header.require(present.unwrap_or(&usual[0]), Some(flag))
            }
        };
        let logit = column(
            &options.logit_column,
            &["logit", "logits"],
            "--logit-column",
        );
        let names = ["probability", "prob", "probs", "probabilities"];
        let probability = column(&options.probability_column, &names, "--probability-column");
        let is_probability = options.probability_column.is_some()
            || options.logit_column.is_none() && logit.is_err() && probability.is_ok();
        let label = column(
            &options.label_column,
            &["label", "labels", "y_true", "target"],
            "--label-column",
        );
        let is_optional = options.labels.is_some() && options.label_column.is_none();
        Ok(Self {
            id: column(&options.id_column, &super::split::ID_COLUMNS, "--id-column")?,
            label: if is_optional {
                label.ok()
            } else {
                Some(label?)
            },
            score: if is_probability { probability? } else { logit? },
            is_probability,
            task: header.find("task"),
            model: header.find("model").filter(|_| options.model.is_none()),
            phase: header.find_any(&["phase", "split"]),
        })
    }

    fn parse(
        &self,
        row: &Row,
        task: &str,
        header: &Header,
        options: &PredictionOptions,
        removed: &mut Removed,
    ) -> Result<Option<(Id, bool, f64)>, Error> {
        let mut needed = [Some(self.id), self.label, Some(self.score)]
            .into_iter()
            .flatten();
        if let Some(empty) = needed.find(|&column| row.value(column).is_none()) {
            removed.missing(&header.names()[empty], row.line());
            return Ok(None);
        }
        let id = Id::from_cell(row.text(self.id));
        let label = match (self.label, options.labels) {
            (Some(column), _) => row.flag(column)?.unwrap_or_default(),
            (None, labels) => {
                let labels = labels.expect("without annotations the column is required");
                let (column, image) = (labels.column(task)?, labels.position(&id));
                let image = image.map(|at| &labels.images()[at]);
                let known = image.filter(|image| labels.is_known(image, column));
                let unknown =
                    || row.error(self.id, format!("the annotations do not cover image {id}"));
                known.ok_or_else(unknown)?.has(column)
            }
        };
        let mut score = row.number(self.score)?.unwrap_or_default();
        if self.is_probability {
            if !(0.0..=1.0).contains(&score) {
                return Err(row
                    .error(self.score, format!("{score} is no probability"))
                    .into());
            }
            score = score.clamp(LEAST_PROBABILITY, 1.0 - LEAST_PROBABILITY);
            score = (score / (1.0 - score)).ln();
        }
        Ok(Some((id, label, score)))
    }
}

/// The labels that a results folder's columns stand for; none if it does not list them.
fn trained_labels(folder: &Path, limits: &Limits) -> Result<Vec<String>, Error> {
    let path = folder.join("args.json");
    if !path.exists() {
        return Ok(Vec::new());
    }
    let arguments: Value = serde_json::from_str(&ctx_io::text::read(&path, limits)?)
        .map_err(|cause| Error::unusable(&path, format!("it is not JSON: {cause}")))?;
    if let Ok(names) = serde_json::from_value(arguments["label_names"].clone()) {
        return Ok(names);
    }
    let listed = arguments["labels"]
        .as_str()
        .filter(|it| !["", "all"].contains(it));
    Ok(listed
        .into_iter()
        .flat_map(|it| it.split(','))
        .map(task_name)
        .collect())
}

fn read_arrays(
    folder: &Path,
    phase: Phase,
    column: Option<usize>,
    labels: usize,
    limits: &Limits,
) -> Result<Vec<(Id, bool, f64)>, Error> {
    let path = |name: &str| folder.join(format!("{phase}_{name}.npy"));
    // `None` takes the last column, however many there are.
    let read = |name: &str, column: Option<usize>| {
        let array = array::read(path(name), None, limits)?;
        let width: usize = array.shape().iter().skip(1).product();
        if width == 0 || column.is_some() && width != labels.max(1) {
            let reason =
                format!("it has {width} columns, and args.json does not say which is which");
            return Err(Error::unusable(&path(name), reason));
        }
        let values = array.into_values().into_iter();
        Ok(Vec::from_iter(
            values.skip(column.unwrap_or(width - 1)).step_by(width),
        ))
    };
    let column = column.or(Some(0));
    let (logits, truths) = (read("logits", column)?, read("labels", column)?);
    let ids = as_ids(&path("other_info"), read("other_info", None)?)?;
    if ids.len() != logits.len() || ids.len() != truths.len() {
        let (ids, logits, labels) = (ids.len(), logits.len(), truths.len());
        let reason =
            format!("its {phase} arrays have {logits} logits, {labels} labels and {ids} ids");
        return Err(Error::unusable(folder, reason));
    }
    for (name, values) in [("logits", &logits), ("labels", &truths)] {
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            let reason = format!("the value for image {} is not a finite number", ids[row]);
            return Err(Error::unusable(&path(name), reason));
        }
    }
    let rows = ids.into_iter().zip(truths).zip(logits);
    Ok(rows
        .map(|((id, truth), logit)| (id, truth > 0.5, logit))
        .collect())
}
