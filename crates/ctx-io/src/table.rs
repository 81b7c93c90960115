//! Tables for R, pandas and spreadsheets.

use std::borrow::Cow;
use std::path::Path;

use crate::{Error, atomic};

/// Writes a UTF-8 CSV file atomically. Pass cells that come from users' files through [`free_text`].
pub fn write_csv<Row>(
    path: impl AsRef<Path>,
    header: impl IntoIterator<Item: AsRef<[u8]>>,
    rows: impl IntoIterator<Item = Row>,
) -> Result<(), Error>
where
    Row: IntoIterator<Item: AsRef<[u8]>>,
{
    atomic::write_with(path, |file| {
        let mut table = csv::Writer::from_writer(file);
        table.write_record(header)?;
        for row in rows {
            table.write_record(row)?;
        }
        table.flush()
    })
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
    if cell.trim_start().starts_with(['=', '+', '-', '@']) && !is_number() {
        Cow::Owned(format!("'{cell}"))
    } else {
        Cow::Borrowed(cell)
    }
}
