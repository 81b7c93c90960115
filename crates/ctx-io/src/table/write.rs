//! Tables for R, pandas and spreadsheets.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{Error, atomic};

/// The characters with which a spreadsheet's formula can begin.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// What stands between the cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// CSV.
    Comma,
    /// TSV.
    Tab,
}

impl Separator {
    /// The one that a name ending in `.csv` or `.tsv` promises, with or without a further `.gz`.
    pub fn of_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "csv" => Some(Self::Comma),
            "tsv" => Some(Self::Tab),
            _ => None,
        }
    }
}

/// As [`write()`], with commas, or with tabs if the name [promises them](Separator::of_name).
pub fn write_csv<Row>(
    path: impl AsRef<Path>,
    header: impl IntoIterator<Item: AsRef<[u8]>>,
    rows: impl IntoIterator<Item = Row>,
) -> Result<(), Error>
where
    Row: IntoIterator<Item: AsRef<[u8]>>,
{
    let separator = Separator::of_name(path.as_ref()).unwrap_or(Separator::Comma);
    write(path, separator, header, rows)
}

/// Writes a UTF-8 table atomically, gzipped if its name ends in `.gz`.
/// Pass cells that come from users' files through [`free_text`].
pub fn write<Row>(
    path: impl AsRef<Path>,
    separator: Separator,
    header: impl IntoIterator<Item: AsRef<[u8]>>,
    rows: impl IntoIterator<Item = Row>,
) -> Result<(), Error>
where
    Row: IntoIterator<Item: AsRef<[u8]>>,
{
    let delimiter = match separator {
        Separator::Comma => b',',
        Separator::Tab => b'\t',
    };
    write_with(path, |file| {
        let mut table = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .buffer_capacity(1 << 16)
            .from_writer(file);
        table.write_record(header)?;
        for row in rows {
            table.write_record(row)?;
        }
        table.flush()
    })
}

/// As [`write()`], for a caller that formats its own rows.
pub fn write_with(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let path = path.as_ref();
    if !path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("gz"))
    {
        return atomic::write_with(path, fill);
    }
    atomic::write_with(path, |file| {
        // Higher levels take several times as long, and shrink a table of numbers little further.
        let mut compressed = GzEncoder::new(file, Compression::new(2));
        fill(&mut compressed)?;
        compressed.try_finish()
    })
}

/// Undoes [`free_text`], so that an id comes back as it was written.
pub(super) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.starts_with(FORMULA_STARTS))
        .unwrap_or(cell)
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
///
/// ```
/// use ctx_io::table::free_text;
///
/// assert_eq!(free_text("=1+1"), "'=1+1");
/// assert_eq!(free_text("-1"), "-1");
/// assert_eq!(free_text("teddy bear"), "teddy bear");
/// ```
pub fn free_text(cell: &str) -> Cow<'_, str> {
    let is_number = || cell.parse::<f64>().is_ok_and(f64::is_finite);
    if cell.trim_start().starts_with(FORMULA_STARTS) && !is_number() {
        Cow::Owned(format!("'{cell}"))
    } else {
        Cow::Borrowed(cell)
    }
}
