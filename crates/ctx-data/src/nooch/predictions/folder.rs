//! The arrays of a results folder, the reference's or ours.

use std::path::Path;

use ctx_io::{Limits, array};
use serde_json::Value;

use crate::Error;
use crate::coco::Id;
use crate::nooch::split::as_ids;
use crate::nooch::{Phase, task_name};

/// The labels that a results folder's columns stand for; none if it does not list them.
pub(super) fn trained_labels(folder: &Path, limits: &Limits) -> Result<Vec<String>, Error> {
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

pub(super) fn read_arrays(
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
