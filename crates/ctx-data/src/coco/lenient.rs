//! Values in every spelling that labelling tools and scripts give them.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, IgnoredAny, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};

use super::BBox;

/// Why a value is refused, if there is more to say than what was expected.
pub(super) type Refusal = Option<&'static str>;

/// What is made from one number, string, boolean or null, whichever a file has.
pub(super) trait Scalar: Sized {
    const EXPECTED: &str;

    fn convert(found: Unexpected) -> Result<Self, Refusal>;

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ScalarVisitor(PhantomData))
    }
}

struct ScalarVisitor<T>(PhantomData<T>);

impl<T: Scalar> ScalarVisitor<T> {
    #[inline]
    fn visit<E: de::Error>(self, found: Unexpected) -> Result<T, E> {
        T::convert(found)
            .map_err(|reason| reason.map_or_else(|| E::invalid_value(found, &self), E::custom))
    }
}

impl<T: Scalar> Visitor<'_> for ScalarVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_unit<E: de::Error>(self) -> Result<T, E> {
        self.visit(Unexpected::Unit)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<T, E> {
        self.visit(Unexpected::Bool(flag))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit(Unexpected::Signed(number))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit(Unexpected::Unsigned(number))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit(Unexpected::Float(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.visit(Unexpected::Str(text))
    }
}

/// A finite number, perhaps in quotes.
pub(super) struct Number(pub f64);

impl Scalar for Number {
    const EXPECTED: &str = "a finite number";

    #[inline]
    fn convert(found: Unexpected) -> Result<Self, Refusal> {
        match found {
            Unexpected::Float(number) => Ok(Self(number)),
            Unexpected::Signed(number) => Ok(Self(number as f64)),
            Unexpected::Unsigned(number) => Ok(Self(number as f64)),
            Unexpected::Str(text) => match text.trim().parse::<f64>() {
                Ok(number) if number.is_finite() => Ok(Self(number)),
                _ => Err(None),
            },
            Unexpected::Unit => Err(Some(
                "null, NaN or Infinity stands where a number is needed",
            )),
            _ => Err(None),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(deserializer)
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

impl Scalar for Flag {
    const EXPECTED: &str = "0 or 1";

    #[inline]
    fn convert(found: Unexpected) -> Result<Self, Refusal> {
        match found {
            Unexpected::Bool(flag) => Ok(Self(flag)),
            Unexpected::Unsigned(0) | Unexpected::Float(0.0) => Ok(Self(false)),
            Unexpected::Unsigned(1) | Unexpected::Float(1.0) => Ok(Self(true)),
            Unexpected::Str(text) => match text.trim().to_ascii_lowercase().as_str() {
                "" | "0" | "false" => Ok(Self(false)),
                "1" | "true" => Ok(Self(true)),
                _ => Err(None),
            },
            _ => Err(None),
        }
    }
}

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(deserializer)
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
