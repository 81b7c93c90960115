//! The cells of one row, as text or numbers.

use std::fmt::Display;

use super::Header;
use super::cell::{self, is_missing, quoted};
use crate::Error;

/// Beyond this, not every whole number is an `f64`.
const EXACT_IN_F64: f64 = (1u64 << 53) as f64;

/// One row of a table. Its methods panic when given a column that the header does not have.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    pub(super) header: &'a Header,
    pub(super) text: &'a str,
    pub(super) ends: &'a [u32],
    pub(super) line: usize,
}

impl<'a> Row<'a> {
    /// The line of the file on which the row starts, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// A cell as it stands, without surrounding spaces.
    pub fn text(&self, column: usize) -> &'a str {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[column] as usize]
    }

    /// A cell, unless it [is missing](is_missing).
    pub fn value(&self, column: usize) -> Option<&'a str> {
        Some(self.text(column)).filter(|cell| !is_missing(cell))
    }

    /// A finite number with a decimal point or comma, or `None` if the cell is missing.
    pub fn number(&self, column: usize) -> Result<Option<f64>, Error> {
        let Some(text) = self.value(column) else {
            return Ok(None);
        };
        let fault = match cell::parse(text) {
            Some((_, mark @ Some(_)))
                if mark == self.header.doubtful_mark && cell::may_be_thousands(text) =>
            {
                "may have a decimal mark or a thousands separator; save the numbers with decimal points and no such separators"
            }
            Some((number, _)) if number.is_finite() => return Ok(Some(number)),
            Some(_) => "is not a finite number",
            None => "is not a number",
        };
        Err(self.error(column, format_args!("{} {fault}", quoted(text))))
    }

    /// A whole number, which may be written as `3.0`, or `None` if the cell is missing.
    pub fn integer(&self, column: usize) -> Result<Option<i64>, Error> {
        let text = self.text(column);
        if let Ok(exact) = text.parse() {
            return Ok(Some(exact));
        }
        let fault = match self.number(column)? {
            Some(number) if number.fract() != 0.0 => "is not a whole number",
            Some(number) if number.abs() > EXACT_IN_F64 => "has lost digits, or has too many",
            number => return Ok(number.map(|number| number as i64)),
        };
        Err(self.error(column, format_args!("{} {fault}", quoted(text))))
    }

    /// Yes or no, as 1 or 0 or as a word in any case, or `None` if the cell is missing.
    pub fn flag(&self, column: usize) -> Result<Option<bool>, Error> {
        let Some(text) = self.value(column) else {
            return Ok(None);
        };
        match (&*text.to_lowercase(), self.number(column)) {
            ("true" | "yes", _) | (_, Ok(Some(1.0))) => Ok(Some(true)),
            ("false" | "no", _) | (_, Ok(Some(0.0))) => Ok(Some(false)),
            _ => Err(self.error(column, format!("`{text}` is neither 0 nor 1"))),
        }
    }

    /// An error that names the file, this line and a column.
    pub fn error(&self, column: usize, reason: impl Display) -> Error {
        let place = match self.header.names[column].as_str() {
            "" => (column + 1).to_string(),
            name => quoted(name),
        };
        self.header
            .error(format_args!("line {}, column {place}: {reason}", self.line))
    }
}
