//! The deviances that are minimised, with their exact gradients.
//!
//! All work on the orthonormal columns of the design, so θ and β here are not the user's.

mod laplace;
mod linear;
mod means;
mod regression;

use faer::Mat;

pub(crate) use laplace::Laplace;
pub(crate) use linear::Linear;
pub(crate) use regression::starting_values;

/// The deviance and its gradient at some parameters.
#[derive(Clone)]
pub(crate) struct Point {
    pub at: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// A deviance as a function of θ followed by β, or of θ alone where β can be solved for.
pub(crate) trait Likelihood {
    /// Gives nothing where rounding or overflow leave no usable value.
    fn evaluate(&mut self, parameters: &[f64]) -> Option<Point>;

    /// The sum of the rows' weights at the last evaluation.
    fn total_weight(&self) -> f64;

    /// The information S on the β that is searched for, at the last evaluation.
    fn information(&self) -> Mat<f64>;

    /// Everything that a fit reports at these parameters.
    fn solution(&mut self, parameters: &[f64]) -> Option<Solution>;
}

pub(crate) struct Solution {
    pub deviance: f64,
    pub beta: Vec<f64>,
    /// The covariance of β for known θ.
    pub covariance: Mat<f64>,
    /// Λu.
    pub modes: Vec<f64>,
    pub sigma: Option<f64>,
    pub fitted: Vec<f64>,
    pub residuals: Vec<f64>,
}

impl Point {
    fn checked(at: &[f64], value: f64, gradient: Vec<f64>) -> Option<Self> {
        let is_finite = value.is_finite() && gradient.iter().all(|x| x.is_finite());
        is_finite.then(|| Self {
            at: at.to_vec(),
            value,
            gradient,
        })
    }
}
