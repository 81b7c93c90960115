//! A whole file in memory, within the limit on bytes.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::{Error, Limits};

const GZIP_MAGIC: &[u8] = b"\x1F\x8B";

/// Content that expands beyond this is measured before it is kept, so a refusal costs little memory.
const UNMEASURED_BYTES: u64 = 1 << 27;

/// Reads a file, or a pipe, as it is stored.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>, Error> {
    let failed = |cause| Error::read(path, cause);
    let check = |length| {
        limits
            .check_bytes(length)
            .map_err(|over| over.in_file(path))
    };
    let file = File::open(path).map_err(failed)?;
    let metadata = file.metadata().map_err(failed)?;
    if metadata.is_dir() {
        return Err(Error::content(path, "this is a folder, not a file"));
    }
    check(metadata.len())?;
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    let mut bounded = file.take(limits.max_bytes.saturating_add(1));
    check(bounded.read_to_end(&mut bytes).map_err(failed)? as u64)?;
    Ok(bytes)
}

/// Reads a file, and decompresses it if its content is gzip.
pub(crate) fn read_decompressed(path: &Path, limits: &Limits) -> Result<Vec<u8>, Error> {
    let stored = read(path, limits)?;
    if !stored.starts_with(GZIP_MAGIC) {
        return Ok(stored);
    }
    let damaged = |cause| Error::content(path, format!("damaged or cut-off gzip data ({cause})"));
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
