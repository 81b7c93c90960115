//! The checksum by which published files are recognised.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use md5::{Digest, Md5};

use crate::Error;

/// A file's MD5 in hexadecimal. Publishers give no better one; it detects damage, not forgery.
pub(crate) fn md5_of(path: &Path) -> Result<String, Error> {
    let file = File::open(path).map_err(Error::reading(path))?;
    let (mut reader, mut hash) = (BufReader::with_capacity(1 << 20, file), Md5::new());
    loop {
        let block = reader.fill_buf().map_err(Error::reading(path))?;
        if block.is_empty() {
            return Ok(hash
                .finalize()
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect());
        }
        hash.update(block);
        let length = block.len();
        reader.consume(length);
    }
}
