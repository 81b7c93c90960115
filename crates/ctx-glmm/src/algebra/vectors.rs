//! Sums over rows. Their order is fixed, so the thread count never changes a result.

use std::array;

/// Rows that are worked on at a time, few enough to stay in the cache.
pub(crate) const TILE: usize = 2048;
/// Fewer tiles are not worth handing to another thread.
pub(crate) const TILES_PER_TASK: usize = 8;

/// Independent partial sums, which the compiler keeps in vector registers.
const LANES: usize = 8;

/// Runs `work` with the processor's widest vectors. That reaches only code which is inlined into
/// it, hence `#[inline(always)]` on the closure and on what it calls.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// The sum over rows of the product of some slices.
#[inline(always)]
fn sum_of_products<const N: usize>(factors: [&[f64]; N]) -> f64 {
    let rows = factors[0].len();
    let factors: [_; N] = array::from_fn(|f| factors[f][..rows].as_chunks::<LANES>());
    let mut total = 0.0;
    if rows >= LANES {
        let mut lanes = [0.0; LANES];
        for block in 0..rows / LANES {
            let mut product = factors[0].0[block];
            for (blocks, _) in &factors[1..] {
                product = array::from_fn(|lane| product[lane] * blocks[block][lane]);
            }
            lanes = array::from_fn(|lane| lanes[lane] + product[lane]);
        }
        total = lanes.iter().sum();
    }
    for row in 0..rows % LANES {
        total += factors.iter().map(|(_, rest)| rest[row]).product::<f64>();
    }
    total
}

#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    sum_of_products([values])
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_products([a, b])
}

#[inline(always)]
pub(crate) fn weighted_dot(weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    sum_of_products([weights, a, b])
}

#[inline(always)]
pub(crate) fn add_scaled(total: &mut [f64], scale: f64, values: &[f64]) {
    for (total, value) in total.iter_mut().zip(values) {
        *total += scale * value;
    }
}

pub(crate) fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

pub(crate) fn max_abs(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| x.abs().max(most))
}
