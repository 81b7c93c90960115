//! The fixation table, and what is imported into it.

mod detect;
mod exports;
mod eyelink;
mod real;
mod table;

use std::path::PathBuf;

use ctx_data::fixations::FixationTable;
use ctx_data::fixations::import::{self, Imported, Options};

fn import_files(paths: &[PathBuf], options: &Options) -> Result<Imported, String> {
    import::import(paths, options, &|done, total| assert!(done <= total))
        .map_err(|error| error.to_string())
}

/// Imports a file called `s1.txt`.
fn import(content: impl AsRef<[u8]>, options: &Options) -> Result<Imported, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s1.txt");
    std::fs::write(&path, content).unwrap();
    import_files(&[path], options)
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// Each row's cells in these columns, joined by commas.
fn cells(table: &FixationTable, columns: &str) -> Vec<String> {
    let columns: Vec<_> = columns
        .split(',')
        .map(|name| table.column(name).expect(name))
        .collect();
    let joined = table
        .rows()
        .iter()
        .map(|row| Vec::from_iter(columns.iter().map(|&column| row.text(column))).join(","));
    joined.collect()
}

#[track_caller]
fn assert_warns(table: &FixationTable, words: &str) {
    let warnings = table.warnings().join("\n");
    assert!(warnings.contains(words), "{words:?} in: {warnings}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, impl ToString>, words: &str) {
    let message = outcome.map_err(|error| error.to_string()).unwrap_err();
    assert!(message.contains(words), "{words:?} in: {message}");
}
