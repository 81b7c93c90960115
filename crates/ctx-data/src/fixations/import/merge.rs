//! Several files as one table.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::fast::FixedState;

use crate::Error;
use crate::fixations::FixationTable;

/// A name for each file: its own without extensions, or where that is shared, as Pupil's
/// `fixations.csv` is, as much of its path as tells the files apart.
pub(super) fn labels(paths: &[PathBuf]) -> Vec<String> {
    let parts: Vec<_> = paths.iter().map(|path| parts_from_the_end(path)).collect();
    let labels_of = |count: usize| -> Vec<String> {
        let label =
            |parts: &Vec<String>| Vec::from_iter(parts.iter().take(count).rev().cloned()).join("/");
        parts.iter().map(label).collect()
    };
    let longest = parts.iter().map(Vec::len).max().unwrap_or(0);
    let all_differ =
        |labels: &Vec<String>| labels.iter().collect::<HashSet<_>>().len() == labels.len();
    (1..=longest)
        .map(labels_of)
        .find(all_differ)
        .unwrap_or_else(|| labels_of(1))
}

fn parts_from_the_end(path: &Path) -> Vec<String> {
    let is_gzipped = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("gz"));
    let unzipped = if is_gzipped {
        path.with_extension("")
    } else {
        path.to_owned()
    };
    let bare = unzipped.with_extension("");
    bare.iter()
        .rev()
        .map(|part| part.to_string_lossy().into_owned())
        .collect()
}

/// The rows of all, with the columns of all.
pub(super) fn merged(tables: Vec<FixationTable>) -> Result<FixationTable, Error> {
    refuse_shared_trials(&tables)?;
    let mut tables = tables.into_iter();
    let mut all = tables.next().unwrap_or_default();
    let empty = Arc::<str>::from("");
    for table in tables {
        let places: Vec<_> = table
            .other_columns
            .iter()
            .map(|name| all.other_column(name))
            .collect();
        for mut row in table.rows {
            let mut cells = vec![empty.clone(); all.other_columns.len()];
            for (&place, cell) in places.iter().zip(row.other) {
                cells[place] = cell;
            }
            row.other = cells;
            all.rows.push(row);
        }
        all.warnings.extend(table.warnings);
    }
    // The table no longer stands for one file.
    all.rows.iter_mut().for_each(|row| row.line = None);
    (all.path, all.names_in_file) = (None, Vec::new());
    Ok(all)
}

fn refuse_shared_trials(tables: &[FixationTable]) -> Result<(), Error> {
    let mut owners = HashMap::with_hasher(FixedState::default());
    for (index, table) in tables.iter().enumerate() {
        for row in table.rows() {
            let owner = *owners.entry(row.trial_key()).or_insert(index);
            if owner != index {
                return Err(table.error(format!(
                    "{} is also in {}; if these are different people or sessions, \
                     name a column that tells them apart with --subject or --trial",
                    row.trial_label(),
                    tables[owner].source().display()
                )));
            }
        }
    }
    Ok(())
}
