//! Choosing the running sum below which examples are rejected.

/// How far above the best negative the threshold goes when there is no positive to keep.
const ABOVE_ALL: f64 = 1e-5;
/// Scores that differ by less are taken to be equal.
const ROUNDING: f64 = 1e-9;

/// NMPT's rule: reject negatives until enough are gone, or until too many positives would go too.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RejectRates {
    /// The share of the living positives that one round may reject.
    pub max_pos_rejects: f64,
    /// The share of the living negatives whose rejection is enough for one round.
    pub desired_neg_rejects: f64,
}

impl Default for RejectRates {
    fn default() -> Self {
        Self::new(0.001, 1.0)
    }
}

impl RejectRates {
    /// Both are shares, from 0 to 1.
    pub const fn new(max_pos_rejects: f64, desired_neg_rejects: f64) -> Self {
        Self {
            max_pos_rejects,
            desired_neg_rejects,
        }
    }

    /// The threshold for the running sums of the living examples.
    pub fn choose(self, mut positives: Vec<f64>, mut negatives: Vec<f64>) -> Rejection {
        positives.sort_by(f64::total_cmp);
        negatives.sort_by(f64::total_cmp);
        let rejection = |threshold, positives, negatives| Rejection {
            threshold,
            positives,
            negatives,
        };
        match (positives.first(), negatives.last()) {
            (None, None) => return rejection(f64::NEG_INFINITY, 0, 0),
            (None, Some(best)) => return rejection(best + ABOVE_ALL, 0, negatives.len()),
            (Some(&worst), None) => return rejection(worst, 0, 0),
            (Some(_), Some(_)) => {}
        }
        let allowed = (self.max_pos_rejects * positives.len() as f64) as usize;
        let desired = (self.desired_neg_rejects * negatives.len() as f64) as usize;
        let below = |kept: usize| negatives.partition_point(|&score| score < positives[kept]);
        let last = positives.len() - 1;
        let kept = (0..last)
            .find(|&kept| kept >= allowed || below(kept) >= desired)
            .unwrap_or(last);
        match below(kept) {
            0 => rejection(f64::NEG_INFINITY, kept, 0),
            count => rejection((positives[kept] + negatives[count - 1]) / 2.0, kept, count),
        }
    }
}

/// A threshold, and how many examples the rule gave up for it.
///
/// As in NMPT, the positives are those ranked below the worst that is kept. Fewer are really
/// rejected if some of them lie above the threshold.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Rejection {
    /// An example whose running sum is below it is rejected.
    pub threshold: f64,
    /// The number of positives.
    pub positives: usize,
    /// The number of negatives.
    pub negatives: usize,
}

/// How each round's threshold is set.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Thresholds {
    /// Nothing is rejected: a plain booster, and not a cascade.
    None,
    /// By NMPT's rule.
    Rates(RejectRates),
    /// So many standard deviations below the mean of the living positives.
    ///
    /// Unlike NMPT's rule it does not follow the worst few, which boosting learns by heart.
    Deviations(f64),
}

impl Thresholds {
    pub(super) fn choose(self, positives: Vec<f64>, negatives: Vec<f64>) -> f64 {
        match self {
            Self::Rates(rates) => rates.choose(positives, negatives).threshold,
            Self::Deviations(deviations) if positives.len() > 1 => {
                let count = positives.len() as f64;
                let mean = positives.iter().sum::<f64>() / count;
                let squares = positives.iter().map(|score| (score - mean).powi(2));
                let worst = positives.iter().copied().fold(mean, f64::min);
                let spread = (squares.sum::<f64>() / count).sqrt();
                // The mean of equal scores can round to above them all.
                if spread > ROUNDING {
                    mean - deviations * spread
                } else {
                    worst
                }
            }
            Self::Deviations(_) | Self::None => f64::NEG_INFINITY,
        }
    }

    /// What a model records of the rule. NMPT's files have room only for its own.
    pub(super) fn rates(self) -> Option<RejectRates> {
        match self {
            Self::Rates(rates) => Some(rates),
            Self::None | Self::Deviations(_) => None,
        }
    }
}
