//! A map: one number per pixel, such as saliency, attention or a count of fixations.

mod file;
mod filter;
mod resize;

use std::ops::{Index, IndexMut};

pub use filter::Border;

use crate::image::Size;

/// One number per pixel, row by row from the top left. Index it by `(x, y)`.
///
/// ```
/// use ctx_io::Map;
/// use ctx_io::image::Size;
///
/// let ramp = Map::from_fn(Size::new(3, 2), |x, y| f64::from(10 * y + x));
/// assert_eq!(ramp[(2, 1)], 12.0);
/// assert_eq!(ramp.rescaled()[(2, 1)], 1.0);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Map {
    size: Size,
    values: Vec<f64>,
}

impl Map {
    /// A map of `values`, row by row.
    ///
    /// # Panics
    /// Unless there is one value for each pixel.
    #[track_caller]
    pub fn new(size: Size, values: Vec<f64>) -> Self {
        assert_eq!(values.len() as u64, size.pixels(), "values for {size}");
        Self { size, values }
    }

    /// A map of zeros.
    pub fn zeros(size: Size) -> Self {
        Self::new(size, vec![0.0; size.pixels() as usize])
    }

    /// The map of `value(x, y)`.
    pub fn from_fn(size: Size, mut value: impl FnMut(u32, u32) -> f64) -> Self {
        let mut values = Vec::with_capacity(size.pixels() as usize);
        for y in 0..size.height {
            values.extend((0..size.width).map(|x| value(x, y)));
        }
        Self { size, values }
    }

    /// Width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// All values, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All values, to change them.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// All values, row by row.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The values of row `y`.
    pub fn row(&self, y: u32) -> &[f64] {
        let width = self.size.width as usize;
        &self.values[y as usize * width..][..width]
    }

    /// The least and the greatest value.
    pub fn range(&self) -> (f64, f64) {
        let none = (f64::INFINITY, f64::NEG_INFINITY);
        (self.values.iter()).fold(none, |(low, high), &value| {
            (low.min(value), high.max(value))
        })
    }

    /// Stretched so that its least value is 0 and its greatest 1. A constant map becomes 0.
    pub fn rescaled(mut self) -> Self {
        let (low, high) = self.range();
        let span = if high > low { high - low } else { 1.0 };
        (self.values.iter_mut()).for_each(|value| *value = (*value - low) / span);
        self
    }

    #[track_caller]
    fn offset(&self, (x, y): (u32, u32)) -> usize {
        assert!(x < self.size.width, "x = {x} in a map of {}", self.size);
        y as usize * self.size.width as usize + x as usize
    }
}

impl Index<(u32, u32)> for Map {
    type Output = f64;

    #[inline]
    fn index(&self, at: (u32, u32)) -> &f64 {
        &self.values[self.offset(at)]
    }
}

impl IndexMut<(u32, u32)> for Map {
    #[inline]
    fn index_mut(&mut self, at: (u32, u32)) -> &mut f64 {
        let offset = self.offset(at);
        &mut self.values[offset]
    }
}

/// `sums += weight * values`, the step that filtering and resizing are made of.
fn add_scaled(sums: &mut [f64], weight: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}
