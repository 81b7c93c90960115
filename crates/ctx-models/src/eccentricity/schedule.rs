//! How many scales are left after each layer.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Error;
use crate::error::MAX_DEPTH;

/// The reference's `pm`: the scales of the input, then those left after each layer. It is written
/// `11-7-5-3-1`, or with single digits `66661`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ScalePooling(Vec<usize>);

impl ScalePooling {
    /// The scales of the input.
    pub fn scales(&self) -> usize {
        self.0[0]
    }

    /// Those of the last layer's output.
    pub fn scales_left(&self) -> usize {
        self.0[self.0.len() - 1]
    }

    /// For each layer, the neighbouring scales of which it takes the maximum.
    pub fn windows(&self) -> impl ExactSizeIterator<Item = usize> {
        self.0.windows(2).map(|pair| pair[0] - pair[1] + 1)
    }
}

impl FromStr for ScalePooling {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let counts: Option<Vec<usize>> = if text.contains('-') {
            text.split('-').map(|it| it.trim().parse().ok()).collect()
        } else {
            let digit = |letter: char| Some(letter.to_digit(10)? as usize);
            text.chars().map(digit).collect()
        };
        let fault = match counts {
            None => "is not a list of numbers like 11-7-5-3-1 or 66661",
            Some(counts) if !(2..=MAX_DEPTH).contains(&counts.len()) => {
                "needs the scales of the input, then those left after each layer, as in 11-7-5-3-1"
            }
            Some(counts) if !counts.is_sorted_by(|a, b| a >= b) => "must not increase",
            Some(counts) if counts.contains(&0) => "must leave at least one scale",
            Some(counts) => return Ok(Self(counts)),
        };
        Err(Error::Config(format!("the pooling `{text}` {fault}")))
    }
}

impl fmt::Display for ScalePooling {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Vec::from_iter(self.0.iter().map(usize::to_string)).join("-"))
    }
}

impl Serialize for ScalePooling {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for ScalePooling {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Without quotes, a file's 66661 is a number.
        let text = match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => text,
            other => other.to_string(),
        };
        text.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_spellings_are_read_and_nonsense_is_refused() {
        let digits: ScalePooling = serde_json::from_str("66421").unwrap();
        assert_eq!(digits.to_string(), "6-6-4-2-1");
        assert!(digits.windows().eq([1, 3, 3, 2]));
        for text in ["", "6", "16", "60", "11--1", "six"] {
            assert!(text.parse::<ScalePooling>().is_err(), "{text}");
        }
    }
}
