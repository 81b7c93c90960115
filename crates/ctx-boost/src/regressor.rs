//! The weak learner: a look-up table over one feature's values, fitted by kernel regression.

use ctx_io::Map;
use rayon::prelude::*;

use crate::{Error, Feature, ImagePatch, Label};

/// Training gives entries of a few units. Sums of far larger ones would not be finite.
const LARGEST_ENTRY: f64 = 1e100;

/// How a table is fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Smoothing {
    bins: usize,
    tau: f64,
}

impl Default for Smoothing {
    /// What NMPT's boosters use.
    fn default() -> Self {
        Self {
            bins: 100,
            tau: 0.05,
        }
    }
}

impl Smoothing {
    /// A table of `bins` entries, under a Gaussian whose deviation is `tau` times the values' range.
    ///
    /// NMPT's third constant, `EPS`, cancels out of its own formula, so there is none here.
    pub fn new(bins: usize, tau: f64) -> Result<Self, Error> {
        Error::unless(bins >= 2, "bins", "at least 2")?;
        Error::unless(tau > 0.0 && tau.is_finite(), "tau", "above 0")?;
        Ok(Self { bins, tau })
    }

    /// The number of entries in a table.
    pub fn bins(self) -> usize {
        self.bins
    }

    /// The kernel's standard deviation, as a share of the values' range.
    pub fn tau(self) -> f64 {
        self.tau
    }

    /// The kernel between a table's entry and a value that lies at `share` of the range.
    pub(crate) fn kernel(self, entry: usize, share: f64) -> f64 {
        // As in NMPT, entries are fitted at b/(B-1), although they are looked up in bins of 1/B.
        let distance = (entry as f64 / (self.bins - 1) as f64 - share) / self.tau;
        (-0.5 * distance * distance).exp()
    }
}

/// The weighted mean of labels, from the sums of the weighted labels and of the weights.
pub(crate) fn mean_label(signed: f64, total: f64) -> f64 {
    let mean = signed / total;
    if mean.is_finite() {
        mean.clamp(-1.0, 1.0)
    } else {
        0.0
    }
}

/// The least and the greatest of some values.
#[inline(always)]
pub(crate) fn extremes(values: &[f64]) -> (f64, f64) {
    // Several running extremes, and plain comparisons, let the compiler use vectors.
    const RUNS: usize = 16;
    let (mut lows, mut highs) = ([f64::INFINITY; RUNS], [f64::NEG_INFINITY; RUNS]);
    let (blocks, rest) = values.as_chunks::<RUNS>();
    for block in blocks {
        for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(block) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }
    let low = rest
        .iter()
        .copied()
        .fold(lows.into_iter().fold(f64::INFINITY, f64::min), f64::min);
    let high = rest.iter().copied().fold(
        highs.into_iter().fold(f64::NEG_INFINITY, f64::max),
        f64::max,
    );
    (low, high)
}

/// A feature, and the prediction for each of equal parts of its range of values.
#[derive(Debug, Clone, PartialEq)]
pub struct FeatureRegressor {
    feature: Feature,
    min: f64,
    max: f64,
    table: Vec<f64>,
    bins_per_unit: f64,
}

impl FeatureRegressor {
    /// A regressor from its parts. If `max` is not above `min` it has no table, and predicts 0.
    pub fn new(feature: Feature, min: f64, max: f64, table: Vec<f64>) -> Result<Self, Error> {
        if !(max - min).is_finite() || !table.iter().all(|entry| entry.is_finite()) {
            return Err(Error::invalid(
                "a regressor's range and table must be finite",
            ));
        }
        if table.iter().any(|entry| entry.abs() > LARGEST_ENTRY) {
            return Err(Error::invalid(
                "a regressor's table has an entry that is too large",
            ));
        }
        if max > min && table.len() < 2 {
            return Err(Error::invalid("a regressor's table needs at least 2 bins"));
        }
        Ok(Self::assembled(feature, min, max, table))
    }

    fn assembled(feature: Feature, min: f64, max: f64, table: Vec<f64>) -> Self {
        let table = if max > min { table } else { Vec::new() };
        let bins_per_unit = if max > min {
            table.len() as f64 / (max - min)
        } else {
            0.0
        };
        Self {
            feature,
            min,
            max,
            table,
            bins_per_unit,
        }
    }

    /// Fits the feature's `values` on some examples to their labels.
    ///
    /// The range is that of all the values, also of those without weight.
    ///
    /// # Panics
    /// If the three lists differ in length.
    pub fn fit(
        feature: Feature,
        values: &[f64],
        labels: &[Label],
        weights: &[f64],
        smoothing: Smoothing,
    ) -> Self {
        assert!(values.len() == labels.len() && values.len() == weights.len());
        let (min, max) = if values.is_empty() {
            (0.0, 0.0)
        } else {
            extremes(values)
        };
        let weighted = (0..values.len()).filter(|&at| weights[at] != 0.0 && max > min);
        let points = Vec::from_iter(weighted.map(|at| {
            (
                (values[at] - min) / (max - min),
                labels[at].sign(),
                weights[at],
            )
        }));
        let entry = |bin: usize| {
            let (mut signed, mut total) = (0.0, 0.0);
            for &(share, sign, weight) in &points {
                let weight = weight * smoothing.kernel(bin, share);
                signed += sign * weight;
                total += weight;
            }
            mean_label(signed, total)
        };
        let table = (0..smoothing.bins).into_par_iter().map(entry).collect();
        Self::assembled(feature, min, max, table)
    }

    /// The prediction for a value of the feature. One outside the range counts as its nearer end.
    #[inline(always)]
    pub fn predict(&self, value: f64) -> f64 {
        let bin = ((value - self.min) * self.bins_per_unit) as u32 as usize;
        let last = self.table.len().wrapping_sub(1);
        self.table.get(bin.min(last)).copied().unwrap_or(0.0)
    }

    /// The prediction for a patch.
    pub fn predict_patch(&self, patch: &ImagePatch) -> f64 {
        self.predict(self.feature.value(patch))
    }

    /// Replaces each of the feature's values in a map by its prediction.
    pub fn predict_map(&self, values: &mut Map) {
        for value in values.values_mut() {
            *value = self.predict(*value);
        }
    }

    /// Adds another table to this one, entry by entry. The range stays, and nothing is clamped.
    pub fn combine(&mut self, other: &Self) -> Result<(), Error> {
        let (own, others) = (self.table.len(), other.table.len());
        if own != others {
            return Err(Error::invalid(format!(
                "a table of {others} bins cannot be added to one of {own}"
            )));
        }
        for (entry, added) in self.table.iter_mut().zip(&other.table) {
            *entry += added;
        }
        Ok(())
    }

    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.table.iter_mut().for_each(|entry| *entry *= factor);
        self
    }

    /// The feature whose values it looks up.
    pub fn feature(&self) -> &Feature {
        &self.feature
    }

    /// The least value that it was fitted on.
    pub fn min(&self) -> f64 {
        self.min
    }

    /// The greatest value that it was fitted on.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// From the least to the greatest.
    pub fn range(&self) -> f64 {
        self.max - self.min
    }

    /// The prediction for each part of the range.
    pub fn table(&self) -> &[f64] {
        &self.table
    }
}
