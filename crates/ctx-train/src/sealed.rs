//! Files of a cache, each of which ends in a checksum.

use std::fs;
use std::path::Path;

use ctx_io::atomic;

use crate::Error;
use crate::fingerprint::Fingerprint;

const CHECKSUM_BYTES: usize = 32;

fn checksum(content: &[u8]) -> Vec<u8> {
    Fingerprint::default().and(content).to_string().into_bytes()
}

pub(crate) fn write(path: &Path, mut content: Vec<u8>) -> Result<(), Error> {
    content.extend(checksum(&content));
    atomic::write(path, content).map_err(Error::Cache)
}

/// The content, unless the file is missing or damaged.
pub(crate) fn read(path: &Path) -> Option<Vec<u8>> {
    let mut content = fs::read(path).ok()?;
    let stored = content.split_off(content.len().checked_sub(CHECKSUM_BYTES)?);
    (checksum(&content) == stored).then_some(content)
}
