//! Values in every spelling that labelling tools and scripts give them.

use std::fmt;

use serde::de::{self, IgnoredAny, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};

use super::BBox;

/// A finite number, perhaps in quotes.
pub(super) struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberVisitor)
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a finite number")
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Number, E> {
        Ok(Number(number))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Number, E> {
        Err(E::custom(
            "null, NaN or Infinity stands where a number is needed",
        ))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Number, E> {
        Ok(Number(number as f64))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Number, E> {
        Ok(Number(number as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Number, E> {
        let number = text
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        number
            .map(Number)
            .ok_or_else(|| E::invalid_value(Unexpected::Str(text), &self))
    }
}

/// A size or a count, which may be written `640.0`.
pub(super) struct Whole<T>(pub T);

impl<'de, T: TryFrom<u64>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Number(number) = Number::deserialize(deserializer)?;
        let whole = Some(number as u64).filter(|&whole| whole as f64 == number);
        let fitting = whole.and_then(|whole| T::try_from(whole).ok());
        let refusal = || de::Error::custom(format!("{number} is not a possible number of pixels"));
        fitting.map(Whole).ok_or_else(refusal)
    }
}

/// `iscrowd`: 0 or 1, as a number, a boolean or a string.
pub(super) struct Flag(pub bool);

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FlagVisitor)
    }
}

struct FlagVisitor;

impl Visitor<'_> for FlagVisitor {
    type Value = Flag;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("0 or 1")
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Flag, E> {
        Ok(Flag(flag))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Flag, E> {
        match number {
            0 | 1 => Ok(Flag(number == 1)),
            _ => Err(E::invalid_value(Unexpected::Unsigned(number), &self)),
        }
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Flag, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Flag, E> {
        match text.trim().to_ascii_lowercase().as_str() {
            "" | "0" | "false" => Ok(Flag(false)),
            "1" | "true" => Ok(Flag(true)),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

/// `bbox`: four numbers, or an empty list for none.
pub(super) struct StoredBox(pub Option<BBox>);

impl<'de> Deserialize<'de> for StoredBox {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(BoxVisitor)
    }
}

struct BoxVisitor;

impl<'de> Visitor<'de> for BoxVisitor {
    type Value = StoredBox;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("four numbers: x, y, width, height")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<StoredBox, A::Error> {
        let mut numbers = [0.0; 4];
        for (length, slot) in numbers.iter_mut().enumerate() {
            match list.next_element()? {
                Some(Number(number)) => *slot = number,
                None if length == 0 => return Ok(StoredBox(None)),
                None => return Err(de::Error::invalid_length(length, &self)),
            }
        }
        let mut length = numbers.len();
        while list.next_element::<IgnoredAny>()?.is_some() {
            length += 1;
        }
        if length > numbers.len() {
            return Err(de::Error::invalid_length(length, &self));
        }
        Ok(StoredBox(Some(numbers.into())))
    }
}
