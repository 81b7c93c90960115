//! OpenCV's exact bilinear resizing. Written by hand, because one grey level can change a box.

use std::ops::Range;

use ctx_io::image::{GrayImage, Size};

/// The weight of a whole pixel.
const ONE: u16 = 256;

/// Resizes as OpenCV's `INTER_LINEAR_EXACT` does. An image without pixels gives black.
pub fn resize_bilinear(image: &GrayImage, size: Size) -> GrayImage {
    let mut resized = GrayImage::new(size.width, size.height);
    if !image.is_empty() && !resized.is_empty() {
        resize_rows(image, size, 0..size.height as usize, &mut resized);
    }
    resized
}

/// Where a resized pixel lies between two of the source.
#[derive(Clone, Copy)]
struct Tap {
    first: u32,
    second_weight: u16,
}

impl Tap {
    #[inline(always)]
    fn new(index: usize, from: u32, to: u32) -> Self {
        // Kept for parity: the ratio is the reciprocal of its reciprocal.
        let ratio = 1.0 / (f64::from(to) / f64::from(from));
        let position = (ratio * (index as f64 + 0.5) - 0.5).clamp(0.0, f64::from(from - 1));
        Self {
            first: position as u32,
            second_weight: (position.fract() * f64::from(ONE)).round_ties_even() as u16,
        }
    }
}

/// Writes some rows of the image, as it would be at `size`, to the start of `out`.
#[inline(always)]
pub(super) fn resize_rows(image: &GrayImage, size: Size, rows: Range<usize>, out: &mut [u8]) {
    let (width, height) = image.dimensions();
    let source = |row: u32| &image.as_raw()[row as usize * width as usize..][..width as usize];
    let out_rows = rows.zip(out.chunks_exact_mut(size.width as usize));
    if size == Size::new(width, height) {
        return out_rows.for_each(|(row, out)| out.copy_from_slice(source(row as u32)));
    }
    let tap = |column| Tap::new(column, width, size.width);
    let taps = (0..size.width as usize).map(tap);
    let (firsts, weights): (Vec<_>, Vec<_>) = taps.map(|it| (it.first, it.second_weight)).unzip();
    let mut pairs = vec![[0; 2]; size.width as usize];
    // Nothing is rounded between the two passes, so the one that vectorises can go first.
    let mut mixed = vec![0; width as usize + 1];
    for (row, out) in out_rows {
        let tap = Tap::new(row, height, size.height);
        let (upper, lower) = (source(tap.first), source((tap.first + 1).min(height - 1)));
        for (mixed, (&upper, &lower)) in mixed.iter_mut().zip(upper.iter().zip(lower)) {
            *mixed =
                u16::from(upper) * (ONE - tap.second_weight) + u16::from(lower) * tap.second_weight;
        }
        // Picking is kept apart from the arithmetic, so that the arithmetic vectorises too.
        for (pair, &first) in pairs.iter_mut().zip(&firsts) {
            pair.copy_from_slice(&mixed[first as usize..first as usize + 2]);
        }
        for (level, (&[left, right], &weight)) in out.iter_mut().zip(pairs.iter().zip(&weights)) {
            let sum =
                u32::from(left) * u32::from(ONE - weight) + u32::from(right) * u32::from(weight);
            *level = ((sum + (1 << 15)) >> 16) as u8;
        }
    }
}
