//! The Hessian near a minimum, from differences of the exact gradient.

use faer::{Mat, Side};

use super::scaled::{Scaled, rounding};
use crate::algebra::{add_scaled, dot};
use crate::likelihood::Point;

/// The step of the differences, in about standard errors.
const STEP: f64 = 1e-4;
/// A smaller eigenvalue is within their error. Singular fits have such directions, along which θ
/// changes and the covariances do not.
const FLAT: f64 = 1e-4;
/// A lower eigenvalue marks a saddle.
const DOWNHILL: f64 = -1e-3;
/// The scaled gradient at which nothing is left to gain.
const TOLERANCE: f64 = 1e-6;
const MAX_STEPS: usize = 8;

/// The Hessian's eigenvalues in rising order, and its eigenvectors.
pub(super) struct Curvature {
    values: Vec<f64>,
    vectors: Mat<f64>,
}

impl Curvature {
    pub fn at(function: &mut Scaled, point: &Point) -> Option<Self> {
        let size = point.at.len();
        let mut changes = Vec::new();
        for axis in 0..size {
            let direction: Vec<_> = (0..size).map(|j| f64::from(j == axis)).collect();
            let mut change = function.step(point, STEP, &direction)?.gradient;
            add_scaled(&mut change, -1.0, &point.gradient);
            changes.push(change);
        }
        let hessian = Mat::from_fn(size, size, |i, j| {
            (changes[i][j] + changes[j][i]) / (2.0 * STEP)
        });
        let eigen = hessian.self_adjoint_eigen(Side::Lower).ok()?;
        Some(Self {
            values: (0..size).map(|j| eigen.S()[j]).collect(),
            vectors: eigen.U().to_owned(),
        })
    }

    /// A lower point, if this one is a saddle. The gradient vanishes wherever a column of some T
    /// is zero, so only the curvature can tell.
    pub fn leave_saddle(&self, function: &mut Scaled, point: &Point) -> Option<Point> {
        if self.values[0] > DOWNHILL {
            return None;
        }
        [1.0, -1.0, 0.2, -0.2, 0.04, -0.04]
            .into_iter()
            .find_map(|length| {
                let next = function.step(point, length, self.vectors.col_as_slice(0))?;
                (next.value < point.value - 1e-7 - rounding(point.value)).then_some(next)
            })
    }

    /// Takes Newton steps while they shrink the scaled gradient, and gives what is left of it.
    pub fn polish(&self, function: &mut Scaled, mut point: Point) -> (Point, f64) {
        let (mut step, mut gradient) = self.newton_step(&point);
        for _ in 0..MAX_STEPS {
            if gradient < TOLERANCE {
                break;
            }
            let Some(next) = function.step(&point, 1.0, &step) else {
                break;
            };
            let (next_step, next_gradient) = self.newton_step(&next);
            // Here the gradient is far more precise than the deviance.
            if next_gradient >= gradient || next.value > point.value + 1e-5 {
                break;
            }
            (point, step, gradient) = (next, next_step, next_gradient);
        }
        (point, gradient)
    }

    /// The step, and the length of the gradient as the Hessian scales it.
    fn newton_step(&self, point: &Point) -> (Vec<f64>, f64) {
        let mut step = vec![0.0; point.at.len()];
        for (j, value) in self.values.iter().enumerate() {
            let vector = self.vectors.col_as_slice(j);
            let length = -dot(vector, &point.gradient) / value.abs().max(FLAT);
            add_scaled(&mut step, length, vector);
        }
        let gradient = dot(&step, &point.gradient).abs().sqrt();
        (step, gradient)
    }

    /// The rows from `first` on of a root of the inverse, unless the Hessian is not positive
    /// definite as far as those coordinates are concerned.
    pub fn inverse_root_from(&self, first: usize) -> Option<Mat<f64>> {
        let flat = self.values.partition_point(|&value| value < FLAT);
        let part = |j| &self.vectors.col_as_slice(j)[first..];
        if (0..flat).any(|j| dot(part(j), part(j)) > 1e-4) {
            return None;
        }
        let size = self.values.len();
        let entry = |i: usize, j: usize| part(flat + j)[i] / self.values[flat + j].sqrt();
        Some(Mat::from_fn(size - first, size - flat, entry))
    }
}
