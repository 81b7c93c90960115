//! Parsing a long list of objects on all threads.

use std::ops::Range;

use rayon::prelude::*;

use super::{Cursor, Fault};

/// Bytes of a list that one task parses.
const PIECE_BYTES: usize = 1 << 17;

/// Pieces parsed at a time, per thread. Those that lie beyond the list's end are wasted.
const PIECES_PER_THREAD: usize = 8;

/// An object that is filled in one member at a time.
pub(crate) trait Members: Default {
    /// Takes the value at the cursor, or moves past it.
    fn read(&mut self, key: &str, value: &mut Cursor) -> Result<(), Fault>;
}

/// A well-formed entry that is not what its list calls for.
#[derive(Debug)]
pub(crate) struct Rejected {
    pub span: Range<usize>,
    /// The byte to point the user at.
    pub offset: usize,
    pub message: String,
}

/// Consecutive entries of a list.
struct Piece<T> {
    /// From the first entry to the next piece's first, or to the list's closing bracket.
    span: Range<usize>,
    entries: Vec<T>,
    rejected: Vec<Rejected>,
}

impl Cursor<'_> {
    /// Parses a list of objects in parallel, and passes each through `convert` and then, in order, to `keep`.
    ///
    /// Where entries begin is known only by reading from the start, so each task guesses. Its work
    /// is kept only if the piece before it ends exactly there; otherwise that stretch is read again.
    pub fn list<Stored: Members, T: Send>(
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
    fn piece<Stored: Members, T>(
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

    fn entry<Stored: Members, T>(
        &mut self,
        convert: impl Fn(Stored) -> Result<T, String>,
    ) -> Result<Result<T, Rejected>, Fault> {
        let (start, mut stored) = (*self, Stored::default());
        let read = self.object(|key, value| {
            stored
                .read(key, value)
                .map_err(|fault| fault.in_member(key))
        });
        let (offset, message) = match read.map(|()| convert(stored)) {
            Ok(Ok(entry)) => return Ok(Ok(entry)),
            Ok(Err(message)) => (start.offset, message),
            Err(Fault::Syntax { offset, message }) => {
                // If it can be skipped it is JSON after all, and only this entry is lost.
                *self = start;
                self.skip()?;
                (offset.min(self.offset), message)
            }
            Err(fault) => return Err(fault),
        };
        let span = start.offset..self.offset;
        Ok(Err(Rejected {
            span,
            offset,
            message,
        }))
    }
}
