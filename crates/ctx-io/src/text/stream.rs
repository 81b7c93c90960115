//! Blocks of a file as valid UTF-8, whatever its code page.

use std::io::{self, Read};

use encoding_rs::Encoding;

use super::{Blocks, decode_as, guess_code_page, mixed_encodings};
use crate::Error;

/// Reads as UTF-8 that ends with a line end. An [`io::Error`] from it holds an [`Error`].
pub(crate) struct Stream {
    blocks: Blocks,
    block: String,
    taken: usize,
    next_line: usize,
    /// Guessed from the first block that is not UTF-8.
    code_page: Option<&'static Encoding>,
    has_utf8_letters: bool,
    last_line_is_open: bool,
    ended: bool,
}

impl Stream {
    pub fn new(blocks: Blocks) -> Result<Self, Error> {
        let mut stream = Self {
            blocks,
            block: String::new(),
            taken: 0,
            next_line: 1,
            code_page: None,
            has_utf8_letters: false,
            last_line_is_open: false,
            ended: false,
        };
        stream.advance()?;
        Ok(stream)
    }

    pub fn blocks(&self) -> &Blocks {
        &self.blocks
    }

    /// The lines that will be read next: at first, the start of the file.
    pub fn ahead(&self) -> &str {
        &self.block
    }

    /// Passes over the first `bytes` of [`ahead`](Self::ahead).
    pub fn skip(&mut self, bytes: usize) {
        self.taken = bytes;
    }

    pub fn guessed_encoding(&self) -> Option<&'static str> {
        self.code_page.map(Encoding::name)
    }

    /// Whether `line` is the file's last and has no line end, as when a copy was cut short.
    pub fn stops_within(&self, line: usize) -> bool {
        self.last_line_is_open && line + 1 == self.next_line
    }

    /// Whether the reader has asked for more than there is.
    pub fn is_exhausted(&self) -> bool {
        self.ended
    }

    fn advance(&mut self) -> Result<(), Error> {
        self.block.clear();
        self.taken = 0;
        let path = self.blocks.path().to_owned();
        let refused = |reason| Error::content(&path, reason);
        let Some(bytes) = self.blocks.next_block()? else {
            self.ended = true;
            return Ok(());
        };
        match (self.code_page, str::from_utf8(bytes)) {
            (Some(encoding), _) => self.block = decode_as(encoding, bytes).map_err(refused)?,
            (None, Ok(text)) => {
                self.has_utf8_letters |= !text.is_ascii();
                self.block.push_str(text);
            }
            (None, Err(invalid)) if self.has_utf8_letters => {
                return Err(refused(mixed_encodings(bytes, invalid, self.next_line)));
            }
            (None, Err(invalid)) => {
                let encoding = guess_code_page(bytes, invalid, self.next_line).map_err(refused)?;
                self.block = decode_as(encoding, bytes).map_err(refused)?;
                self.code_page = Some(encoding);
            }
        }
        if !self.block.ends_with('\n') {
            self.last_line_is_open = true;
            self.block.push('\n');
        }
        self.next_line += memchr::memchr_iter(b'\n', self.block.as_bytes()).count();
        Ok(())
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.block.len() {
            self.advance().map_err(io::Error::other)?;
        }
        let count = (&self.block.as_bytes()[self.taken..]).read(out)?;
        self.taken += count;
        Ok(count)
    }
}
