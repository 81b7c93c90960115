//! Finding the minimum of a deviance: a few EM steps to get near, BFGS to get there, and Newton's
//! method to finish and to prove it.
//!
//! The deviance is the same when a column of some T changes sign, so there are no bounds.

mod bfgs;
mod newton;
mod scaled;

use faer::Mat;

use crate::Progress;
use crate::algebra::{Positive, add_scaled, lower_triangle, times};
use crate::effects::Block;
use crate::likelihood::{Likelihood, Point};
use newton::Curvature;
use scaled::Scaled;

/// A fit is singular when a diagonal entry of some T is below this, as in lme4.
const SINGULAR: f64 = 1e-4;
/// BFGS may leave an entry this far from zero when that is where it belongs.
const NEARLY_SINGULAR: f64 = 1e-2;
const MAX_EM_STEPS: usize = 12;
/// EM crawls once a step gains less deviance than this.
const EM_GAIN: f64 = 2.0;
const MAX_ATTEMPTS: usize = 6;
/// lme4's limit on the scaled gradient.
const MAX_GRADIENT: f64 = 0.002;

pub(crate) struct Minimum {
    pub at: Vec<f64>,
    /// The scaled gradient, if this is not a minimum after all.
    pub shortfall: Option<f64>,
    /// The covariance of the β that was searched for, from the Hessian if that allows it.
    pub covariance: Option<Mat<f64>>,
}

pub(crate) struct Search<'a> {
    likelihood: &'a mut dyn Likelihood,
    blocks: &'a [Block],
    progress: Progress<'a>,
    evaluations: usize,
}

impl<'a> Search<'a> {
    pub fn new(
        likelihood: &'a mut dyn Likelihood,
        blocks: &'a [Block],
        progress: Progress<'a>,
    ) -> Self {
        Self {
            likelihood,
            blocks,
            progress,
            evaluations: 0,
        }
    }

    /// Starts from independent random effects of unit variance, and this β.
    pub fn minimise(&mut self, beta: &[f64]) -> Option<Minimum> {
        let identity = |block: &Block| lower_triangle(block.size()).map(|(i, j)| f64::from(i == j));
        let mut start: Vec<_> = self.blocks.iter().flat_map(identity).collect();
        start.extend(beta);
        let near = self.approach(&start)?;
        let (mut at, value) = self.descend(&near)?;
        // A minimum on the boundary may hide a lower one inside.
        if let Some(inside) = self.moved_inside(&at)
            && let Some((other, other_value)) = self.descend(&inside)
            && other_value < value - 1e-6
        {
            at = other;
        }
        let mut minimum = self.finish(&at)?;
        for _ in 1..MAX_ATTEMPTS {
            if minimum.shortfall.is_none() {
                break;
            }
            let again = self.descend(&minimum.at);
            let Some(better) = again.and_then(|(at, _)| self.finish(&at)) else {
                break;
            };
            minimum = better;
        }
        self.snap_to_boundary(&mut minimum.at);
        Some(minimum)
    }

    fn evaluate(&mut self, at: &[f64]) -> Option<Point> {
        self.evaluations += 1;
        let usual = 20 + 2 * at.len();
        (self.progress)(self.evaluations, usual.max(self.evaluations + at.len()));
        self.likelihood.evaluate(at)
    }

    /// Takes EM steps while they pay. They find each variance's order of magnitude at once, where
    /// the deviance is far from quadratic.
    fn approach(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        let mut best = self.evaluate(start)?;
        for _ in 0..MAX_EM_STEPS {
            let next = self.em_step(&best).and_then(|next| self.evaluate(&next));
            let Some(next) = next.filter(|next| next.value < best.value) else {
                break;
            };
            let gain = best.value - next.value;
            best = next;
            if gain < EM_GAIN {
                break;
            }
        }
        Some(best.at)
    }

    /// For each term, EM's new covariance is T(I − TᵀG/2n)Tᵀ, with G the gradient and n the levels.
    /// β takes a Newton step.
    fn em_step(&self, point: &Point) -> Option<Vec<f64>> {
        let mut next = point.at.clone();
        for block in self.blocks {
            let (t, size) = (block.unpack(&point.at), block.size());
            let pull = t.transpose() * block.unpack(&point.gradient);
            let shrunk = |i, j| f64::from(i == j) - pull[(i, j)] / (2 * block.levels) as f64;
            if let Some(inner) = Positive::new(&Mat::from_fn(size, size, shrunk)) {
                block.pack(&(t * inner.lower), &mut next);
            }
        }
        let inverse = self.damped_information()?.inverse();
        let first = next.len() - inverse.nrows();
        add_scaled(
            &mut next[first..],
            -0.5,
            &times(&inverse, &point.gradient[first..]),
        );
        Some(next)
    }

    /// The information on β, raised a little so that a separated direction stays finite.
    fn damped_information(&self) -> Option<Positive> {
        let mut information = self.likelihood.information();
        (0..information.nrows()).for_each(|j| information[(j, j)] += 1e-2);
        Positive::new(&information)
    }

    fn descend(&mut self, from: &[f64]) -> Option<(Vec<f64>, f64)> {
        let (mut scaled, start) = Scaled::around(self, from)?;
        let end = bfgs::minimise(&mut scaled, start);
        Some((scaled.parameters(&end.at), end.value))
    }

    fn finish(&mut self, from: &[f64]) -> Option<Minimum> {
        let (mut scaled, start) = Scaled::around(self, from)?;
        let curvature = Curvature::at(&mut scaled, &start)?;
        let (end, gradient) = match curvature.leave_saddle(&mut scaled, &start) {
            Some(lower) => (lower, 1.0),
            None => curvature.polish(&mut scaled, start),
        };
        Some(Minimum {
            at: scaled.parameters(&end.at),
            shortfall: (gradient > MAX_GRADIENT).then_some(gradient),
            covariance: scaled.beta_covariance(&curvature),
        })
    }

    fn moved_inside(&self, at: &[f64]) -> Option<Vec<f64>> {
        let mut inside = at.to_vec();
        for index in self.blocks.iter().flat_map(diagonal) {
            if at[index].abs() < NEARLY_SINGULAR {
                inside[index] = 1.0;
            }
        }
        (inside != at).then_some(inside)
    }

    /// Makes exact the zeros that the search has only come close to.
    fn snap_to_boundary(&self, at: &mut [f64]) {
        for block in self.blocks {
            let t = block.unpack(at);
            let snapped = |i, j| match t[(j, j)].abs().max(t[(i, j)].abs()) < SINGULAR {
                true => 0.0,
                false => t[(i, j)],
            };
            block.pack(&Mat::from_fn(block.size(), block.size(), snapped), at);
        }
    }
}

/// Whether a term has a zero variance or a perfect correlation. Its columns are orthonormal here,
/// so the answer does not depend on the units of a slope.
pub(crate) fn is_singular(block: &Block, theta: &[f64]) -> bool {
    diagonal(block).any(|index| theta[index].abs() < SINGULAR)
}

/// The indices in θ of a term's diagonal.
fn diagonal(block: &Block) -> impl Iterator<Item = usize> {
    let entries = block.theta.clone().zip(lower_triangle(block.size()));
    entries.filter_map(|(index, (i, j))| (i == j).then_some(index))
}
