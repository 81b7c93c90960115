//! The first generation's texts: numbers and names between any whitespace.

use std::fmt::{self, Display};
use std::path::Path;
use std::str::FromStr;

use crate::Error;

const SIGNIFICANT_DIGITS: i32 = 20;

/// What is left to read of a text. Its errors name the file and the line.
pub(super) struct Words<'a> {
    path: &'a Path,
    text: &'a str,
    rest: &'a str,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str, path: &'a Path) -> Self {
        Self {
            path,
            text,
            rest: text,
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.trim_start().is_empty()
    }

    /// The next word, which is to be `what`.
    pub fn word(&mut self, what: &str) -> Result<&'a str, Error> {
        if self.is_at_end() {
            return Err(self.error(format_args!("the file is cut off before {what}")));
        }
        let rest = self.rest.trim_start();
        let (word, rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        self.rest = rest;
        Ok(word)
    }

    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T, Error> {
        let word = self.word(what)?;
        (word.parse())
            .map_err(|_| self.error(format_args!("`{word:.40}` stands where {what} should")))
    }

    /// The list grows as numbers are found, so a false count allocates nothing.
    pub fn numbers<T: FromStr>(&mut self, count: usize, what: &str) -> Result<Vec<T>, Error> {
        (0..count).map(|_| self.number(what)).collect()
    }

    /// Refuses anything more.
    pub fn finish(mut self) -> Result<(), Error> {
        match self.word("its end") {
            Ok(word) => Err(self.error(format_args!(
                "`{word:.40}` stands where the file should end"
            ))),
            Err(_) => Ok(()),
        }
    }

    /// An error at the last word that was read.
    pub fn error(&self, reason: impl Display) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        let line = read.lines().count().max(1);
        Error::content(self.path, format_args!("line {line}: {reason}"))
    }
}

/// Shows a number as C's `%.20g` does, which Rust's formatting has no form for.
pub(super) struct Real(pub f64);

impl Display for Real {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scientific = format!("{:.*e}", SIGNIFICANT_DIGITS as usize - 1, self.0);
        let Some((digits, exponent)) = scientific.split_once('e') else {
            return out.write_str(&scientific);
        };
        let exponent: i32 = exponent.parse().map_err(|_| fmt::Error)?;
        if (-4..SIGNIFICANT_DIGITS).contains(&exponent) {
            let decimals = (SIGNIFICANT_DIGITS - 1 - exponent) as usize;
            out.write_str(without_trailing_zeros(&format!("{:.decimals$}", self.0)))
        } else {
            write!(out, "{}e{exponent:+03}", without_trailing_zeros(digits))
        }
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if !number.contains('.') {
        return number;
    }
    number.trim_end_matches('0').trim_end_matches('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_are_written_as_c_writes_them() {
        let cases = [
            (0.0, "0"),
            (-1200.0, "-1200"),
            (0.1, "0.10000000000000000555"),
            (1e-5, "1.0000000000000000818e-05"),
            (1e19, "10000000000000000000"),
            (1e20, "1e+20"),
            (f64::NEG_INFINITY, "-inf"),
        ];
        for (number, text) in cases {
            assert_eq!(Real(number).to_string(), text);
        }
    }
}
