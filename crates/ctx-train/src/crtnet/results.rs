//! The result files that the reference writes, in its formats.

use std::collections::BTreeMap;
use std::path::Path;

use ctx_io::{atomic, table};
use serde_json::{Value, json};

use super::{Confusion, Evaluation, ObjectResult, Score, Settings};
use crate::Error;

/// The name of the settings in the reference's format.
pub(super) const CONFIG_YAML: &str = "config.yaml";

/// What PyYAML writes above a `ConfigDict`'s fields, and the reference's loader expects.
const YAML_HEAD: &str = "!!python/object:ml_collections.config_dict.config_dict.ConfigDict
_allow_dotted_keys: false
_convert_dict: true
_fields:
";
const YAML_FOOT: &str = "_locked: false\n_sort_keys: true\n_type_safe: true\n";

pub(super) fn write_config_yaml(
    path: &Path,
    settings: &Settings,
    classes: usize,
) -> Result<(), Error> {
    let unwritable = |cause: &dyn std::error::Error| Error::settings(cause.to_string());
    let mut fields: BTreeMap<String, Value> = serde_json::to_value(settings)
        .and_then(serde_json::from_value)
        .map_err(|cause| unwritable(&cause))?;
    fields.insert("num_classes".into(), json!(classes));
    let body = serde_saphyr::to_string(&fields).map_err(|cause| unwritable(&cause))?;
    let body: String = body.lines().map(|line| format!("  {line}\n")).collect();
    Ok(atomic::write(path, [YAML_HEAD, &body, YAML_FOOT].concat())?)
}

pub(super) fn write_accuracies(
    path: &Path,
    confusion: &Confusion,
    classes: &[String],
) -> Result<(), Error> {
    Ok(atomic::write(path, confusion.to_json(classes).to_string())?)
}

/// Rows of `[annotation id, correct, true index, true name, predicted index, predicted name]`.
pub(super) fn write_individual_scores(path: &Path, evaluation: &Evaluation) -> Result<(), Error> {
    let names = &evaluation.classes;
    write_rows(path, evaluation, |object| {
        let (truth, answer) = (object.truth, object.prediction(evaluation.threshold));
        json!([
            object.id,
            answer == truth,
            truth,
            names[truth],
            answer,
            names[answer]
        ])
    })
}

/// Rows of `[arg max y_t, arg max y_main, u, true index, annotation id]`.
pub(super) fn write_uncertainties(path: &Path, evaluation: &Evaluation) -> Result<(), Error> {
    write_rows(path, evaluation, |object| {
        let (target, main) = (object.target_prediction, object.main_prediction);
        json!([target, main, object.uncertainty, object.truth, object.id])
    })
}

/// The numbers behind the plot that the reference draws from those rows.
pub(super) fn write_sweep(path: &Path, evaluation: &Evaluation) -> Result<(), Error> {
    let row = |(threshold, score): (f32, Score)| {
        let accuracy = score
            .accuracy
            .map_or_else(String::new, |share| share.to_string());
        [
            threshold.to_string(),
            accuracy,
            score.early_exits.to_string(),
        ]
    };
    let rows = evaluation.threshold_sweep().into_iter().map(row);
    Ok(table::write_csv(
        path,
        ["threshold", "accuracy", "early_exits"],
        rows,
    )?)
}

fn write_rows(
    path: &Path,
    evaluation: &Evaluation,
    row: impl Fn(&ObjectResult) -> Value,
) -> Result<(), Error> {
    let rows: Value = evaluation.objects.iter().map(row).collect();
    Ok(atomic::write(path, rows.to_string())?)
}
