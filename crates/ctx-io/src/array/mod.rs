//! Arrays of numbers in NumPy's `.npy` and `.npz` files, MATLAB's `.mat` files and IDX files.
//!
//! ```
//! use ctx_io::{Limits, array};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("counts.npy");
//! array::write_npy(&path, &[2, 3], &[1_i32, 2, 3, 4, 5, 6])?;
//!
//! let counts = array::read(&path, None, &Limits::default())?;
//! assert_eq!(counts.shape(), [2, 3]);
//! assert_eq!(counts.values()[3], 4.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod idx;
pub mod mat;
mod npy;
mod npz;
mod number;
mod stack;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use flate2::read::MultiGzDecoder;

pub use idx::write_idx;
pub use npy::write_npy;
pub(crate) use number::decode_numpy;
pub use stack::{read_slices, write_npy_from};

use crate::{Error, Exceeded, Limits, bytes};

/// Numbers of any type and shape, with the last axis running fastest, as in NumPy.
#[derive(Debug, Clone, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Values,
}

/// Bytes stay bytes: stacks of pictures would grow eightfold.
#[derive(Debug, Clone, PartialEq)]
enum Values {
    Bytes(Vec<u8>),
    Reals(Vec<f64>),
}

impl Array {
    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values, if they were stored as unsigned bytes or as booleans.
    pub fn bytes(&self) -> Option<&[u8]> {
        match &self.values {
            Values::Bytes(bytes) => Some(bytes),
            Values::Reals(_) => None,
        }
    }

    /// The values, whatever their stored type. They may include NaN.
    pub fn values(&self) -> Cow<'_, [f64]> {
        match &self.values {
            Values::Bytes(bytes) => bytes.iter().copied().map(f64::from).collect(),
            Values::Reals(reals) => Cow::Borrowed(reals),
        }
    }

    /// As [`values`](Self::values), without a copy.
    pub fn into_values(self) -> Vec<f64> {
        match self.values {
            Values::Reals(reals) => reals,
            Values::Bytes(_) => self.values().into_owned(),
        }
    }

    /// From values whose first axis runs fastest, as MATLAB and Fortran store them.
    fn from_column_major(shape: Vec<usize>, values: Values) -> Self {
        let values = match values {
            same if shape.iter().filter(|&&side| side > 1).count() < 2 => same,
            Values::Bytes(bytes) => Values::Bytes(reverse_axes(&shape, &bytes)),
            Values::Reals(reals) => Values::Reals(reverse_axes(&shape, &reals)),
        };
        Self { shape, values }
    }
}

fn reverse_axes<T: Copy>(shape: &[usize], stored: &[T]) -> Vec<T> {
    let sides: Vec<usize> = shape.iter().copied().filter(|&side| side > 1).collect();
    let at = |mut index: usize| {
        let mut source = 0;
        for side in sides.iter().rev() {
            source = source * side + index % side;
            index /= side;
        }
        stored[source]
    };
    (0..stored.len()).map(at).collect()
}

/// The number of values in an array of this shape, unless it overflows.
fn count(shape: &[usize]) -> Option<usize> {
    (shape.iter()).try_fold(1_usize, |count, &side| count.checked_mul(side))
}

/// Reads the array of a `.npy` or IDX file, or one of those in a `.npz` or `.mat` file, gzipped or
/// not.
///
/// `variable` chooses among several; by default the first in the file is taken.
pub fn read(
    path: impl AsRef<Path>,
    variable: Option<&str>,
    limits: &Limits,
) -> Result<Array, Error> {
    let path = path.as_ref();
    let file = bytes::read_decompressed(path, limits)?;
    let array = match Format::of(&file) {
        Some(Format::Npy) => npy::parse(&file, limits),
        Some(Format::Npz) => npz::parse(&file, variable, limits),
        Some(Format::Mat) => mat::parse_array(&file, variable, limits),
        Some(Format::Idx) => idx::parse(&file, limits),
        None => Err("this is not a NumPy (.npy, .npz), MATLAB (.mat) or IDX file".into()),
    };
    array.map_err(|fault| fault.in_file(path))
}

/// Whether the file starts as one that [`read`] takes. One that cannot be opened does not.
pub fn is_array(path: impl AsRef<Path>) -> bool {
    format_of(path.as_ref()).is_some()
}

fn format_of(path: &Path) -> Option<Format> {
    let start_of = |source: &mut dyn Read| {
        let mut start = Vec::new();
        let read = source.take(mat::HEADER as u64).read_to_end(&mut start);
        read.ok().and_then(|_| Format::of(&start))
    };
    // Looking into a pipe would use up its content.
    let open = || path.is_file().then(|| File::open(path).ok()).flatten();
    start_of(&mut open()?).or_else(|| start_of(&mut MultiGzDecoder::new(open()?)))
}

#[derive(PartialEq)]
enum Format {
    Npy,
    Npz,
    Mat,
    Idx,
}

impl Format {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            _ if start.starts_with(npy::MAGIC) => Some(Self::Npy),
            _ if npz::recognises(start) => Some(Self::Npz),
            _ if mat::recognises(start) => Some(Self::Mat),
            _ if idx::recognises(start) => Some(Self::Idx),
            _ => None,
        }
    }
}

/// What is wrong with an array's bytes, before it is tied to a file.
enum Fault {
    Content(String),
    Limit(Exceeded),
}

impl Fault {
    fn in_file(self, path: &Path) -> Error {
        match self {
            Self::Content(reason) => Error::content(path, reason),
            Self::Limit(limit) => limit.in_file(path),
        }
    }

    fn no_variable<'a>(wanted: Option<&str>, names: impl Iterator<Item = &'a str>) -> Self {
        let names = names.collect::<Vec<_>>().join(", ");
        Self::Content(match wanted {
            Some(wanted) => format!("there is no variable `{wanted}`; the file holds: {names}"),
            None => "the file holds no variable".into(),
        })
    }
}

impl From<String> for Fault {
    fn from(reason: String) -> Self {
        Self::Content(reason)
    }
}

impl From<&str> for Fault {
    fn from(reason: &str) -> Self {
        Self::Content(reason.into())
    }
}

impl From<Exceeded> for Fault {
    fn from(limit: Exceeded) -> Self {
        Self::Limit(limit)
    }
}
