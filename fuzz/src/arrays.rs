//! Binary files of numbers.

use std::hint::black_box;
use std::path::Path;

use ctx_io::array;
use ctx_io::pickle::{Pickle, Value};

use crate::limits;

pub fn arrays(_: &[u8], file: &Path) {
    if let Ok(array) = array::read(file, None, &limits()) {
        let count = (array.shape().iter()).fold(1, |count: usize, &side| count.wrapping_mul(side));
        assert_eq!(array.values().len(), count);
    }
    _ = array::read_slices(file, &limits(), |_| {});
}

pub fn mat(bytes: &[u8], file: &Path) {
    _ = array::mat::read(file, &limits());
    crate::text::imported(bytes, file);
    _ = ctx_io::Map::read(file, None, &limits());
}

pub fn pickle(_: &[u8], file: &Path) {
    // A pickle may refer to itself, so only a few values are visited.
    fn visit(value: Value<'_>, depth: usize) {
        black_box((
            value.text(),
            value.number(),
            value.numbers(),
            value.get("a"),
        ));
        for (_, inner) in value.entries().take(if depth < 3 { 8 } else { 0 }) {
            visit(inner, depth + 1);
        }
    }
    if let Ok(pickle) = Pickle::read(file, &limits()) {
        visit(pickle.root(), 0);
    }
}
