//! The result files that the reference writes, in its formats.

use std::path::Path;

use ctx_data::nooch::{Phase, Predictions};
use ctx_io::array::{write_npy, write_npy_from};
use ctx_io::atomic;
use serde_json::json;

use super::data::Data;
use super::{Answers, Settings};
use crate::Error;

/// Beyond this, `f32` cannot hold every whole number.
const LARGEST_F32_ID: i64 = 1 << f32::MANTISSA_DIGITS;

pub(super) fn write_arguments(
    folder: &Path,
    settings: &Settings,
    names: &[String],
) -> Result<(), Error> {
    let mut arguments =
        serde_json::to_value(settings).map_err(|cause| Error::settings(cause.to_string()))?;
    arguments["label_names"] = json!(names);
    Ok(atomic::write(
        folder.join("args.json"),
        format!("{arguments:#}\n"),
    )?)
}

pub(super) fn write_arrays(
    folder: &Path,
    settings: &Settings,
    data: &Data,
    phase: Phase,
    answers: &Answers,
) -> Result<(), Error> {
    let path = |name: &str| folder.join(format!("{phase}_{name}.npy"));
    let examples = &data.examples[phase as usize];
    let images = Vec::from_iter(
        answers
            .rows()
            .iter()
            .map(|&row| &data.labels.images()[examples.images[row]]),
    );
    let (targets, rows, categories) = (
        examples.targets.select(answers.rows()),
        images.len(),
        data.labels.names().len(),
    );

    write_npy(path("logits"), &[rows, targets.width], answers.logits())?;
    write_npy_from(
        path("labels"),
        &[rows, targets.width],
        targets.labels.iter().map(|&it| f64::from(it)),
    )?;
    let areas = images
        .iter()
        .flat_map(|image| (0..categories).map(|column| image.area(column) as f32));
    write_npy_from(path("attrs"), &[rows, categories], areas)?;
    for (name, value) in ["loss", "nll", "acc"].into_iter().zip(answers.means()) {
        if (phase, name) != (Phase::Test, "loss") {
            write_npy(path(name), &[], &[value])?;
        }
    }
    // Ids that are text are only in the table below.
    if let Some(ids) = images
        .iter()
        .map(|image| image.id.number())
        .collect::<Option<Vec<_>>>()
    {
        let pairs = targets
            .environments
            .iter()
            .zip(&ids)
            .flat_map(|(&it, &id)| [it as f64, id as f64]);
        match (
            settings.make_environments,
            ids.iter().all(|id| id.abs() <= LARGEST_F32_ID),
        ) {
            (false, _) => write_npy(path("other_info"), &[rows, 1], &ids)?,
            (true, true) => {
                write_npy_from(path("other_info"), &[rows, 2], pairs.map(|it| it as f32))?
            }
            (true, false) => write_npy_from(path("other_info"), &[rows, 2], pairs)?,
        }
    }
    if let ([task], Phase::Valid | Phase::Test) = (&data.names[..], phase) {
        let rows = images.iter().zip(&targets.labels).zip(answers.logits());
        let rows =
            rows.map(|((image, &label), &logit)| (image.id.clone(), label, f64::from(logit)));
        Predictions::new("", task, phase, rows)
            .write(&folder.join(Predictions::file_name(phase)))?;
    }
    Ok(())
}
