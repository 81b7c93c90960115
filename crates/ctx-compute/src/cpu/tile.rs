//! The register tile in which all multiplication happens: a few rows by two vectors of columns.
//!
//! The left operand is read where it lies, one value at a time. The right one is a *panel*: two
//! vectors of columns, row after row.

use std::ops::Range;

use super::parallel::blocks;
use super::simd::{Lanes, Vector, prefetch};

/// No instruction set's tile has more rows.
pub const MOST_ROWS: usize = 8;
/// No instruction set's panel is wider.
pub const MOST_WIDTH: usize = 32;

vectorised! {
    /// The columns of a panel.
    pub fn panel_width(_simd: S) -> usize {
        2 * S::LANES
    }
}

vectorised! {
    /// The rows of a full tile.
    pub fn tile_rows(_simd: S) -> usize {
        S::TILE_ROWS
    }
}

/// Memory that is needed next, fetched a little at each step of the present product.
#[derive(Clone, Copy)]
pub struct Ahead {
    next: *const u8,
    step: usize,
}

impl Ahead {
    /// Spreads the fetching of `values` over `steps` steps.
    pub fn new(values: &[f32], steps: usize) -> Self {
        Self {
            next: values.as_ptr().cast(),
            step: size_of_val(values).div_ceil(steps.max(1)),
        }
    }

    /// Fetches nothing new.
    pub fn idle() -> Self {
        static RESTING_PLACE: u8 = 0;
        Self {
            next: &raw const RESTING_PLACE,
            step: 0,
        }
    }
}

/// One product: `out[row] (+)= Σ left[row][k] · panel[k]`.
pub struct Tile<'a> {
    pub rows: usize,
    /// Where each row of the left operand starts.
    pub left: [*const f32; MOST_ROWS],
    /// A row is a run of `run` values at each of these offsets from its start.
    pub segments: &'a [usize],
    pub run: usize,
    /// Whether the left operand is itself a panel, so that a row's values lie a panel's width apart.
    pub left_is_panel: bool,
    pub panel: *const f32,
    pub out: Sums,
}

/// Where a product goes: a panel's width of values for each row.
#[derive(Clone, Copy)]
pub struct Sums {
    pub first: *mut f32,
    pub stride: usize,
    /// Add to what is there.
    pub accumulate: bool,
}

impl Sums {
    pub fn at_row(self, row: usize) -> Self {
        Self {
            first: self.first.wrapping_add(row * self.stride),
            ..self
        }
    }
}

/// A left operand whose rows are evenly spaced.
#[derive(Clone, Copy)]
pub enum Left {
    Rows {
        first: *const f32,
        stride: usize,
    },
    /// The columns of a panel, as rows.
    Panel(*const f32),
}

/// Multiplies any number of rows by `depth` rows of a panel.
///
/// # Safety
/// As for [`multiply`].
pub unsafe fn multiply_rows(
    left: Left,
    rows: Range<usize>,
    depth: usize,
    panel: *const f32,
    out: Sums,
    ahead: &mut Ahead,
) {
    let (first, stride, left_is_panel) = match left {
        Left::Rows { first, stride } => (first, stride, false),
        Left::Panel(first) => (first, 1, true),
    };
    for rows in blocks(rows, tile_rows()) {
        let tile = Tile {
            rows: rows.len(),
            left: std::array::from_fn(|row| first.wrapping_add((rows.start + row) * stride)),
            segments: &[0],
            run: depth,
            left_is_panel,
            panel,
            out: out.at_row(rows.start),
        };
        // SAFETY: the caller's promise.
        unsafe { multiply(&tile, ahead) };
    }
}

vectorised! {
    /// # Safety
    /// All that the tile describes must be readable, and its sums writable by this task alone.
    pub unsafe fn multiply(simd: S, tile: &Tile<'_>, ahead: &mut Ahead) {
        macro_rules! by_rows {
            ($($rows:literal)*) => {
                match (tile.rows, tile.left_is_panel) {
                    $(
                        ($rows, false) if $rows <= S::TILE_ROWS => product::<S, $rows, false>(simd, tile, ahead),
                        ($rows, true) if $rows <= S::TILE_ROWS => product::<S, $rows, true>(simd, tile, ahead),
                    )*
                    _ => unreachable!("a tile of {} rows", tile.rows),
                }
            };
        }
        // SAFETY: the caller's promise.
        unsafe { by_rows!(1 2 3 4 5 6 7 8) }
    }
}

#[inline(always)]
unsafe fn product<S: Lanes, const ROWS: usize, const LEFT_IS_PANEL: bool>(
    simd: S,
    tile: &Tile<'_>,
    ahead: &mut Ahead,
) {
    let width = 2 * S::LANES;
    let mut sums: [[Vector<S>; 2]; ROWS] = [[simd.splat(0.0); 2]; ROWS];
    let (mut panel, mut fetched) = (tile.panel, *ahead);
    // SAFETY: the promise made to `multiply`.
    unsafe {
        for &segment in tile.segments {
            for k in 0..tile.run {
                let right = [
                    simd.load(panel, S::LANES),
                    simd.load(panel.add(S::LANES), S::LANES),
                ];
                prefetch(fetched.next);
                for (row, sums) in sums.iter_mut().enumerate() {
                    let left = simd.splat(match LEFT_IS_PANEL {
                        true => *tile.left[0].add(k * width + row),
                        false => *tile.left[row].add(segment + k),
                    });
                    *sums = [
                        left.mul_add(right[0], sums[0]),
                        left.mul_add(right[1], sums[1]),
                    ];
                }
                panel = panel.add(width);
                fetched.next = fetched.next.wrapping_add(fetched.step);
            }
        }
        let out = tile.out;
        for (row, sums) in sums.into_iter().enumerate() {
            for (half, mut sum) in sums.into_iter().enumerate() {
                let to = out.first.add(row * out.stride + half * S::LANES);
                if out.accumulate {
                    sum = sum + simd.load(to, S::LANES);
                }
                sum.store(to, S::LANES);
            }
        }
    }
    *ahead = fetched;
}

vectorised! {
    /// Does `steps` rounds of multiply-adds in registers alone, and counts the operations.
    pub fn spin_multiply_adds(simd: S, steps: usize) -> usize {
        let factor = simd.splat(std::hint::black_box(0.5));
        let mut sums = std::hint::black_box([factor; 12]);
        for _ in 0..steps {
            for sum in &mut sums {
                *sum = factor.mul_add(*sum, factor);
            }
        }
        2 * S::LANES * std::hint::black_box(sums).len() * steps
    }
}
