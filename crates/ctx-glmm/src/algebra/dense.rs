//! Small dense matrices, on faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::add_scaled;

/// The (row, column) of each entry on or below the diagonal, column by column.
pub(crate) fn lower_triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |column| (column..size).map(move |row| (row, column)))
}

pub(crate) fn pack_lower(matrix: &Mat<f64>) -> Vec<f64> {
    lower_triangle(matrix.nrows())
        .map(|at| matrix[at])
        .collect()
}

pub(crate) fn unpack_lower(packed: &[f64], size: usize) -> Mat<f64> {
    let mut matrix = Mat::zeros(size, size);
    for (at, &value) in lower_triangle(size).zip(packed) {
        matrix[at] = value;
    }
    matrix
}

/// Sets `result` to `scale · left · right`, or adds that to it.
pub(crate) fn multiply(
    result: MatMut<f64>,
    accum: Accum,
    left: MatRef<f64>,
    right: MatRef<f64>,
    scale: f64,
) {
    matmul(result, accum, left, right, scale, Par::Seq);
}

pub(crate) fn times(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; matrix.nrows()];
    for (column, &scale) in vector.iter().enumerate() {
        add_scaled(&mut product, scale, matrix.col_as_slice(column));
    }
    product
}

pub(crate) fn solve_upper(upper: &Mat<f64>, right: &[f64]) -> Vec<f64> {
    let mut solution = right.to_vec();
    let column = MatMut::from_column_major_slice_mut(&mut solution, right.len(), 1);
    upper.solve_upper_triangular_in_place(column);
    solution
}

/// Overwrites a lower triangle with its Cholesky factor, unless it is not positive definite.
pub(super) fn factorise(matrix: MatMut<f64>) -> Option<()> {
    let scratch = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut scratch);
    let outcome = cholesky_in_place(
        matrix,
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    );
    outcome.ok().map(drop)
}

pub(super) fn inverse_of_lower(lower: MatRef<f64>) -> Mat<f64> {
    let mut inverse = Mat::zeros(lower.nrows(), lower.nrows());
    invert_lower_triangular(inverse.as_mut(), lower, Par::Seq);
    inverse
}

/// A positive definite matrix, as LLᵀ.
pub(crate) struct Positive {
    pub lower: Mat<f64>,
}

impl Positive {
    /// Reads the lower triangle.
    pub fn new(matrix: &Mat<f64>) -> Option<Self> {
        let mut lower = unpack_lower(&pack_lower(matrix), matrix.nrows());
        factorise(lower.as_mut())?;
        let lower = unpack_lower(&pack_lower(&lower), matrix.nrows());
        Some(Self { lower })
    }

    /// L⁻ᵀ, whose product with its transpose is the inverse.
    pub fn inverse_root(&self) -> Mat<f64> {
        inverse_of_lower(self.lower.as_ref()).transpose().to_owned()
    }

    pub fn inverse(&self) -> Mat<f64> {
        let root = self.inverse_root();
        &root * root.transpose()
    }

    pub fn log_determinant(&self) -> f64 {
        (0..self.lower.nrows())
            .map(|j| 2.0 * self.lower[(j, j)].ln())
            .sum()
    }
}

/// The lower triangular T with no negative diagonal for which TTᵀ = FFᵀ. Rotating F's columns
/// works where FFᵀ is singular, and leaves a column of zeros exactly so.
pub(crate) fn lower_factor(mut f: Mat<f64>) -> Mat<f64> {
    let size = f.nrows();
    for i in 0..size {
        for j in i + 1..size {
            if f[(i, j)] == 0.0 {
                continue;
            }
            let length = f[(i, i)].hypot(f[(i, j)]);
            let (cos, sin) = (f[(i, i)] / length, f[(i, j)] / length);
            for row in i..size {
                let (a, b) = (f[(row, i)], f[(row, j)]);
                (f[(row, i)], f[(row, j)]) = (cos * a + sin * b, cos * b - sin * a);
            }
            f[(i, j)] = 0.0;
        }
        if f[(i, i)] < 0.0 {
            (i..size).for_each(|row| f[(row, i)] = 0.0 - f[(row, i)]);
        }
    }
    f
}
