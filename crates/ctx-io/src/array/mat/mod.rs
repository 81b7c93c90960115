//! MATLAB's level 5 files (`save -v6` and `-v7`): numbers, text, cells and structs.
//!
//! Written by hand: the crates that read these files leave out cells and structs.

mod element;
mod parser;

use std::path::Path;
use std::sync::Arc;

use super::{Array, Fault, Format, format_of};
use crate::{Error, Limits, bytes};

pub(super) const HEADER: usize = 128;

/// What a variable, a cell or a field holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A numeric or logical array.
    Numbers(Array),
    /// A character array. Its rows are joined by line feeds.
    Text(String),
    /// A cell array, in the order of MATLAB's `cells{k}`.
    Cells(Vec<Value>),
    /// A struct array, in the order of MATLAB's `structs(k)`. A lone struct is an array of one.
    Structs(Vec<Struct>),
    /// Something else, described as in "a sparse matrix".
    Unsupported(&'static str),
}

impl Value {
    /// What this is, for messages: "numbers", "a cell array" and so on.
    pub fn describe(&self) -> &'static str {
        match self {
            Self::Numbers(_) => "numbers",
            Self::Text(_) => "text",
            Self::Cells(_) => "a cell array",
            Self::Structs(_) => "a struct",
            Self::Unsupported(what) => what,
        }
    }
}

/// Values by name: a struct's fields, or a file's variables.
#[derive(Debug, Clone, PartialEq)]
pub struct Struct {
    names: Arc<[String]>,
    values: Vec<Value>,
}

impl Struct {
    /// The value of this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let found = self.fields().find(|(field, _)| *field == name);
        found.map(|(_, value)| value)
    }

    /// Every name with its value, in the file's order.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.names.iter().map(String::as_str).zip(&self.values)
    }
}

/// Reads all variables of a file.
pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Struct, Error> {
    let path = path.as_ref();
    let file = bytes::read_decompressed(path, limits)?;
    parser::variables(&file, limits).map_err(|fault| fault.in_file(path))
}

/// Whether the file starts as a MATLAB file does. One that cannot be opened does not.
pub fn is_mat(path: impl AsRef<Path>) -> bool {
    format_of(path.as_ref()) == Some(Format::Mat)
}

/// Includes the forms that are refused, so that they get their own advice.
pub(super) fn recognises(start: &[u8]) -> bool {
    let known_ends: [&[u8]; 2] = [b"\x00\x01IM", b"\x01\x00MI"];
    (start.get(HEADER - 4..HEADER)).is_some_and(|end| known_ends.contains(&end))
        || start.starts_with(b"MATLAB 5.0 MAT-file")
        || start.starts_with(b"MATLAB 7.3 MAT-file")
        || start.starts_with(b"# Created by Octave")
}

pub(super) fn parse_array(
    file: &[u8],
    variable: Option<&str>,
    limits: &Limits,
) -> Result<Array, Fault> {
    let Struct { names, mut values } = parser::variables(file, limits)?;
    let index = (names.iter())
        .position(|name| variable.is_none_or(|wanted| name == wanted))
        .ok_or_else(|| Fault::no_variable(variable, names.iter().map(String::as_str)))?;
    match values.swap_remove(index) {
        Value::Numbers(array) => Ok(array),
        other => Err(format!(
            "`{}` is {}, not an array of numbers; the file holds: {}",
            names[index],
            other.describe(),
            names.join(", ")
        )
        .into()),
    }
}
