//! Where people, or models, looked: the one table that every analysis of gaze reads.
//!
//! Its columns are `subject,imageid,fixid,x,y,duration`, optionally `trial,eye,start,end`, and any
//! others. Positions are pixels from the image's top left, and times are milliseconds.
//!
//! ```
//! use ctx_data::fixations::{Fixation, FixationTable, ReadOptions};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("fixations.csv");
//! let rows = [Fixation::new("s1", "007", 1, 80.0, 60.0), Fixation::new("s1", "007", 0, 4.5, 3.0)];
//! FixationTable::from_iter(rows).write(&path)?;
//!
//! let table = FixationTable::read(&path, &ReadOptions::default())?;
//! let scanpaths = table.scanpaths()?;
//! assert_eq!(scanpaths[0].imageid, "007");
//! assert_eq!(scanpaths[0].fixations[0].x, 4.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod column;
pub mod detect;
mod display;
mod eye;
pub mod import;
mod read;
mod scanpath;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctx_io::Limits;
use ctx_io::table::{self, Separator};

use crate::Error;

pub use column::{Column, ColumnNames};
pub use display::Displayed;
pub use eye::{Eye, Eyes};
pub use read::ReadOptions;
pub use scanpath::Scanpath;

/// One row of a [`FixationTable`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fixation {
    /// Who looked: `1` if the table does not say.
    pub subject: Arc<str>,
    /// What was shown.
    pub imageid: Arc<str>,
    /// Orders the fixations of a trial. It need not start at 0 or be free of gaps.
    pub fixid: i64,
    /// Pixels from the left edge. It may lie off the image.
    pub x: f64,
    /// Pixels from the top edge.
    pub y: f64,
    /// Milliseconds.
    pub duration: Option<f64>,
    /// Tells apart the showings of an image to one subject.
    pub trial: Option<Arc<str>>,
    /// The eye that was tracked.
    pub eye: Option<Eye>,
    /// Milliseconds on the tracker's clock.
    pub start: Option<f64>,
    /// Milliseconds on the same clock.
    pub end: Option<f64>,
    /// The cells of [`FixationTable::other_columns`]. Any that are lacking count as empty.
    pub other: Vec<Arc<str>>,
    /// The line that it was read from, for messages.
    line: Option<usize>,
}

impl Fixation {
    /// A fixation of which nothing else is known.
    pub fn new(
        subject: impl Into<Arc<str>>,
        imageid: impl Into<Arc<str>>,
        fixid: i64,
        x: f64,
        y: f64,
    ) -> Self {
        Self {
            subject: subject.into(),
            imageid: imageid.into(),
            fixid,
            x,
            y,
            duration: None,
            trial: None,
            eye: None,
            start: None,
            end: None,
            other: Vec::new(),
            line: None,
        }
    }
}

/// Fixations in the order in which they were read or added.
#[derive(Debug, Clone, Default)]
pub struct FixationTable {
    rows: Vec<Fixation>,
    other_columns: Vec<String>,
    /// What the file called each standard column that it had.
    names_in_file: Vec<(String, Column)>,
    path: Option<PathBuf>,
    warnings: Vec<String>,
}

impl FixationTable {
    /// A table whose rows have a cell in [`Fixation::other`] for each of `other_columns`.
    pub fn new(rows: Vec<Fixation>, other_columns: Vec<String>) -> Self {
        Self {
            rows,
            other_columns,
            ..Self::default()
        }
    }

    /// Refuses to build a table whose rows, the product of `counts`, would take more memory than
    /// `limits` allows a file. `flags` are those that set the counts.
    pub fn check_room(counts: &[usize], flags: &str, limits: &Limits) -> Result<(), String> {
        let rows = counts
            .iter()
            .fold(1, |rows, &count| (count as u64).saturating_mul(rows));
        let bytes = rows.saturating_mul(size_of::<Fixation>() as u64);
        limits.check_bytes(bytes).map_err(|_| {
        format!("up to {rows} fixations would take {bytes} bytes; lower {flags}, or raise --max-bytes")
    })
    }

    /// The fixations.
    pub fn rows(&self) -> &[Fixation] {
        &self.rows
    }

    /// The fixations, to be moved or annotated.
    pub fn rows_mut(&mut self) -> &mut [Fixation] {
        &mut self.rows
    }

    /// Keeps only some of the fixations.
    pub fn retain(&mut self, keep: impl FnMut(&Fixation) -> bool) {
        self.rows.retain(keep);
    }

    /// The number of fixations.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The names of the columns beyond the standard ones.
    pub fn other_columns(&self) -> &[String] {
        &self.other_columns
    }

    /// Adds a column, or replaces the other column of that name, with a cell for each row in turn.
    pub fn set_column(&mut self, name: &str, cells: impl IntoIterator<Item: Into<Arc<str>>>) {
        let index = self.other_column(name);
        let empty = Arc::<str>::from("");
        for (row, cell) in self.rows.iter_mut().zip(cells) {
            row.other.resize(self.other_columns.len(), empty.clone());
            row.other[index] = cell.into();
        }
    }

    /// The rows that reading removed and why, and what it had to assume.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Writes CSV, or TSV if the name ends in `.tsv`; gzipped if it ends in `.gz`.
    /// Of `trial`, `eye`, `start` and `end`, only those that some row has are written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, columns) = (path.as_ref(), &self.written_columns());
        let header = columns.iter().map(|&column| self.heading(column));
        let rows = self.rows.iter().map(|row| {
            columns.iter().map(move |&column| match row.text(column) {
                Cow::Borrowed(text) => into_bytes(table::free_text(text)),
                number => into_bytes(number),
            })
        });
        let separator = Separator::of_name(path).unwrap_or(Separator::Comma);
        Ok(table::write(path, separator, header, rows)?)
    }

    /// An other column gives way to the standard one of its name, as EyeLink's variable `trial` must.
    fn heading(&self, column: Column) -> String {
        let name = self.name_of(column);
        let is_taken = column::STANDARD
            .iter()
            .any(|(own, standard)| *own != column && standard.eq_ignore_ascii_case(name));
        if is_taken {
            format!("other_{name}")
        } else {
            table::free_text(name).into_owned()
        }
    }

    /// The index of the other column of this name, which is added if it is new.
    fn other_column(&mut self, name: &str) -> usize {
        let known = self.other_columns.iter().position(|known| known == name);
        known.unwrap_or_else(|| {
            self.other_columns.push(name.to_owned());
            self.other_columns.len() - 1
        })
    }

    /// The file, or what stands for it in a message.
    pub fn source(&self) -> &Path {
        self.path
            .as_deref()
            .unwrap_or("the fixation table".as_ref())
    }

    fn error(&self, reason: impl Into<String>) -> Error {
        Error::unusable(self.source(), reason)
    }
}

impl FromIterator<Fixation> for FixationTable {
    fn from_iter<Rows: IntoIterator<Item = Fixation>>(rows: Rows) -> Self {
        Self::new(rows.into_iter().collect(), Vec::new())
    }
}

fn into_bytes(text: Cow<'_, str>) -> Cow<'_, [u8]> {
    match text {
        Cow::Borrowed(text) => text.as_bytes().into(),
        Cow::Owned(text) => text.into_bytes().into(),
    }
}
