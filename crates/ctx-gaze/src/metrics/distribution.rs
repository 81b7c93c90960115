//! Metrics that treat a map as a distribution, as pysaliency 0.2.22 defines them.

use ctx_io::Map;
use ctx_io::image::Size;

use super::location::{moments, values_at};
use crate::Point;
use crate::stats::mean;

/// The constant of the MIT benchmark's KL divergence.
const EPSILON: f64 = 2.2204e-16;

/// The count of fixations in each pixel, blurred by a Gaussian of `sigma` pixels that is cut at
/// four times that and mirrored at the edges.
///
/// Fixations are few, so adding a bump for each is many times quicker than filtering the map.
pub fn empirical_map(fixations: &[Point], size: Size, sigma: f64) -> Map {
    let radius = (4.0 * sigma + 0.5) as i64;
    let weight = |step: i64| match step {
        0 => 1.0,
        _ => (-0.5 * (step as f64 / sigma).powi(2)).exp(),
    };
    let total: f64 = (-radius..=radius).map(weight).sum();
    let kernel = Vec::from_iter((-radius..=radius).map(|step| weight(step) / total));
    let mut map = Map::zeros(size);
    for point in fixations.iter().filter(|point| point.is_inside(size)) {
        let (left, across) = bump(&kernel, point.x as i64, size.width.into());
        let (top, down) = bump(&kernel, point.y as i64, size.height.into());
        let rows = map.values_mut().chunks_mut(size.width as usize).skip(top);
        for (row, height) in rows.zip(down) {
            for (value, weight) in row[left..].iter_mut().zip(&across) {
                *value += height * weight;
            }
        }
    }
    map
}

/// A kernel around `centre`, folded into `0..length`: its first position, and its weights.
fn bump(kernel: &[f64], centre: i64, length: i64) -> (usize, Vec<f64>) {
    let radius = kernel.len() as i64 / 2;
    let (first, last) = ((centre - radius).max(0), (centre + radius).min(length - 1));
    let mut weights = vec![0.0; (last - first + 1) as usize];
    for (position, weight) in (centre - radius..).zip(kernel) {
        let folded = position.rem_euclid(2 * length);
        weights[(folded.min(2 * length - 1 - folded) - first) as usize] += weight;
    }
    (first as usize, weights)
}

/// Pearson's correlation of two maps; 0 if either is constant.
///
/// # Panics
/// If their sizes differ.
pub fn cc(prediction: &Map, empirical: &Map) -> f64 {
    let Some(((a, a_sd), (b, b_sd))) = moments(prediction).zip(moments(empirical)) else {
        return 0.0;
    };
    let products = pairs(prediction, empirical).map(|(p, q)| (p - a) * (q - b));
    mean(products).unwrap_or(0.0) / (a_sd * b_sd)
}

fn pairs(a: &Map, b: &Map) -> impl Iterator<Item = (f64, f64)> {
    assert_eq!(a.size(), b.size(), "the maps' sizes differ");
    a.values().iter().copied().zip(b.values().iter().copied())
}

/// A map with no negative values, which sums to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Density(Map);

impl Density {
    /// Raises a map with negative values to 0, adds `floor`, and divides by the sum.
    /// If that is 0, the density is uniform.
    pub fn new(mut map: Map, floor: f64) -> Self {
        let least = map.range().0.min(0.0);
        let values = map.values_mut();
        values
            .iter_mut()
            .for_each(|value| *value = *value - least + floor);
        let total: f64 = values.iter().sum();
        if total > 0.0 {
            values.iter_mut().for_each(|value| *value /= total);
        } else {
            values.fill(1.0 / values.len() as f64);
        }
        Self(map)
    }

    /// The probability of each pixel.
    pub fn map(&self) -> &Map {
        &self.0
    }

    /// The mixture that gives `share` of its weight to `other`.
    ///
    /// # Panics
    /// If their sizes differ.
    pub fn mixed(&self, other: &Self, share: f64) -> Self {
        let values = pairs(&self.0, &other.0).map(|(p, q)| (1.0 - share) * p + share * q);
        Self(Map::new(self.0.size(), values.collect()))
    }

    /// SIM: the mass that two densities share, from 0 to 1.
    ///
    /// # Panics
    /// If their sizes differ.
    pub fn sim(&self, empirical: &Self) -> f64 {
        pairs(&self.0, &empirical.0).map(|(p, q)| p.min(q)).sum()
    }

    /// The Kullback-Leibler divergence from the empirical density, in nats. Lower is better.
    ///
    /// # Panics
    /// If their sizes differ.
    pub fn kl(&self, empirical: &Self) -> f64 {
        let fixated = pairs(&self.0, &empirical.0).filter(|&(_, q)| q > 0.0);
        fixated
            .map(|(p, q)| q * (EPSILON + q / (p + EPSILON)).ln())
            .sum()
    }

    /// Bits per fixation over a baseline of the same size. There is none if either density gives a
    /// fixation no probability at all: a floor prevents that.
    pub fn information_gain(&self, baseline: &Self, fixations: &[Point]) -> Option<f64> {
        let pairs = values_at(&self.0, fixations).zip(values_at(&baseline.0, fixations));
        mean(pairs.map(|(p, baseline)| p.log2() - baseline.log2())).filter(|bits| bits.is_finite())
    }
}
