//! Importing and comparing scanpaths.

mod import;

use crate::Options;
use crate::row::Row;

pub fn rows(_: &Options) -> Vec<Row> {
    vec![import::row()]
}
