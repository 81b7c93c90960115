//! The rows that a model is trained or tested on: their labels, environments and weights.

use serde::{Deserialize, Serialize};

use super::{Coverage, Labels, Phase, Split};
use crate::Error;

/// The most categories that make environments, of which there are two to that power.
const MOST_CUES: usize = 12;

/// What is to be predicted for each of some rows.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Targets {
    /// Labels in each row.
    pub width: usize,
    /// Whether each category is present, row by row.
    pub labels: Vec<bool>,
    /// Each row's environment, whose bit k says that the k-th cue covers some of the image.
    pub environments: Vec<usize>,
}

impl Targets {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.environments.len()
    }

    /// Some of the rows, in the order given.
    pub fn select(&self, rows: &[usize]) -> Self {
        let labels = rows
            .iter()
            .flat_map(|row| &self.labels[row * self.width..][..self.width]);
        Self {
            width: self.width,
            labels: labels.copied().collect(),
            environments: rows.iter().map(|&row| self.environments[row]).collect(),
        }
    }

    /// Each row's class, by its first label, or its environment.
    pub fn groups(&self, grouping: Grouping) -> Vec<usize> {
        match grouping {
            Grouping::Class => (self.labels.iter().step_by(self.width.max(1)))
                .map(|&label| usize::from(label))
                .collect(),
            Grouping::Environment => self.environments.clone(),
        }
    }

    /// How many rows each class and each environment has.
    pub fn counts(&self) -> Counts {
        let tally = |grouping, least: usize| {
            let groups = self.groups(grouping);
            let mut counts = vec![0; groups.iter().fold(least, |size, it| size.max(it + 1))];
            groups.into_iter().for_each(|group| counts[group] += 1);
            counts
        };
        Counts {
            classes: tally(Grouping::Class, 2),
            environments: tally(Grouping::Environment, 1),
        }
    }

    /// For undersampling: the size of each row's group, to the power of minus `strength`.
    pub fn sampling_weights(&self, grouping: Grouping, strength: f64) -> Vec<f64> {
        let counts = self.counts();
        let weight = |group| (counts.size(grouping, group) as f64).powf(-strength);
        self.groups(grouping).into_iter().map(weight).collect()
    }
}

/// What rows are weighted or sampled by.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Grouping {
    /// Present or absent.
    #[default]
    #[serde(rename = "class")]
    Class,
    /// The environment.
    #[serde(rename = "envs", alias = "env")]
    Environment,
}

/// The sizes of the groups of a training set.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    /// Rows without the category, and with it.
    pub classes: Vec<usize>,
    /// Rows by environment number.
    pub environments: Vec<usize>,
}

impl Counts {
    fn of(&self, grouping: Grouping) -> &[usize] {
        match grouping {
            Grouping::Class => &self.classes,
            Grouping::Environment => &self.environments,
        }
    }

    /// The rows in a group; 0 for one that does not occur.
    pub fn size(&self, grouping: Grouping, group: usize) -> usize {
        self.of(grouping).get(group).copied().unwrap_or(0)
    }

    /// The group's share of all rows.
    pub fn share(&self, grouping: Grouping, group: usize) -> f64 {
        self.size(grouping, group) as f64 / self.of(grouping).iter().sum::<usize>().max(1) as f64
    }
}

/// The images of one phase that the annotations cover, in the split's order.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Examples {
    /// Each row's place in [`Labels::images`].
    pub images: Vec<usize>,
    /// What is to be predicted.
    pub targets: Targets,
    /// How much of the phase that is.
    pub coverage: Coverage,
}

impl Examples {
    /// Takes the images for which all of `columns` and `cues` are known.
    pub fn select(
        labels: &Labels,
        split: &Split,
        phase: Phase,
        columns: &[usize],
        cues: &[usize],
    ) -> Result<Self, Error> {
        if cues.len() > MOST_CUES {
            return Err(labels.error(format!(
                "--environments takes at most {MOST_CUES} categories"
            )));
        }
        let listed = split.ids(phase);
        let mut images = Vec::from_iter(listed.iter().filter_map(|id| labels.position(id)));
        let found = images.len();
        let needed = || columns.iter().chain(cues);
        images.retain(|&at| needed().all(|&column| labels.is_known(&labels.images()[at], column)));
        let rows = || images.iter().map(|&at| &labels.images()[at]);
        let environment = |image: &super::LabelledImage| {
            let bits = (0..).zip(cues).filter(|&(_, &cue)| image.area(cue) > 0.0);
            bits.map(|(bit, _)| 1 << bit).sum::<usize>()
        };
        let targets = Targets {
            width: columns.len(),
            labels: (rows().flat_map(|image| columns.iter().map(|&it| image.has(it)))).collect(),
            environments: rows().map(environment).collect(),
        };
        let coverage = Coverage {
            phase,
            listed: listed.len(),
            found,
            used: images.len(),
        };
        Ok(Self {
            images,
            targets,
            coverage,
        })
    }

    /// Keeps only these rows.
    pub fn keep(&mut self, rows: &[usize]) {
        self.images = rows.iter().map(|&row| self.images[row]).collect();
        self.targets = self.targets.select(rows);
        self.coverage.used = rows.len();
    }
}
