//! Coordinates in which the Hessian is roughly the identity, so that one step size and one
//! tolerance suit every model.

use faer::{Mat, Scale};

use super::Search;
use super::newton::Curvature;
use crate::algebra::{Positive, add_scaled, dot, lower_triangle, times};
use crate::likelihood::Point;

/// The deviance as a function of z, where the parameters are `origin + axes · z`.
pub(super) struct Scaled<'s, 'a> {
    search: &'s mut Search<'a>,
    origin: Vec<f64>,
    axes: Mat<f64>,
    /// Where β begins.
    first_beta: usize,
}

impl<'s, 'a> Scaled<'s, 'a> {
    /// The coordinates that suit `origin`, and that point in them.
    pub fn around(search: &'s mut Search<'a>, origin: &[f64]) -> Option<(Self, Point)> {
        let point = search.evaluate(origin)?;
        let mut axes = Mat::zeros(origin.len(), origin.len());
        for block in search.blocks {
            // As if each level's effects were observed, with the noise of an average level.
            let (t, levels) = (block.unpack(origin), block.levels as f64);
            let mut spread = &t * t.transpose();
            let noise = levels / search.likelihood.total_weight();
            (0..block.size()).for_each(|j| spread[(j, j)] += noise + 1e-8 * spread[(j, j)]);
            let root = Positive::new(&spread)?.lower;
            for (index, (i, j)) in block.theta.clone().zip(lower_triangle(block.size())) {
                let information = if i == j { 4.0 * levels } else { 2.0 * levels };
                for row in i..block.size() {
                    axes[(index + row - i, index)] = root[(row, i)] / information.sqrt();
                }
            }
        }
        let root = search.damped_information()?.inverse_root() * Scale(0.5f64.sqrt());
        let (p, first_beta) = (root.nrows(), origin.len() - root.nrows());
        axes.submatrix_mut(first_beta, first_beta, p, p)
            .copy_from(root);
        let scaled = Self {
            search,
            origin: origin.to_vec(),
            axes,
            first_beta,
        };
        let start = scaled.in_coordinates(vec![0.0; origin.len()], &point);
        Some((scaled, start))
    }

    pub fn parameters(&self, z: &[f64]) -> Vec<f64> {
        let mut parameters = times(&self.axes, z);
        add_scaled(&mut parameters, 1.0, &self.origin);
        parameters
    }

    /// The point `length · direction` away from `from`.
    pub fn step(&mut self, from: &Point, length: f64, direction: &[f64]) -> Option<Point> {
        let mut z = from.at.clone();
        add_scaled(&mut z, length, direction);
        let point = self.search.evaluate(&self.parameters(&z))?;
        Some(self.in_coordinates(z, &point))
    }

    /// β's block of twice the inverse Hessian.
    pub fn beta_covariance(&self, curvature: &Curvature) -> Option<Mat<f64>> {
        let (first, p) = (self.first_beta, self.origin.len() - self.first_beta);
        let axes = self.axes.submatrix(first, first, p, p);
        let root = axes * curvature.inverse_root_from(first)?;
        Some(&root * root.transpose() * Scale(2.0))
    }

    fn in_coordinates(&self, z: Vec<f64>, point: &Point) -> Point {
        let along = |axis| dot(self.axes.col_as_slice(axis), &point.gradient);
        Point {
            gradient: (0..z.len()).map(along).collect(),
            value: point.value,
            at: z,
        }
    }
}

/// How far rounding can move a deviance of this size.
pub(super) fn rounding(deviance: f64) -> f64 {
    1e-13 * (100.0 + deviance.abs())
}
