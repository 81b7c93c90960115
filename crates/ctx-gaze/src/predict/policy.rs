//! How the four maps are combined, and a place is chosen.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Memory, Trace};
use crate::error::require_within;
use crate::{Error, PresetModel, Task};

/// One of the four maps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MapKind {
    /// What draws the eye of itself.
    Saliency,
    /// What looks like the target.
    Similarity,
    /// How far the eyes tend to move.
    Saccade,
    /// Where they have been.
    Memory,
}

impl FromStr for MapKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        super::named(name)
    }
}

/// The weight of each map in the logarithm of attention. That of memory is subtracted.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "`MapKind` explains the fields")]
pub struct Weights {
    pub saliency: f64,
    pub similarity: f64,
    pub saccade: f64,
    pub memory: f64,
}

impl Weights {
    /// The weight of one map. Setting it to 0 ablates the map.
    pub fn of(&mut self, map: MapKind) -> &mut f64 {
        match map {
            MapKind::Saliency => &mut self.saliency,
            MapKind::Similarity => &mut self.similarity,
            MapKind::Saccade => &mut self.saccade,
            MapKind::Memory => &mut self.memory,
        }
    }
}

/// How the next fixation is chosen from the attention map.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Choice {
    /// The highest cell, and of several the first.
    Greedy,
    /// A cell drawn in proportion to its attention, raised to the power `1 / temperature`.
    Sampled {
        /// At 1, in proportion to attention itself. Towards 0 the choice becomes greedy.
        temperature: f64,
    },
}

/// All that decides the next fixation, apart from the image.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Policy {
    /// How the maps are combined.
    pub weights: Weights,
    /// How fixations are remembered.
    pub memory: Memory,
    /// How a cell is chosen.
    pub choice: Choice,
}

impl Policy {
    /// The paper's, for one of its experiments.
    pub fn published(model: PresetModel) -> Self {
        let saliency = f64::from(model.task == Task::FreeViewing);
        Self {
            weights: Weights {
                saliency,
                similarity: 1.0 - saliency,
                saccade: 0.2346,
                memory: 0.93,
            },
            memory: Memory {
                trace: Trace::Share(model.memory_sigma),
                decay: 0.92,
                floor: model.memory_floor,
            },
            choice: Choice::Greedy,
        }
    }

    /// Refuses numbers with which attention would not be finite.
    pub fn check(&self) -> Result<(), Error> {
        let (weights, memory) = (self.weights, &self.memory);
        let mut ranges = vec![
            ("--saliency-weight", weights.saliency, -1e3, 1e3),
            ("--similarity-weight", weights.similarity, -1e3, 1e3),
            ("--saccade-weight", weights.saccade, -1e3, 1e3),
            ("--memory-weight", weights.memory, -1e3, 1e3),
            ("--memory-decay", memory.decay, 0.0, 1.0),
            ("--memory-floor", memory.floor, 0.0, 1.0),
        ];
        if let Trace::Share(sigma) | Trace::Degrees(sigma) = memory.trace {
            ranges.push(("--memory-degrees", sigma, 1e-3, 1e3));
        }
        if let Choice::Sampled { temperature } = self.choice {
            ranges.push(("--temperature", temperature, 1e-3, 1e3));
        }
        let mut ranges = ranges.into_iter();
        ranges.try_for_each(|(flag, value, low, high)| require_within(flag, value, low..=high))
    }
}
