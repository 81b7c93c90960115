//! Scattered windows, copied side by side so that they fill a vector again.

use super::super::cascade::Corner;
use super::alive::Place;
use super::judge::{REACH, Windows};
use super::lanes::{Lanes, MOST_LANES};
use super::tile::{Layout, Tile, grow};

/// The integrals of a vector's worth of windows: for each corner, its entry in each of them.
#[derive(Default)]
pub(super) struct Pack {
    buffer: Vec<u32>,
}

/// Where a corner's vector lies in a pack of so many lanes. The layout's step does not matter.
#[inline(always)]
pub(super) fn offset(layout: &Layout, lanes: usize, Corner { x, y, is_tilted }: Corner) -> usize {
    let row = y * (1 + usize::from(layout.has_tilted)) + usize::from(is_tilted);
    (row * (layout.window.width as usize + 1) + x) * lanes
}

/// Whether every corner of a window has an offset of 16 bits.
pub(super) fn is_within_reach(layout: &Layout, lanes: usize) -> bool {
    let (x, y, is_tilted) = (0, layout.window.height as usize + 1, false);
    offset(layout, lanes, Corner { x, y, is_tilted }) <= 1 << 16
}

impl Pack {
    /// Copies up to a vector of windows out of a tile.
    #[inline(always)]
    pub fn fill<L: Lanes>(
        &mut self,
        simd: L,
        tile: &Tile,
        layout: &Layout,
        places: &[Place],
    ) -> Windows<'_, L> {
        grow(&mut self.buffer, REACH + 2 * MOST_LANES);
        // Loads that straddle two cache lines cost double.
        let unaligned = self.buffer.as_ptr().align_offset(4 * MOST_LANES) % MOST_LANES;
        let packed = &mut self.buffer[unaligned..];

        let mut normalisers = [0.0; MOST_LANES];
        let mut sources = [tile.windows(simd, layout, places[0]); MOST_LANES];
        for (lane, &place) in places.iter().enumerate() {
            normalisers[lane] = tile.normalisers[place.index()];
            sources[lane] = tile.windows(simd, layout, place);
        }
        let (width, step) = (layout.window.width as usize, layout.step);
        for y in 0..=layout.window.height as usize {
            for part in 0..step * (1 + usize::from(layout.has_tilted)) {
                let is_tilted = part >= step;
                for x in (part % step..=width).step_by(step * L::COUNT) {
                    let corner = Corner { x, y, is_tilted };
                    let columns = transposed(simd, &sources, layout.offset(corner) as u16);
                    let to = &mut packed[offset(layout, L::COUNT, corner)..];
                    for (index, &column) in columns[..L::COUNT].iter().enumerate() {
                        if x + index * step <= width {
                            simd.store(column, &mut to[index * step * L::COUNT..]);
                        }
                    }
                }
            }
        }
        Windows::new(simd, packed, &normalisers)
    }
}

/// Loads a vector at `offset` from each source, and exchanges rows and columns.
#[inline(always)]
fn transposed<L: Lanes>(
    simd: L,
    sources: &[Windows<'_, L>; MOST_LANES],
    offset: u16,
) -> [L::Ints; MOST_LANES] {
    let mut rows = [simd.splat(0); MOST_LANES];
    for (row, source) in rows[..L::COUNT].iter_mut().zip(sources) {
        *row = source.at(offset);
    }
    for round in 0..L::COUNT.ilog2() {
        let before = rows;
        for index in 0..L::COUNT / 2 {
            [rows[2 * index], rows[2 * index + 1]] =
                simd.interleave(before[index], before[index + L::COUNT / 2], round);
        }
    }
    rows
}
