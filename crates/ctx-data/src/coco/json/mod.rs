//! Walking a large JSON text, so that a list's entries can be parsed on all threads and
//! segmentations can be passed over.
//!
//! `serde_json` parses every value that is kept. Only the punctuation between them is read here.

mod list;

use std::borrow::Cow;
use std::ops::Range;

use ctx_io::{Exceeded, Limits};
use serde::Deserialize;
use serde::de::IgnoredAny;

pub(super) use list::{Members, Rejected};

/// What stops the reading of a text.
#[derive(Debug)]
pub(crate) enum Fault {
    /// Not JSON, from this byte on.
    Syntax {
        offset: usize,
        message: String,
    },
    /// The text ends inside a value.
    CutOff,
    Limit(Exceeded),
}

impl Fault {
    fn in_member(mut self, key: &str) -> Self {
        if let Self::Syntax { message, .. } = &mut self {
            *message = format!("`{key}`: {message}");
        }
        self
    }
}

/// A place in a JSON text.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    depth: usize,
    limits: &'a Limits,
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
            let key = self.key()?;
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

    fn key(&mut self) -> Result<Cow<'a, str>, Fault> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let rest = &self.text[self.offset + 1..];
        match rest
            .bytes()
            .position(|byte| matches!(byte, b'"' | b'\\' | b'\n'))
        {
            Some(length) if rest.as_bytes()[length] == b'"' => {
                self.offset += length + 2;
                Ok(Cow::Borrowed(&rest[..length]))
            }
            _ => self.value().map(Cow::Owned),
        }
    }

    /// Moves past the next value, and gives its place.
    ///
    /// Nested lists of numbers are checked only for their brackets and their characters.
    pub fn skip(&mut self) -> Result<Range<usize>, Fault> {
        let is_list = self.peek() == Some(b'[');
        let start = self.offset;
        match is_list
            .then(|| numeric_list(&self.text.as_bytes()[start..]))
            .flatten()
        {
            Some((length, depth)) => {
                self.limits
                    .check_depth(self.depth + depth)
                    .map_err(Fault::Limit)?;
                self.offset += length;
            }
            None => _ = self.value::<IgnoredAny>()?,
        }
        Ok(start..self.offset)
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
        // A value cannot be deeper than it is long, which settles it for nearly all.
        check(value.len()).or_else(|_| check(nesting(value)))
    }
}

/// The length and depth of the list that `json` begins with, if it holds only numbers and such lists.
fn numeric_list(json: &[u8]) -> Option<(usize, usize)> {
    let (mut depth, mut deepest) = (0, 0);
    let mut marks = memchr::memchr3_iter(b'[', b']', b'"', json);
    let last = marks.find(|&mark| {
        depth = if json[mark] == b'[' {
            depth + 1
        } else {
            depth - 1
        };
        deepest = depth.max(deepest);
        depth == 0 || json[mark] == b'"'
    })?;
    // Without branches, so that it vectorises. Exponents are rare, and take the slow way.
    let is_numeric = |byte: u8| {
        let within = |low: u8, high: u8| byte.wrapping_sub(low) <= high - low;
        within(b',', b'9') | within(b'\t', b'\r') | (byte == b' ') | (byte == b'[') | (byte == b']')
    };
    let others = json[..=last]
        .iter()
        .fold(0, |others, &byte| others | u8::from(!is_numeric(byte)));
    (others == 0).then_some((last + 1, deepest))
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
