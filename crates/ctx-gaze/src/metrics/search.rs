//! Cumulative search performance.

use serde::Serialize;

/// The share of trials in which the target had been found after 0, 1, 2, … saccades.
///
/// Entry 0 is the initial fixation. Benchmarks differ on whether that one counts, so each summary
/// says which it follows.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct SearchCurve(Vec<f64>);

impl SearchCurve {
    /// The curve up to `saccades`, from the saccades that each trial needed, if it succeeded.
    /// There must be at least one trial.
    pub fn new(needed: &[Option<usize>], saccades: usize) -> Option<Self> {
        let mut newly = vec![0_usize; saccades + 1];
        for &count in needed.iter().flatten().filter(|&&count| count <= saccades) {
            newly[count] += 1;
        }
        let shares = newly.into_iter().scan(0, |found, newly| {
            *found += newly;
            Some(*found as f64 / needed.len() as f64)
        });
        (!needed.is_empty()).then(|| Self(shares.collect()))
    }

    /// The shares, by the number of saccades.
    pub fn shares(&self) -> &[f64] {
        &self.0
    }

    /// ViSioNS's performance: the area under the curve, from the initial fixation on, over an axis
    /// of length 1.
    pub fn area(&self) -> f64 {
        let trapezoids = self.0.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        crate::stats::mean(trapezoids).unwrap_or(self.0[0])
    }

    /// COCO-Search18's TFP-AUC: the sum of the curve after the initial fixation.
    pub fn tfp_auc(&self) -> f64 {
        self.0[1..].iter().sum()
    }

    /// COCO-Search18's probability mismatch: the sum of the gaps between two curves of one length,
    /// after the initial fixation.
    pub fn mismatch(&self, other: &Self) -> f64 {
        let pairs = self.0.iter().zip(&other.0).skip(1);
        pairs.map(|(ours, theirs)| (ours - theirs).abs()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failed_and_late_trials_count_against_the_curve() {
        let curve = SearchCurve::new(&[Some(0), Some(2), Some(3), None], 2).unwrap();
        assert_eq!(curve.shares(), [0.25, 0.25, 0.5]);
        assert_eq!((curve.area(), curve.tfp_auc()), (0.3125, 0.75));
        let perfect = SearchCurve::new(&[Some(1)], 2).unwrap();
        assert_eq!(curve.mismatch(&perfect), 1.25);
    }
}
