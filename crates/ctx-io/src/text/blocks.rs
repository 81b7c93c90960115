//! A file of any length, a block of whole lines at a time.

use std::path::Path;

use encoding_rs::{Decoder, DecoderResult};

use super::source::Source;
use super::{check_is_text, utf16};
use crate::{Error, Limits};

/// Streams a text file, plain or gzipped, without holding it in memory.
///
/// UTF-16 arrives as UTF-8 and other encodings as they are stored, so the bytes need not be valid
/// UTF-8. A byte-order mark is dropped, and a lone CR becomes LF.
pub struct Blocks {
    source: Source,
    utf16: Option<Decoder>,
    buffer: Vec<u8>,
    /// How much of `buffer` the last block was; `None` before the first.
    given: Option<usize>,
}

impl Blocks {
    /// Opens a file of any content. Only [`next_block`](Self::next_block) requires it to be text.
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let mut source = Source::open(path.as_ref(), limits)?;
        let mut buffer = Vec::new();
        source.append(&mut buffer)?;
        Ok(Self {
            source,
            utf16: None,
            buffer,
            given: None,
        })
    }

    /// The file's name.
    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The file's first bytes after decompression, by which to judge it before any block is taken.
    pub fn start(&self) -> &[u8] {
        &self.buffer
    }

    /// Whether the file [starts](Self::start) as text does.
    pub fn is_text(&self) -> bool {
        check_is_text(&self.buffer).is_ok()
    }

    /// How many of the stored bytes have been read, and how many there are. Both are 0 for a pipe.
    pub fn progress(&self) -> (u64, u64) {
        self.source.progress()
    }

    /// The next lines, with their ends. Only the file's last line can lack one.
    pub fn next_block(&mut self) -> Result<Option<&[u8]>, Error> {
        match self.given {
            Some(given) => drop(self.buffer.drain(..given)),
            None => self.begin()?,
        }
        let mut searched = 0;
        let end = loop {
            if self.source.ended {
                break self.buffer.len();
            }
            if let Some(end) = end_of_last_line(&self.buffer[searched..]) {
                break searched + end;
            }
            searched = self.buffer.len().saturating_sub(1);
            self.fill()?;
        };
        self.given = Some(end);
        let block = &mut self.buffer[..end];
        replace_lone_returns(block);
        Ok((end > 0).then_some(block))
    }

    /// Makes the next block begin where the last one did.
    pub fn rewind_block(&mut self) {
        self.given = self.given.map(|_| 0);
    }

    /// The whole of a file from which no block was taken.
    pub(crate) fn read_all(&mut self) -> Result<Vec<u8>, Error> {
        while !self.source.ended {
            self.source.append(&mut self.buffer)?;
        }
        Ok(std::mem::take(&mut self.buffer))
    }

    /// Puts `text` in the place of a file that was [read whole](Self::read_all).
    pub(crate) fn replace_content(&mut self, text: Vec<u8>) {
        self.buffer = text;
        self.given = Some(0);
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.source.limits
    }

    fn begin(&mut self) -> Result<(), Error> {
        check_is_text(&self.buffer).map_err(|reason| Error::content(self.path(), reason))?;
        self.utf16 =
            utf16(&self.buffer).map(|encoding| encoding.new_decoder_without_bom_handling());
        self.transcode_from(0)?;
        if self.buffer.starts_with("\u{FEFF}".as_bytes()) {
            self.buffer.drain(..'\u{FEFF}'.len_utf8());
        }
        Ok(())
    }

    fn fill(&mut self) -> Result<(), Error> {
        let old = self.buffer.len();
        self.source.append(&mut self.buffer)?;
        self.transcode_from(old)
    }

    fn transcode_from(&mut self, start: usize) -> Result<(), Error> {
        let Some(decoder) = &mut self.utf16 else {
            return Ok(());
        };
        let stored = self.buffer.split_off(start);
        // Two bytes become three at most, and the decoder may hold the start of a character.
        self.buffer.resize(start + 2 * stored.len() + 16, 0);
        let room = &mut self.buffer[start..];
        let (outcome, _, written) =
            decoder.decode_to_utf8_without_replacement(&stored, room, self.source.ended);
        self.buffer.truncate(start + written);
        match outcome {
            DecoderResult::InputEmpty => Ok(()),
            _ => Err(Error::content(
                self.path(),
                "cut off, or not valid UTF-16 text",
            )),
        }
    }
}

/// A CR at the very end does not count: its LF may be yet to come.
fn end_of_last_line(bytes: &[u8]) -> Option<usize> {
    let settled = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    memchr::memrchr2(b'\n', b'\r', settled).map(|at| at + 1)
}

pub(super) fn replace_lone_returns(block: &mut [u8]) {
    let is_lone = |byte: u8, next: u8| (byte == b'\r') & (next != b'\n');
    let Some(first) = memchr::memchr(b'\r', block) else {
        return;
    };
    let block = &mut block[first..];
    // Without an early exit this is vectorised, which keeps CRLF files quick.
    let pairs = block.iter().zip(&block[1..]);
    let any_lone = pairs.fold(false, |any, (&byte, &next)| any | is_lone(byte, next));
    if any_lone || block.ends_with(b"\r") {
        for at in 0..block.len() {
            if is_lone(block[at], block.get(at + 1).copied().unwrap_or(0)) {
                block[at] = b'\n';
            }
        }
    }
}
