use std::fmt;

use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The label of an image, category or annotation: a number or any text.
///
/// `7`, `7.0` and `"7"` are one id, since tools mix them. `"007"` is another.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(Label);

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Label {
    Number(i64),
    /// Never the plain spelling of an `i64`.
    Text(Box<str>),
}

impl Id {
    /// The id in a table's cell, where pandas writes 7 as `7.0` if the column has a gap.
    pub fn from_cell(text: &str) -> Self {
        let whole = text.strip_suffix(".0").or_else(|| text.strip_suffix(",0"));
        let number = whole.map(Self::from).filter(|id| id.number().is_some());
        number.unwrap_or_else(|| text.into())
    }

    /// The id, if it is a number.
    pub fn number(&self) -> Option<i64> {
        match self.0 {
            Label::Number(number) => Some(number),
            Label::Text(_) => None,
        }
    }

    /// The id without what spreadsheets and scripts add to it: zeros before, `.0` or an extension after.
    pub(super) fn bare(&self) -> String {
        let text = self.to_string();
        let stem = text.rsplit_once('.').map_or(&*text, |(stem, _)| stem);
        stem.trim().trim_start_matches('0').to_owned()
    }
}

impl From<i64> for Id {
    fn from(number: i64) -> Self {
        Self(Label::Number(number))
    }
}

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        match text.parse::<i64>() {
            Ok(number) if number.to_string() == text => number.into(),
            _ => Self(Label::Text(text.into())),
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Label::Number(number) => number.fmt(f),
            Label::Text(text) => text.fmt(f),
        }
    }
}

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Label::Number(number) => serializer.serialize_i64(*number),
            Label::Text(text) => serializer.serialize_str(text),
        }
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(IdVisitor)
    }
}

struct IdVisitor;

impl Visitor<'_> for IdVisitor {
    type Value = Id;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or a string")
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Id, E> {
        Ok(number.into())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Id, E> {
        i64::try_from(number).map_or_else(|_| self.visit_str(&number.to_string()), |n| Ok(n.into()))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Id, E> {
        // Two ids could silently become one.
        if number.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64 {
            return Err(E::custom(
                "an id this long loses digits; write it as a string",
            ));
        }
        self.visit_str(&number.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Id, E> {
        Ok(text.into())
    }
}
