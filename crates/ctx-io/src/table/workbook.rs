//! Excel workbooks, turned into tab-separated text so that one set of rules serves every table.

use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::text::Blocks;
use crate::{Error, Limits};

pub(super) const SEPARATOR: u8 = b'\t';

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const OLD_OFFICE_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0";

/// Rows and columns that a worksheet can have.
const SHEET_SIZE: (u32, u32) = (1 << 20, 1 << 14);

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The worksheet that was read.
pub(super) struct Sheet {
    pub warning: Option<String>,
}

/// If the file is a workbook, makes `blocks` give its first sheet that has cells, a row on each line.
pub(super) fn unpack(blocks: &mut Blocks) -> Result<Option<Sheet>, Error> {
    let (path, limits) = (&blocks.path().to_owned(), *blocks.limits());
    if blocks.start().starts_with(OLD_OFFICE_MAGIC) {
        let reason = "this is an Excel 97 or password-protected workbook; save it as .xlsx or CSV";
        return Err(Error::content(path, reason));
    }
    if !blocks.start().starts_with(ZIP_MAGIC) {
        return Ok(None);
    }
    let stored = blocks.read_all()?;
    check_expansion(path, &stored, &limits)?;
    let mut workbook = Xlsx::new(Cursor::new(&stored[..])).map_err(|cause| damaged(path, cause))?;
    let sheets = workbook.sheets_metadata().iter();
    let names: Vec<_> = sheets
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    for name in &names {
        let text = sheet_text(path, &mut workbook, name, &limits)?;
        if !text.is_empty() {
            blocks.replace_content(text.into_bytes());
            let warning = format!("of {} sheets, only `{name}` was read", names.len());
            let warning = (names.len() > 1).then_some(warning);
            return Ok(Some(Sheet { warning }));
        }
    }
    Err(Error::content(
        path,
        "this ZIP archive or workbook has no sheet with cells",
    ))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    let reason = format!(
        "this is a damaged .xlsx workbook, or another ZIP archive that needs unpacking ({cause})"
    );
    Error::content(path, reason)
}

/// Measures the members, since the sizes that an archive states need not be true.
fn check_expansion(path: &Path, stored: &[u8], limits: &Limits) -> Result<(), Error> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(stored)).map_err(|cause| damaged(path, cause))?;
    let mut total = 0;
    for index in 0..archive.len() {
        let member = archive
            .by_index(index)
            .map_err(|cause| damaged(path, cause))?;
        let mut bounded = member.take((limits.max_bytes - total).saturating_add(1));
        total += io::copy(&mut bounded, &mut io::sink()).map_err(|cause| damaged(path, cause))?;
        limits
            .check_bytes(total)
            .map_err(|over| over.in_file(path))?;
    }
    Ok(())
}

fn sheet_text(
    path: &Path,
    workbook: &mut Workbook<'_>,
    name: &str,
    limits: &Limits,
) -> Result<String, Error> {
    let failed = |cause| damaged(path, cause);
    let check = |length: u64| {
        limits
            .check_bytes(length)
            .map_err(|over| over.in_file(path))
    };
    let mut reader = workbook.worksheet_cells_reader(name).map_err(failed)?;
    let (mut cells, mut length) = (Vec::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(failed)? {
        let (row, column) = cell.get_position();
        if row >= SHEET_SIZE.0 || column >= SHEET_SIZE.1 {
            return Err(damaged(path, "a cell lies outside the sheet"));
        }
        if let Some(text) = cell_text(cell.get_value()) {
            length += text.len() as u64;
            check(length)?;
            cells.push((row, column, text));
        }
    }
    cells.sort_by_key(|&(row, column, _)| (row, column));
    let last_column = cells
        .iter()
        .map(|&(_, column, _)| column)
        .max()
        .unwrap_or(0);
    let (mut text, mut line) = (String::new(), 0);
    for row in cells.chunk_by(|one, next| one.0 == next.0) {
        text.extend((line..row[0].0).map(|_| '\n'));
        line = row[0].0;
        let mut at = 0;
        for (_, column, cell) in row {
            text.extend((at..*column).map(|_| char::from(SEPARATOR)));
            text.push_str(cell);
            at = *column;
        }
        text.extend((at..last_column).map(|_| char::from(SEPARATOR)));
        check(text.len() as u64)?;
    }
    Ok(text)
}

fn cell_text(value: &DataRef<'_>) -> Option<String> {
    // A line break inside a cell would put line numbers out of step with the sheet's rows.
    let quoted = |text: &str| {
        format!(
            "\"{}\"",
            text.replace('"', "\"\"").replace(['\r', '\n'], " ")
        )
    };
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(true) => "TRUE".into(),
        DataRef::Bool(false) => "FALSE".into(),
        DataRef::DateTime(moment) => moment.as_f64().to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
    })
}
