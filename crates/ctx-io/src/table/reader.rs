//! A table, one row at a time.

use std::path::Path;

use super::layout::{self, Layout};
use super::records::Records;
use super::{Header, Row, workbook};
use crate::text::{Blocks, Stream};
use crate::{Error, Limits};

/// Streams a table that has a header, in constant memory unless it is a workbook.
pub struct Reader {
    header: Header,
    records: Records,
    /// The current row's cells, and where each ends.
    text: String,
    ends: Vec<u32>,
    /// How many rows lacked their last cells, and the line of the first.
    short_rows: Option<(usize, usize)>,
    warnings: Vec<String>,
}

impl Reader {
    /// Opens a file and reads as far as its header.
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        Self::from_blocks(Blocks::open(path, limits)?)
    }

    /// As [`open`](Self::open), for a file whose start has been looked at.
    pub fn from_blocks(mut blocks: Blocks) -> Result<Self, Error> {
        let path = blocks.path().to_owned();
        let sheet = workbook::unpack(&mut blocks)?;
        let stream = Stream::new(blocks)?;
        let layout = Layout::judge(stream.ahead(), sheet.as_ref().map(|_| workbook::SEPARATOR))
            .ok_or_else(|| Error::content(&path, "the file is empty"))?;
        let title = title_warning(&stream.ahead()[..layout.preamble]);
        let warnings = sheet
            .and_then(|sheet| sheet.warning)
            .into_iter()
            .chain(title)
            .chain(layout.marks.warning.clone());

        let mut records = Records::new(stream, &layout);
        records.advance(&path)?;
        let row_names = layout.has_row_names.then_some("");
        let names = row_names.into_iter().chain(records.cells());
        let header = Header {
            path,
            names: names.map(str::to_owned).collect(),
            doubtful_mark: layout.marks.doubtful,
        };
        Ok(Self {
            warnings: warnings.chain(header.repeated_name()).collect(),
            header,
            records,
            text: String::new(),
            ends: Vec::new(),
            short_rows: None,
        })
    }

    /// The file's name and the names of its columns.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The next row that is neither blank nor one of a spreadsheet's closing totals.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        if !self.records.advance_to_data(&self.header.path)? {
            return Ok(None);
        }
        self.check_width()?;
        let line = self.records.line;
        self.text.clear();
        self.ends.clear();
        let padded = self.records.cells().chain(std::iter::repeat(""));
        for cell in padded.take(self.header.names.len()) {
            self.text.push_str(cell);
            let too_long = |_| {
                self.header
                    .error(format_args!("line {line} is over 4 GB long"))
            };
            self.ends
                .push(u32::try_from(self.text.len()).map_err(too_long)?);
        }
        Ok(Some(Row {
            header: &self.header,
            text: &self.text,
            ends: &self.ends,
            line,
        }))
    }

    /// How many of the stored bytes have been read, and how many there are.
    pub fn progress(&self) -> (u64, u64) {
        self.records.stream().blocks().progress()
    }

    /// What had to be assumed so far, such as a code page. Each names the file.
    pub fn warnings(&self) -> Vec<String> {
        let encoding = self.records.stream().guessed_encoding();
        let encoding = encoding.map(|name| format!("not UTF-8, so it was read as {name}"));
        let short = self.short_rows.map(|(count, line)| {
            format!("rows that stop short of the last column were filled with missing values: {count} (first on line {line})")
        });
        let totals = self.records.totals.map(|line| {
            format!(
                "the rows from line {line} on are named as totals or means are, and were left out"
            )
        });
        let all = self
            .warnings
            .iter()
            .cloned()
            .chain(encoding)
            .chain(short)
            .chain(totals);
        all.map(|warning| format!("{}: {warning}", self.header.path.display()))
            .collect()
    }

    fn check_width(&mut self) -> Result<(), Error> {
        let (records, names) = (&self.records, &self.header.names);
        let (found, wanted, line) = (records.record.len(), names.len(), records.line);
        let advice = if found > wanted && records.cells().skip(wanted).any(|cell| !cell.is_empty())
        {
            "a cell that holds the separator, as with a decimal comma, needs quotes"
        } else if names.iter().skip(found).all(String::is_empty) {
            return Ok(());
        } else if records.stream().stops_within(line) {
            "the file seems to be cut off"
        } else if records.separator == b'\t' {
            // Editors strip the tabs at the end of a line.
            self.short_rows.get_or_insert((0, line)).0 += 1;
            return Ok(());
        } else {
            "leave a missing value empty, between its separators"
        };
        Err(self.header.error(format_args!(
            "line {line} has {found} cells, but the header has {wanted}; {advice}"
        )))
    }
}

fn title_warning(preamble: &str) -> Option<String> {
    let is_title =
        |line: &str| line.contains(char::is_alphanumeric) && !layout::is_separator_line(line);
    let last = (1..)
        .zip(preamble.lines())
        .filter(|(_, line)| is_title(line))
        .last();
    last.map(|(line, _)| format!("the text up to line {line} was passed over as a title"))
}
