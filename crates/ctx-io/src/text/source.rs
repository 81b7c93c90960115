//! Reading and decompressing a file a piece at a time.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::bytes::{self, GZIP_MAGIC};
use crate::{Error, Limits};

/// Small enough to stay in the processor's cache between reading and parsing.
const BLOCK_BYTES: usize = 1 << 18;

/// The bytes of a file after decompression, counted against the limit.
pub(super) struct Source {
    pub path: PathBuf,
    pub limits: Limits,
    /// Shares its position with the file that `content` reads.
    file: File,
    length: u64,
    content: Box<dyn Read + Send + Sync>,
    gzipped: bool,
    taken: u64,
    pub ended: bool,
    measured: bool,
}

impl Source {
    pub fn open(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let failed = |cause| Error::read(path, cause);
        let (file, length) = bytes::open(path, limits)?;
        let mut magic = Vec::new();
        let mut start = (&file).take(GZIP_MAGIC.len() as u64);
        start.read_to_end(&mut magic).map_err(failed)?;
        let gzipped = magic == GZIP_MAGIC;
        let stored = Cursor::new(magic).chain(file.try_clone().map_err(failed)?);
        Ok(Self {
            path: path.to_owned(),
            limits: *limits,
            file,
            length,
            content: if gzipped {
                Box::new(MultiGzDecoder::new(stored))
            } else {
                Box::new(stored)
            },
            gzipped,
            taken: 0,
            ended: false,
            measured: false,
        })
    }

    /// The stored bytes that have been read, and all of them.
    pub fn progress(&self) -> (u64, u64) {
        ((&self.file).stream_position().unwrap_or(0), self.length)
    }

    pub fn append(&mut self, buffer: &mut Vec<u8>) -> Result<(), Error> {
        buffer.reserve(BLOCK_BYTES);
        let mut block = self.content.by_ref().take(BLOCK_BYTES as u64);
        let count = block.read_to_end(buffer).map_err(|cause| {
            if self.gzipped {
                bytes::damaged_gzip(&self.path, cause)
            } else {
                Error::read(&self.path, cause)
            }
        })?;
        self.ended = count < BLOCK_BYTES;
        self.taken += count as u64;
        let known = if self.is_heading_past_limit() {
            self.measure()?
        } else {
            self.taken
        };
        self.limits
            .check_bytes(known)
            .map_err(|over| over.in_file(&self.path))
    }

    /// Whether the rest would pass the limit if it expanded as the part so far did.
    fn is_heading_past_limit(&self) -> bool {
        if !self.gzipped || self.measured || self.ended {
            return false;
        }
        let (done, total) = self.progress();
        let expected = self.taken.saturating_mul(total).checked_div(done);
        expected.is_some_and(|expected| expected > self.limits.max_bytes)
    }

    /// Decompresses without keeping anything, so that a refusal comes before memory has filled.
    fn measure(&mut self) -> Result<u64, Error> {
        self.measured = true;
        let (file, _) = bytes::open(&self.path, &self.limits)?;
        let mut content = MultiGzDecoder::new(file).take(self.limits.max_bytes.saturating_add(1));
        io::copy(&mut content, &mut io::sink())
            .map_err(|cause| bytes::damaged_gzip(&self.path, cause))
    }
}
