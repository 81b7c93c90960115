//! Comparing a measure between the three classes of fixation.

use super::Study;
use crate::returns::{ByClass, Comparison, Distribution};
use crate::stats::TTest;

/// A histogram's bins, from 0 up.
#[derive(Clone, Copy)]
pub(super) struct Bins {
    width: f64,
    most: usize,
}

pub(super) const DURATIONS: Bins = Bins {
    width: 50.0,
    most: 20,
};
pub(super) const SIZES: Bins = Bins {
    width: 2.0,
    most: 20,
};
pub(super) const TURNS: Bins = Bins {
    width: 12.0,
    most: 15,
};

impl Study<'_> {
    /// `measure` gives an entry's trial and its value.
    pub(super) fn compare<T>(
        &self,
        entries: &ByClass<Vec<T>>,
        measure: impl Fn(&T) -> (usize, f64),
        bins: Bins,
    ) -> Comparison {
        let classes = entries.map(|entries| Vec::from_iter(entries.iter().map(&measure)));
        let bin = |value: f64| ((value / bins.width) as usize).min(bins.most - 1);
        let all = classes.named().into_iter().flat_map(|(_, values)| values);
        let used = all.map(|&(_, value)| bin(value) + 1).max().unwrap_or(0);
        let distribution = |values: &Vec<(usize, f64)>| {
            let binned = values.iter().map(|&(trial, value)| (trial, bin(value)));
            Some(Distribution {
                summary: self.resampler.summary(values)?,
                shares: self.resampler.shares(binned, used),
            })
        };
        Comparison {
            classes: classes.map(distribution),
            bin_width: bins.width,
            return_vs_non_return: test(&classes.returns, &classes.non_return),
            to_be_revisited_vs_non_return: test(&classes.to_be_revisited, &classes.non_return),
            return_vs_to_be_revisited: test(&classes.returns, &classes.to_be_revisited),
        }
    }
}

/// The t-test of two lists of `(trial, value)`.
pub(super) fn test(first: &[(usize, f64)], second: &[(usize, f64)]) -> Option<TTest> {
    let values = |entries: &[(usize, f64)]| Vec::from_iter(entries.iter().map(|&(_, value)| value));
    TTest::pooled(&values(first), &values(second))
}
