//! One image of a list, with the rest of its row.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::paths::{self, Located};
use crate::table::{Row, Table};
use crate::{Error, ids};

/// One file of an [`ImageList`](super::ImageList).
///
/// The methods read the other columns of its row. They give `None` if the list has no such
/// column, or the cell is missing.
#[derive(Debug, Clone)]
pub struct Entry {
    /// From the list's `imageid` column, or else the file's name without its extension.
    pub id: String,
    /// Where the file is.
    pub path: PathBuf,
    row: Option<(Arc<Table>, usize)>,
}

impl Entry {
    pub(super) fn new(id: &str, path: PathBuf) -> Self {
        let id = ids::composed(id).into_owned();
        Self {
            id,
            path,
            row: None,
        }
    }

    pub(super) fn of_file(path: PathBuf) -> Self {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::new(&stem, path.clone())
    }

    pub(super) fn in_table(self, id: Option<&str>, table: &Arc<Table>, index: usize) -> Self {
        Self {
            id: id.map_or(self.id, |id| ids::composed(id).into_owned()),
            path: self.path,
            row: Some((Arc::clone(table), index)),
        }
    }

    /// A cell as text.
    pub fn value(&self, column: &str) -> Option<&str> {
        self.cell(column)
            .and_then(|(row, column)| row.value(column))
    }

    /// A cell as a number.
    pub fn number(&self, column: &str) -> Result<Option<f64>, Error> {
        self.cell(column)
            .map_or(Ok(None), |(row, column)| row.number(column))
    }

    /// The file that a cell names, found as the image itself was.
    pub fn file(&self, column: &str) -> Result<Option<PathBuf>, Error> {
        let (Some((table, _)), Some(name)) = (&self.row, self.value(column)) else {
            return Ok(None);
        };
        match locate(table.header().path(), name) {
            Ok(found) => Ok(Some(found.path)),
            Err(missing) => Err(self.error(column, missing)),
        }
    }

    /// An error that names the list, the line and `column`, or else the image.
    pub fn error(&self, column: &str, reason: impl std::fmt::Display) -> Error {
        match self.cell(column) {
            Some((row, column)) => row.error(column, reason),
            None => Error::content(&self.path, reason),
        }
    }

    fn cell(&self, column: &str) -> Option<(Row<'_>, usize)> {
        let (table, index) = self.row.as_ref()?;
        Some((table.row(*index), table.header().find(column)?))
    }
}

/// Finds a file that `list` names: from the list's folder, then from the working directory.
pub(super) fn locate(list: &Path, name: &str) -> Result<Located, Error> {
    let here = Path::new("");
    paths::locate(list.parent().unwrap_or(here), name)
        .or_else(|missing| paths::locate(here, name).map_err(|_| missing))
}
