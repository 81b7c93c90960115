//! A matrix of many rows and few columns, multiplied a tile at a time on all threads.

use std::ops::{Index, Range};

use faer::Mat;
use rayon::prelude::*;

use super::{
    TILE, TILES_PER_TASK, add_scaled, dot, lower_triangle, unpack_lower, vectorised, weighted_dot,
};

/// X, column by column.
#[derive(Default)]
pub(crate) struct Columns(Vec<Vec<f64>>);

impl Columns {
    pub fn push(&mut self, column: Vec<f64>) {
        self.0.push(column);
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// Adds Xβ to `total`.
    pub fn add_product(&self, beta: &[f64], total: &mut [f64]) {
        let tiles = total.par_chunks_mut(TILE).with_min_len(TILES_PER_TASK);
        tiles.enumerate().for_each(|(tile, total)| {
            vectorised(
                #[inline(always)]
                || {
                    for (column, &scale) in self.0.iter().zip(beta) {
                        add_scaled(total, scale, &column[tile * TILE..]);
                    }
                },
            );
        });
    }

    /// Xᵀv.
    pub fn transpose_product(&self, v: &[f64]) -> Vec<f64> {
        sum_over_tiles(
            v.len(),
            self.0.len(),
            #[inline(always)]
            |rows, sums| {
                for (sum, column) in sums.iter_mut().zip(&self.0) {
                    *sum = dot(&v[rows.clone()], &column[rows.clone()]);
                }
            },
        )
    }

    /// XᵀWX.
    pub fn weighted_gram(&self, weights: &[f64]) -> Mat<f64> {
        let pairs: Vec<_> = lower_triangle(self.0.len()).collect();
        let packed = sum_over_tiles(
            weights.len(),
            pairs.len(),
            #[inline(always)]
            |rows, sums| {
                for (sum, &(i, j)) in sums.iter_mut().zip(&pairs) {
                    let (a, b) = (&self[i][rows.clone()], &self[j][rows.clone()]);
                    *sum = weighted_dot(&weights[rows.clone()], a, b);
                }
            },
        );
        let lower = unpack_lower(&packed, self.0.len());
        Mat::from_fn(self.0.len(), self.0.len(), |i, j| {
            lower[(i.max(j), i.min(j))]
        })
    }

    /// Takes from `v` its part along the columns, and gives that part's coefficients. The columns
    /// must be orthogonal with a mean square of 1.
    pub fn project_out(&self, v: &mut [f64]) -> Vec<f64> {
        let mut along = vec![0.0; self.0.len()];
        // The second pass removes the rounding error of the first.
        for _ in 0..2 {
            let mut change = self.transpose_product(v);
            change.iter_mut().for_each(|x| *x /= -(v.len() as f64));
            self.add_product(&change, v);
            add_scaled(&mut along, -1.0, &change);
        }
        along
    }
}

impl Index<usize> for Columns {
    type Output = [f64];

    fn index(&self, column: usize) -> &[f64] {
        &self.0[column]
    }
}

/// Adds up the `count` sums that `work` fills in for each tile of rows.
fn sum_over_tiles(
    rows: usize,
    count: usize,
    work: impl Fn(Range<usize>, &mut [f64]) + Sync,
) -> Vec<f64> {
    let tiles = (0..rows.div_ceil(TILE)).into_par_iter();
    let of_tile = |tile: usize| {
        let mut sums = vec![0.0; count];
        vectorised(
            #[inline(always)]
            || work(tile * TILE..rows.min((tile + 1) * TILE), &mut sums),
        );
        sums
    };
    let parts: Vec<_> = tiles.with_min_len(TILES_PER_TASK).map(of_tile).collect();
    let mut total = vec![0.0; count];
    for part in parts {
        add_scaled(&mut total, 1.0, &part);
    }
    total
}
