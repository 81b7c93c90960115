//! Means, t-tests and bootstrap intervals.

mod bootstrap;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

pub use bootstrap::{Bootstrap, Estimate, Resampler};

/// The mean of some values, and how well it is known.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many values there are.
    pub n: usize,
    /// Their mean.
    pub mean: f64,
    /// Its standard error, were the values independent. A single value has none.
    pub sem: Option<f64>,
    /// Its 95% bootstrap interval, where an analysis drew one.
    pub interval: Option<[f64; 2]>,
}

impl Summary {
    /// The summary of at least one value.
    pub fn of(values: &[f64]) -> Option<Self> {
        let (n, mean) = (values.len(), mean(values.iter().copied())?);
        let sem = (n > 1).then(|| (squares_about(mean, values) / (n * (n - 1)) as f64).sqrt());
        Some(Self {
            n,
            mean,
            sem,
            interval: None,
        })
    }
}

/// Student's two-sided test of a mean.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TTest {
    /// Positive when the first sample's mean is the greater.
    pub t: f64,
    /// Degrees of freedom.
    pub df: usize,
    /// The two-sided probability.
    pub p: f64,
}

impl TTest {
    /// That two samples of equal variance have the same mean. There is no test if one is empty or
    /// neither varies.
    pub fn pooled(first: &[f64], second: &[f64]) -> Option<Self> {
        let (a, b) = (mean(first.iter().copied())?, mean(second.iter().copied())?);
        let df = first.len() + second.len() - 2;
        let variance = (squares_about(a, first) + squares_about(b, second)) / df as f64;
        let error = (variance * (1.0 / first.len() as f64 + 1.0 / second.len() as f64)).sqrt();
        Self::of((a - b) / error, df)
    }

    /// That a sample's mean is `expected`. There is no test unless its values vary.
    pub fn against(values: &[f64], expected: f64) -> Option<Self> {
        let Summary { n, mean, sem, .. } = Summary::of(values)?;
        let varies = values.iter().any(|&value| value != values[0]);
        Self::of((mean - expected) / sem.filter(|_| varies)?, n - 1)
    }

    fn of(t: f64, df: usize) -> Option<Self> {
        let t = Some(t).filter(|t| t.is_finite())?;
        let p = 2.0 * StudentsT::new(0.0, 1.0, df as f64).ok()?.sf(t.abs());
        Some(Self { t, df, p })
    }
}

/// The mean of at least one value.
pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let add = |(sum, count): (f64, usize), value: f64| (sum + value, count + 1);
    let (sum, count) = values.into_iter().fold((0.0, 0), add);
    (count > 0).then(|| sum / count as f64)
}

/// Pearson's correlation of at least three pairs that vary on both sides.
pub fn correlation(pairs: &[(f64, f64)]) -> Option<f64> {
    let (first, second): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
    let (a, b) = (mean(first.iter().copied())?, mean(second.iter().copied())?);
    let products: f64 = pairs.iter().map(|(x, y)| (x - a) * (y - b)).sum();
    let spread = (squares_about(a, &first) * squares_about(b, &second)).sqrt();
    let varies = |values: &[f64]| values.iter().any(|&value| value != values[0]);
    (pairs.len() > 2 && varies(&first) && varies(&second)).then(|| products / spread)
}

/// The sum of squared deviations.
pub fn squares_about(mean: f64, values: &[f64]) -> f64 {
    values.iter().map(|value| (value - mean).powi(2)).sum()
}

/// The value at `share` of the way through at least one sorted value, interpolated linearly.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let rank = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank as usize], sorted[rank.ceil() as usize]);
    below + (above - below) * rank.fract()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_that_cannot_be_tested_give_no_test() {
        assert_eq!(TTest::pooled(&[], &[1.0, 2.0]), None);
        assert_eq!(TTest::pooled(&[1.0], &[2.0]), None);
        assert_eq!(TTest::pooled(&[1.0, 1.0], &[2.0, 2.0]), None);
        assert_eq!(Summary::of(&[3.0]).unwrap().sem, None);
    }
}
