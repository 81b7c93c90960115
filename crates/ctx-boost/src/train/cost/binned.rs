//! The exponential loss of a candidate, from a histogram of its values.

use rayon::prelude::*;

use super::{Cost, Judge};
use crate::regressor::{extremes, mean_label};
use crate::vectors::with_widest;
use crate::{Examples, Feature, Label, Smoothing};

/// [`ChiSquare`](super::ChiSquare), with each value moved to the centre of its bin for the fit.
///
/// The fit then costs one pass over the examples, and not one for each bin. With the usual
/// smoothing a bin is a fifth of the kernel's deviation, so the cost hardly changes.
#[derive(Debug, Clone, Copy, Default)]
pub struct BinnedChiSquare;

impl Cost for BinnedChiSquare {
    fn judge<'a>(&'a self, examples: &'a Examples, smoothing: Smoothing) -> Box<Judge<'a>> {
        let (tally, kernel) = (Tally::new(examples), Kernel::new(smoothing));
        let cost = move |feature: &Feature| {
            let values = examples.values(feature);
            with_widest(
                #[inline(always)]
                || match tally.histogram(&values, smoothing.bins()) {
                    Some(histogram) => kernel.cost(&histogram),
                    None => f64::INFINITY,
                },
            )
        };
        Box::new(move |features| Ok(features.par_iter().map(&cost).collect()))
    }
}

/// The stakes in one bin: of living negatives and positives, and then of dead ones.
pub(super) type Bin = [f64; GROUPS];

pub(super) const GROUPS: usize = 4;

/// What each example adds to its bin, and to which of the bin's groups.
pub(super) struct Tally {
    pub stakes: Vec<f64>,
    pub groups: Vec<u32>,
}

impl Tally {
    pub fn new(examples: &Examples) -> Self {
        let group = |(&label, &alive): (&Label, &bool)| label as u32 + if alive { 0 } else { 2 };
        Self {
            stakes: examples.stakes(),
            groups: examples
                .labels()
                .iter()
                .zip(examples.alive())
                .map(group)
                .collect(),
        }
    }

    /// `None` if the values have no range.
    #[inline(always)]
    fn histogram(&self, values: &[f64], bins: usize) -> Option<Vec<Bin>> {
        let (min, max) = extremes(values);
        if max <= min {
            return None;
        }
        let bins_per_unit = bins as f64 / (max - min);
        let mut histogram = vec![[0.0; GROUPS]; bins];
        for ((value, stake), &group) in values.iter().zip(&self.stakes).zip(&self.groups) {
            let bin = ((value - min) * bins_per_unit) as u32 as usize;
            histogram[bin.min(bins - 1)][group as usize % GROUPS] += stake;
        }
        Some(histogram)
    }
}

/// For the centre of each bin, its weight in each entry of the table.
pub(super) struct Kernel(Vec<Vec<f64>>);

impl Kernel {
    pub fn new(smoothing: Smoothing) -> Self {
        let bins = smoothing.bins();
        let row = |bin: usize| {
            let centre = (bin as f64 + 0.5) / bins as f64;
            (0..bins)
                .map(|entry| smoothing.kernel(entry, centre))
                .collect()
        };
        Self((0..bins).map(row).collect())
    }

    /// Fits a table to the living, whose stakes are their weights, and sums the loss of all.
    #[inline(always)]
    pub fn cost(&self, histogram: &[Bin]) -> f64 {
        let mut signed = vec![0.0; histogram.len()];
        let mut total = signed.clone();
        for (&[negative, positive, ..], row) in histogram.iter().zip(&self.0) {
            for ((signed, total), weight) in signed.iter_mut().zip(&mut total).zip(row) {
                *signed += weight * (positive - negative);
                *total += weight * (positive + negative);
            }
        }
        let mut cost = 0.0;
        for (bin, &[negative, positive, dead_negative, dead_positive]) in
            histogram.iter().enumerate()
        {
            let factor = mean_label(signed[bin], total[bin]).exp();
            cost += (negative + dead_negative) * factor + (positive + dead_positive) / factor;
        }
        cost
    }
}
