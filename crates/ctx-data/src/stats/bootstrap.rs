//! Percentile intervals for means, shares and areas under the ROC curve.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use super::{Summary, quantile};
use crate::Error;

/// The most resamples times units, which is the bytes that a [`Resampler`] holds.
const MOST_DRAWS: usize = 4_000_000_000;
/// Resamples that are drawn before they are handed to their units: a line of the processor's cache.
const DRAWN_AT_ONCE: usize = 64;

/// How intervals are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Bootstrap {
    /// How many times the data are resampled. Zero gives no intervals.
    pub resamples: usize,
    /// The seed of the resampling, and of all else that an analysis draws.
    pub seed: u64,
}

impl Default for Bootstrap {
    fn default() -> Self {
        Self {
            resamples: 2000,
            seed: 0,
        }
    }
}

impl Bootstrap {
    /// The most that an analysis accepts: each takes a byte for every unit.
    pub const MOST_RESAMPLES: usize = 100_000;

    /// Refuses to resample so many units that memory would run out.
    pub fn check(self, units: usize) -> Result<Self, Error> {
        let (resamples, most) = (self.resamples, MOST_DRAWS / units.max(1));
        if resamples > most {
            return Err(Error::TooManyResamples {
                resamples,
                units,
                most,
            });
        }
        Ok(self)
    }
}

/// A figure with its uncertainty.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The figure in the data as they are.
    pub value: f64,
    /// Its 95% interval. There is none if all the data come from one resampled unit.
    pub interval: Option<[f64; 2]>,
}

/// One set of resamples, which all the figures of an analysis share.
///
/// Data come in numbered items, such as trials. Items belong to units, such as subjects, and it is
/// whole units that are drawn.
#[derive(Debug, Clone)]
pub struct Resampler {
    unit_of_item: Vec<usize>,
    resamples: usize,
    /// For each unit, how often each resample drew it.
    draws: Vec<Vec<u8>>,
}

impl Resampler {
    /// Units are numbered from 0, without gaps.
    pub fn new(unit_of_item: Vec<usize>, Bootstrap { resamples, seed }: Bootstrap) -> Self {
        let units = unit_of_item.iter().max().map_or(0, |last| last + 1);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut draws = Vec::from_iter((0..units).map(|_| Vec::with_capacity(resamples)));
        for first in (0..resamples).step_by(DRAWN_AT_ONCE) {
            let draw = |_| {
                let mut times = vec![0_u8; units];
                (0..units).for_each(|_| times[rng.random_range(0..units)] += 1);
                times
            };
            let drawn = Vec::from_iter((first..resamples).take(DRAWN_AT_ONCE).map(draw));
            for (unit, own) in draws.iter_mut().enumerate() {
                own.extend(drawn.iter().map(|times| times[unit]));
            }
        }
        Self {
            unit_of_item,
            resamples,
            draws,
        }
    }

    /// Σ numerator / Σ denominator over `(item, numerator, denominator)`.
    pub fn ratio(&self, parts: impl IntoIterator<Item = (usize, f64, f64)>) -> Option<Estimate> {
        let (mut above, mut below) = (self.zeros(), self.zeros());
        for (item, numerator, denominator) in parts {
            above[self.unit_of_item[item]] += numerator;
            below[self.unit_of_item[item]] += denominator;
        }
        self.ratios(&[above], &below).pop()
    }

    /// The mean over `(item, value)`.
    pub fn mean(&self, values: impl IntoIterator<Item = (usize, f64)>) -> Option<Estimate> {
        self.ratio(values.into_iter().map(|(item, value)| (item, value, 1.0)))
    }

    /// The mean over `(item, value)`, with its standard error.
    pub fn summary(&self, values: &[(usize, f64)]) -> Option<Summary> {
        let mut summary = Summary::of(&Vec::from_iter(values.iter().map(|&(_, value)| value)))?;
        summary.interval = self.mean(values.iter().copied())?.interval;
        Some(summary)
    }

    /// The share of `(item, bin)` that each of `bins` holds; nothing if they are all empty.
    /// Entries beyond the last bin are left out of the total too.
    pub fn shares(
        &self,
        entries: impl IntoIterator<Item = (usize, usize)>,
        bins: usize,
    ) -> Vec<Estimate> {
        let (mut counts, mut totals) = (vec![self.zeros(); bins], self.zeros());
        for (item, bin) in entries.into_iter().filter(|&(_, bin)| bin < bins) {
            counts[bin][self.unit_of_item[item]] += 1.0;
            totals[self.unit_of_item[item]] += 1.0;
        }
        self.ratios(&counts, &totals)
    }

    /// The chance that a positive outscores a negative, over `(item, is positive, score)`. A tie
    /// counts half. There is none without both kinds.
    pub fn auc(&self, items: &[(usize, bool, f64)]) -> Option<Estimate> {
        let mut sorted = items.to_vec();
        // Adding zero makes -0 equal to 0.
        sorted.sort_unstable_by(|a, b| (a.2 + 0.0).total_cmp(&(b.2 + 0.0)));
        // The last of each list is for the data as they are.
        let [mut wins, mut below, mut positives] = [(); 3].map(|()| vec![0.0; self.resamples + 1]);
        let mut tied = [wins.clone(), wins.clone()];
        for equals in sorted.chunk_by(|a, b| a.2 == b.2) {
            tied.iter_mut().for_each(|weights| weights.fill(0.0));
            for &(item, is_positive, _) in equals {
                let (weights, draws) = (
                    &mut tied[usize::from(is_positive)],
                    &self.draws[self.unit_of_item[item]],
                );
                weights
                    .iter_mut()
                    .zip(draws)
                    .for_each(|(weight, &times)| *weight += f64::from(times));
                weights[self.resamples] += 1.0;
            }
            for at in 0..=self.resamples {
                wins[at] += tied[1][at] * (below[at] + tied[0][at] / 2.0);
                below[at] += tied[0][at];
                positives[at] += tied[1][at];
            }
        }
        let area =
            |at: usize| Some(wins[at] / (below[at] * positives[at])).filter(|it| it.is_finite());
        Some(Estimate {
            value: area(self.resamples)?,
            interval: percentiles((0..self.resamples).filter_map(area).collect()),
        })
    }

    fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.draws.len()]
    }

    /// Each list of numerators over the one list of denominators, all by unit.
    fn ratios(&self, numerators: &[Vec<f64>], denominators: &[f64]) -> Vec<Estimate> {
        let total: f64 = denominators.iter().sum();
        if total <= 0.0 {
            return Vec::new();
        }
        let varies = denominators.iter().filter(|&&part| part > 0.0).count() > 1;
        let below = self.resampled_sums(denominators);
        let estimate = |numerator: &Vec<f64>| {
            let pairs = self.resampled_sums(numerator).into_iter().zip(&below);
            let defined = pairs.filter(|&(_, &below)| below > 0.0);
            let ratios = Vec::from_iter(defined.map(|(above, below)| above / below));
            Estimate {
                value: numerator.iter().sum::<f64>() / total,
                interval: percentiles(ratios).filter(|_| varies),
            }
        };
        numerators.iter().map(estimate).collect()
    }

    fn resampled_sums(&self, by_unit: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.resamples];
        for (&part, draws) in by_unit.iter().zip(&self.draws) {
            if part != 0.0 {
                for (sum, &times) in sums.iter_mut().zip(draws) {
                    *sum += part * f64::from(times);
                }
            }
        }
        sums
    }
}

fn percentiles(mut values: Vec<f64>) -> Option<[f64; 2]> {
    values.sort_unstable_by(f64::total_cmp);
    (!values.is_empty()).then(|| [0.025, 0.975].map(|share| quantile(&values, share)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn half_width(unit_of_item: impl Fn(usize) -> usize) -> f64 {
        let resampler = Resampler::new((0..400).map(unit_of_item).collect(), Bootstrap::default());
        let values = (0..400).map(|item| (item, (item / 4 % 2) as f64));
        let Estimate { value, interval } = resampler.mean(values).unwrap();
        assert_eq!(value, 0.5);
        interval.map_or(0.0, |[low, high]| (high - low) / 2.0)
    }

    #[test]
    fn an_area_counts_ties_half_and_has_the_interval_of_its_sample_size() {
        let resampler = Resampler::new((0..800).collect(), Bootstrap::default());
        let tied = [(0, true, 0.0), (1, false, -0.0), (2, false, -1.0)];
        assert_eq!(resampler.auc(&tied).unwrap().value, 0.75);
        assert_eq!(resampler.auc(&tied[1..]), None);
        // At chance, the standard error is the root of (n + m + 1) / (12 n m).
        let alike = Vec::from_iter((0..800).map(|item| (item, item % 2 == 0, (item / 2) as f64)));
        let [low, high] = resampler.auc(&alike).unwrap().interval.unwrap();
        assert!(
            ((high - low) / 2.0 - 0.040).abs() < 0.004,
            "{low} to {high}"
        );
    }

    #[test]
    fn an_interval_is_as_wide_as_its_units_warrant() {
        // 1.96 standard errors of a fair coin, tossed 400 times and 100 times.
        assert!((half_width(|item| item) - 0.049).abs() < 0.005);
        assert!((half_width(|item| item / 4) - 0.098).abs() < 0.01);
        assert_eq!(half_width(|_| 0), 0.0);
    }
}
