//! The arithmetic under the likelihoods: long vectors, small dense matrices and sparse factors.

mod cholesky;
mod columns;
mod dense;
mod elementary;
mod ordering;
mod pattern;
mod vectors;

pub(crate) use cholesky::Cholesky;
pub(crate) use columns::Columns;
pub(crate) use dense::{
    Positive, lower_factor, lower_triangle, multiply, pack_lower, solve_upper, times, unpack_lower,
};
pub(crate) use elementary::{exp, ln_1p};
pub(crate) use ordering::Graph;
pub(crate) use pattern::Pattern;
pub(crate) use vectors::{
    TILE, TILES_PER_TASK, add_scaled, dot, max_abs, root_mean_square, sum, vectorised, weighted_dot,
};
