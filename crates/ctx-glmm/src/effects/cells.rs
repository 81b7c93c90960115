//! The passes over Z's rows, which go cell by cell on all threads.

use std::ops::Range;

use rayon::prelude::*;

use crate::algebra::{
    Columns, TILE, TILES_PER_TASK, add_scaled, dot, lower_triangle, vectorised, weighted_dot,
};
use crate::design::Design;

/// Z's distinct columns, and the runs of rows that have the same levels.
pub(super) struct Cells {
    columns: Columns,
    /// The first row of each cell, and then the number of rows.
    bounds: Vec<usize>,
    /// The cells of each tile of rows. A cell never crosses into the next tile.
    tiles: Vec<Range<usize>>,
}

impl Cells {
    pub fn new(design: &Design) -> Self {
        let rows = design.rows.len();
        let (mut bounds, mut tiles) = (Vec::new(), Vec::new());
        for first in (0..rows).step_by(TILE) {
            let starts_cell = |&row: &usize| {
                let mut codes = design.groups.iter().map(|group| &group.factor.codes);
                row == first || codes.any(|codes| codes[row] != codes[row - 1])
            };
            let before = bounds.len();
            bounds.extend((first..rows.min(first + TILE)).filter(starts_cell));
            tiles.push(before..bounds.len());
        }
        bounds.push(rows);
        Self {
            columns: Columns::default(),
            bounds,
            tiles,
        }
    }

    /// The index of a column, which is added unless another term has it already.
    pub fn intern(&mut self, column: &[f64]) -> usize {
        let known = self.columns.iter().position(|known| known == column);
        known.unwrap_or_else(|| {
            self.columns.push(column.to_vec());
            self.width() - 1
        })
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The number of distinct columns.
    pub fn width(&self) -> usize {
        self.columns.iter().len()
    }

    #[inline(always)]
    pub fn rows(&self, cell: usize) -> Range<usize> {
        self.bounds[cell]..self.bounds[cell + 1]
    }

    /// Adds to each row its columns times its cell's coefficients.
    pub fn add_product(&self, coefficients: &[f64], total: &mut [f64]) {
        let width = self.width();
        self.update_rows(
            total,
            #[inline(always)]
            |cell, rows, total| {
                for (column, &scale) in self.columns.iter().zip(&coefficients[cell * width..]) {
                    add_scaled(total, scale, &column[rows.clone()]);
                }
            },
        );
    }

    /// Sets each row to the sum over pairs of columns of their product times its cell's `forms`.
    pub fn quadratic_forms(&self, forms: &[f64], result: &mut [f64]) {
        let pairs: Vec<_> = lower_triangle(self.width()).collect();
        self.update_rows(
            result,
            #[inline(always)]
            |cell, rows, result| {
                result.fill(0.0);
                for (&(i, j), scale) in pairs.iter().zip(&forms[cell * pairs.len()..]) {
                    let (a, b) = (
                        &self.columns[i][rows.clone()],
                        &self.columns[j][rows.clone()],
                    );
                    for (result, (a, b)) in result.iter_mut().zip(a.iter().zip(b)) {
                        *result += scale * a * b;
                    }
                }
            },
        );
    }

    /// For each cell, the product of `v` with each column.
    pub fn sums(&self, v: &[f64]) -> Vec<f64> {
        self.per_cell(
            self.width(),
            #[inline(always)]
            |rows, sums| {
                for (sum, column) in sums.iter_mut().zip(self.columns.iter()) {
                    *sum = dot(&v[rows.clone()], &column[rows.clone()]);
                }
            },
        )
    }

    /// For each cell, the weighted product of each pair of columns.
    pub fn grams(&self, weights: &[f64]) -> Vec<f64> {
        let pairs: Vec<_> = lower_triangle(self.width()).collect();
        self.per_cell(
            pairs.len(),
            #[inline(always)]
            |rows, sums| {
                for (sum, &(i, j)) in sums.iter_mut().zip(&pairs) {
                    let (a, b) = (
                        &self.columns[i][rows.clone()],
                        &self.columns[j][rows.clone()],
                    );
                    *sum = weighted_dot(&weights[rows.clone()], a, b);
                }
            },
        )
    }

    /// Gives `work` each cell, its rows and its part of `values`.
    fn update_rows(
        &self,
        values: &mut [f64],
        work: impl Fn(usize, Range<usize>, &mut [f64]) + Sync,
    ) {
        let tiles = values.par_chunks_mut(TILE).zip(&self.tiles);
        tiles
            .with_min_len(TILES_PER_TASK)
            .for_each(|(values, cells)| {
                vectorised(
                    #[inline(always)]
                    || {
                        for cell in cells.clone() {
                            let rows = self.rows(cell);
                            let values = &mut values[rows.start % TILE..][..rows.len()];
                            work(cell, rows, values);
                        }
                    },
                );
            });
    }

    /// Has `work` fill in `count` numbers for each cell's rows.
    fn per_cell(&self, count: usize, work: impl Fn(Range<usize>, &mut [f64]) + Sync) -> Vec<f64> {
        let mut results = vec![0.0; self.len() * count];
        let mut rest = &mut results[..];
        let parts: Vec<_> = (self.tiles.iter())
            .filter_map(|cells| Some((cells, rest.split_off_mut(..cells.len() * count)?)))
            .collect();
        let parts = parts.into_par_iter().with_min_len(TILES_PER_TASK);
        parts.for_each(|(cells, results)| {
            vectorised(
                #[inline(always)]
                || {
                    for (index, cell) in cells.clone().enumerate() {
                        work(self.rows(cell), &mut results[index * count..][..count]);
                    }
                },
            );
        });
        results
    }
}
