//! Integral images, which give the sum over any box in four look-ups.

use std::ops::Add;

use ctx_io::image::{GrayImage, Size};

/// A table with one more row and column than its image, in rows without padding.
///
/// `i32` holds the sums of up to 2²³ pixels, and `i64` those of any image.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Integral<T> {
    image: Size,
    values: Vec<T>,
}

impl<T: Copy> Integral<T> {
    /// The entry in column `x` and row `y`.
    pub fn at(&self, x: u32, y: u32) -> T {
        self.values[y as usize * (self.image.width as usize + 1) + x as usize]
    }

    /// All entries, row by row.
    pub fn values(&self) -> &[T] {
        &self.values
    }
}

impl Integral<i32> {
    /// The caller has checked that the image is small enough.
    pub(crate) fn of_patch(image: &GrayImage) -> Self {
        Self::new(image, summed(image, i32::from, 0))
    }
}

impl Integral<i64> {
    /// Each entry is the sum of the pixels above it and to its left.
    pub fn sums(image: &GrayImage) -> Self {
        Self::new(image, summed(image, i64::from, 0))
    }

    /// The same for the squares of the pixels.
    pub fn squares(image: &GrayImage) -> Self {
        Self::new(image, summed(image, |level| i64::from(level).pow(2), 0))
    }

    /// Each entry is the sum over the triangle that opens upwards from the pixel to its top left.
    pub fn tilted(image: &GrayImage) -> Self {
        let (width, height) = image.dimensions();
        let sums = Self::sums(image);
        // What lies left of the triangles' right edges, and what lies left of their left edges.
        let mut right = vec![0; width as usize + 1];
        let mut left = right.clone();
        let mut values = right.clone();
        for y in 0..height {
            let before = |x: u32| sums.at(x, y + 1) - sums.at(x, y);
            right =
                Vec::from_iter((0..=width).map(|x| right[width.min(x + 1) as usize] + before(x)));
            let leftwards = (0..=width).map(|x| x.saturating_sub(1));
            left = Vec::from_iter(leftwards.map(|x| left[x as usize] + before(x)));
            values.extend(right.iter().zip(&left).map(|(right, left)| right - left));
        }
        Self::new(image, values)
    }
}

impl<T> Integral<T> {
    fn new(image: &GrayImage, values: Vec<T>) -> Self {
        let image = size_of(image);
        Self { image, values }
    }
}

/// The size of a grey image.
pub(crate) fn size_of(image: &GrayImage) -> Size {
    Size::new(image.width(), image.height())
}

/// The entries of the integral of `term(pixel)`, followed by `spare` zeros.
pub(crate) fn summed<T>(image: &GrayImage, term: impl Fn(u8) -> T, spare: usize) -> Vec<T>
where
    T: Copy + Default + Add<Output = T>,
{
    let (width, height) = (image.width() as usize, image.height() as usize);
    let stride = width + 1;
    let mut table = vec![T::default(); stride * (height + 1) + spare];
    for (y, row) in image.chunks_exact(width.max(1)).enumerate() {
        let (above, below) = table[y * stride..].split_at_mut(stride);
        let mut run = T::default();
        for ((entry, &above), &level) in below[1..].iter_mut().zip(&above[1..]).zip(row) {
            run = run + term(level);
            *entry = above + run;
        }
    }
    table
}
