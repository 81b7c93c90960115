//! The integrals of a piece of a band, arranged so that neighbouring windows are neighbouring lanes.
//!
//! A tile has its own origin, so nothing in it depends on the size of the image.

use ctx_io::image::Size;

use super::super::cascade::{Corner, Rectangle, normaliser};
use super::alive::{COLUMNS, Place};
use super::judge::{REACH, Windows};
use super::lanes::{Lanes, MOST_LANES};

/// Where the entries of a tile lie.
///
/// With a step of 2, a row holds its even columns and then its odd ones. The tilted integral's
/// row, if there is one, follows in the same order.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub step: usize,
    pub window: Size,
    pub has_tilted: bool,
    /// Entries in each part of a row.
    part: usize,
    stride: usize,
}

impl Layout {
    pub fn new(window: Size, step: usize, has_tilted: bool) -> Self {
        let part = (COLUMNS + window.width as usize / step).next_multiple_of(MOST_LANES);
        Self {
            step,
            window,
            has_tilted,
            part,
            stride: part * step * (1 + usize::from(has_tilted)),
        }
    }

    /// Whether every corner of a window has an offset of 16 bits.
    pub fn is_within_reach(&self) -> bool {
        (self.window.height as usize + 1) * self.stride <= 1 << 16
    }

    /// Where a window's top left is.
    #[inline(always)]
    pub fn origin(&self, Place { column, row }: Place) -> usize {
        row * self.step * self.stride + column
    }

    /// From a window's origin.
    #[inline(always)]
    pub fn offset(&self, Corner { x, y, is_tilted }: Corner) -> usize {
        let (parity, index) = if self.step == 2 {
            (x % 2, x / 2)
        } else {
            (0, x)
        };
        y * self.stride + (usize::from(is_tilted) * self.step + parity) * self.part + index
    }

    /// The entries of each part that so many windows across need.
    fn used(&self, columns: usize) -> usize {
        columns + self.window.width as usize / self.step
    }
}

/// The rows of a band, from a tile's left edge on.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, T> {
    values: &'a [T],
    width: usize,
    count: usize,
    left: usize,
}

impl<'a, T> Rows<'a, T> {
    pub fn new(values: &'a [T], width: usize, count: usize, left: usize) -> Self {
        Self {
            values,
            width,
            count,
            left,
        }
    }

    /// Runs on into the rows below, so that the last vector of a row can be loaded whole.
    #[inline(always)]
    fn row(&self, y: usize) -> &'a [T] {
        &self.values[y * self.width + self.left..]
    }
}

/// One tile after another. Entries wrap around, and those that no window needs are left over.
#[derive(Default)]
pub(super) struct Tile {
    pub integrals: Vec<u32>,
    squares: Vec<u32>,
    /// [`COLUMNS`] for each row of windows.
    pub normalisers: Vec<f32>,
}

impl Tile {
    /// Makes room for the tiles of a band of so many rows of pixels and of windows.
    pub fn prepare(&mut self, layout: &Layout, height: usize, rows: usize) {
        let entries = (height + 1) * layout.stride;
        grow(&mut self.integrals, entries + REACH);
        grow(&mut self.squares, entries + COLUMNS);
        grow(&mut self.normalisers, rows * COLUMNS + MOST_LANES);
        self.integrals[..layout.stride].fill(0);
        self.squares[..layout.stride].fill(0);
    }

    /// The vector of windows that begins at a place.
    #[inline(always)]
    pub fn windows<L: Lanes>(&self, simd: L, layout: &Layout, start: Place) -> Windows<'_, L> {
        let integrals = &self.integrals[layout.origin(start)..];
        Windows::new(simd, integrals, &self.normalisers[start.index()..])
    }

    /// Fills in the upright integral of the pixels, or that of their squares.
    #[inline(always)]
    pub fn integrate<L: Lanes, const SQUARES: bool>(
        &mut self,
        simd: L,
        layout: &Layout,
        pixels: Rows<'_, u8>,
        columns: usize,
    ) {
        let table = if SQUARES {
            &mut self.squares
        } else {
            &mut self.integrals
        };
        let (zero, used) = (simd.splat(0), layout.used(columns));
        for y in 0..pixels.count {
            let levels = pixels.row(y);
            let (above, row) = table[y * layout.stride..].split_at_mut(layout.stride);
            let mut before = zero;
            for x in (0..used).step_by(L::COUNT) {
                let [mut even, mut odd] = match layout.step {
                    1 => [simd.load_bytes(&levels[x..]), zero],
                    _ => simd.split_pairs(simd.load_pairs(&levels[2 * x..])),
                };
                if SQUARES {
                    [even, odd] = [simd.square(even), simd.square(odd)];
                }
                let both = simd.add(even, odd);
                let through = simd.add(before, simd.running_sum(both));
                let up_to_even = simd.sub(through, both);
                simd.store(simd.add(simd.load(&above[x..]), up_to_even), &mut row[x..]);
                if layout.step == 2 {
                    let (x, up_to_odd) = (x + layout.part, simd.sub(through, odd));
                    simd.store(simd.add(simd.load(&above[x..]), up_to_odd), &mut row[x..]);
                }
                before = simd.last(through);
            }
        }
    }

    /// Copies in its part of the band's tilted integral.
    pub fn copy_tilted(&mut self, layout: &Layout, tilted: Rows<'_, u32>) {
        let is_tilted = true;
        for y in 0..tilted.count {
            for x in 0..layout.step {
                let to = &mut self.integrals[layout.offset(Corner { x, y, is_tilted })..];
                let entries = tilted.row(y)[x..].iter().step_by(layout.step);
                (to[..layout.part].iter_mut().zip(entries)).for_each(|(to, from)| *to = *from);
            }
        }
    }

    /// Finds each window's normaliser, and clears the bits of those that are too flat.
    #[inline(always)]
    pub fn normalise<L: Lanes>(
        &mut self,
        simd: L,
        layout: &Layout,
        interior: Rectangle,
        alive: &mut [u64],
    ) {
        let area = (interior.width * interior.height) as f64;
        let corners = interior.corners().map(|corner| layout.offset(corner));
        let zero = simd.splat_float(0.0);
        for (row, alive) in alive.iter_mut().enumerate() {
            let mut has_contrast = 0;
            for column in (0..COLUMNS - alive.leading_zeros() as usize).step_by(MOST_LANES) {
                let place = Place { column, row };
                let origin = layout.origin(place);
                let sums = box_sums(simd, &self.integrals[origin..], corners);
                let squares = box_sums(simd, &self.squares[origin..], corners);
                let factors = &mut self.normalisers[place.index()..][..MOST_LANES];
                for (factor, (sum, squares)) in factors.iter_mut().zip(sums.iter().zip(&squares)) {
                    *factor = normaliser(area, (*sum).into(), (*squares).into());
                }
                for lane in (0..MOST_LANES).step_by(L::COUNT) {
                    let positive = simd.less_floats(zero, simd.load_floats(&factors[lane..]));
                    has_contrast |= simd.bits(positive) << (column + lane);
                }
            }
            *alive &= has_contrast;
        }
    }
}

#[inline(always)]
fn box_sums<L: Lanes>(simd: L, table: &[u32], [a, b, c, d]: [usize; 4]) -> [u32; MOST_LANES] {
    let mut sums = [0; MOST_LANES];
    for lane in (0..MOST_LANES).step_by(L::COUNT) {
        let upper = simd.sub(simd.load(&table[a + lane..]), simd.load(&table[b + lane..]));
        let lower = simd.sub(simd.load(&table[c + lane..]), simd.load(&table[d + lane..]));
        simd.store(simd.sub(upper, lower), &mut sums[lane..]);
    }
    sums
}

/// Makes a buffer at least so long. What it held is lost.
pub(super) fn grow<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
    if buffer.len() < length {
        *buffer = vec![T::default(); length];
    }
}
