//! IDX files, in which MNIST and its relatives come.

use std::path::Path;

use super::number::{ByteOrder, Number};
use super::{Array, Fault, count};
use crate::{Error, Limits, atomic};

/// Writes bytes, whose last axis runs fastest, as an IDX file.
pub fn write_idx(path: impl AsRef<Path>, shape: &[u32], values: &[u8]) -> Result<(), Error> {
    atomic::write_with(path, |file| {
        file.write_all(&[0, 0, 8, shape.len() as u8])?;
        (shape.iter()).try_for_each(|side| file.write_all(&side.to_be_bytes()))?;
        file.write_all(values)
    })
}

pub(super) fn recognises(start: &[u8]) -> bool {
    kind(start).is_some()
}

/// The type of the numbers, and how many axes they have.
fn kind(start: &[u8]) -> Option<(Number, usize)> {
    let &[0, 0, code, axes @ 1..=8, ..] = start else {
        return None;
    };
    let number = match code {
        0x08 => Number::U8,
        0x09 => Number::I8,
        0x0B => Number::I16,
        0x0C => Number::I32,
        0x0D => Number::F32,
        0x0E => Number::F64,
        _ => return None,
    };
    Some((number, axes.into()))
}

pub(super) fn parse(file: &[u8], limits: &Limits) -> Result<Array, Fault> {
    let (number, axes) = kind(file).ok_or("this is not an IDX file")?;
    let (sides, data) =
        (file[4..].split_at_checked(4 * axes)).ok_or("the IDX header is cut off")?;
    let sides = sides.as_chunks().0.iter();
    let shape = Vec::from_iter(sides.map(|&side| u32::from_be_bytes(side) as usize));
    let length = count(&shape).and_then(|count| count.checked_mul(number.width()));
    if length != Some(data.len()) {
        let held = data.len();
        return Err(format!(
            "the IDX file is damaged or cut off: {held} bytes do not match its shape {shape:?}"
        )
        .into());
    }
    let values = number.decode(data, ByteOrder::Big, limits)?;
    Ok(Array { shape, values })
}
