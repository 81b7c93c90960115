//! Tables and lists, read as people save them and written for R, pandas and spreadsheets.
//!
//! [`Table`] holds a file in memory, and [`Reader`] streams it. Both judge by content: any usual
//! encoding and line end, gzip or `.xlsx`; tabs, commas or semicolons; decimal commas; title lines
//! and blank rows. Cells stay text until a number is asked for, so `007` is never `7`.
//!
//! ```
//! use ctx_io::{Limits, table::Table};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("saved by Excel.csv");
//! std::fs::write(&path, "sep=;\r\nSubject ;RT\r\n007;1,5\r\n008;NA\r\n")?;
//!
//! let table = Table::read(&path, &Limits::default())?;
//! let subject = table.header().require("subject", Some("--subject"))?;
//! assert_eq!(table.row(0).text(subject), "007");
//! assert_eq!(table.numbers(table.header().require("rt", None)?)?, [Some(1.5), None]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cell;
mod header;
mod layout;
mod marks;
mod reader;
mod records;
mod removed;
mod row;
mod workbook;
mod write;

use std::path::Path;

use crate::{Error, Limits, text};

pub use cell::is_missing;
pub use header::Header;
pub use reader::Reader;
pub use removed::Removed;
pub use row::Row;
pub use write::{Separator, free_text, write, write_csv, write_with};

/// A whole table, in about the memory of its text plus four bytes a cell.
#[derive(Debug, Clone)]
pub struct Table {
    header: Header,
    /// Every cell, row after row.
    text: String,
    /// Where each cell ends, counted from the start of its row.
    ends: Vec<u32>,
    /// Where each row starts in `text`, and its line in the file.
    rows: Vec<(usize, usize)>,
    warnings: Vec<String>,
}

impl Table {
    /// Reads a table that has a header. It may have no rows.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        Self::from_reader(Reader::open(path, limits)?)
    }

    /// Keeps the rows that `reader` has yet to give.
    pub fn from_reader(mut reader: Reader) -> Result<Self, Error> {
        let (mut text, mut ends, mut rows) = (String::new(), Vec::new(), Vec::new());
        while let Some(row) = reader.next_row()? {
            rows.push((text.len(), row.line));
            text.push_str(row.text);
            ends.extend_from_slice(row.ends);
        }
        Ok(Self {
            header: reader.header().clone(),
            warnings: reader.warnings(),
            text,
            ends,
            rows,
        })
    }

    /// The file's name and the names of its columns.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The number of rows, without the header and blank ones.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is only a header.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// A row, counted from 0.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row(&self, index: usize) -> Row<'_> {
        let (start, line) = self.rows[index];
        let width = self.header.names().len();
        Row {
            header: &self.header,
            text: &self.text[start..],
            ends: &self.ends[index * width..][..width],
            line,
        }
    }

    /// Every row, in the file's order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    /// A whole column, as [`Row::number`] reads it.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>, Error> {
        self.rows().map(|row| row.number(column)).collect()
    }

    /// What had to be assumed, such as a code page. Each names the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Reads a list that has one item on each line and no header. Gives each with its line number.
///
/// Blank lines, surrounding spaces and quotes, and a spreadsheet's empty cells are dropped.
pub fn read_list(path: impl AsRef<Path>, limits: &Limits) -> Result<Vec<(usize, String)>, Error> {
    let path = path.as_ref();
    let mut blocks = text::Blocks::open(path, limits)?;
    workbook::unpack(&mut blocks)?;
    let content = std::io::read_to_string(text::Stream::new(blocks)?)
        .map_err(|cause| records::unwrapped(path, cause))?;
    let items = (1..).zip(content.lines()).filter_map(|(number, line)| {
        let item = line.trim_end_matches([',', ';', '\t', ' ']).trim();
        let item = match item
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            Some(quoted) => quoted.replace("\"\"", "\""),
            None => item.to_owned(),
        };
        (!item.is_empty() && !layout::is_separator_line(line)).then_some((number, item))
    });
    Ok(items.collect())
}
