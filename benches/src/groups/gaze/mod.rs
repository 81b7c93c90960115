//! Importing and comparing scanpaths.

mod import;
mod multimatch;

use crate::Options;
use crate::row::Row;

pub fn rows(_: &Options) -> Vec<Row> {
    multimatch::rows()
        .into_iter()
        .chain([import::row()])
        .collect()
}
