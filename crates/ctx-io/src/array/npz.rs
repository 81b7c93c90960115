//! NumPy's `.npz` files: a zip archive with a `.npy` file for each variable.

use std::fmt::Display;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::{Array, Fault, npy};
use crate::Limits;

/// Spreadsheets are zip archives too, so the first entry's name decides.
pub(super) fn recognises(start: &[u8]) -> bool {
    let Some((entry, rest)) = start.split_first_chunk::<30>() else {
        return false;
    };
    let name = rest.get(..u16::from_le_bytes([entry[26], entry[27]]).into());
    entry.starts_with(b"PK\x03\x04") && name.is_some_and(|name| name.ends_with(b".npy"))
}

pub(super) fn parse(file: &[u8], variable: Option<&str>, limits: &Limits) -> Result<Array, Fault> {
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        names.push(name.trim_end_matches(".npy").to_owned());
    }
    let index = (names.iter())
        .position(|name| variable.is_none_or(|wanted| name == wanted))
        .ok_or_else(|| Fault::no_variable(variable, names.iter().map(String::as_str)))?;

    let entry = archive.by_index(index).map_err(damaged)?;
    let size = entry.size();
    limits.check_bytes(size)?;
    let mut content = Vec::new();
    // Reading on to the end is what verifies the checksum.
    let mut whole = entry.take(size.saturating_add(1));
    whole.read_to_end(&mut content).map_err(damaged)?;
    npy::parse(&content, limits)
}

fn damaged(cause: impl Display) -> Fault {
    format!("the archive is damaged or cut off ({cause})").into()
}
