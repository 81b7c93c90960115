//! Judging the separator and the header's line from the start of a table.

use std::collections::{BTreeMap, HashSet};

use super::cell;
use super::marks::Marks;

const RECORDS_JUDGED: usize = 200;

pub(super) struct Layout {
    pub separator: u8,
    /// The bytes above the header.
    pub preamble: usize,
    /// Rows begin with a name for which the header has no cell, as R's `write.table` leaves them.
    pub has_row_names: bool,
    pub marks: Marks,
}

/// A record that is not blank.
struct Record {
    start: usize,
    cells: Vec<String>,
}

impl Record {
    /// The cells up to the last that is filled. Spreadsheets pad titles with empty ones.
    fn extent(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }

    fn has_numbers(&self) -> bool {
        self.cells.iter().any(|text| cell::parse(text).is_some())
    }
}

/// The one setting of the CSV parser. Line ends are LF by now, and a CR before one is trimmed.
pub(super) fn parser(separator: u8) -> csv::ReaderBuilder {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(separator)
        .terminator(csv::Terminator::Any(b'\n'))
        .has_headers(false)
        .flexible(true);
    builder
}

pub(super) fn is_separator_line(line: &str) -> bool {
    stated_separator(line).is_some()
}

/// Excel's `sep=;`.
fn stated_separator(line: &str) -> Option<u8> {
    let (key, rest) = line.trim_start_matches('"').split_at_checked(4)?;
    let mark = rest
        .bytes()
        .next()
        .filter(|mark| b",;\t| ".contains(mark))?;
    key.eq_ignore_ascii_case("sep=").then_some(mark)
}

impl Layout {
    /// `None` if there is nothing but blank lines.
    pub fn judge(start: &str, known_separator: Option<u8>) -> Option<Self> {
        let stated = start.lines().take(5).find_map(stated_separator);
        let separator = known_separator
            .or(stated)
            .unwrap_or_else(|| likeliest_separator(start));
        let records = records(start, separator);
        let (header, body) = records[header_index(&records)?..].split_first()?;
        Some(Self {
            separator,
            preamble: header.start,
            has_row_names: has_row_names(header, body),
            marks: Marks::judge(separator, body.iter().map(|record| &record.cells[..])),
        })
    }
}

fn records(text: &str, separator: u8) -> Vec<Record> {
    let parsed = parser(separator)
        .from_reader(text.as_bytes())
        .into_records();
    let records = parsed.map_while(Result::ok).map(|record| Record {
        start: record
            .position()
            .map_or(0, |position| position.byte() as usize),
        cells: record.iter().map(|cell| cell.trim().to_owned()).collect(),
    });
    records
        .filter(|record| {
            record.extent() > 0 && !is_separator_line(text[record.start..].trim_start())
        })
        .take(RECORDS_JUDGED)
        .collect()
}

/// The commonest value and how often it occurs. Of equally common ones, the largest.
fn mode(values: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count)
}

fn likeliest_separator(text: &str) -> u8 {
    // How many records it cuts into the same number of cells, if it cuts at least half of them.
    let regularity = |separator| {
        let records = records(text, separator);
        let widths = records.iter().map(|record| record.cells.len());
        let cut = widths.filter(|&width| width > 1);
        let (_, count) = mode(cut.clone())?;
        (2 * cut.count() >= records.len()).then_some(count)
    };
    let cuts_all = |&separator: &u8| regularity(separator) == Some(records(text, separator).len());
    if let Some(separator) = b"\t;,".iter().copied().find(cuts_all) {
        return separator;
    }
    // Tabs seldom stand inside cells, whereas commas do in numbers.
    if regularity(b'\t').is_some() {
        return b'\t';
    }
    match (regularity(b';'), regularity(b',')) {
        // R's `write.table` puts spaces between quoted names.
        (None, None) if text.starts_with('"') && text.contains("\" \"") => b' ',
        (None, None) => b'\t',
        (semicolons, commas) if semicolons >= commas => b';',
        _ => b',',
    }
}

/// The header is the first record as wide as most, unless that is data under a narrower one.
fn header_index(records: &[Record]) -> Option<usize> {
    let (usual, _) = mode(records.iter().map(Record::extent))?;
    let widest = records.iter().map(Record::extent).max()?;
    let is_wide = |record: &Record| record.extent() >= usual.max(widest.min(2));
    let first = records.iter().position(is_wide)?;
    let is_header = |record: &Record| record.extent() > 1 && !record.has_numbers();
    match first.checked_sub(1) {
        Some(above) if records[first].has_numbers() && is_header(&records[above]) => Some(above),
        _ => Some(first),
    }
}

fn has_row_names(header: &Record, body: &[Record]) -> bool {
    let width = header.cells.len() + 1;
    let names: HashSet<_> = body.iter().map(|record| &record.cells[0]).collect();
    names.len() == body.len()
        && body.iter().all(|record| record.cells.len() == width)
        && body.iter().any(|record| record.extent() == width)
}
