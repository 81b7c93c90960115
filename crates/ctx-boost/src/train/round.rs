//! What a round of training reports.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How the examples stood after a round.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Round {
    /// Negatives that were replaced before it.
    pub mined: usize,
    /// The exponential loss, summed over all examples.
    pub chi_square: f64,
    /// The share of examples that are classified rightly.
    pub accuracy: f64,
    /// Positives that its threshold or an earlier one has rejected.
    pub pos_rejects: usize,
    /// The same for the present negatives.
    pub neg_rejects: usize,
    /// The area under the curve of the test examples' full sums, if there are any.
    pub test_auc: Option<f64>,
}

/// Why training cannot go on. The model so far is sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// No background has room for a window.
    BackgroundsTooSmall,
    /// The model rejects every window of the backgrounds that is not a negative already.
    BackgroundsExhausted,
    /// Every negative is rejected, and there are no backgrounds.
    NoNegatives,
    /// Every positive is rejected.
    NoPositives,
    /// No candidate had different values on different examples.
    NoFeature,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::BackgroundsTooSmall => {
                "every background is smaller than the window, so no negatives can be mined; give larger --backgrounds"
            }
            Self::BackgroundsExhausted => {
                "the backgrounds are exhausted: the model accepts no new window in them; give more --backgrounds"
            }
            Self::NoNegatives => "every negative is rejected; give --backgrounds to mine more from",
            Self::NoPositives => "every positive is rejected; lower --max-pos-rejects",
            Self::NoFeature => "no feature tells the remaining examples apart; they may all be alike",
        })
    }
}
