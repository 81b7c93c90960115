//! A table with a row for each image, and perhaps for each model and task.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::Path;

use ctx_io::table::{Header, Reader, Removed, Row};

use super::{PredictionOptions, Predictions, no_task};
use crate::Error;
use crate::coco::{Id, hint};
use crate::nooch::split::ID_COLUMNS;
use crate::nooch::{Labels, Phase, task_name};

const LABEL_COLUMNS: [&str; 4] = ["label", "labels", "y_true", "target"];
/// How near to 0 or 1 a probability is taken to be at most, so that its logit is finite.
const LEAST_PROBABILITY: f64 = 1e-15;
/// So many logits between 0 and 1, and no others, are likely to be probabilities.
const SUSPICIOUSLY_MANY: usize = 21;

/// A set for each model and task. `blank` has what the table does not say.
pub(super) fn read(
    path: &Path,
    blank: &Predictions,
    options: &PredictionOptions,
) -> Result<Vec<Predictions>, Error> {
    let mut reader = Reader::open(path, &options.limits)?;
    let header = reader.header().clone();
    let columns = Columns::find(&header, options)?;
    if columns.task.is_none() && blank.task.is_empty() {
        return Err(no_task(path));
    }
    let (mut sets, mut removed) = (Vec::<Predictions>::new(), Removed::default());
    // Each set's place, and its task's column in the annotations.
    let mut places = HashMap::new();
    while let Some(row) = reader.next_row()? {
        if let Some(empty) = columns.needed().find(|&column| row.value(column).is_none()) {
            removed.missing(&header.names()[empty], row.line());
            continue;
        }
        let task = columns
            .task
            .map_or(blank.task.clone(), |it| task_name(row.text(it)));
        if options.task.is_some() && task != blank.task {
            removed.count("of another task", row.line());
            continue;
        }
        let phase = columns
            .phase
            .and_then(|it| row.text(it).parse::<Phase>().ok());
        if phase.is_some_and(|phase| phase != blank.phase) {
            removed.count("of another phase", row.line());
            continue;
        }
        let model = columns.model.map_or(&*blank.model, |it| row.text(it));
        let (at, category) = match places.entry((model.to_owned(), task)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let (model, task) = new.key().clone();
                let category = match columns.label {
                    Truth::Annotated(labels) => labels.column(&task)?,
                    Truth::Column(_) => 0,
                };
                sets.push(Predictions {
                    model,
                    task,
                    ..blank.clone()
                });
                *new.insert((sets.len() - 1, category))
            }
        };
        let id = Id::from_cell(row.text(columns.id));
        let label = columns.label(&row, &id, category)?;
        sets[at].rows.push((id, label, columns.logit(&row)?));
    }
    let looks_like_probabilities = |set: &Predictions| {
        set.rows.len() >= SUSPICIOUSLY_MANY
            && set.rows.iter().all(|row| (0.0..=1.0).contains(&row.2))
    };
    let is_doubtful = !columns.is_probability && sets.iter().any(looks_like_probabilities);
    let Some(first) = sets.first_mut() else {
        let why = removed
            .warning(path)
            .map_or(String::new(), |it| format!(" ({it})"));
        let reason = format!(
            "it has no usable row for this task and the phase `{}`{why}",
            blank.phase
        );
        return Err(Error::unusable(path, reason));
    };
    first.warnings = reader.warnings();
    first.warnings.extend(removed.warning(path));
    first.warnings.extend(is_doubtful.then(|| {
        format!(
            "{}: every logit is between 0 and 1. If they are probabilities, `nll` and `err` are \
             wrong: name the column with --probability-column",
            path.display()
        )
    }));
    Ok(sets)
}

/// Where the true labels come from.
#[derive(Clone, Copy)]
enum Truth<'a> {
    Column(usize),
    Annotated(&'a Labels),
}

struct Columns<'a> {
    id: usize,
    label: Truth<'a>,
    score: usize,
    is_probability: bool,
    task: Option<usize>,
    model: Option<usize>,
    phase: Option<usize>,
}

impl<'a> Columns<'a> {
    fn find(header: &Header, options: &PredictionOptions<'a>) -> Result<Self, Error> {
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
        let label = column(&options.label_column, &LABEL_COLUMNS, "--label-column");
        let is_absent = options.label_column.is_none() && header.find_any(&LABEL_COLUMNS).is_none();
        Ok(Self {
            id: column(&options.id_column, &ID_COLUMNS, "--id-column")?,
            score: if is_probability { probability? } else { logit? },
            label: match (is_absent, options.labels) {
                (true, Some(labels)) => Truth::Annotated(labels),
                (true, None) => Truth::Column(label.map_err(Error::Unlabelled)?),
                (false, _) => Truth::Column(label?),
            },
            is_probability,
            task: header.find("task"),
            model: header.find("model").filter(|_| options.model.is_none()),
            phase: header.find_any(&["phase", "split"]),
        })
    }

    /// Those without which a row is of no use.
    fn needed(&self) -> impl Iterator<Item = usize> {
        let label = match self.label {
            Truth::Column(column) => Some(column),
            Truth::Annotated(_) => None,
        };
        [
            Some(self.id),
            label,
            Some(self.score),
            self.task,
            self.model,
        ]
        .into_iter()
        .flatten()
    }

    fn label(&self, row: &Row, id: &Id, category: usize) -> Result<bool, ctx_io::Error> {
        let labels = match self.label {
            Truth::Column(column) => return Ok(row.flag(column)? == Some(true)),
            Truth::Annotated(labels) => labels,
        };
        match labels.position(id).map(|at| &labels.images()[at]) {
            Some(image) if labels.is_known(image, category) => Ok(image.has(category)),
            _ => {
                let hint = hint([id], labels.ids());
                Err(row.error(
                    self.id,
                    format!("the annotations do not cover image {id}{hint}"),
                ))
            }
        }
    }

    fn logit(&self, row: &Row) -> Result<f64, ctx_io::Error> {
        let score = row.number(self.score)?.unwrap_or_default();
        if !self.is_probability {
            return Ok(score);
        }
        if !(0.0..=1.0).contains(&score) {
            return Err(row.error(self.score, format!("{score} is no probability")));
        }
        let score = score.clamp(LEAST_PROBABILITY, 1.0 - LEAST_PROBABILITY);
        Ok((score / (1.0 - score)).ln())
    }
}
