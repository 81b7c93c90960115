//! What a run measured, epoch by epoch.

use serde::{Deserialize, Serialize};

/// Named figures, in the order in which they are shown.
pub type Metrics = Vec<(String, f64)>;

/// The figures of one finished epoch: a row of `metrics.csv`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EpochRecord {
    /// Counted from 1.
    pub epoch: usize,
    /// The mean of each loss over the epoch's batches, then the task's own figures.
    pub metrics: Metrics,
}

impl EpochRecord {
    /// The figure called `name`, if this epoch measured it.
    pub fn get(&self, name: &str) -> Option<f64> {
        let found = self.metrics.iter().find(|(listed, _)| listed == name);
        found.map(|&(_, value)| value)
    }
}

/// The figure by which one epoch is better than another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Criterion {
    /// More of this is better.
    Highest(&'static str),
    /// Less of this is better.
    Lowest(&'static str),
}

impl Criterion {
    /// The figure, turned so that more is better.
    fn merit(self, metrics: &Metrics) -> Option<f64> {
        let (name, sign) = match self {
            Self::Highest(name) => (name, 1.0),
            Self::Lowest(name) => (name, -1.0),
        };
        metrics
            .iter()
            .find(|(listed, _)| listed == name)
            .map(|(_, value)| sign * value)
    }
}

impl From<&'static str> for Criterion {
    fn from(name: &'static str) -> Self {
        Self::Highest(name)
    }
}

/// The learning curves of a run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct History {
    epochs: Vec<EpochRecord>,
}

impl History {
    /// Adds a finished epoch.
    pub fn push(&mut self, epoch: usize, metrics: Metrics) {
        self.epochs.push(EpochRecord { epoch, metrics });
    }

    /// Every finished epoch, oldest first.
    pub fn epochs(&self) -> &[EpochRecord] {
        &self.epochs
    }

    /// The names of all figures, in order of first appearance.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for (name, _) in self.epochs.iter().flat_map(|record| &record.metrics) {
            if !names.contains(&name.as_str()) {
                names.push(name.as_str());
            }
        }
        names
    }

    /// The first epoch that is best by a criterion; by a mere name, in which that is highest.
    pub fn best(&self, criterion: impl Into<Criterion>) -> Option<&EpochRecord> {
        let (criterion, measured) = (criterion.into(), self.epochs.iter());
        let measured =
            measured.filter_map(|record| Some((record, criterion.merit(&record.metrics)?)));
        let best = measured.reduce(|best, next| if next.1 > best.1 { next } else { best });
        best.map(|(record, _)| record)
    }

    /// Whether an epoch with these figures is strictly better than all so far.
    pub(crate) fn is_beaten_by(&self, metrics: &Metrics, criterion: Criterion) -> bool {
        let so_far = self
            .best(criterion)
            .and_then(|best| criterion.merit(&best.metrics));
        criterion
            .merit(metrics)
            .is_some_and(|merit| merit > so_far.unwrap_or(f64::NEG_INFINITY))
    }

    /// `(epoch, value)` for each epoch that measured `name`.
    pub fn series(&self, name: &str) -> Vec<(usize, f64)> {
        let point = |record: &EpochRecord| Some((record.epoch, record.get(name)?));
        self.epochs.iter().filter_map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_measured_now_and_then_has_a_series_with_gaps() {
        let mut history = History::default();
        history.push(1, vec![("loss".into(), 2.0)]);
        history.push(2, vec![("loss".into(), 1.0), ("accuracy".into(), 0.5)]);
        assert_eq!(history.names(), ["loss", "accuracy"]);
        assert_eq!(history.series("loss"), [(1, 2.0), (2, 1.0)]);
        assert_eq!(history.series("accuracy"), [(2, 0.5)]);
    }
}
