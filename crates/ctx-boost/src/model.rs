//! The GentleBoost classifier: a sum of regressors, with a rejection threshold after each.

use ctx_io::image::Size;

use crate::{Error, FeatureRegressor, ImagePatch, RejectRates};

/// A regressor, and the running sum below which an example is rejected once it has been added.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// What is added to the sum.
    pub regressor: FeatureRegressor,
    /// Minus infinity rejects nothing.
    pub threshold: f64,
}

/// A boosted classifier of either of NMPT's generations, plain or cascaded.
#[derive(Debug, Clone, PartialEq)]
pub struct GentleBoost {
    base: Size,
    steps: Vec<Step>,
    used: usize,
    rates: Option<RejectRates>,
}

impl GentleBoost {
    /// NMPT's size of window where nothing says otherwise.
    pub const USUAL_BASE: Size = Size::square(30);

    /// A classifier with no steps yet. A cascade records the `rates` that choose its thresholds.
    pub fn new(base: Size, rates: Option<RejectRates>) -> Self {
        Self {
            base,
            steps: Vec::new(),
            used: 0,
            rates,
        }
    }

    /// Adds a step, and puts all steps in use. Its feature must have the model's base size.
    pub fn push(&mut self, regressor: FeatureRegressor, threshold: f64) -> Result<(), Error> {
        let (theirs, ours) = (regressor.feature().base(), self.base);
        if theirs != ours {
            return Err(Error::invalid(format!(
                "a feature for {theirs} windows is in a model for {ours} windows"
            )));
        }
        if threshold.is_nan() {
            return Err(Error::invalid("a rejection threshold is not a number"));
        }
        self.steps.push(Step {
            regressor,
            threshold,
        });
        self.used = self.steps.len();
        Ok(())
    }

    /// Runs and saves only the first `count` steps, or all if there are fewer. The rest are kept.
    pub fn use_first(&mut self, count: usize) {
        self.used = count.min(self.steps.len());
    }

    /// The size of window that it was trained on.
    pub fn base(&self) -> Size {
        self.base
    }

    /// The steps in use.
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.used]
    }

    /// What chose its thresholds, if that is recorded.
    pub fn rates(&self) -> Option<RejectRates> {
        self.rates
    }

    /// Runs every step on a patch, whose size need not be the base size.
    pub fn classify(&self, patch: &ImagePatch) -> Verdict {
        let mut verdict = Verdict {
            score: 0.0,
            rejected_at: None,
        };
        for (index, step) in self.steps().iter().enumerate() {
            verdict.score += step.regressor.predict_patch(patch);
            if verdict.score < step.threshold {
                verdict.rejected_at.get_or_insert(index);
            }
        }
        verdict
    }
}

/// What a classifier makes of a patch.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The sum over all steps, also those after a rejection.
    pub score: f64,
    /// The first step, counted from 0, after which the sum was below the threshold.
    pub rejected_at: Option<usize>,
}

impl Verdict {
    /// NMPT cuts the score here, and not the posterior.
    pub(crate) const CUT: f64 = 0.5;

    /// The probability of the positive class that the score stands for.
    pub fn posterior(self) -> f64 {
        1.0 / (1.0 + (-2.0 * self.score).exp())
    }

    /// Whether the patch was never rejected, and scores above one half.
    pub fn is_positive(self) -> bool {
        self.rejected_at.is_none() && self.score > Self::CUT
    }
}
