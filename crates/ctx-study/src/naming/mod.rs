//! The object-naming task of Bomatter and colleagues (2021): a cross, a cue, a glimpse, one typed word.

mod build;
mod lists;
mod score;
mod screening;
mod words;

use std::path::PathBuf;

use ctx_data::coco::Id;
use serde::{Deserialize, Serialize};

pub use build::{Options, build};
pub use score::{Judged, ScoreOptions, Scored, Verdict, score};
pub use words::{Rule, Vocabulary};

/// A naming study's lists, and what they were made from.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// The COCO file.
    pub annotations: PathBuf,
    /// Its images.
    pub imagedir: PathBuf,
    /// Their pixels in a degree.
    pub px_per_degree: f64,
    /// Whether the picture stays until it is named, as in collecting the accepted words.
    pub is_untimed: bool,
    /// Each in the order in which it is shown.
    pub lists: Vec<Vec<Trial>>,
}

/// One object to be named.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// Its annotation.
    pub annotation: Id,
    /// What it has in common with its other conditions.
    pub item: Id,
    /// What it is.
    pub class: String,
    /// Its image's condition.
    pub condition: String,
    /// Its size, as it is meant to be shown.
    pub degrees: f64,
    /// Whether it is an easy one that only checks attention.
    pub is_catch: bool,
    pub(crate) display: Display,
}

/// All that the browser is told of a trial.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Display {
    pub image: String,
    /// The picture's width and height.
    pub degrees: [f64; 2],
    /// `[x, y, width, height]`, as fractions of it.
    pub r#box: [f32; 4],
    /// How long the cross, the cue and the image last; none if untimed.
    pub ms: Option<[u32; 3]>,
}
