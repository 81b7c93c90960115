//! The stack machine that a pickle is a program for.

use std::collections::HashMap;

use super::{Node, Object, Pickle, Place};
use crate::{Exceeded, Limits};

pub(super) enum Fault {
    At(usize, &'static str),
    Limit(Exceeded),
}

type Outcome<T = ()> = Result<T, &'static str>;

const UNDERFLOW: &str = "an instruction lacks its operands";

pub(super) fn run(content: &[u8], limits: &Limits) -> Result<Pickle, Fault> {
    let mut machine = Machine {
        rest: content,
        ..Machine::default()
    };
    for steps in 1_usize.. {
        let at = content.len() - machine.rest.len();
        let fault = |reason| Fault::At(at, reason);
        match machine.take(1).map_err(fault)?[0] {
            b'.' => break,
            code => machine.step(code).map_err(fault)?,
        }
        // One byte of the file can make a whole value, or an entry of a list or of the memo.
        let held = machine.nodes.len() * (size_of::<Node>() + size_of::<Object>());
        let held = held + steps * size_of::<(u64, Place)>();
        limits.check_bytes(held as u64).map_err(Fault::Limit)?;
    }
    let end = content.len() - machine.rest.len() - 1;
    let root = machine.pop().map_err(|reason| Fault::At(end, reason))?;
    let nodes = machine.nodes;
    Ok(Pickle { nodes, root })
}

#[derive(Default)]
struct Machine<'a> {
    rest: &'a [u8],
    nodes: Vec<Node>,
    stack: Vec<Place>,
    marks: Vec<usize>,
    memo: HashMap<u64, Place>,
}

impl<'a> Machine<'a> {
    fn step(&mut self, code: u8) -> Outcome {
        match code {
            0x80 => _ = self.take(1)?,
            0x95 => _ = self.take(8)?,
            b'(' => self.marks.push(self.stack.len()),
            b'0' => _ = self.pop()?,
            b'1' => _ = self.marked()?,
            b'2' => self.stack.push(self.top()?),
            b'p' | b'q' | b'r' | 0x94 => {
                let key = match code {
                    0x94 => self.memo.len() as u64,
                    _ => self.memo_key(code == b'p', code == b'q')?,
                };
                self.memo.insert(key, self.top()?);
            }
            b'g' | b'h' | b'j' => {
                let key = self.memo_key(code == b'g', code == b'h')?;
                let place = self.memo.get(&key).ok_or("a reference leads nowhere")?;
                self.stack.push(*place);
            }
            b'a' | b'e' | 0x90 => {
                let more = self.operands((code == b'a').then_some(1))?;
                let top = self.top()?;
                match &mut self.nodes[top] {
                    Node::Items(items) => items.extend(more),
                    Node::Object(_) => {}
                    _ => return Err("items are added to what is no list"),
                }
            }
            b's' | b'u' => {
                let more = pairs(self.operands((code == b's').then_some(2))?)?;
                self.object()?.entries.extend(more);
            }
            b'b' => {
                let state = self.pop()?;
                self.object()?.state = Some(state);
            }
            _ => {
                let node = self.value(code)?;
                self.stack.push(self.nodes.len());
                self.nodes.push(node);
            }
        }
        Ok(())
    }

    /// What an instruction that makes a value makes.
    fn value(&mut self, code: u8) -> Outcome<Node> {
        let object = |call, entries| {
            let state = None;
            Node::Object(Box::new(Object {
                call,
                state,
                entries,
            }))
        };
        Ok(match code {
            b'N' => Node::None,
            0x88 | 0x89 => Node::Number(f64::from(code == 0x88)),
            b'K' => Node::Number(self.unsigned(1)? as f64),
            b'M' => Node::Number(self.unsigned(2)? as f64),
            b'J' => Node::Number(signed(self.take(4)?)),
            0x8A => Node::Number(signed(self.counted(1)?)),
            0x8B => Node::Number(signed(self.counted(4)?)),
            b'G' => Node::Number(f64::from_bits(self.unsigned(8)?.swap_bytes())),
            b'I' | b'L' | b'F' => {
                let number = text(self.line()?).trim_end_matches('L').parse();
                Node::Number(number.map_err(|_| "a number cannot be read")?)
            }
            b'V' => Node::Text(unescaped(self.line()?, false)),
            b'S' => {
                let [_, quoted @ .., _] = self.line()? else {
                    return Err("a string has no quotes");
                };
                Node::Bytes(unescaped(quoted, true).chars().map(|c| c as u8).collect())
            }
            0x8C => Node::Text(text(self.counted(1)?)),
            b'X' => Node::Text(text(self.counted(4)?)),
            0x8D => Node::Text(text(self.counted(8)?)),
            b'U' | b'C' => Node::Bytes(self.counted(1)?.to_vec()),
            b'T' | b'B' => Node::Bytes(self.counted(4)?.to_vec()),
            0x8E | 0x96 => Node::Bytes(self.counted(8)?.to_vec()),
            b']' | b')' | 0x8F => Node::Items(Vec::new()),
            b'l' | b't' | 0x91 => Node::Items(self.marked()?),
            0x85..=0x87 => Node::Items(self.operands(Some(usize::from(code - 0x84)))?),
            b'}' => object(None, Vec::new()),
            b'd' => object(None, pairs(self.marked()?)?),
            b'c' => self.line().and(self.line()).map(text).map(Node::Name)?,
            0x93 => {
                let name = self.operands(Some(2))?[1];
                match &self.nodes[name] {
                    // A name may be referred to again and again, so a long one is not copied.
                    Node::Text(name) => Node::Name(name.chars().take(64).collect()),
                    _ => return Err("a class has no name"),
                }
            }
            b'R' | 0x81 | 0x92 => {
                let operands = self.operands(Some(if code == 0x92 { 3 } else { 2 }))?;
                object(Some((operands[0], operands[1])), Vec::new())
            }
            b'i' | b'o' => {
                if code == b'i' {
                    self.line().and(self.line())?;
                }
                self.marked().map(|_| object(None, Vec::new()))?
            }
            _ => return Err("an instruction is unknown"),
        })
    }

    fn take(&mut self, count: usize) -> Outcome<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(count).ok_or("it is cut off")?;
        self.rest = rest;
        Ok(taken)
    }

    fn unsigned(&mut self, width: usize) -> Outcome<u64> {
        let bytes = self.take(width)?.iter().rev();
        Ok(bytes.fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// Bytes that follow their count.
    fn counted(&mut self, width: usize) -> Outcome<&'a [u8]> {
        let count = self.unsigned(width)?;
        self.take(usize::try_from(count).unwrap_or(usize::MAX))
    }

    fn line(&mut self) -> Outcome<&'a [u8]> {
        let length = memchr::memchr(b'\n', self.rest).ok_or("it is cut off")?;
        let line = &self.take(length + 1)?[..length];
        // Python 2 on Windows wrote text pickles with CRLF.
        Ok(line.strip_suffix(b"\r").unwrap_or(line))
    }

    fn memo_key(&mut self, is_text: bool, is_short: bool) -> Outcome<u64> {
        if is_text {
            return text(self.line()?)
                .parse()
                .map_err(|_| "a reference cannot be read");
        }
        self.unsigned(if is_short { 1 } else { 4 })
    }

    fn top(&self) -> Outcome<Place> {
        self.stack.last().copied().ok_or(UNDERFLOW)
    }

    fn pop(&mut self) -> Outcome<Place> {
        self.stack.pop().ok_or(UNDERFLOW)
    }

    fn marked(&mut self) -> Outcome<Vec<Place>> {
        self.operands(None)
    }

    /// The last `count` values, or else those since the last mark.
    fn operands(&mut self, count: Option<usize>) -> Outcome<Vec<Place>> {
        let start = match count {
            Some(count) => self.stack.len().checked_sub(count),
            None => self.marks.pop().filter(|&mark| mark <= self.stack.len()),
        };
        Ok(self.stack.split_off(start.ok_or(UNDERFLOW)?))
    }

    fn object(&mut self) -> Outcome<&mut Object> {
        let top = self.top()?;
        match &mut self.nodes[top] {
            Node::Object(object) => Ok(object),
            _ => Err("entries are added to what is no dictionary"),
        }
    }
}

fn pairs(places: Vec<Place>) -> Outcome<Vec<(Place, Place)>> {
    match places.as_chunks() {
        (pairs, []) => Ok(pairs.iter().map(|&[key, value]| (key, value)).collect()),
        _ => Err("a key has no value"),
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// A two's complement number of any length, least significant byte first.
fn signed(bytes: &[u8]) -> f64 {
    let Some((&last, lower)) = bytes.split_last() else {
        return 0.0;
    };
    let add = |value: f64, &byte: &u8| value * 256.0 + f64::from(byte);
    lower.iter().rev().fold(f64::from(last as i8), add)
}

/// Latin-1 with the escapes of protocol 0: `\uXXXX` in text, and C's in Python 2's strings.
fn unescaped(mut bytes: &[u8], is_python_2: bool) -> String {
    let hex = |digits: &[u8], count: usize| {
        let code = u32::from_str_radix(str::from_utf8(digits.get(..count)?).ok()?, 16).ok()?;
        Some((char::from_u32(code)?, count + 2))
    };
    let mut text = String::new();
    while let [first, rest @ ..] = bytes {
        let escape = match (first, rest, is_python_2) {
            (b'\\', [b'u', digits @ ..], false) => hex(digits, 4),
            (b'\\', [b'U', digits @ ..], false) => hex(digits, 8),
            (b'\\', [b'x', digits @ ..], true) => hex(digits, 2),
            (b'\\', [b'n', ..], true) => Some(('\n', 2)),
            (b'\\', [b'r', ..], true) => Some(('\r', 2)),
            (b'\\', [b't', ..], true) => Some(('\t', 2)),
            (b'\\', [other, ..], true) => Some((char::from(*other), 2)),
            _ => None,
        };
        let (character, length) = escape.unwrap_or((char::from(*first), 1));
        text.push(character);
        bytes = &bytes[length..];
    }
    text
}
