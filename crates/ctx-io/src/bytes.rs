//! A whole file in memory, within the limit on bytes.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::{Error, Limits};

pub(crate) const GZIP_MAGIC: &[u8] = b"\x1F\x8B";

/// Content that expands beyond this is measured before it is kept, so a refusal costs little memory.
const UNMEASURED_BYTES: u64 = 1 << 27;

/// Reads a file, or a pipe, as it is stored.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>, Error> {
    let (file, length) = open(path, limits)?;
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(limits.max_bytes.saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::read(path, cause))?;
    limits
        .check_bytes(bytes.len() as u64)
        .map_err(|over| over.in_file(path))?;
    Ok(bytes)
}

/// Opens a file that is within the limit as it is stored, and gives its length: 0 for a pipe.
pub(crate) fn open(path: &Path, limits: &Limits) -> Result<(File, u64), Error> {
    let failed = |cause| Error::read(path, cause);
    let file = File::open(path).map_err(failed)?;
    let metadata = file.metadata().map_err(failed)?;
    if metadata.is_dir() {
        return Err(Error::content(path, "this is a folder, not a file"));
    }
    limits
        .check_bytes(metadata.len())
        .map_err(|over| over.in_file(path))?;
    Ok((file, metadata.len()))
}

pub(crate) fn damaged_gzip(path: &Path, cause: io::Error) -> Error {
    Error::content(path, format!("damaged or cut-off gzip data ({cause})"))
}

/// Reads a file, and decompresses it if its content is gzip.
pub fn read_decompressed(path: &Path, limits: &Limits) -> Result<Vec<u8>, Error> {
    let stored = read(path, limits)?;
    if !stored.starts_with(GZIP_MAGIC) {
        return Ok(stored);
    }
    let damaged = |cause| damaged_gzip(path, cause);
    let mut stream = MultiGzDecoder::new(&stored[..]).take(limits.max_bytes.saturating_add(1));
    let mut content = Vec::new();
    let mut start = stream.by_ref().take(UNMEASURED_BYTES);
    let kept = start.read_to_end(&mut content).map_err(damaged)? as u64;
    let rest = io::copy(&mut stream, &mut io::sink()).map_err(damaged)?;
    limits
        .check_bytes(kept + rest)
        .map_err(|over| over.in_file(path))?;
    if rest > 0 {
        content = Vec::with_capacity((kept + rest) as usize);
        let mut again = MultiGzDecoder::new(&stored[..]);
        again.read_to_end(&mut content).map_err(damaged)?;
    }
    Ok(content)
}
