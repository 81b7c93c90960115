//! The pull of masses on the focus: the model's hot loop.

use std::ops::Range;

use ctx_io::Map;
use ctx_io::image::Size;

use crate::Vector;

/// Sums are kept in this many lanes on every processor, so results do not depend on its vectors.
const LANES: usize = 8;
type Lanes = [f64; LANES];

/// The kernel K(q) = q·g(q) with g(q) = (c + 1) / (|q|² + c), as far as a frame can need it.
#[derive(Debug, Clone)]
pub(super) struct Kernel {
    /// How far it reaches to either side, and up or down.
    reach: (usize, usize),
    /// The column of q for each entry of a row.
    columns: Vec<f64>,
    /// g for each row of q from 0; it is the same above as below.
    rows: Vec<Vec<f64>>,
}

impl Kernel {
    pub(super) fn new(side: u32, frame: Size) -> Self {
        let [across, down] = [frame.width, frame.height].map(|most| (side / 2).min(most - 1));
        let c = f64::from(side / 10);
        let columns = Vec::from_iter((0..=2 * across).map(|at| f64::from(at) - f64::from(across)));
        let row = |y: u32| {
            let squares = columns.iter().map(|x| x * x + f64::from(y).powi(2));
            let g = |square: f64| (c + 1.0) / (square + c);
            Vec::from_iter(squares.map(|square| if square > 0.0 { g(square) } else { 0.0 }))
        };
        Self {
            reach: (across as usize, down as usize),
            rows: (0..=down).map(row).collect(),
            columns,
        }
    }
}

/// How the window of a mass is scaled before it pulls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scaling {
    AsItIs,
    ByItsPeak,
}

/// A mass with its weight, frozen for a frame.
#[derive(Debug)]
pub(super) struct Mass {
    map: Map,
    weight: f64,
    scaling: Scaling,
    /// The columns of each row outside which it is zero.
    spans: Vec<Range<usize>>,
}

impl Mass {
    pub(super) fn new(map: Map, weight: f64, scaling: Scaling) -> Self {
        let span = |y| {
            let (row, has_mass) = (map.row(y), |value: &f64| *value != 0.0);
            let Some(first) = row.iter().position(has_mass) else {
                return 0..0;
            };
            first..row.iter().rposition(has_mass).unwrap_or(first) + 1
        };
        let spans = (0..map.size().height).map(span).collect();
        Self {
            map,
            weight,
            scaling,
            spans,
        }
    }

    /// Its pull on a focus at this pixel.
    pub(super) fn pull(&self, kernel: &Kernel, at: (usize, usize)) -> Vector {
        let (pull, peak) = with_widest(
            #[inline(always)]
            || self.sum_window(kernel, at),
        );
        let factor = match self.scaling {
            Scaling::ByItsPeak if peak > 0.0 => self.weight / peak,
            _ => self.weight,
        };
        Vector {
            x: factor * pull.x,
            y: factor * pull.y,
        }
    }

    /// Σ K(q)·mass(q) over the window, and the window's greatest value.
    #[inline(always)]
    fn sum_window(&self, kernel: &Kernel, (x, y): (usize, usize)) -> (Vector, f64) {
        let (across, down) = kernel.reach;
        let (mut right, mut below, mut peak) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
        for row in y.saturating_sub(down)..(y + down + 1).min(self.spans.len()) {
            let span = &self.spans[row];
            let columns = span.start.max(x.saturating_sub(across))..span.end.min(x + across + 1);
            if columns.is_empty() {
                continue;
            }
            let in_kernel = columns.start + across - x..columns.end + across - x;
            let (masses, masses_left) = self.map.row(row as u32)[columns].as_chunks();
            let (gs, gs_left) = kernel.rows[row.abs_diff(y)][in_kernel.clone()].as_chunks();
            let (offsets, offsets_left) = kernel.columns[in_kernel].as_chunks();
            let mut total = [0.0; LANES];
            let mut sums = [&mut total, &mut right, &mut peak];
            for ((masses, gs), offsets) in masses.iter().zip(gs).zip(offsets) {
                accumulate(&mut sums, masses, gs, offsets);
            }
            let [masses, gs, offsets] = [masses_left, gs_left, offsets_left].map(padded);
            accumulate(&mut sums, &masses, &gs, &offsets);
            let offset = row as f64 - y as f64;
            (below.iter_mut().zip(total)).for_each(|(below, total)| *below += offset * total);
        }
        let [x, y] = [right, below].map(|lanes| lanes.iter().sum());
        (Vector { x, y }, peak.into_iter().fold(0.0, f64::max))
    }
}

/// pulp gives wide vectors only to a closure that is `FnOnce` by its bound.
#[inline(always)]
fn with_widest<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
fn accumulate(sums: &mut [&mut Lanes; 3], masses: &Lanes, gs: &Lanes, offsets: &Lanes) {
    let [total, right, peak] = sums;
    for lane in 0..LANES {
        let (mass, pull) = (masses[lane], masses[lane] * gs[lane]);
        total[lane] += pull;
        right[lane] += pull * offsets[lane];
        peak[lane] = if mass > peak[lane] { mass } else { peak[lane] };
    }
}

#[inline(always)]
fn padded(values: &[f64]) -> Lanes {
    std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pull_is_the_sum_of_the_formula_for_any_window() {
        let size = Size::new(37, 23);
        let map = Map::from_fn(size, |x, y| f64::from((x * 7 + y * 13) % 11 * (y % 3)));
        let mass = Mass::new(map.clone(), 2.0, Scaling::ByItsPeak);
        for (side, x, y) in [(1, 3, 4), (9, 0, 22), (21, 36, 1), (201, 17, 9)] {
            let (c, mut want, mut peak) = (f64::from(side / 10), [0.0; 2], 0.0_f64);
            for (at, &value) in (0..).zip(map.values()) {
                let q = [at % 37 - x, at / 37 - y].map(|offset: i32| f64::from(offset));
                if q[0].abs().max(q[1].abs()) <= f64::from(side / 2) {
                    peak = peak.max(value);
                    let g = (c + 1.0) / (q[0] * q[0] + q[1] * q[1] + c).max(1.0);
                    want = [0, 1].map(|axis| want[axis] + 2.0 * g * q[axis] * value);
                }
            }
            let got = mass.pull(&Kernel::new(side, size), (x as usize, y as usize));
            let error = (got.x - want[0] / peak).abs() + (got.y - want[1] / peak).abs();
            assert!(error < 1e-9, "side {side}: {got:?}, {want:?} / {peak}");
        }
    }
}
