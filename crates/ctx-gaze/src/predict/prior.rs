//! The saccade-size map: how far the eyes tend to move.

use std::f64::consts::SQRT_2;

use ctx_io::Border;
use ctx_io::Map;
use ctx_io::image::Size;

use super::grid::SIDE;
use super::{Cell, Grid, Levels};

/// The side of a map over the offsets from a fixation, in cells.
pub(super) const OFFSETS: usize = 2 * SIDE;
pub(super) const OFFSETS_SIZE: Size = Size::square(OFFSETS as u32);

/// The reference's histogram and blur, in pixels.
const BIN: f64 = 2.0;
const BLUR_SIGMA: f64 = 15.0;
const BLUR_RADIUS: usize = 30;

/// The largest image side at which a prior is drawn. Beyond it the cost grows, and nothing else.
const LARGEST_SIDE: u32 = 1024;

/// The commonest size of the built-in prior, which makes the mean 5.5°, about that of people
/// looking at photographs.
const TYPICAL_DEGREES: f64 = 2.75;

/// The `[row, column]` in a map over offsets at which the grid begins, seen from `fixation`.
pub(super) fn window_start(fixation: Cell) -> [usize; 2] {
    [SIDE - 1 - fixation.row(), SIDE - 1 - fixation.column()]
}

/// The `[x, y]` in degrees of each offset, row by row.
pub(super) fn offsets_in_degrees(grid: Grid) -> impl Iterator<Item = [f64; 2]> {
    let [width, height] = grid.cell_degrees();
    let offset = |at: usize| at as f64 - (SIDE - 1) as f64;
    (0..OFFSETS * OFFSETS)
        .map(move |at| [offset(at % OFFSETS) * width, offset(at / OFFSETS) * height])
}

/// A prior for want of data: sizes follow a gamma distribution of shape 2, in any direction.
///
/// Like [`estimate_prior`], it is not divided by the circumference.
pub fn typical_prior(grid: Grid) -> Levels {
    let frequency = |[x, y]: [f64; 2]| {
        let size = x.hypot(y) / TYPICAL_DEGREES;
        size * (-size).exp()
    };
    let frequencies = offsets_in_degrees(grid).map(frequency).collect();
    Levels::stretched(Map::new(OFFSETS_SIZE, frequencies))
}

/// The reference's prior from people's saccade sizes in pixels, on images whose shorter side is
/// `side`: 128×128 values from 0 to 1, with the fixation in the middle.
pub fn estimate_prior(sizes: &[f64], side: u32) -> Map {
    let drawn = side.clamp(1, LARGEST_SIDE);
    let shrink = f64::from(drawn) / f64::from(side.max(1));
    let mut counts = vec![0.0; (SQRT_2 * f64::from(drawn) / BIN) as usize];
    for size in sizes {
        if let Some(count) = counts.get_mut((size * shrink / BIN) as usize) {
            *count += 1.0;
        }
    }
    let centre = f64::from(drawn - 1);
    let canvas = Map::from_fn(Size::square(2 * drawn), |x, y| {
        let place = (f64::from(x) - centre).hypot(f64::from(y) - centre) / BIN;
        let count = |bin: usize| counts.get(bin).copied().unwrap_or(0.0);
        count(place as usize) * (1.0 - place.fract()) + count(place as usize + 1) * place.fract()
    });
    let blurred = canvas.blurred(BLUR_SIGMA, BLUR_RADIUS, Border::Replicate);
    blurred.rescaled().resized_nearest(OFFSETS_SIZE)
}
