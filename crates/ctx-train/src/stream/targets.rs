//! The plan of the experiment: what is taught in each phase, and what is then looked for.

use ctx_data::stream::{CLASSES, Classes};
use serde::{Deserialize, Serialize};

/// One pass over the training stimuli.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    /// The first, which supervises digits.
    Digits,
    /// The second, which supervises letters.
    Letters,
}

impl Phase {
    /// In order.
    pub const ALL: [Self; 2] = [Self::Digits, Self::Letters];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        self.targets()[0].name()
    }

    /// The classes that are supervised.
    pub fn classes(self) -> Classes {
        self.targets()[0].classes()
    }

    /// What is looked for afterwards.
    pub fn targets(self) -> [Targets; 3] {
        match self {
            Self::Digits => [Targets::Digits, Targets::Even, Targets::Odd],
            Self::Letters => [Targets::Letters, Targets::Mix1, Targets::Mix2],
        }
    }
}

/// A set of classes that attention is to look for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Targets {
    /// All ten digits.
    Digits,
    /// 0, 2, 4, 6 and 8.
    Even,
    /// 1, 3, 5, 7 and 9.
    Odd,
    /// All ten letters.
    Letters,
    /// The first three digits and letters.
    Mix1,
    /// The last three digits and letters.
    Mix2,
}

impl Targets {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Digits => "digits",
            Self::Even => "even",
            Self::Odd => "odd",
            Self::Letters => "letters",
            Self::Mix1 => "mix1",
            Self::Mix2 => "mix2",
        }
    }

    /// The share of the glyphs that are its members.
    pub fn chance(self) -> f64 {
        self.classes().iter().count() as f64 / CLASSES as f64
    }

    /// Its members.
    pub fn classes(self) -> Classes {
        match self {
            Self::Digits => Classes::DIGITS,
            Self::Even => Classes::of([0, 2, 4, 6, 8]),
            Self::Odd => Classes::of([1, 3, 5, 7, 9]),
            Self::Letters => Classes::LETTERS,
            Self::Mix1 => Classes::of([0, 1, 2, 10, 11, 12]),
            Self::Mix2 => Classes::of([7, 8, 9, 17, 18, 19]),
        }
    }
}
