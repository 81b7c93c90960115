//! Where the target is thought to be.

use ctx_io::{Border, Map};

use crate::open_loop::{Grid, GridCell};

/// The chance, per frame of a video, that the target has turned up in a given cell.
const APPEARANCE: f64 = 0.001;
/// How far it moves in a frame, in cells.
const MOVEMENT: f64 = 0.25;

/// The probability of the target in each cell of a grid.
#[derive(Debug, Clone, PartialEq)]
pub struct Belief {
    grid: Grid,
    map: Map,
}

impl Belief {
    pub(super) fn uniform(grid: Grid) -> Self {
        let map = Map::from_fn(grid.size(), |_, _| 1.0 / grid.len() as f64);
        Self { grid, map }
    }

    /// The probabilities, a pixel for each cell. They sum to 1.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// The likeliest cell, the first of equals, and its probability.
    pub fn best(&self) -> (GridCell, f64) {
        let (index, probability) = greatest(&self.map);
        (self.grid.cell(index), probability)
    }

    /// The negative entropy in nats, which an infomax policy seeks to raise.
    pub fn reward(&self) -> f64 {
        let possible = self.map.values().iter().filter(|&&chance| chance > 0.0);
        possible.map(|chance| chance * chance.ln()).sum()
    }

    pub(super) fn grid(&self) -> Grid {
        self.grid
    }

    /// Bayes' rule, given each cell's odds, row by row.
    pub(super) fn update(&mut self, odds: impl Iterator<Item = f64>) {
        let cells = self.map.values_mut().iter_mut();
        cells.zip(odds).for_each(|(chance, odds)| *chance *= odds);
        self.normalise();
    }

    /// Lets the time of one frame pass.
    pub(super) fn drift(&mut self) {
        (self.map.values_mut().iter_mut()).for_each(|chance| *chance += APPEARANCE);
        self.map = self.map.blurred(MOVEMENT, 2, Border::Replicate);
        self.normalise();
    }

    fn normalise(&mut self) {
        let total: f64 = self.map.values().iter().sum();
        (self.map.values_mut().iter_mut()).for_each(|chance| *chance /= total);
    }
}

/// The place of a map's greatest value, the first of equals, and that value.
pub(super) fn greatest(map: &Map) -> (usize, f64) {
    let peak = map.range().1;
    let index = map.values().iter().position(|&value| value == peak);
    (index.unwrap_or(0), peak)
}
