//! Arrays that are too large to hold, read and written along their first axis.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use npyz::{AutoSerialize, Order, WriterBuilder};

use super::{Fault, count, npy};
use crate::{Error, Limits, bytes, table};

/// Hands `take` each slice along the first axis of an array, and gives the array's shape.
///
/// It takes the files that [`read`](super::read) does. Of a `.npy` file in C order, gzipped or not,
/// it holds one slice at a time.
pub fn read_slices(
    path: impl AsRef<Path>,
    limits: &Limits,
    mut take: impl FnMut(&[f64]),
) -> Result<Vec<usize>, Error> {
    let path = path.as_ref();
    // Looking into a pipe would use up its content.
    if path.is_file()
        && let Some(shape) = stream(path, limits, &mut take)?
    {
        return Ok(shape);
    }
    let array = super::read(path, None, limits)?;
    let length = array.shape.get(1..).and_then(count).unwrap_or(1);
    let decoded = length.saturating_mul(size_of::<f64>()) as u64;
    (limits.check_bytes(decoded)).map_err(|over| over.in_file(path))?;
    match array.bytes() {
        Some(bytes) => (bytes.chunks(length.max(1)))
            .for_each(|slice| take(&Vec::from_iter(slice.iter().copied().map(f64::from)))),
        None => array.values().chunks(length.max(1)).for_each(take),
    }
    Ok(array.shape)
}

/// Gives `None`, having taken nothing, for a file that must be read whole.
fn stream(
    path: &Path,
    limits: &Limits,
    take: &mut dyn FnMut(&[f64]),
) -> Result<Option<Vec<usize>>, Error> {
    let mut file = BufReader::new(bytes::open(path, limits)?.0);
    let start = file.fill_buf().map_err(|cause| Error::read(path, cause))?;
    let is_gzip = start.starts_with(bytes::GZIP_MAGIC);
    let failed = |cause| match is_gzip {
        true => bytes::damaged_gzip(path, cause),
        false => Error::read(path, cause),
    };
    let mut content: Box<dyn Read> = match is_gzip {
        true => Box::new(MultiGzDecoder::new(file)),
        false => Box::new(file),
    };
    let mut start = Vec::new();
    next(&mut content, npy::LONGEST_HEADER, &mut start).map_err(failed)?;
    let Ok((header, data)) = npy::split_header(&start) else {
        return Ok(None);
    };
    let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
    let (Order::C, Some((&slices, sides))) = (header.order(), shape.split_first()) else {
        return Ok(None);
    };
    let in_file = |fault: Fault| fault.in_file(path);
    let (number, order) = npy::number_type(&header.dtype()).map_err(in_file)?;
    let length = count(sides).map_or(usize::MAX, |count| count.saturating_mul(number.width()));
    let total = length.saturating_mul(slices) as u64;
    let decoded = (length / number.width()).saturating_mul(size_of::<f64>()) as u64;
    (limits.check_bytes(total.max(decoded))).map_err(|over| over.in_file(path))?;

    let (mut content, mut slice) = (data.chain(content), Vec::new());
    for done in (0..slices).take_while(|_| length > 0) {
        next(&mut content, length, &mut slice).map_err(failed)?;
        if slice.len() < length {
            let reason = format!("the array of shape {shape:?} is cut off after {done} slices");
            return Err(Error::content(path, reason));
        }
        take(&number.reals(&slice, order));
    }
    // Gzip's checksum is at the end.
    next(&mut content, 1, &mut slice).map_err(failed)?;
    Ok(Some(shape))
}

/// Replaces the content of `buffer` with up to `length` bytes.
fn next(source: &mut dyn Read, length: usize, buffer: &mut Vec<u8>) -> io::Result<usize> {
    buffer.clear();
    source.take(length as u64).read_to_end(buffer)
}

/// As [`write_npy`](super::write_npy), for values that are made as they are written. The file is
/// gzipped if its name ends in `.gz`.
pub fn write_npy_from<T: AutoSerialize>(
    path: impl AsRef<Path>,
    shape: &[usize],
    values: impl IntoIterator<Item = T>,
) -> Result<(), Error> {
    let shape: Vec<u64> = shape.iter().map(|&side| side as u64).collect();
    table::write_with(path, |file| {
        let mut file = BufWriter::with_capacity(1 << 16, file);
        let options = npyz::WriteOptions::<T>::new().default_dtype().shape(&shape);
        let mut writer = options.writer(&mut file).begin_nd()?;
        for value in values {
            writer.push(&value)?;
        }
        writer.finish()?;
        file.flush()
    })
}
