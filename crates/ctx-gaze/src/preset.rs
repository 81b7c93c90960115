//! The eight experiments of Zhang et al. (2022), "Look twice".

use std::fmt;
use std::str::FromStr;

use ctx_io::image::Size;
use serde::{Deserialize, Serialize};

use crate::{Error, PxPerDegree};

/// One of the paper's experiments, which stands for its display, its analysis and its model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Preset {
    /// Search among six objects.
    Array,
    /// Search in photographs.
    NaturalDesign,
    /// Search for Waldo.
    Waldo,
    /// Free viewing of photographs.
    NaturalSaliency,
    /// Free viewing by monkeys, in longer trials.
    WMonkey,
    /// Free viewing by monkeys, in shorter trials.
    CMonkey,
    /// Egocentric video of cooking, in clips of five seconds.
    EgteaPlus,
    /// Egocentric video of search, in clips of five seconds.
    Os,
}

/// What the observer is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Task {
    /// Looking with no goal: saliency guides the eyes.
    FreeViewing,
    /// Looking for a target in a scene: similarity to it guides the eyes.
    Search,
    /// Looking for a target among six separate objects.
    ArraySearch,
}

/// The four-map predictor's settings for one experiment.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PresetModel {
    /// What the observer is doing.
    pub task: Task,
    /// The most saccades in a trial.
    pub steps: usize,
    /// The width of a fixation's trace in memory, as a share of the image's side.
    pub memory_sigma: f64,
    /// The strength below which a trace does not fade.
    pub memory_floor: f64,
    /// The level of the recognition map, from 0 to 1, at which a search stops.
    pub recognition_threshold: Option<f64>,
}

impl Preset {
    /// Every preset.
    pub const ALL: &[Self] = &[
        Self::Array,
        Self::NaturalDesign,
        Self::Waldo,
        Self::NaturalSaliency,
        Self::WMonkey,
        Self::CMonkey,
        Self::EgteaPlus,
        Self::Os,
    ];

    /// The name in the authors' code, which `--preset` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Array => "array",
            Self::NaturalDesign => "naturaldesign",
            Self::Waldo => "waldo",
            Self::NaturalSaliency => "naturalsaliency",
            Self::WMonkey => "wmonkey",
            Self::CMonkey => "cmonkey",
            Self::EgteaPlus => "egteaplus",
            Self::Os => "os",
        }
    }

    /// Whether the stimuli are clips from a camera on the head.
    fn is_video(self) -> bool {
        matches!(self, Self::EgteaPlus | Self::Os)
    }

    /// The seconds of the clips into which recordings are cut, if they are.
    pub fn clip_seconds(self) -> Option<f64> {
        self.is_video().then_some(5.0)
    }

    /// The size of the images. Of the videos only the width is known, so they have none.
    pub fn size(self) -> Option<Size> {
        match self {
            Self::WMonkey | Self::CMonkey => Some(Size::square(596)),
            Self::EgteaPlus | Self::Os => None,
            _ => Some(Size::new(1280, 1024)),
        }
    }

    /// The scale of the display.
    pub fn px_per_degree(self) -> PxPerDegree {
        PxPerDegree(match self {
            Self::WMonkey => 39.7 * 596.0 / 635.0,
            Self::CMonkey => 39.7,
            Self::EgteaPlus | Self::Os => 1280.0 / 60.0,
            _ => 43.0,
        })
    }

    /// How near an earlier fixation a return lands, in degrees.
    pub fn return_threshold(self) -> f64 {
        if self.is_video() { 1.5 } else { 1.0 }
    }

    /// The saccades in each random walk that measures chance.
    pub fn chance_saccades(self) -> usize {
        match self {
            Self::Array | Self::CMonkey => 5,
            Self::WMonkey => 10,
            Self::NaturalSaliency => 15,
            Self::EgteaPlus | Self::Os => 20,
            Self::NaturalDesign | Self::Waldo => 30,
        }
    }

    /// The longest offset in the histogram of offsets.
    pub fn longest_offset(self) -> usize {
        match self {
            Self::Array => 6,
            Self::NaturalDesign | Self::NaturalSaliency => 30,
            Self::Waldo => 80,
            _ => 8,
        }
    }

    /// The predictor's settings. The videos have none.
    pub fn model(self) -> Option<PresetModel> {
        let (task, steps, memory_sigma, memory_floor, recognition_threshold) = match self {
            Self::Array => (Task::ArraySearch, 12, 0.08, 0.5, Some(0.5)),
            Self::NaturalDesign => (Task::Search, 55, 0.02, 0.5, Some(0.3066)),
            Self::Waldo => (Task::Search, 55, 0.017, 0.47, Some(0.5)),
            Self::NaturalSaliency => (Task::FreeViewing, 14, 0.02, 0.5, None),
            Self::WMonkey => (Task::FreeViewing, 8, 0.02, 0.5, None),
            Self::CMonkey => (Task::FreeViewing, 4, 0.02, 0.5, None),
            Self::EgteaPlus | Self::Os => return None,
        };
        Some(PresetModel {
            task,
            steps,
            memory_sigma,
            memory_floor,
            recognition_threshold,
        })
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Preset {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut presets = Self::ALL.iter().copied();
        let found = presets.find(|preset| preset.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|preset| preset.name())).join(", ");
            Error::Settings(format!("`{name}` is not a preset; they are {names}"))
        })
    }
}
