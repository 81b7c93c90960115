use std::fmt;

use serde::de::Unexpected;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::lenient::{Refusal, Scalar};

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
    /// From here on, not every whole number is an `f64`.
    pub(crate) const EXACT_IN_F64: u64 = 1 << f64::MANTISSA_DIGITS;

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
        Self::read(deserializer)
    }
}

impl Scalar for Id {
    const EXPECTED: &str = "a number or a string";

    #[inline]
    fn convert(found: Unexpected) -> Result<Self, Refusal> {
        match found {
            Unexpected::Signed(number) => Ok(number.into()),
            Unexpected::Unsigned(number) => Ok(i64::try_from(number)
                .map_or_else(|_| number.to_string().as_str().into(), Self::from)),
            // Two ids could silently become one.
            Unexpected::Float(number) if number.abs() >= Self::EXACT_IN_F64 as f64 => {
                Err(Some("an id this long loses digits; write it as a string"))
            }
            Unexpected::Float(number) => Ok(number.to_string().as_str().into()),
            Unexpected::Str(text) => Ok(text.into()),
            _ => Err(None),
        }
    }
}

/// How some of `ids` would match `known`, for use when they do not match as they are.
pub(crate) fn near_match<'a>(
    ids: impl IntoIterator<Item = &'a Id>,
    known: impl IntoIterator<Item = &'a Id>,
) -> Option<String> {
    let ids = Vec::from_iter(ids.into_iter().map(Id::to_string));
    let known = Vec::from_iter(known.into_iter().map(Id::to_string));
    ctx_io::ids::near_match(
        ids.iter().map(String::as_str),
        known.iter().map(String::as_str),
    )
}

/// The [`near_match`] as the end of a message, or nothing.
pub(crate) fn hint<'a>(
    ids: impl IntoIterator<Item = &'a Id>,
    known: impl IntoIterator<Item = &'a Id>,
) -> String {
    near_match(ids, known).map_or_else(String::new, |near| format!("; {near}"))
}
