//! The memory map: where the eyes have been.

use ctx_io::Map;
use serde::{Deserialize, Serialize};

use super::grid::{GRID_SIZE, SIDE};
use super::levels::{WHITE, mapped};
use super::prior::{OFFSETS, OFFSETS_SIZE, window_start};
use super::{Cell, Grid, Levels};

/// What one fixation leaves in memory.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trace {
    /// The reference's Gaussian, whose σ is this share of the image's width and of its height.
    Share(f64),
    /// A round Gaussian, whose σ is this many degrees.
    Degrees(f64),
    /// Any shape: see [`Trace::of_picture`].
    Picture(Vec<u8>),
}

impl Trace {
    /// From a picture with the fixation at its centre, which spans two images each way.
    pub fn of_picture(picture: &Levels) -> Self {
        let levels = picture.map().resized_nearest(OFFSETS_SIZE).into_values();
        Self::Picture(
            levels
                .into_iter()
                .map(|level| level.round() as u8)
                .collect(),
        )
    }

    /// Raises `memory` to this trace of `fixation`, at `strength`, wherever it is lower.
    fn lay(&self, memory: &mut Map, fixation: Cell, strength: f64, grid: Grid) {
        let centre = [fixation.column(), fixation.row()].map(|at| at as f64);
        let rows = memory.values_mut().chunks_exact_mut(SIDE).enumerate();
        let [across, down] = match self {
            // Cells are divided by 63 and centres by 64, as in the reference.
            Self::Share(sigma) => centre.map(|centre| bell(|at| at / 63.0 - centre / 64.0, *sigma)),
            Self::Degrees(sigma) => {
                let cell = grid.cell_degrees();
                [0, 1].map(|axis| bell(|at| (at - centre[axis]) * cell[axis], *sigma))
            }
            Self::Picture(levels) => {
                let [top, left] = window_start(fixation);
                for (row, values) in rows {
                    let source = levels.iter().skip((top + row) * OFFSETS + left);
                    for (value, &level) in values.iter_mut().zip(source) {
                        *value = value.max(strength * f64::from(level) / WHITE);
                    }
                }
                return;
            }
        };
        for (row, values) in rows {
            for (value, factor) in values.iter_mut().zip(across) {
                *value = value.max(strength * down[row] * factor);
            }
        }
    }
}

/// A Gaussian of each cell's `distance` along one axis.
fn bell(distance: impl Fn(f64) -> f64, sigma: f64) -> [f64; SIDE] {
    std::array::from_fn(|at| (-0.5 * (distance(at as f64) / sigma).powi(2)).exp())
}

/// How fixations are remembered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Memory {
    /// The shape of each fixation's trace.
    pub trace: Trace,
    /// The share of its strength that a trace keeps at each saccade.
    pub decay: f64,
    /// The strength below which it does not fade.
    pub floor: f64,
}

impl Memory {
    /// The levels of each cell after these fixations: the strongest trace there, not their sum.
    ///
    /// It is computed in `f64` on the host, because the reference's is cut to whole levels.
    pub fn map(&self, fixations: &[Cell], grid: Grid) -> Map {
        self.map_over(Map::zeros(GRID_SIZE), fixations, grid)
    }

    fn strength(&self, age: usize) -> f64 {
        self.decay.powi(age as i32).max(self.floor)
    }

    /// Lays into `faded` the first of `fixations` that have reached the floor, and so will change no
    /// more, and counts them. That keeps the cost of a saccade from growing with the trial.
    pub(super) fn settle(&self, faded: &mut Map, fixations: &[Cell], grid: Grid) -> usize {
        let has_faded = |&at: &usize| self.strength(fixations.len() - 1 - at) <= self.floor;
        let count = (0..fixations.len()).take_while(has_faded).count();
        for &fixation in &fixations[..count] {
            self.trace.lay(faded, fixation, self.floor, grid);
        }
        count
    }

    /// As [`map`](Self::map), where `memory` holds the traces of the fixations before these.
    pub(super) fn map_over(&self, mut memory: Map, fixations: &[Cell], grid: Grid) -> Map {
        for (age, &fixation) in fixations.iter().rev().enumerate() {
            self.trace
                .lay(&mut memory, fixation, self.strength(age), grid);
        }
        match self.trace {
            Trace::Share(_) => mapped(memory, |value| (WHITE * value).floor()),
            _ => mapped(memory, |value| WHITE * value),
        }
    }
}
