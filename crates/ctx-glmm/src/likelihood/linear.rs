//! The deviance of a linear model as a function of θ alone, with β and σ solved for.

use std::f64::consts::TAU;

use faer::Mat;

use super::{Likelihood, Point, Solution};
use crate::algebra::{Positive, add_scaled, dot, times};
use crate::design::Design;
use crate::effects::{Effects, System};

pub(crate) struct Linear<'a> {
    design: &'a Design,
    effects: &'a Effects,
    reml: bool,
    system: System<'a>,
    /// The ordinary least-squares β, and what it leaves of y. Working with that rest keeps a
    /// large mean from costing precision.
    ordinary: Vec<f64>,
    rest: Vec<f64>,
    /// Zᵀ times that rest, and times each column of X.
    cross_rest: Vec<f64>,
    cross: Vec<Vec<f64>>,
}

/// The penalised least-squares solution for one θ.
struct Solved {
    deviance: f64,
    beta: Vec<f64>,
    u: Vec<f64>,
    residuals: Vec<f64>,
    variance: f64,
    /// S⁻¹ and V of [`System::eliminate`].
    inverse_information: Mat<f64>,
    u_by_beta: Mat<f64>,
}

impl<'a> Linear<'a> {
    pub fn new(design: &'a Design, effects: &'a Effects, reml: bool) -> Self {
        let columns = &design.fixed.columns;
        let mut rest = design.response.values.clone();
        add_scaled(&mut rest, -1.0, &design.offset);
        let ordinary = columns.project_out(&mut rest);
        let mut system = System::new(effects);
        system.set_weights(&vec![1.0; rest.len()]);
        Self {
            design,
            effects,
            reml,
            system,
            ordinary,
            cross_rest: effects.transpose_product(&rest),
            cross: columns
                .iter()
                .map(|x| effects.transpose_product(x))
                .collect(),
            rest,
        }
    }

    fn solve(&mut self, theta: &[f64]) -> Option<Solved> {
        let (effects, fixed) = (self.effects, &self.design.fixed);
        let (rows, p) = (self.rest.len() as f64, fixed.len());
        let mut deviance = self.system.factorise(theta)?;
        let gram = Mat::from_fn(p, p, |i, j| if i == j { rows } else { 0.0 });
        let (information, u_by_beta) = self.system.eliminate(&gram, &self.cross);
        let information = Positive::new(&information)?;
        let inverse_information = information.inverse();

        // The rest is orthogonal to X, so β moves only because of u.
        let rotated = effects.lambda_transposed(theta, &self.cross_rest);
        let pull: Vec<_> = (0..p)
            .map(|j| dot(u_by_beta.col_as_slice(j), &rotated))
            .collect();
        let fall = times(&inverse_information, &pull);
        let mut u = self.system.solve(rotated);
        add_scaled(&mut u, 1.0, &times(&u_by_beta, &fall));
        let mut beta = self.ordinary.clone();
        add_scaled(&mut beta, -1.0, &fall);

        let mut residuals = self.rest.clone();
        fixed.columns.add_product(&fall, &mut residuals);
        let negated: Vec<_> = u.iter().map(|u| -u).collect();
        effects.add_product(&effects.lambda(theta, &negated), &mut residuals);

        let freedom = if self.reml { rows - p as f64 } else { rows };
        let variance = (dot(&residuals, &residuals) + dot(&u, &u)) / freedom;
        deviance += freedom * (1.0 + (TAU * variance).ln());
        if self.reml {
            // The criterion depends on the units of X, so it is given in the user's.
            let units: f64 = (0..p).map(|j| 2.0 * fixed.upper[(j, j)].ln()).sum();
            deviance += information.log_determinant() + units;
        }
        deviance.is_finite().then_some(Solved {
            deviance,
            beta,
            u,
            residuals,
            variance,
            inverse_information,
            u_by_beta,
        })
    }

    /// Adds the gradient of ln det S.
    fn add_restriction_gradient(&self, theta: &[f64], solved: &Solved, gradient: &mut [f64]) {
        let effects = self.effects;
        let weighted = &solved.u_by_beta * &solved.inverse_information;
        for (j, cross) in self.cross.iter().enumerate() {
            // Zᵀ times the part of column j that the random effects do not take up.
            let mut taken = vec![0.0; self.rest.len()];
            let modes = effects.lambda(theta, solved.u_by_beta.col_as_slice(j));
            effects.add_product(&modes, &mut taken);
            let mut left = cross.clone();
            add_scaled(&mut left, -1.0, &effects.transpose_product(&taken));
            effects.add_lambda_gradient(-2.0, &left, weighted.col_as_slice(j), gradient);
        }
    }
}

impl Likelihood for Linear<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> Option<Point> {
        let solved = self.solve(theta)?;
        let mut gradient = self.system.sensitivity().gradient;
        let score = self.effects.transpose_product(&solved.residuals);
        (self.effects).add_lambda_gradient(
            -2.0 / solved.variance,
            &score,
            &solved.u,
            &mut gradient,
        );
        if self.reml {
            self.add_restriction_gradient(theta, &solved, &mut gradient);
        }
        Point::checked(theta, solved.deviance, gradient)
    }

    fn total_weight(&self) -> f64 {
        self.rest.len() as f64
    }

    fn information(&self) -> Mat<f64> {
        Mat::new()
    }

    fn solution(&mut self, theta: &[f64]) -> Option<Solution> {
        let solved = self.solve(theta)?;
        let sigma = solved.variance.sqrt();
        let mut fitted = self.design.response.values.clone();
        add_scaled(&mut fitted, -1.0, &solved.residuals);
        Some(Solution {
            deviance: solved.deviance,
            beta: solved.beta,
            covariance: solved.inverse_information * faer::Scale(solved.variance),
            modes: self.effects.lambda(theta, &solved.u),
            sigma: Some(sigma),
            fitted,
            residuals: solved.residuals.iter().map(|r| r / sigma).collect(),
        })
    }
}
