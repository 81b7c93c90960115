//! The tagged elements that a MATLAB file is a sequence of.

use crate::array::Fault;
use crate::array::number::{ByteOrder, Number};

pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;
pub(super) const UTF8: u32 = 16;

pub(super) const DAMAGED: &str = "the MATLAB file is damaged or cut off";

pub(super) struct Element<'a> {
    pub kind: u32,
    pub data: &'a [u8],
}

impl Element<'_> {
    /// The type of its numbers. UTF-16 and UTF-32 text counts as its code units.
    pub(super) fn number(&self) -> Result<Number, Fault> {
        Ok(match self.kind {
            1 => Number::I8,
            2 => Number::U8,
            3 => Number::I16,
            4 | 17 => Number::U16,
            5 => Number::I32,
            6 | 18 => Number::U32,
            7 => Number::F32,
            9 => Number::F64,
            12 => Number::I64,
            13 => Number::U64,
            kind => return Err(format!("{DAMAGED} (type {kind} where numbers belong)").into()),
        })
    }
}

/// The elements that are still to be read.
pub(super) struct Elements<'a> {
    pub rest: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Elements<'a> {
    pub(super) fn take(&mut self) -> Result<Element<'a>, Fault> {
        let first = self.word()?;
        // Up to four bytes are packed into the tag, with their count in its upper half.
        let (kind, length, alignment) = match first >> 16 {
            0 if first == COMPRESSED => (first, self.word()? as usize, 1),
            0 => (first, self.word()? as usize, 8),
            length => (first & 0xFFFF, length as usize, 4),
        };
        let data = self.rest.get(..length).ok_or(DAMAGED)?;
        // Some writers leave the padding off the last element.
        self.rest = (self.rest.get(length.next_multiple_of(alignment)..)).unwrap_or_default();
        Ok(Element { kind, data })
    }

    /// An element of 32-bit words: flags, sides or a length.
    pub(super) fn take_words(&mut self) -> Result<Vec<u32>, Fault> {
        let words = self.take()?.data.as_chunks().0.iter();
        let word = |&bytes| u32::from_le_bytes(self.order.to_little(bytes));
        Ok(words.map(word).collect())
    }

    fn word(&mut self) -> Result<u32, Fault> {
        let (&bytes, rest) = self.rest.split_first_chunk().ok_or(DAMAGED)?;
        self.rest = rest;
        Ok(u32::from_le_bytes(self.order.to_little(bytes)))
    }
}
