//! A sparse Cholesky factor, with faer's dense kernels on each panel.
//!
//! It is our own because the gradient needs the inverse at the factor's nonzeros (Takahashi's
//! recurrence), which faer's sparse solvers do not give.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::dense::{factorise, inverse_of_lower};
use super::pattern::Panel;
use super::{Pattern, add_scaled, dot, multiply};

/// A symmetric matrix M, and after [`factorise`](Self::factorise) its factor L.
pub(crate) struct Cholesky<'a> {
    pattern: &'a Pattern,
    /// Indexed by [`Pattern::position`].
    pub values: Vec<f64>,
    /// Room for a square over a panel's rows below.
    square: Vec<f64>,
}

impl<'a> Cholesky<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        let tallest = pattern.panels.iter().map(|panel| panel.below.len()).max();
        Self {
            pattern,
            values: vec![0.0; pattern.stored()],
            square: vec![0.0; tallest.unwrap_or(0).pow(2)],
        }
    }

    pub fn set_to_identity(&mut self) {
        self.values.fill(0.0);
        for position in self.pattern.panels.iter().flat_map(diagonal) {
            self.values[position] = 1.0;
        }
    }

    /// Replaces M by L, and gives ln det M.
    pub fn factorise(&mut self) -> Option<f64> {
        let mut log_determinant = 0.0;
        for panel in &self.pattern.panels {
            let (mut own, mut below) = blocks_mut(panel, &mut self.values);
            factorise(own.as_mut())?;
            let depth = panel.below.len();
            if depth > 0 {
                own.solve_lower_triangular_in_place(below.as_mut().transpose_mut());
                let update = square_mut(&mut self.square, depth);
                set_lower_product(update, below.as_ref(), below.as_ref().transpose());
            }
            for (j, column, rows) in panel.later_columns() {
                for (row, update) in rows.iter().zip(&self.square[j * depth + j..]) {
                    self.values[column + row] -= update;
                }
            }
            let logarithms = diagonal(panel).map(|position| self.values[position].ln());
            log_determinant += 2.0 * logarithms.sum::<f64>();
        }
        log_determinant.is_finite().then_some(log_determinant)
    }

    /// Replaces `x` by M⁻¹x.
    pub fn solve(&self, x: &mut [f64]) {
        for panel in &self.pattern.panels {
            for j in 0..panel.width() {
                let (unknown, pivot, own, below) = self.column(panel, j);
                let value = x[unknown] / pivot;
                x[unknown] = value;
                add_scaled(&mut x[unknown + 1..], -value, own);
                for (&row, entry) in panel.below.iter().zip(below) {
                    x[row] -= value * entry;
                }
            }
        }
        let mut gathered = Vec::new();
        for panel in self.pattern.panels.iter().rev() {
            gathered.clear();
            gathered.extend(panel.below.iter().map(|&row| x[row]));
            for j in (0..panel.width()).rev() {
                let (unknown, pivot, own, below) = self.column(panel, j);
                let known = dot(own, &x[unknown + 1..]) + dot(below, &gathered);
                x[unknown] = (x[unknown] - known) / pivot;
            }
        }
    }

    /// Fills `inverse` with M⁻¹ at every stored position.
    pub fn invert(&mut self, inverse: &mut Vec<f64>) {
        inverse.resize(self.values.len(), 0.0);
        for panel in self.pattern.panels.iter().rev() {
            let depth = panel.below.len();
            for (j, column, rows) in panel.later_columns() {
                for (i, row) in (j..).zip(rows) {
                    self.square[j * depth + i] = inverse[column + row];
                    self.square[i * depth + j] = inverse[column + row];
                }
            }
            let later = square_mut(&mut self.square, depth);
            let (own, below) = blocks_mut(panel, &mut self.values);
            let root = inverse_of_lower(own.as_ref());
            let (mut own_inverse, mut below_inverse) = blocks_mut(panel, inverse);
            set_lower_product(own_inverse.as_mut(), root.transpose(), root.as_ref());
            if depth > 0 {
                let ratio = below.as_ref() * &root;
                let (ratio, later) = (ratio.as_ref(), later.as_ref());
                multiply(below_inverse.as_mut(), Accum::Replace, later, ratio, -1.0);
                let below_inverse = below_inverse.as_ref();
                multiply(
                    own_inverse,
                    Accum::Add,
                    ratio.transpose(),
                    below_inverse,
                    -1.0,
                );
            }
        }
    }

    /// A column's unknown, its diagonal entry, and its entries within and below the panel's block.
    fn column(&self, panel: &Panel, j: usize) -> (usize, f64, &[f64], &[f64]) {
        let column = &self.values[panel.storage.start + j * panel.height()..][..panel.height()];
        let (own, below) = column.split_at(panel.width());
        (panel.columns.start + j, own[j], &own[j + 1..], below)
    }
}

fn diagonal(panel: &Panel) -> impl Iterator<Item = usize> {
    let positions = panel.storage.clone().step_by(panel.height() + 1);
    positions.take(panel.width())
}

/// A panel's own block, and the rows below it.
fn blocks_mut<'v>(panel: &Panel, values: &'v mut [f64]) -> (MatMut<'v, f64>, MatMut<'v, f64>) {
    let values = &mut values[panel.storage.clone()];
    MatMut::from_column_major_slice_mut(values, panel.height(), panel.width())
        .split_at_row_mut(panel.width())
}

fn square_mut(room: &mut [f64], size: usize) -> MatMut<'_, f64> {
    MatMut::from_column_major_slice_mut(&mut room[..size * size], size, size)
}

fn set_lower_product(result: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(
        result,
        lower,
        Accum::Replace,
        left,
        full,
        right,
        full,
        1.0,
        Par::Seq,
    );
}
