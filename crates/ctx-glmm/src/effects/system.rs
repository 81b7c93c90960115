//! M = ΛᵀZᵀWZΛ + I: building it, solving with it, and the gradient of its log-determinant.
//!
//! In every cell, ZΛ is the distinct columns times one small matrix R. So a cell adds RᵀGR to M,
//! where G is its Gram matrix. That is one linear map from G's triangle for all cells.

use std::ops::Range;

use faer::{Accum, Mat, MatMut, MatRef};

use super::{Effects, triangle_size};
use crate::algebra::{Cholesky, lower_triangle, multiply};

/// Cells whose parts of M are computed in one product.
const CELLS_AT_ONCE: usize = 256;

/// M for some θ and weights.
pub(crate) struct System<'a> {
    effects: &'a Effects,
    theta: Vec<f64>,
    /// The triangle of G for each cell.
    grams: Vec<f64>,
    factor: Cholesky<'a>,
    inverse: Vec<f64>,
}

/// How ln det M changes.
pub(crate) struct Sensitivity {
    /// With θ, at fixed weights.
    pub gradient: Vec<f64>,
    /// With each cell's G.
    forms: Vec<f64>,
}

impl<'a> System<'a> {
    pub fn new(effects: &'a Effects) -> Self {
        Self {
            effects,
            theta: Vec::new(),
            grams: Vec::new(),
            factor: Cholesky::new(&effects.pattern),
            inverse: Vec::new(),
        }
    }

    pub fn set_weights(&mut self, weights: &[f64]) {
        self.grams = self.effects.cells.grams(weights);
    }

    /// Builds and factorises M, and gives ln det M.
    pub fn factorise(&mut self, theta: &[f64]) -> Option<f64> {
        self.theta = theta.to_vec();
        let map = self.gram_map();
        let mut parts = vec![0.0; map.nrows() * CELLS_AT_ONCE];
        self.factor.set_to_identity();
        for cells in batches(self.effects) {
            let grams = of_cells(&self.grams, map.ncols(), &cells);
            let result = of_cells_mut(&mut parts, map.nrows(), &(0..cells.len()));
            multiply(result, Accum::Replace, map.as_ref(), grams, 1.0);
            for (&position, part) in positions(self.effects, &cells).iter().zip(&parts) {
                self.factor.values[position] += part;
            }
        }
        self.factor.factorise()
    }

    /// M⁻¹v.
    pub fn solve(&self, mut v: Vec<f64>) -> Vec<f64> {
        self.factor.solve(&mut v);
        v
    }

    /// From XᵀWX and the columns of ZᵀWX: the information S on β with u eliminated, and
    /// V = M⁻¹ΛᵀZᵀWX, by which u falls as β rises.
    pub fn eliminate(&self, gram: &Mat<f64>, cross: &[Vec<f64>]) -> (Mat<f64>, Mat<f64>) {
        let mut rotated = Mat::zeros(self.effects.len(), cross.len());
        let mut solved = rotated.clone();
        for (j, column) in cross.iter().enumerate() {
            let column = self.effects.lambda_transposed(&self.theta, column);
            rotated.col_as_slice_mut(j).copy_from_slice(&column);
            solved
                .col_as_slice_mut(j)
                .copy_from_slice(&self.solve(column));
        }
        (gram - rotated.transpose() * &solved, solved)
    }

    pub fn sensitivity(&mut self) -> Sensitivity {
        self.factor.invert(&mut self.inverse);
        let map = self.gram_map();
        // An entry off the diagonal stands for two.
        let counts: Vec<_> = lower_triangle(self.effects.slots.len())
            .map(|(a, b)| if a == b { 1.0 } else { 2.0 })
            .collect();
        let mut forms = vec![0.0; self.grams.len()];
        let mut by_map = Mat::zeros(map.nrows(), map.ncols());
        for cells in batches(self.effects) {
            let inverse: Vec<_> = (positions(self.effects, &cells).iter())
                .zip(counts.iter().cycle())
                .map(|(&position, count)| count * self.inverse[position])
                .collect();
            let inverse = of_cells(&inverse, map.nrows(), &(0..cells.len()));
            let forms = of_cells_mut(&mut forms, map.ncols(), &cells);
            multiply(forms, Accum::Replace, map.transpose(), inverse, 1.0);
            let grams = of_cells(&self.grams, map.ncols(), &cells);
            multiply(by_map.as_mut(), Accum::Add, inverse, grams.transpose(), 1.0);
        }
        Sensitivity {
            gradient: self.through_gram_map(&by_map),
            forms,
        }
    }

    /// How ln det M changes with each row's weight: the diagonal of ZΛM⁻¹ΛᵀZᵀ.
    pub fn leverages(&self, sensitivity: &Sensitivity, result: &mut [f64]) {
        self.effects
            .cells
            .quadratic_forms(&sensitivity.forms, result);
    }

    /// R, with a row for each distinct column and a column for each slot.
    fn mixing(&self) -> Mat<f64> {
        let Effects {
            slots,
            cells,
            entries,
            ..
        } = self.effects;
        let mut mixing = Mat::zeros(cells.width(), slots.len());
        for (&(a, b), &value) in entries.iter().zip(&self.theta) {
            mixing[(slots[a].column, b)] = value;
        }
        mixing
    }

    /// The map from the triangle of G to that of RᵀGR.
    fn gram_map(&self) -> Mat<f64> {
        let r = self.mixing();
        let mut map = Mat::zeros(triangle_size(r.ncols()), triangle_size(r.nrows()));
        for_each_product(&r, |entry, left, right| map[entry] += r[left] * r[right]);
        map
    }

    /// The gradient with respect to θ of what has this gradient with respect to the map.
    fn through_gram_map(&self, by_map: &Mat<f64>) -> Vec<f64> {
        let r = self.mixing();
        let mut by_mixing = Mat::<f64>::zeros(r.nrows(), r.ncols());
        for_each_product(&r, |entry, left, right| {
            by_mixing[left] += by_map[entry] * r[right];
            by_mixing[right] += by_map[entry] * r[left];
        });
        let Effects { slots, entries, .. } = self.effects;
        (entries.iter())
            .map(|&(a, b)| by_mixing[(slots[a].column, b)])
            .collect()
    }
}

type Index = (usize, usize);

/// Visits each product of two entries of R that is summed into an entry of the map.
fn for_each_product(r: &Mat<f64>, mut visit: impl FnMut(Index, Index, Index)) {
    for (column, (i, j)) in lower_triangle(r.nrows()).enumerate() {
        for (row, (a, b)) in lower_triangle(r.ncols()).enumerate() {
            visit((row, column), (i, a), (j, b));
            if i != j {
                visit((row, column), (j, a), (i, b));
            }
        }
    }
}

fn batches(effects: &Effects) -> impl Iterator<Item = Range<usize>> + use<> {
    let cells = effects.cells.len();
    ((0..cells).step_by(CELLS_AT_ONCE)).map(move |first| first..cells.min(first + CELLS_AT_ONCE))
}

fn positions<'e>(effects: &'e Effects, cells: &Range<usize>) -> &'e [usize] {
    let pairs = triangle_size(effects.slots.len());
    &effects.positions[cells.start * pairs..cells.end * pairs]
}

/// A matrix with a column for each of these cells, from values that have `count` per cell.
fn of_cells<'v>(values: &'v [f64], count: usize, cells: &Range<usize>) -> MatRef<'v, f64> {
    let values = &values[cells.start * count..cells.end * count];
    MatRef::from_column_major_slice(values, count, cells.len())
}

fn of_cells_mut<'v>(values: &'v mut [f64], count: usize, cells: &Range<usize>) -> MatMut<'v, f64> {
    let values = &mut values[cells.start * count..cells.end * count];
    MatMut::from_column_major_slice_mut(values, count, cells.len())
}
