//! Reading a fixation table.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use ctx_io::table::{Header, Reader, Removed, Row, is_missing};
use ctx_io::{Limits, ids};

use super::column::STANDARD;
use super::{Column, ColumnNames, Eye, Eyes, Fixation, FixationTable};
use crate::Error;

/// Larger positions and times are no measurements, and their squares would overflow.
pub(super) const LARGEST_NUMBER: f64 = 1e19;

/// Rows between two reports of progress.
pub(super) const ROWS_PER_REPORT: usize = 4096;
pub(super) const NEGATIVE_DURATION: &str = "the fixation's duration is negative";

/// How to read a [`FixationTable`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The file's names for the standard columns, where they differ.
    pub columns: ColumnNames,
    /// The eyes to keep. Without a choice, a trial that has both is an error.
    pub eyes: Option<Eyes>,
    /// Bounds the file.
    pub limits: Limits,
}

impl FixationTable {
    /// Reads a table in any form that [`ctx_io::table`] accepts.
    ///
    /// Only `imageid`, `fixid`, `x` and `y` are required. Without `duration`, it is `end - start`.
    /// A row that lacks one of those four, or its subject, is removed and counted in
    /// [`warnings`](Self::warnings). A table that is left without rows is an error.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let reader = Reader::open(path, &options.limits)?;
        let required = [Column::ImageId, Column::FixId, Column::X, Column::Y];
        let places = Places::find(reader.header(), &options.columns, &required)?;
        let mut table = Self::from_rows(reader, &places, &|_| {})?;
        table.refuse_empty()?;
        table.choose_eyes(options.eyes)?;
        table.warn_of_oddities();
        Ok(table)
    }

    /// Reads the rows. A subject or an image for which there is no column is `1`.
    pub(super) fn from_rows(
        mut reader: Reader,
        places: &Places,
        progress: &dyn Fn((u64, u64)),
    ) -> Result<Self, Error> {
        let header = reader.header().clone();
        let others = places.others(&header);
        let mut parser = RowParser {
            places,
            others: &others,
            texts: Texts::default(),
            has_decimal_commas: false,
        };
        let (mut rows, mut removed) = (Vec::new(), Removed::default());
        while let Some(row) = reader.next_row()? {
            match places.first_missing(&row) {
                Some(column) => removed.missing(&header.names()[column], row.line()),
                None => rows.push(parser.fixation(&row)?),
            }
            if (rows.len() + removed.total()).is_multiple_of(ROWS_PER_REPORT) {
                progress(reader.progress());
            }
        }
        if parser.has_decimal_commas {
            (0..others.len()).for_each(|index| use_points(&mut rows, index));
        }
        let name = |index: usize| header.names()[index].clone();
        let mut warnings = reader.warnings();
        warnings.extend(removed.warning(header.path()));
        Ok(Self {
            rows,
            other_columns: others.iter().map(|&index| name(index)).collect(),
            names_in_file: places
                .0
                .iter()
                .map(|&(column, index)| (name(index), column))
                .collect(),
            path: Some(header.path().to_owned()),
            warnings,
        })
    }

    pub(super) fn refuse_empty(&self) -> Result<(), Error> {
        if self.is_empty() {
            let notes: String = self
                .warnings
                .iter()
                .map(|note| format!("\n  {note}"))
                .collect();
            return Err(self.error(format!("there are no fixations{notes}")));
        }
        Ok(())
    }
}

/// Gives an other column decimal points if it is all numbers, since tables are written with those.
fn use_points(rows: &mut [Fixation], index: usize) {
    let with_point = |row: &Fixation| row.other[index].replacen(',', ".", 1);
    let is_number =
        |row: &Fixation| is_missing(&row.other[index]) || with_point(row).parse::<f64>().is_ok();
    if rows.iter().all(is_number) {
        for row in rows.iter_mut().filter(|row| row.other[index].contains(',')) {
            row.other[index] = with_point(row).into();
        }
    }
}

/// Where a file has each standard column.
pub(super) struct Places(Vec<(Column, usize)>);

impl Places {
    pub fn find(header: &Header, names: &ColumnNames, required: &[Column]) -> Result<Self, Error> {
        let named: HashSet<_> = STANDARD
            .iter()
            .filter_map(|&(column, _)| header.find(names.get(column)?))
            .collect();
        let mut places = Vec::new();
        for (column, standard) in STANDARD {
            let is_free = header
                .find(standard)
                .is_some_and(|index| !named.contains(&index));
            if names.get(column).is_some() || required.contains(&column) || is_free {
                let flag = format!(
                    "--{standard}{}",
                    if column == Column::Eye { "-column" } else { "" }
                );
                let name = names.get(column).unwrap_or(standard);
                places.push((column, header.require(name, Some(&flag))?));
            }
        }
        Ok(Self(places))
    }

    pub fn of(&self, wanted: Column) -> Option<usize> {
        self.0
            .iter()
            .find(|(column, _)| *column == wanted)
            .map(|&(_, index)| index)
    }

    /// The columns to keep as they are. An unnamed one is an index, which is not data.
    fn others(&self, header: &Header) -> Vec<usize> {
        let is_standard = |index: usize| self.0.iter().any(|&(_, own)| own == index);
        let columns = 0..header.names().len();
        columns
            .filter(|&index| !is_standard(index) && !header.names()[index].is_empty())
            .collect()
    }

    fn first_missing(&self, row: &Row<'_>) -> Option<usize> {
        let needed = [
            Column::Subject,
            Column::ImageId,
            Column::FixId,
            Column::X,
            Column::Y,
        ];
        let mut indices = needed.into_iter().filter_map(|column| self.of(column));
        indices.find(|&index| row.value(index).is_none())
    }
}

/// Keeps one copy of each text, since most cells repeat those above them. Accents are composed.
#[derive(Default)]
pub(super) struct Texts(HashSet<Arc<str>, foldhash::fast::FixedState>);

impl Texts {
    pub fn get(&mut self, text: &str) -> Arc<str> {
        self.0.get(text).cloned().unwrap_or_else(|| {
            let text = Arc::<str>::from(ids::composed(text));
            self.0.insert(text.clone());
            text
        })
    }
}

struct RowParser<'a> {
    places: &'a Places,
    others: &'a [usize],
    texts: Texts,
    /// Whether a position or a time has had one.
    has_decimal_commas: bool,
}

impl RowParser<'_> {
    fn fixation(&mut self, row: &Row<'_>) -> Result<Fixation, ctx_io::Error> {
        let place = |column| self.places.of(column);
        let text = |column| place(column).and_then(|index| row.value(index));
        let number = |column| place(column).map_or(Ok(None), |index| measurement(row, index));
        let mut measures = [Column::X, Column::Y, Column::Duration, Column::Start].into_iter();
        self.has_decimal_commas |= !self.others.is_empty()
            && measures.any(|it| text(it).is_some_and(|it| it.contains(',')));
        let (start, end) = (number(Column::Start)?, number(Column::End)?);
        let duration = match place(Column::Duration) {
            Some(_) => number(Column::Duration)?,
            None => start.zip(end).map(|(start, end)| end - start),
        };
        if let Some(index) = place(Column::Duration).or(place(Column::End))
            && duration.is_some_and(|duration| duration < 0.0)
        {
            return Err(row.error(index, NEGATIVE_DURATION));
        }
        let fixid = place(Column::FixId).map_or(Ok(None), |index| row.integer(index))?;
        Ok(Fixation {
            subject: self.texts.get(text(Column::Subject).unwrap_or("1")),
            imageid: self.texts.get(text(Column::ImageId).unwrap_or("1")),
            fixid: fixid.unwrap_or(0),
            x: number(Column::X)?.unwrap_or(0.0),
            y: number(Column::Y)?.unwrap_or(0.0),
            duration,
            trial: text(Column::Trial).map(|trial| self.texts.get(trial)),
            eye: place(Column::Eye).map_or(Ok(None), |index| eye(row, index))?,
            start,
            end,
            other: self
                .others
                .iter()
                .map(|&index| self.texts.get(row.text(index)))
                .collect(),
            line: Some(row.line()),
        })
    }
}

pub(super) fn measurement(row: &Row<'_>, column: usize) -> Result<Option<f64>, ctx_io::Error> {
    match row.number(column)? {
        Some(number) if number.abs() > LARGEST_NUMBER => Err(row.error(
            column,
            format_args!("{number:e} is too large for a position or a time"),
        )),
        number => Ok(number),
    }
}

/// `None` also for a position that the tracker made from both eyes.
pub(super) fn eye(row: &Row<'_>, column: usize) -> Result<Option<Eye>, ctx_io::Error> {
    let Some(text) = row.value(column) else {
        return Ok(None);
    };
    let combined = ["b", "both", "binocular", "average", "cyclopean"];
    match Eye::parse(text) {
        None if !combined.contains(&&*text.to_lowercase()) => {
            Err(row.error(column, format_args!("`{text}` is not an eye; write L or R")))
        }
        eye => Ok(eye),
    }
}
