//! Settings that can be written in more than one way.

use std::fmt::Display;
use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

/// The `a` of cortical magnification.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum CmfA {
    /// In degrees.
    Degrees(f64),
    /// `auto` or −1: the value that puts the innermost rings a pixel apart.
    Auto,
}

impl FromStr for CmfA {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<f64>() {
            Ok(degrees) if degrees > 0.0 && degrees.is_finite() => Ok(Self::Degrees(degrees)),
            Ok(-1.0) => Ok(Self::Auto),
            _ if text.eq_ignore_ascii_case("auto") => Ok(Self::Auto),
            _ => Err("expected degrees above 0, or auto"),
        }
    }
}

impl Serialize for CmfA {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Degrees(degrees) => out.serialize_f64(degrees),
            Self::Auto => out.serialize_str("auto"),
        }
    }
}

/// `[height, width]` in pixels, read from a pair or from the side of a square.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct FixationSize(pub [u32; 2]);

impl FromStr for FixationSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim_matches(['[', ']']);
        let (height, width) = text.split_once(',').unwrap_or((text, text));
        match [height, width].map(|side| side.trim().parse()) {
            [Ok(height @ 1..), Ok(width @ 1..)] => Ok(Self([height, width])),
            _ => Err("expected whole pixels, as SIDE or HEIGHT,WIDTH"),
        }
    }
}

impl<'de> Deserialize<'de> for FixationSize {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        as_flag(from)
    }
}

/// Reads a value of any type as the text of its flag.
pub(super) fn as_flag<'de, D, T>(from: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr<Err: Display>,
{
    match Value::deserialize(from)? {
        Value::String(text) => text.parse(),
        other => other.to_string().parse(),
    }
    .map_err(D::Error::custom)
}
