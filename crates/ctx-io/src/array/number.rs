//! The types that numbers are stored as.

use super::{Fault, Values};
use crate::Limits;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The bytes of one number, least significant first.
    pub(super) fn to_little<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self == Self::Big {
            bytes.reverse();
        }
        bytes
    }
}

/// The values in `data` of a NumPy type such as `i8` or `f4`, if it is one of numbers.
pub(crate) fn decode_numpy(code: &str, is_big_endian: bool, data: &[u8]) -> Option<Vec<f64>> {
    let number = Number::of_numpy(code)?;
    let order = if is_big_endian {
        ByteOrder::Big
    } else {
        ByteOrder::Little
    };
    Some(number.reals(data, order))
}

impl Number {
    /// The type that NumPy calls `i8`, `f4` and so on.
    pub(super) fn of_numpy(code: &str) -> Option<Self> {
        Some(match code {
            "i1" => Self::I8,
            "u1" | "b1" => Self::U8,
            "i2" => Self::I16,
            "u2" => Self::U16,
            "i4" => Self::I32,
            "u4" => Self::U32,
            "i8" => Self::I64,
            "u8" => Self::U64,
            "f2" => Self::F16,
            "f4" => Self::F32,
            "f8" => Self::F64,
            _ => return None,
        })
    }

    pub(super) fn width(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// Decodes all of `data`. The limit on bytes holds for the decoded values.
    pub(super) fn decode(
        self,
        data: &[u8],
        order: ByteOrder,
        limits: &Limits,
    ) -> Result<Values, Fault> {
        if self == Self::U8 {
            return Ok(Values::Bytes(data.to_vec()));
        }
        limits.check_bytes((data.len() / self.width() * size_of::<f64>()) as u64)?;
        Ok(Values::Reals(self.reals(data, order)))
    }

    pub(super) fn reals(self, data: &[u8], order: ByteOrder) -> Vec<f64> {
        fn each<const N: usize>(
            data: &[u8],
            order: ByteOrder,
            real: impl Fn([u8; N]) -> f64,
        ) -> Vec<f64> {
            let numbers = data.as_chunks().0.iter();
            numbers.map(|&bytes| real(order.to_little(bytes))).collect()
        }
        match self {
            Self::I8 => each(data, order, |bytes| i8::from_le_bytes(bytes).into()),
            Self::U8 => each(data, order, |bytes| u8::from_le_bytes(bytes).into()),
            Self::I16 => each(data, order, |bytes| i16::from_le_bytes(bytes).into()),
            Self::U16 => each(data, order, |bytes| u16::from_le_bytes(bytes).into()),
            Self::I32 => each(data, order, |bytes| i32::from_le_bytes(bytes).into()),
            Self::U32 => each(data, order, |bytes| u32::from_le_bytes(bytes).into()),
            Self::I64 => each(data, order, |bytes| i64::from_le_bytes(bytes) as f64),
            Self::U64 => each(data, order, |bytes| u64::from_le_bytes(bytes) as f64),
            Self::F16 => each(data, order, |bytes| half::f16::from_le_bytes(bytes).into()),
            Self::F32 => each(data, order, |bytes| f32::from_le_bytes(bytes).into()),
            Self::F64 => each(data, order, f64::from_le_bytes),
        }
    }
}
