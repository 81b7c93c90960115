//! Walking a large JSON text, so that a list's entries can be parsed on all threads.
//!
//! `serde_json` parses every value. Only the punctuation of the outer object and of its lists is
//! read here.

use std::ops::Range;

use ctx_io::{Exceeded, Limits};
use rayon::prelude::*;
use serde::Deserialize;
use serde::de::IgnoredAny;

/// Bytes of a list that one task parses.
const PIECE_BYTES: usize = 1 << 17;

/// Pieces parsed at a time, per thread. Those that lie beyond the list's end are wasted.
const PIECES_PER_THREAD: usize = 8;

/// What stops the reading of a text.
#[derive(Debug)]
pub(super) enum Fault {
    /// Not JSON, from this byte on.
    Syntax {
        offset: usize,
        message: String,
    },
    /// The text ends inside a value.
    CutOff,
    Limit(Exceeded),
}

/// A well-formed value that is not what its place calls for.
#[derive(Debug)]
pub(super) struct Rejected {
    pub span: Range<usize>,
    /// The byte at which this became plain, if one field is to blame.
    pub offset: Option<usize>,
    pub message: String,
}

/// A place in a JSON text.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    depth: usize,
    limits: &'a Limits,
}

/// Consecutive entries of a list.
struct Piece<T> {
    /// From the first entry to the next piece's first, or to the list's closing bracket.
    span: Range<usize>,
    entries: Vec<T>,
    rejected: Vec<Rejected>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, limits: &'a Limits) -> Self {
        Self {
            text,
            offset: 0,
            depth: 0,
            limits,
        }
    }

    /// Moves past white space, and gives the byte that follows.
    pub fn peek(&mut self) -> Option<u8> {
        let rest = self.text[self.offset..].trim_ascii_start();
        self.offset = self.text.len() - rest.len();
        rest.bytes().next()
    }

    fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.offset += usize::from(found);
        found
    }

    /// The fault of finding something else here.
    pub fn expected(&mut self, what: &str) -> Fault {
        match self.peek() {
            None => Fault::CutOff,
            Some(_) => Fault::Syntax {
                offset: self.offset,
                message: format!("expected {what}"),
            },
        }
    }

    fn expect(&mut self, byte: u8) -> Result<(), Fault> {
        if self.take(byte) {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", char::from(byte))))
    }

    /// Reads an object, leaving it to `member` to move past each key's value.
    pub fn object(
        &mut self,
        mut member: impl FnMut(&str, &mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.expect(b'{')?;
        self.depth += 1;
        while self.peek() != Some(b'}') {
            if self.peek() != Some(b'"') {
                return Err(self.expected("a key in double quotes"));
            }
            let key: String = self.value()?;
            self.expect(b':')?;
            member(&key, self)?;
            self.separator(b'}')?;
        }
        self.depth -= 1;
        self.expect(b'}')
    }

    /// Moves to the next entry or to `closer`. A last comma, as editing by hand leaves, does no harm.
    fn separator(&mut self, closer: u8) -> Result<(), Fault> {
        let separated = self.take(b',');
        if self.peek() == Some(closer) || separated {
            return Ok(());
        }
        Err(self.expected(&format!("`,` or `{}`", char::from(closer))))
    }

    /// Parses the next value.
    pub fn value<T: Deserialize<'a>>(&mut self) -> Result<T, Fault> {
        let rest = &self.text[self.offset..];
        let mut values = serde_json::Deserializer::from_str(rest).into_iter();
        match values.next().ok_or(Fault::CutOff)? {
            Ok(value) => {
                self.check_depth(&rest.as_bytes()[..values.byte_offset()])?;
                self.offset += values.byte_offset();
                Ok(value)
            }
            Err(error) => {
                let length = offset_of(&error, rest);
                self.check_depth(&rest.as_bytes()[..length])?;
                if error.is_eof() {
                    return Err(Fault::CutOff);
                }
                Err(Fault::Syntax {
                    offset: self.offset + length,
                    message: without_position(&error),
                })
            }
        }
    }

    fn check_depth(&self, value: &[u8]) -> Result<(), Fault> {
        let check = |depth| {
            self.limits
                .check_depth(self.depth + depth)
                .map_err(Fault::Limit)
        };
        // Counting brackets is quick, and nearly always settles it.
        check(memchr::memchr2_iter(b'[', b'{', value).count()).or_else(|_| check(nesting(value)))
    }

    /// Parses a list of objects in parallel, and passes each through `convert` and then, in order, to `keep`.
    ///
    /// Where entries begin is known only by reading from the start, so each task guesses. Its work
    /// is kept only if the piece before it ends exactly there; otherwise that stretch is read again.
    pub fn list<Stored: Deserialize<'a>, T: Send>(
        &mut self,
        convert: impl Fn(Stored) -> Result<T, String> + Sync,
        mut keep: impl FnMut(T),
    ) -> Result<Vec<Rejected>, Fault> {
        let mut rejected = Vec::new();
        self.expect(b'[')?;
        self.depth += 1;
        while self.peek().ok_or(Fault::CutOff)? != b']' {
            let starts = (self.offset..self.text.len()).step_by(PIECE_BYTES);
            let stretches: Vec<_> = starts
                .map(|start| start..start + PIECE_BYTES)
                .take(PIECES_PER_THREAD * rayon::current_num_threads())
                .collect();
            let guess = |stretch: &Range<usize>| {
                let offset = self.likely_entry(stretch)?;
                Self { offset, ..*self }.piece(stretch.end, &convert).ok()
            };
            let guesses: Vec<_> = stretches.par_iter().map(guess).collect();
            for (stretch, guess) in stretches.iter().zip(guesses) {
                let piece = match guess {
                    Some(piece) if piece.span.start == self.offset => piece,
                    _ => self.piece(stretch.end, &convert)?,
                };
                self.offset = piece.span.end;
                piece.entries.into_iter().for_each(&mut keep);
                rejected.extend(piece.rejected);
            }
        }
        self.depth -= 1;
        self.expect(b']')?;
        Ok(rejected)
    }

    /// The first `{` in a stretch that is at the cursor, or follows `},`.
    fn likely_entry(&self, stretch: &Range<usize>) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let follows_object = |offset: usize| {
            let before = bytes[..offset].trim_ascii_end().strip_suffix(b",");
            before.is_some_and(|before| before.trim_ascii_end().ends_with(b"}"))
        };
        memchr::memchr_iter(b'{', &bytes[stretch.start..stretch.end.min(bytes.len())])
            .map(|found| stretch.start + found)
            .find(|&offset| offset == self.offset || follows_object(offset))
    }

    /// Parses the entries that begin before `end`.
    fn piece<Stored: Deserialize<'a>, T>(
        mut self,
        end: usize,
        convert: impl Fn(Stored) -> Result<T, String>,
    ) -> Result<Piece<T>, Fault> {
        let first = self.offset;
        let (mut entries, mut rejected) = (Vec::new(), Vec::new());
        while self.peek() != Some(b']') && self.offset < end {
            match self.entry(&convert)? {
                Ok(entry) => entries.push(entry),
                Err(rejection) => rejected.push(rejection),
            }
            self.separator(b']')?;
        }
        let span = first..self.offset;
        Ok(Piece {
            span,
            entries,
            rejected,
        })
    }

    fn entry<Stored: Deserialize<'a>, T>(
        &mut self,
        convert: impl Fn(Stored) -> Result<T, String>,
    ) -> Result<Result<T, Rejected>, Fault> {
        let start = self.offset;
        let (offset, message) = match self.value().map(convert) {
            Ok(Ok(entry)) => return Ok(Ok(entry)),
            Ok(Err(message)) => (None, message),
            Err(Fault::Syntax { offset, message }) => {
                // If it can be skipped it is JSON after all, and only this entry is lost.
                self.value::<IgnoredAny>()?;
                (Some(offset), message)
            }
            Err(fault) => return Err(fault),
        };
        let span = start..self.offset;
        Ok(Err(Rejected {
            span,
            offset,
            message,
        }))
    }
}

/// The bytes of a JSON text that are not inside a string, with their offsets.
pub(super) fn outside_strings(json: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let (mut in_string, mut escaped) = (false, false);
    json.iter().copied().enumerate().filter(move |&(_, byte)| {
        in_string ^= byte == b'"' && !escaped;
        escaped = in_string && byte == b'\\' && !escaped;
        !in_string
    })
}

fn nesting(json: &[u8]) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    for (_, byte) in outside_strings(json) {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

/// The byte of `parsed` that an error points at.
fn offset_of(error: &serde_json::Error, parsed: &str) -> usize {
    let earlier_lines = parsed
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1));
    let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    parsed.floor_char_boundary(offset)
}

/// An error's message without its line and column, which count from the value and not the file.
pub(super) fn without_position(error: &serde_json::Error) -> String {
    let message = error.to_string();
    let position = format!(" at line {} column {}", error.line(), error.column());
    message
        .strip_suffix(&position)
        .unwrap_or(&message)
        .to_owned()
}
