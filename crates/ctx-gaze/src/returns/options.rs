//! The settings of an analysis of returns.

use std::fmt;
use std::str::FromStr;

use ctx_io::Limits;
use ctx_io::image::ImageList;
use serde::Serialize;

use super::{RandomWalk, Rule};
use crate::error::{require_positive, require_within};
use crate::stats::Bootstrap;
use crate::{Error, Preset, PxPerDegree, Target};

/// How returns are found and described.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The display's scale.
    pub scale: PxPerDegree,
    /// How near an earlier fixation a return lands, in degrees.
    pub threshold: f64,
    /// How near a target's centre a fixation is on it, in pixels.
    pub target_radius: f64,
    /// The longest offset in the histogram.
    pub longest_offset: usize,
    /// The saccades of each random walk. By default, the mean of the scanpaths.
    pub chance_saccades: Option<usize>,
    /// How many random walks are counted.
    pub walks: usize,
    /// How intervals are drawn.
    pub bootstrap: Bootstrap,
    /// What is resampled. By default subjects if there are at least five, and otherwise trials.
    pub unit: Option<Unit>,
    /// A map of saliency for each image.
    pub saliency: Option<ImageList>,
    /// A map of similarity to the target for each image, read in place of the scanpaths' own scores.
    pub similarity: Option<ImageList>,
    /// Bounds the maps.
    pub limits: Limits,
}

impl Options {
    /// Returns within one degree, on a display of this scale.
    pub fn new(scale: PxPerDegree) -> Self {
        Self {
            scale,
            threshold: 1.0,
            target_radius: Target::RADIUS,
            longest_offset: 30,
            chance_saccades: None,
            walks: RandomWalk::WALKS,
            bootstrap: Bootstrap::default(),
            unit: None,
            saliency: None,
            similarity: None,
            limits: Limits::default(),
        }
    }

    /// The settings of one of the paper's experiments.
    pub fn of_preset(preset: Preset) -> Self {
        Self {
            threshold: preset.return_threshold(),
            longest_offset: preset.longest_offset(),
            chance_saccades: Some(preset.chance_saccades()),
            ..Self::new(preset.px_per_degree())
        }
    }

    /// The rule that the scale and the threshold make.
    pub fn rule(&self) -> Rule {
        Rule::new(self.scale.pixels(self.threshold))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require_positive("--threshold", self.threshold)?;
        require_positive("--target-radius", self.target_radius)?;
        require_within("--longest-offset", self.longest_offset, 2..=1000)?;
        require_within("--walks", self.walks, 100..=2_000_000)?;
        if let Some(saccades) = self.chance_saccades {
            require_within("--chance-saccades", saccades, RandomWalk::SACCADES)?;
        }
        crate::stats::check(self.bootstrap)
    }
}

/// What a bootstrap draws, and so what its intervals generalise over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Unit {
    /// Subjects, each with all their trials.
    Subjects,
    /// Single trials.
    Trials,
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Subjects => "subjects",
            Self::Trials => "trials",
        })
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut units = [Self::Subjects, Self::Trials].into_iter();
        let found = units.find(|unit| unit.to_string() == name);
        found.ok_or_else(|| Error::Settings("write subjects or trials".into()))
    }
}
