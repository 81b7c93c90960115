//! The reference's result files, which `ctx crtnet test` writes too.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::describe::condition_of_file;
use super::{Trial, TrialOptions, Trials, needs_annotations};
use crate::Error;
use crate::coco::{Coco, Id};

/// The most trials that a confusion matrix may stand for.
const MOST_TRIALS: f64 = 1e6;

/// Reads `*_individual_scores.json` or `*_accuracies.json`.
pub(super) fn read(
    path: &Path,
    annotations: Option<&Coco>,
    options: &TrialOptions,
) -> Result<Trials, Error> {
    let text = ctx_io::text::read(path, &options.limits)?;
    let damaged = |cause| Error::unusable(path, format!("it is not a file of scores: {cause}"));
    let rows = match serde_json::from_str(&text).map_err(damaged)? {
        Value::Array(rows) => rows,
        accuracies => return of_confusion(path, &accuracies, options),
    };
    let answer = |(number, row): (usize, &Value)| {
        let reason = || format!("row {number} is not [annotation id, correct, index, name, …]");
        scored_row(row).ok_or_else(|| Error::unusable(path, reason()))
    };
    let answers: Vec<_> = (1..).zip(&rows).map(answer).collect::<Result<_, _>>()?;
    let annotations = annotations.ok_or_else(|| needs_annotations(path))?;
    Trials::of_answers(path, annotations, answers, options)
}

fn scored_row(row: &Value) -> Option<(Id, bool, Option<String>)> {
    // The reference's baselines write 0 and 1.
    let correct = match (row[1].as_bool(), row[1].as_f64()) {
        (Some(true), _) | (_, Some(1.0)) => true,
        (Some(false), _) | (_, Some(0.0)) => false,
        _ => return None,
    };
    let class = row[3].as_str().map(str::to_owned);
    Some((Id::deserialize(&row[0]).ok()?, correct, class))
}

/// A confusion matrix tells each trial's class and outcome, though not its size.
fn of_confusion(path: &Path, file: &Value, options: &TrialOptions) -> Result<Trials, Error> {
    let refuse = |reason: &str| Error::unusable(path, reason);
    let is_of_counts = |rows: &Vec<Vec<f64>>| {
        let is_count = |count: &f64| *count >= 0.0 && count.fract() == 0.0;
        rows.iter()
            .all(|row| row.len() == rows.len() && row.iter().all(is_count))
    };
    let matrix = Vec::deserialize(&file["confusionmatrix"]).ok();
    let matrix = matrix.filter(is_of_counts).ok_or_else(|| {
        refuse("it has no square `confusionmatrix` of counts, so it is not a file of accuracies")
    })?;
    if matrix.iter().flatten().sum::<f64>() > MOST_TRIALS {
        return Err(refuse(&format!(
            "its `confusionmatrix` counts more than {MOST_TRIALS} trials"
        )));
    }
    let condition = condition_of_file(path, options)
        .ok_or_else(|| refuse("its name does not tell its condition; give --condition"))?;
    let mut all = Trials::default();
    for (truth, row) in matrix.iter().enumerate() {
        for (answer, &count) in row.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let trial = Trial {
                condition: condition.clone(),
                class: Some(truth.to_string()),
                correct: truth == answer,
                ..Trial::default()
            };
            all.trials
                .extend(std::iter::repeat_n(trial, count as usize));
        }
    }
    let absent = matrix
        .iter()
        .filter(|row| row.iter().sum::<f64>() == 0.0)
        .count();
    if absent > 0 {
        all.warnings.push(format!(
            "{}: {absent} classes have no trials. Its `total_accuracy` counts them as 0, and \
             the mean of classes here leaves them out",
            path.display()
        ));
    }
    all.checked(path)
}
