//! What the tournament minimises.

mod binned;
mod tensor;

use rayon::prelude::*;

pub use self::binned::BinnedChiSquare;
pub use self::tensor::TensorChiSquare;
use super::examples::loss;
use crate::{Error, Examples, Feature, FeatureRegressor, Smoothing};

/// Gives the cost of each of some candidates. Lower is better, and infinity or NaN is useless.
pub type Judge<'a> = dyn Fn(&[Feature]) -> Result<Vec<f64>, Error> + 'a;

/// A way to judge candidate features. Implement it to choose them by a rule of your own.
///
/// ```
/// use ctx_boost::{BinnedChiSquare, Cost, Examples, Judge, Smoothing};
///
/// /// The usual cost, and 1% more for each box.
/// struct Thrifty;
///
/// impl Cost for Thrifty {
///     fn judge<'a>(&'a self, examples: &'a Examples, smoothing: Smoothing) -> Box<Judge<'a>> {
///         let usual = BinnedChiSquare.judge(examples, smoothing);
///         Box::new(move |features| {
///             let boxes = features.iter().map(|feature| feature.pattern().boxes.len() as f64);
///             let costs = usual(features)?.into_iter().zip(boxes);
///             Ok(costs.map(|(cost, boxes)| cost * (1.0 + 0.01 * boxes)).collect())
///         })
///     }
/// }
/// ```
pub trait Cost: Send + Sync {
    /// Prepares for one round, in which the examples do not change.
    fn judge<'a>(&'a self, examples: &'a Examples, smoothing: Smoothing) -> Box<Judge<'a>>;
}

/// NMPT's cost, to the last digit: the exponential loss once the candidate is fitted and added.
///
/// [`BinnedChiSquare`] is close to it, and far quicker.
#[derive(Debug, Clone, Copy, Default)]
pub struct ChiSquare;

impl Cost for ChiSquare {
    fn judge<'a>(&'a self, examples: &'a Examples, smoothing: Smoothing) -> Box<Judge<'a>> {
        let (labels, weights, stakes) = (examples.labels(), examples.weights(), examples.stakes());
        let cost = move |feature: &Feature| {
            let values = examples.values(feature);
            let fitted =
                FeatureRegressor::fit(feature.clone(), &values, labels, &weights, smoothing);
            if fitted.table().is_empty() {
                return f64::INFINITY;
            }
            let after = |at: usize| stakes[at] * loss(labels[at], fitted.predict(values[at]));
            (0..values.len()).map(after).sum()
        };
        Box::new(move |features| Ok(features.par_iter().map(&cost).collect()))
    }
}
