//! Choosing the next fixation.

use std::fmt;
use std::str::FromStr;

use ctx_io::Border;
use rand::RngExt;

use super::Belief;
use super::belief::greatest;
use crate::Error;
use crate::open_loop::{GridCell, OpenLoop, trial_stream};

/// How sharply the softmax prefers the likelier cells.
const GAIN: f64 = 300.0;

/// OpenCV's Gaussian of five taps.
const GAUSSIAN: [f64; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];

/// How the next fixation follows from the belief.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Drawn from a softmax of the belief under a 5 by 5 Gaussian: NMPT's default.
    Infomax,
    /// The same with a 5 by 5 box.
    Box,
    /// The same without smoothing.
    Unsmoothed,
    /// Always the likeliest cell.
    ArgMax,
    /// Takes no notice of the belief.
    OpenLoop(OpenLoop),
}

const NAMES: [(&str, Policy); 4] = [
    ("infomax", Policy::Infomax),
    ("box", Policy::Box),
    ("unsmoothed", Policy::Unsmoothed),
    ("argmax", Policy::ArgMax),
];

/// A policy in the course of one trial.
pub(super) type Chooser = Box<dyn FnMut(&Belief) -> GridCell + Send>;

impl Policy {
    pub(super) fn start(self, belief: &Belief, seed: u64, trial: u64) -> Chooser {
        let kernel: &[f64] = match self {
            Self::Infomax => &GAUSSIAN,
            Self::Box => &[0.2; 5],
            Self::Unsmoothed => &[1.0],
            Self::ArgMax => return Box::new(|belief| belief.best().0),
            Self::OpenLoop(policy) => {
                let mut cells = policy.fixations(belief.grid(), seed, trial);
                return Box::new(move |_| cells.next().expect("the fixations never end"));
            }
        };
        let mut random = trial_stream(seed, trial);
        Box::new(move |belief| softmax_quantile(belief, kernel, random.random()))
    }
}

/// The cell at which the cumulative softmax of the smoothed belief passes `share`.
fn softmax_quantile(belief: &Belief, kernel: &[f64], share: f64) -> GridCell {
    let smooth = belief.map().filtered(kernel, kernel, Border::Replicate);
    let (best, peak) = greatest(&smooth);
    let weights = (smooth.values().iter()).map(|chance| (GAIN * (chance - peak)).exp());
    let mut left = share * weights.clone().sum::<f64>();
    let drawn = weights.into_iter().position(|weight| {
        left -= weight;
        left < 0.0
    });
    belief.grid().cell(drawn.unwrap_or(best))
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::OpenLoop(policy) = self {
            return policy.fmt(f);
        }
        let named = NAMES.iter().find(|(_, policy)| policy == self);
        f.pad(named.ok_or(fmt::Error)?.0)
    }
}

impl FromStr for Policy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut names = NAMES.iter();
        let found = names.find(|(name, _)| name.eq_ignore_ascii_case(text));
        let closed_loop = found.map(|(_, policy)| *policy);
        (closed_loop.or(text.parse().ok().map(Self::OpenLoop))).ok_or_else(|| {
            let names = NAMES.map(|(name, _)| name).join(", ");
            Error::Settings(format!(
                "`{text}` is not a policy; they are {names}, random, ordered, spiral"
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::open_loop::Grid;

    #[test]
    fn cells_are_drawn_in_proportion_to_the_softmax() {
        let mut belief = Belief::uniform(Grid::new(2, 1).unwrap());
        // A lead of ln(3) / gain makes the second cell three times as likely.
        let lead = 3f64.ln() / GAIN;
        belief.update([1.0 - lead, 1.0 + lead].into_iter());
        let drawn = |share| softmax_quantile(&belief, &[1.0], share).column;
        assert_eq!([0.0, 0.249, 0.251, 0.999].map(drawn), [0, 0, 1, 1]);
    }
}
