//! The Laplace approximation for binomial and Poisson models: D(θ, β) = P(û) + ln det M, where
//! û minimises the penalised deviance P(u) = −2ℓ + ‖u‖².

use faer::Mat;

use super::means::{Means, is_no_worse};
use super::{Likelihood, Point, Solution};
use crate::algebra::{Positive, add_scaled, dot, max_abs, sum};
use crate::design::Design;
use crate::effects::{Effects, System};

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: i32 = 30;
/// û is found when Newton's step is this short. The step itself then corrects D and its gradient.
const TOLERANCE: f64 = 1e-8;
/// With large counts, rounding keeps steps longer; they may end here once they stop shrinking.
const ROUNDING: f64 = 1e-5;

pub(crate) struct Laplace<'a> {
    design: &'a Design,
    effects: &'a Effects,
    system: System<'a>,
    means: Means<'a>,
    constant: f64,
    /// The last û, from which the next search starts.
    u: Vec<f64>,
    /// The offset plus Xβ while û is sought, and room for other rows after that.
    rows: Vec<f64>,
}

/// The state of the search for û at its end.
struct Mode {
    u: Vec<f64>,
    deviance: f64,
    /// Zᵀ(y − μ).
    score: Vec<f64>,
    /// What is left of the way to û.
    step: Vec<f64>,
}

impl<'a> Laplace<'a> {
    pub fn new(design: &'a Design, effects: &'a Effects) -> Self {
        let means = Means::new(&design.response);
        Self {
            design,
            effects,
            system: System::new(effects),
            constant: means.constant(),
            means,
            u: vec![0.0; effects.len()],
            rows: vec![0.0; design.rows.len()],
        }
    }

    /// P(u), leaving the means at that u.
    fn penalised(&mut self, theta: &[f64], u: &[f64]) -> f64 {
        self.means.eta.copy_from_slice(&self.rows);
        let modes = self.effects.lambda(theta, u);
        self.effects.add_product(&modes, &mut self.means.eta);
        self.means.update() + dot(u, u)
    }

    /// Penalised iteratively reweighted least squares. Unlike lme4's, it takes the determinant at
    /// the final u.
    fn find_mode(&mut self, theta: &[f64], beta: &[f64]) -> Option<Mode> {
        self.rows.copy_from_slice(&self.design.offset);
        self.design.fixed.columns.add_product(beta, &mut self.rows);
        let mut u = self.u.clone();
        let mut penalised = self.penalised(theta, &u);
        let mut last_length = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            self.system.set_weights(&self.means.weights);
            let log_determinant = self.system.factorise(theta)?;
            let score = self.effects.transpose_product(&self.means.residuals);
            let mut slope = self.effects.lambda_transposed(theta, &score);
            add_scaled(&mut slope, -1.0, &u);
            let step = self.system.solve(slope);
            let length = max_abs(&step);
            if length < TOLERANCE || (length < ROUNDING && length > last_length / 2.0) {
                return Some(Mode {
                    u,
                    deviance: penalised + log_determinant + self.constant,
                    score,
                    step,
                });
            }
            last_length = length;
            (u, penalised) = (0..MAX_HALVINGS).find_map(|halvings| {
                let mut trial = u.clone();
                add_scaled(&mut trial, 0.5f64.powi(halvings), &step);
                let value = self.penalised(theta, &trial);
                (length < ROUNDING || is_no_worse(value, penalised)).then_some((trial, value))
            })?;
        }
        None
    }

    /// D and its gradient, by the adjoint method: one solve gives the effect of every parameter
    /// on ln det M by way of û and the weights.
    fn differentiate(&mut self, theta: &[f64], mode: &Mode) -> (f64, Vec<f64>) {
        let Self {
            effects,
            system,
            means,
            rows: by_eta,
            ..
        } = self;
        let sensitivity = system.sensitivity();
        system.leverages(&sensitivity, by_eta);
        means.times_weight_slopes(by_eta);
        let by_u = effects.lambda_transposed(theta, &effects.transpose_product(by_eta));
        let deviance = mode.deviance + dot(&by_u, &mode.step);

        let mut adjoint = system.solve(by_u);
        add_scaled(&mut adjoint, -2.0, &mode.step);
        let mut response = vec![0.0; by_eta.len()];
        effects.add_product(&effects.lambda(theta, &adjoint), &mut response);
        let local = means.weights.iter().zip(&means.residuals).zip(response);
        for (total, ((weight, residual), response)) in by_eta.iter_mut().zip(local) {
            *total -= weight * response + 2.0 * residual;
        }

        let mut gradient = sensitivity.gradient;
        effects.add_lambda_gradient(
            1.0,
            &effects.transpose_product(by_eta),
            &mode.u,
            &mut gradient,
        );
        effects.add_lambda_gradient(1.0, &mode.score, &adjoint, &mut gradient);
        gradient.extend(self.design.fixed.columns.transpose_product(by_eta));
        (deviance, gradient)
    }
}

impl Likelihood for Laplace<'_> {
    fn evaluate(&mut self, parameters: &[f64]) -> Option<Point> {
        let (theta, beta) = parameters.split_at(self.effects.theta_len());
        let mode = self.find_mode(theta, beta)?;
        let (deviance, gradient) = self.differentiate(theta, &mode);
        let point = Point::checked(parameters, deviance, gradient)?;
        self.u = mode.u;
        add_scaled(&mut self.u, 1.0, &mode.step);
        Some(point)
    }

    fn total_weight(&self) -> f64 {
        sum(&self.means.weights)
    }

    fn information(&self) -> Mat<f64> {
        let (columns, weights) = (&self.design.fixed.columns, &self.means.weights);
        let cross = |column: &[f64]| {
            let weighted: Vec<_> = column.iter().zip(weights).map(|(x, w)| x * w).collect();
            self.effects.transpose_product(&weighted)
        };
        let cross: Vec<_> = columns.iter().map(cross).collect();
        self.system
            .eliminate(&columns.weighted_gram(weights), &cross)
            .0
    }

    fn solution(&mut self, parameters: &[f64]) -> Option<Solution> {
        let (theta, beta) = parameters.split_at(self.effects.theta_len());
        Some(Solution {
            deviance: self.evaluate(parameters)?.value,
            beta: beta.to_vec(),
            covariance: Positive::new(&self.information())?.inverse(),
            modes: self.effects.lambda(theta, &self.u),
            sigma: None,
            fitted: self.means.fitted(),
            residuals: self.means.pearson_residuals(),
        })
    }
}
