//! A table with a row for each answer.

use std::collections::HashSet;

use ctx_io::table::{Header, Removed, Row, Table};

use super::describe::{Describer, condition_of_file};
use super::{Trial, TrialOptions, Trials, needs_annotations, plain};
use crate::Error;
use crate::coco::{Coco, Id};
use crate::ocd::condition::{canonical, odd_one_out, size_bin};

const ID_COLUMNS: [&str; 3] = ["annotation_id", "annotation id", "id"];
/// Two names for a column of bins, and two for one of degrees.
const SIZE_COLUMNS: [&str; 4] = ["size_bin", "size bin", "degrees", "size"];

/// The rows go by annotation id if they can, and otherwise say their own condition and size.
pub(super) fn read(
    table: &Table,
    annotations: Option<&Coco>,
    options: &TrialOptions,
) -> Result<Trials, Error> {
    let (header, path) = (table.header(), table.header().path());
    let by_id = header.find_any(&ID_COLUMNS).zip(annotations);
    let correct = header.find_any(&["correct", "correctness"]);
    let predicted = by_id.and(header.find_any(&["predicted", "prediction"]));
    let (condition, usual) = (header.find("condition"), condition_of_file(path, options));
    let is_told = correct.is_some() && (condition.is_some() || usual.is_some());
    if annotations.is_none() && !is_told && header.find_any(&ID_COLUMNS[..2]).is_some() {
        return Err(needs_annotations(path));
    }
    let outcome = correct
        .or(predicted)
        .map_or_else(|| header.require("correct", None), Ok)?;
    if by_id.is_none() && !is_told {
        return Err(header
            .error("it has no `condition` column; give --condition")
            .into());
    }
    let [class, item, subject] = [
        &["class", "groundtruth"][..],
        &["item"],
        &["subject", "participant"],
    ]
    .map(|names| header.find_any(names));
    let describer = by_id.map(|(column, coco)| (column, Describer::new(path, coco, options)));
    let needed = [Some(outcome), by_id.map(|(column, _)| column).or(condition)];

    let (mut all, mut removed, mut named) = (Trials::default(), Removed::default(), Vec::new());
    for row in table.rows() {
        if let Some(empty) = needed
            .into_iter()
            .flatten()
            .find(|&it| row.value(it).is_none())
        {
            removed.missing(&header.names()[empty], row.line());
            continue;
        }
        let cell = |column: Option<usize>| Some(row.value(column?)?.to_owned());
        let mut trial = match &describer {
            Some((column, describer)) => {
                let id = Id::from_cell(row.text(*column));
                let refuse = |reason| row.error(*column, format!("annotation {id} {reason}"));
                describer.trial(&id, false).map_err(refuse)?
            }
            None => {
                let own = condition.map(|column| canonical(row.text(column)));
                let condition = own.or(usual.clone()).unwrap_or_default();
                Trial {
                    size_bin: read_size(&row, header, &condition)?,
                    class: cell(class),
                    item: cell(item),
                    condition,
                    ..Trial::default()
                }
            }
        };
        trial.unit = cell(subject).or(trial.unit);
        trial.correct = if correct.is_some() {
            row.flag(outcome)? == Some(true)
        } else {
            named.push(row.text(outcome));
            trial.class.as_deref().map(plain) == Some(plain(row.text(outcome)))
        };
        all.trials.push(trial);
    }

    all.warnings = table.warnings().to_vec();
    all.warnings.extend(removed.warning(path));
    let mut cautions = Vec::new();
    if let Some((_, coco)) = by_id {
        cautions.extend(strange_names(&named, coco).map_err(|reason| header.error(reason))?);
    }
    match describer {
        // People each see some of the objects, and many see the same.
        Some(_) if subject.is_some() => {}
        Some((_, describer)) => {
            let scored = HashSet::<_>::from_iter(all.trials.iter().map(|it| &it.annotation)).len();
            let repeats = all.trials.len() - scored;
            cautions.extend((repeats > 0).then(|| {
                format!("{repeats} rows repeat an annotation, and each counts as a trial")
            }));
            all.warnings.extend(describer.shortfall(path, scored));
        }
        None => {
            cautions.extend(odd_one_out(all.trials.iter().map(|it| &*it.condition)));
            let unsized_rows = all.trials.iter().filter(|it| it.size_bin.is_none()).count();
            cautions.extend(
                (unsized_rows > 0 && header.find_any(&SIZE_COLUMNS).is_some()).then(|| {
                    format!("{unsized_rows} rows have no size, and count only for their condition")
                }),
            );
        }
    }
    let shown = path.display();
    all.warnings
        .extend(cautions.iter().map(|caution| format!("{shown}: {caution}")));
    all.checked(path)
}

/// A caution if some answers name no category, and an error if none names any.
fn strange_names(answers: &[&str], coco: &Coco) -> Result<Option<String>, String> {
    let known = HashSet::<_>::from_iter(coco.categories().iter().map(|it| plain(&it.name)));
    let mut strange = answers
        .iter()
        .filter(|answer| !known.contains(&plain(answer)));
    match (strange.next(), 1 + strange.count()) {
        (None, _) => Ok(None),
        (Some(first), count) if count == answers.len() => Err(format!(
            "no answer, such as `{first}`, is the name of a category; give names, or a column `correct`"
        )),
        (Some(first), count) => Ok(Some(format!(
            "{count} answers, such as `{first}`, name no category, and count as wrong"
        ))),
    }
}

/// A row's bin, from whichever of the columns `size_bin`, `degrees` and `size` the table has.
pub(in crate::ocd) fn read_size(
    row: &Row,
    header: &Header,
    condition: &str,
) -> Result<Option<u8>, ctx_io::Error> {
    if let Some(column) = header.find_any(&SIZE_COLUMNS[..2]) {
        return match row.integer(column)? {
            Some(bin @ 1..=255) => Ok(Some(bin as u8)),
            Some(bin) => Err(row.error(
                column,
                format!("{bin} is no bin of size; they count from 1"),
            )),
            None => Ok(None),
        };
    }
    let Some(column) = header.find_any(&SIZE_COLUMNS[2..]) else {
        return Ok(None);
    };
    match &*row.text(column).to_lowercase() {
        "small" => Ok(Some(1)),
        "large" => Ok(Some(2)),
        _ => match row.number(column)? {
            Some(degrees) if degrees <= 0.0 => {
                Err(row.error(column, format!("{degrees} is no size in degrees")))
            }
            degrees => Ok(degrees.map(|degrees| size_bin(condition, degrees))),
        },
    }
}
