//! The proportion of fixations that are returns.

use std::iter::Sum;

use serde::Serialize;

use super::{Return, Rule};
use crate::{Point, Scanpath};

/// The fixations of a trial that "first six" looks at, the initial one included.
const FIRST_SIX: usize = 7;

/// Returns, out of the fixations that they are counted against. Counts add up over trials.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Count {
    /// How many returns there were.
    pub returns: usize,
    /// What they are a proportion of.
    pub denominator: usize,
}

impl Count {
    /// The count of one trial.
    pub fn of(points: &[Point], rule: Rule) -> Self {
        Self {
            returns: rule.find(points).len(),
            denominator: denominator(points),
        }
    }

    /// Returns over the denominator, unless that is zero.
    pub fn proportion(self) -> Option<f64> {
        (self.denominator > 0).then(|| self.returns as f64 / self.denominator as f64)
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), |total, count| Self {
            returns: total.returns + count.returns,
            denominator: total.denominator + count.denominator,
        })
    }
}

// As in the paper it is n - 1 of the n fixations after the initial one, though only n - 2 can return.
fn denominator(points: &[Point]) -> usize {
    points.len().saturating_sub(2)
}

/// The count over many trials, whose proportion is the paper's headline figure.
pub fn count<'a>(scanpaths: impl IntoIterator<Item = &'a Scanpath>, rule: Rule) -> Count {
    let of_trial = |scanpath: &Scanpath| Count::of(&scanpath.points, rule);
    scanpaths.into_iter().map(of_trial).sum()
}

/// The initial fixation and the next six, if the trial has as many.
pub fn first_six(points: &[Point]) -> Option<&[Point]> {
    points.get(..FIRST_SIX)
}

/// A search trial's returns, by whether they came back to the target.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TargetSplit {
    /// Returns whose partner is on the target.
    pub target: Vec<Return>,
    /// All other returns.
    pub non_target: Vec<Return>,
    denominator: usize,
}

impl TargetSplit {
    /// Splits the returns of one trial.
    pub fn of(points: &[Point], rule: Rule, is_on_target: impl Fn(Point) -> bool) -> Self {
        let returns = rule.find(points).into_iter();
        let (target, non_target) = returns.partition(|found| is_on_target(points[found.partner]));
        Self {
            target,
            non_target,
            denominator: denominator(points),
        }
    }

    /// Returns to the target, out of those and the one visit that every trial is taken to make.
    pub fn target_count(&self) -> Count {
        Count {
            returns: self.target.len(),
            denominator: self.target.len() + 1,
        }
    }

    /// Other returns, out of the usual denominator less the returns to the target.
    pub fn non_target_count(&self) -> Count {
        Count {
            returns: self.non_target.len(),
            denominator: self.denominator - self.target.len(),
        }
    }
}
