//! Recordings, formulas and tables.

use std::hint::black_box;
use std::path::Path;

use ctx_data::fixations::import::{Options, import};
use ctx_data::fixations::{Eyes, detect};
use ctx_glmm::Formula;
use ctx_io::table::{Table, read_list};

use crate::limits;

/// The input's length chooses between the tracker's fixations and those found in its samples.
pub fn imported(bytes: &[u8], file: &Path) {
    let mut options = Options::default();
    (options.read.limits, options.read.eyes) = (limits(), Some(Eyes::Both));
    if bytes.len().is_multiple_of(3) {
        options.detection = Some(detect::Settings::new(detect::Method::Velocity, 30.0));
    }
    if let Ok(imported) = import(&[file.into()], &options, &|_, _| {}) {
        for row in imported.table.rows() {
            let numbers = [Some(row.x), Some(row.y), row.duration, row.start, row.end];
            assert!(numbers.into_iter().flatten().all(f64::is_finite), "{row:?}");
        }
    }
}

pub fn formula(bytes: &[u8], _: &Path) {
    if let Ok(formula) = String::from_utf8_lossy(bytes).parse::<Formula>() {
        let again: Formula = formula.to_string().parse().unwrap();
        assert_eq!(again.variables(), formula.variables());
    }
}

pub fn table(_: &[u8], file: &Path) {
    _ = read_list(file, &limits());
    let Ok(table) = Table::read(file, &limits()) else {
        return;
    };
    for row in table.rows() {
        for column in 0..table.header().names().len() {
            _ = black_box((row.integer(column), row.flag(column)));
            assert!(row.number(column).ok().flatten().is_none_or(f64::is_finite));
        }
    }
}
