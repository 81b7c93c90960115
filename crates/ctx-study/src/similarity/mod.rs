//! The similarity judgement of Zhang and colleagues (2022): do the eyes return to places that look
//! like the target?

mod build;
mod score;

use serde::{Deserialize, Serialize};

pub use build::{Options, Pair, Scene, build};
pub use score::{Scored, Share, score};

/// What stands beside the patch of a fixation that was not returned to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The patch of a return fixation.
    Return,
    /// A control: the target itself.
    Target,
    /// A control: another object of the target's category.
    Category,
    /// A control: a random picture.
    Random,
}

impl Kind {
    /// The question, and then its controls.
    pub const ALL: [Self; 4] = [Self::Return, Self::Target, Self::Category, Self::Random];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["return", "target", "category", "random"][self as usize]
    }
}

/// A similarity study's lists.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// Each in the order in which it is shown.
    pub lists: Vec<Vec<Trial>>,
}

/// A target and two pictures.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// What the first picture is.
    pub kind: Kind,
    /// Whether that is on the left.
    pub is_left: bool,
    /// The scene's id.
    pub imageid: String,
    /// The two fixations.
    pub pair: Pair,
    pub(crate) display: Display,
}

/// All that the browser is told of a trial.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Display {
    pub target: String,
    pub left: String,
    pub right: String,
}
