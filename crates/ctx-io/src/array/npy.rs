//! NumPy's `.npy` files.

use std::panic::catch_unwind;
use std::path::Path;

use npyz::{AutoSerialize, DType, Endianness, NpyHeader, Order};

use super::number::{ByteOrder, Number};
use super::{Array, Fault, count};
use crate::{Error, Limits};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own limit on a header.
pub(super) const LONGEST_HEADER: usize = 10_000;

/// Writes `values`, whose last axis runs fastest, as an array that `numpy.load` opens.
pub fn write_npy<T: AutoSerialize>(
    path: impl AsRef<Path>,
    shape: &[usize],
    values: &[T],
) -> Result<(), Error> {
    super::write_npy_from(path, shape, values)
}

pub(super) fn parse(file: &[u8], limits: &Limits) -> Result<Array, Fault> {
    let (header, data) = split_header(file)?;
    let (number, order) = number_type(&header.dtype())?;
    let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
    let length = count(&shape).and_then(|count| count.checked_mul(number.width()));
    let Some(data) = length.and_then(|length| data.get(..length)) else {
        let held = data.len();
        return Err(
            format!("the array is cut off: {held} bytes cannot fill its shape {shape:?}").into(),
        );
    };
    let values = number.decode(data, order, limits)?;
    Ok(match header.order() {
        Order::C => Array { shape, values },
        Order::Fortran => Array::from_column_major(shape, values),
    })
}

pub(super) fn split_header(file: &[u8]) -> Result<(NpyHeader, &[u8]), Fault> {
    const DAMAGED: &str = "the array's header is damaged or cut off";
    let end = match file.strip_prefix(MAGIC) {
        Some(&[1, _, a, b, ..]) => 10 + usize::from(u16::from_le_bytes([a, b])),
        Some(&[_, _, a, b, c, d, ..]) => 12 + u32::from_le_bytes([a, b, c, d]) as usize,
        _ => return Err(DAMAGED.into()),
    };
    let (text, data) = file.split_at_checked(end).ok_or(DAMAGED)?;
    // The parser's time doubles with each level of brackets, and only records have more than two.
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 4 || end > LONGEST_HEADER {
        return Err(NOT_NUMBERS.into());
    }
    // It also multiplies the sides without checking for overflow.
    let header = catch_unwind(|| NpyHeader::from_reader(text)).map_err(|_| DAMAGED)?;
    let header = header.map_err(|cause| format!("{DAMAGED} ({cause})"))?;
    Ok((header, data))
}

const NOT_NUMBERS: &str = "the array holds records, text, complex numbers or Python objects; \
                           save it as plain numbers";

pub(super) fn number_type(stored: &DType) -> Result<(Number, ByteOrder), Fault> {
    let DType::Plain(stored) = stored else {
        return Err(NOT_NUMBERS.into());
    };
    let code = format!("{}{}", stored.type_char().to_str(), stored.size_field());
    let number = Number::of_numpy(&code).ok_or(NOT_NUMBERS)?;
    match stored.endianness() {
        Endianness::Big => Ok((number, ByteOrder::Big)),
        _ => Ok((number, ByteOrder::Little)),
    }
}
