//! The receiver operating characteristic of scored examples.

use crate::Label;

/// The share of positives found against the share of negatives let through, as the cut falls.
#[derive(Debug, Clone, PartialEq)]
pub struct Roc {
    points: Vec<(f64, f64)>,
}

impl Roc {
    /// The curve, unless there are no positives or no negatives.
    pub fn of(scores: &[f64], labels: &[Label]) -> Option<Self> {
        let mut ranked = Vec::from_iter(scores.iter().zip(labels));
        ranked.sort_by(|one, other| other.0.total_cmp(one.0));
        let mut counts = vec![(0.0, 0.0)];
        let (mut negatives, mut positives) = (0.0, 0.0);
        for tied in ranked.chunk_by(|one, other| one.0 == other.0) {
            let found = tied.iter().filter(|it| *it.1 == Label::Positive).count();
            positives += found as f64;
            negatives += (tied.len() - found) as f64;
            counts.push((negatives, positives));
        }
        let points = counts.iter().map(|(x, y)| (x / negatives, y / positives));
        (negatives > 0.0 && positives > 0.0).then(|| Self {
            points: points.collect(),
        })
    }

    /// `(false positive rate, recall)`, from (0, 0) to (1, 1).
    pub fn points(&self) -> &[(f64, f64)] {
        &self.points
    }

    /// The area under the curve: the chance that a positive outscores a negative, a tie counting half.
    pub fn auc(&self) -> f64 {
        let strips = self.points.iter().zip(&self.points[1..]);
        strips
            .map(|(from, to)| (to.0 - from.0) * from.1.midpoint(to.1))
            .sum()
    }

    /// The best recall with no more than this false positive rate.
    pub fn recall_at(&self, false_positive_rate: f64) -> f64 {
        let allowed = self
            .points
            .iter()
            .take_while(|point| point.0 <= false_positive_rate);
        allowed.last().map_or(0.0, |point| point.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Label::{Negative, Positive};

    #[test]
    fn a_tie_counts_half() {
        let roc = Roc::of(
            &[3.0, 2.0, 2.0, 1.0],
            &[Positive, Positive, Negative, Negative],
        )
        .unwrap();
        assert_eq!(
            (roc.auc(), roc.recall_at(0.0), roc.recall_at(0.5)),
            (0.875, 0.5, 1.0)
        );
        assert_eq!(Roc::of(&[1.0], &[Positive]), None);
    }
}
