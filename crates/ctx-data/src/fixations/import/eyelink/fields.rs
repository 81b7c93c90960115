//! The words of a line.

use crate::fixations::Eye;
use crate::fixations::read::LARGEST_NUMBER;

/// What is left of a line, which need not be UTF-8.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    pub fn new(line: &'a [u8]) -> Self {
        Self(line.trim_ascii())
    }

    /// The next word, or an empty one at the end of the line.
    pub fn word(&mut self) -> &'a [u8] {
        let end = self
            .0
            .iter()
            .position(u8::is_ascii_whitespace)
            .unwrap_or(self.0.len());
        let (word, rest) = self.0.split_at(end);
        self.0 = rest.trim_ascii_start();
        word
    }

    pub fn words(mut self) -> impl Iterator<Item = &'a [u8]> {
        std::iter::from_fn(move || Some(self.word()).filter(|word| !word.is_empty()))
    }

    /// The next word as a number, or `None` for `.`.
    pub fn number(&mut self, what: &str) -> Result<Option<f64>, String> {
        match self.word() {
            b"." => Ok(None),
            b"" => Err(format!("the line ends before {what}")),
            word => number(word)
                .map(Some)
                .ok_or_else(|| format!("{what} is `{}`, not a number", text(word))),
        }
    }

    pub fn eye(&mut self) -> Result<Eye, String> {
        let word = text(self.word());
        Eye::parse(&word).ok_or_else(|| format!("the eye is `{word}`, not L or R"))
    }

    /// All that is left.
    pub fn rest(self) -> String {
        text(self.0)
    }
}

/// `edf2asc` follows the computer's locale, and may write decimal commas.
pub(super) fn number(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?;
    let number: f64 = word
        .parse()
        .or_else(|_| word.replace(',', ".").parse())
        .ok()?;
    (number.abs() <= LARGEST_NUMBER).then_some(number)
}

/// Messages are in whatever encoding the experiment sent. One that is not UTF-8 is read as Latin-1.
pub(super) fn text(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}
