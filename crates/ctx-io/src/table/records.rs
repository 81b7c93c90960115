//! A table's lines, cut into cells.

use std::collections::VecDeque;
use std::io;
use std::path::Path;

use super::layout::{self, Layout};
use super::write::unguarded;
use crate::Error;
use crate::text::Stream;

/// What a spreadsheet's last rows may be called.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// The records from the header on, with their line numbers.
pub(super) struct Records {
    parser: csv::Reader<Stream>,
    pub separator: u8,
    lines_above: usize,
    pub record: csv::StringRecord,
    pub line: usize,
    /// Records that were read ahead, with their lines.
    held: VecDeque<(usize, csv::StringRecord)>,
    /// Whether a row that has such a name would be a summary. Unset before the first row.
    expects_totals: Option<bool>,
    /// The line from which summaries were left out.
    pub totals: Option<usize>,
}

impl Records {
    pub fn new(mut stream: Stream, layout: &Layout) -> Self {
        let lines_above = stream.ahead()[..layout.preamble].matches('\n').count();
        stream.skip(layout.preamble);
        Self {
            parser: layout::parser(layout.separator).from_reader(stream),
            separator: layout.separator,
            lines_above,
            record: csv::StringRecord::new(),
            line: 0,
            held: VecDeque::new(),
            expects_totals: None,
            totals: None,
        }
    }

    pub fn stream(&self) -> &Stream {
        self.parser.get_ref()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(|cell| unguarded(cell.trim()))
    }

    /// As [`advance`](Self::advance), but stops short of summaries that close the table.
    /// In a table that has such a name anywhere else, it is data.
    pub fn advance_to_data(&mut self, path: &Path) -> Result<bool, Error> {
        if let Some(held) = self.held.pop_front() {
            (self.line, self.record) = held;
            return Ok(true);
        }
        if !self.advance(path)? {
            return Ok(false);
        }
        let is_summary = self.is_summary();
        if !(*self.expects_totals.get_or_insert(!is_summary) && is_summary) {
            return Ok(true);
        }
        self.expects_totals = Some(false);
        while self.is_summary() && self.held.len() < SUMMARIES.len() {
            self.held.push_back((self.line, self.record.clone()));
            if !self.advance(path)? {
                self.totals = self.held.drain(..).next().map(|(line, _)| line);
                return Ok(false);
            }
        }
        self.held.push_back((self.line, self.record.clone()));
        self.advance_to_data(path)
    }

    fn is_summary(&self) -> bool {
        let name = self
            .cells()
            .find(|cell| !cell.is_empty())
            .unwrap_or_default();
        let name = name.trim_end_matches(':');
        SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(name))
    }

    /// Moves to the next record that is not blank, if there is one.
    pub fn advance(&mut self, path: &Path) -> Result<bool, Error> {
        let failed = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => unwrapped(path, cause),
            other => Error::content(path, format!("not a table ({other:?})")),
        };
        while self.parser.read_record(&mut self.record).map_err(failed)? {
            // Counted back from its end, as the parser's start lies before any blank lines.
            let inner_ends = memchr::memchr_iter(b'\n', self.record.as_slice().as_bytes()).count();
            self.line = self.lines_above + self.parser.position().line() as usize - inner_ends;
            // Every line has an end, so only an open quote makes the parser read past the last.
            if self.stream().is_exhausted() {
                let reason = format!("the quote that opens on line {} is never closed", self.line);
                return Err(Error::content(path, reason));
            }
            self.line -= 1;
            if self.cells().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The error that a [`Stream`] had to pass through [`io::Read`].
pub(super) fn unwrapped(path: &Path, cause: io::Error) -> Error {
    cause
        .downcast()
        .unwrap_or_else(|cause| Error::read(path, cause))
}
