//! Which cell of a square kernel each neighbour falls in.

use ctx_compute::Gather;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::neighbours::MOST_LINKS;
use super::{Neighbours, check_range};
use crate::Error;
use crate::error::check_size;

const LONGEST_SIDE: usize = 256;

/// How many cells a kernel over k neighbours has along each side.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum KernelSide {
    /// ⌈√k⌉.
    #[default]
    Root,
    /// Twice that.
    Doubleres,
    /// ⌈m·√k⌉.
    RefFrameMult(f64),
    /// This many.
    Given(usize),
}

impl KernelSide {
    /// The side for `k` neighbours.
    pub fn of(self, k: usize) -> Result<usize, Error> {
        let root = (k as f64).sqrt();
        let side = match self {
            Self::Root => root.ceil() as usize,
            Self::Doubleres => 2 * root.ceil() as usize,
            Self::RefFrameMult(factor) => {
                check_range("ref_frame_mult", factor, 0.01..=100.0)?;
                (factor * root).ceil() as usize
            }
            Self::Given(side) => side,
        };
        check_size("the side of a kernel", side, LONGEST_SIDE).map(|()| side)
    }
}

/// The neighbours of every output point, each with its cell: `x · side + y`, where y points up.
/// Cells may be shared or empty.
#[derive(Debug, Clone)]
pub struct KernelCells {
    inputs: usize,
    k: usize,
    side: usize,
    /// A neighbour and its cell, `k` for each output.
    table: Vec<[u32; 2]>,
}

impl KernelCells {
    /// Stretches each neighbourhood, padding included, over the whole kernel.
    pub fn new(neighbours: &Neighbours, side: KernelSide) -> Result<Self, Error> {
        let side = side.of(neighbours.k())?;
        let of_output = |output: usize| {
            let offsets = Vec::from_iter(neighbours.offsets(output));
            let [across, up] = [0, 1].map(|axis| steps(&offsets, axis, side));
            let cells = across.into_iter().zip(up).map(|(x, y)| x * side + y);
            (neighbours.of(output).zip(cells)).map(|((index, _), cell)| [index as u32, cell as u32])
        };
        let outputs = (0..neighbours.outputs()).into_par_iter();
        let table = outputs.flat_map_iter(of_output).collect();
        Self::from_table(neighbours.inputs(), neighbours.k(), side, table)
    }

    /// From a [`table`](Self::table) made elsewhere, such as a model's that broke ties otherwise.
    pub fn from_table(
        inputs: usize,
        k: usize,
        side: usize,
        table: Vec<[u32; 2]>,
    ) -> Result<Self, Error> {
        check_size("the number of input points", inputs, MOST_LINKS)?;
        check_size("k", k, table.len())?;
        check_size("the side of a kernel", side, LONGEST_SIDE)?;
        let cells = (table.len() / k).saturating_mul(side * side);
        check_size("output points times kernel cells", cells, MOST_LINKS)?;
        let is_outside = |&[_, cell]: &[u32; 2]| cell as usize >= side * side;
        if !table.len().is_multiple_of(k) || table.iter().any(is_outside) {
            return Err(Error::Config(format!(
                "the table is not one of {k} neighbours a point in a kernel of side {side}"
            )));
        }
        Ok(Self {
            inputs,
            k,
            side,
            table,
        })
    }

    /// The cells along each side of the kernel.
    pub fn side(&self) -> usize {
        self.side
    }

    /// `[neighbour, cell]`, k for each output point in turn.
    pub fn table(&self) -> &[[u32; 2]] {
        &self.table
    }

    /// Adds up the real neighbours in every cell of every output point.
    pub(super) fn gather(&self) -> Gather {
        let cells = self.side * self.side;
        let real = (self.table.iter().enumerate())
            .filter(|(_, [neighbour, _])| (*neighbour as usize) < self.inputs);
        let links =
            real.map(|(at, &[from, cell])| ((at / self.k * cells) as u32 + cell, from, 1.0));
        let outputs = self.table.len() / self.k * cells;
        Gather::new([self.inputs, outputs], &Vec::from_iter(links))
    }
}

/// Each offset's step along one axis, from 0 for the least to `side - 1` for the greatest.
fn steps(offsets: &[[f64; 2]], axis: usize, side: usize) -> Vec<usize> {
    let along = offsets.iter().map(|offset| offset[axis]);
    let least = along.clone().fold(f64::MAX, f64::min);
    let span = along.clone().fold(f64::MIN, f64::max) - least + 1e-6;
    let step = |at: f64| ((at - least) / span * (side - 1) as f64).round_ties_even() as usize;
    along.map(step).collect()
}
