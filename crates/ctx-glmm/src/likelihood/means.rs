//! The binomial and Poisson families, row by row.

use rayon::prelude::*;
use statrs::function::factorial::{ln_binomial, ln_factorial};

use crate::Family;
use crate::algebra::{TILE, TILES_PER_TASK, exp, ln_1p, sum, vectorised};
use crate::design::Response;

/// Each row's linear predictor, and what follows from it.
pub(super) struct Means<'a> {
    response: &'a Response,
    pub eta: Vec<f64>,
    /// y − μ.
    pub residuals: Vec<f64>,
    pub weights: Vec<f64>,
}

impl<'a> Means<'a> {
    pub fn new(response: &'a Response) -> Self {
        let zeros = vec![0.0; response.values.len()];
        Self {
            response,
            eta: zeros.clone(),
            residuals: zeros.clone(),
            weights: zeros,
        }
    }

    fn is_binomial(&self) -> bool {
        self.response.family == Family::Binomial
    }

    /// Brings the rest in line with `eta`, and gives the deviance less its [`constant`](Self::constant).
    pub fn update(&mut self) -> f64 {
        let (is_binomial, Response { values, trials, .. }) = (self.is_binomial(), self.response);
        let outputs = (self.residuals.par_chunks_mut(TILE)).zip(self.weights.par_chunks_mut(TILE));
        let of_tile = |(tile, (residuals, weights)): (usize, (&mut [f64], &mut [f64]))| {
            let inputs = [&self.eta, values, trials].map(|all| &all[tile * TILE..]);
            vectorised(
                #[inline(always)]
                || match is_binomial {
                    true => update_tile(inputs, residuals, weights, binomial),
                    false => update_tile(inputs, residuals, weights, poisson),
                },
            )
        };
        let tiles = outputs.enumerate().with_min_len(TILES_PER_TASK);
        -2.0 * sum(&tiles.map(of_tile).collect::<Vec<_>>())
    }

    /// The part of the deviance that no parameter changes.
    pub fn constant(&self) -> f64 {
        let of_row = |(&y, &trials): (&f64, &f64)| match self.is_binomial() {
            true if y == 0.0 || y == trials => 0.0,
            true => -2.0 * ln_binomial(trials as u64, y as u64),
            false if y <= 1.0 => 0.0,
            false => 2.0 * ln_factorial(y as u64),
        };
        let Response { values, trials, .. } = self.response;
        values.iter().zip(trials).map(of_row).sum()
    }

    /// Multiplies each value by the derivative of its row's weight with respect to η.
    pub fn times_weight_slopes(&self, values: &mut [f64]) {
        let rows = values.iter_mut().zip(&self.weights);
        if !self.is_binomial() {
            return rows.for_each(|(value, weight)| *value *= weight);
        }
        let observed = self.response.values.iter().zip(&self.response.trials);
        for (((value, weight), residual), (y, trials)) in rows.zip(&self.residuals).zip(observed) {
            *value *= weight * (1.0 - 2.0 * (y - residual) / trials.max(1.0));
        }
    }

    /// Sets each row's η to about the link of its own response, as R's `glm` starts.
    pub fn start_from_response(&mut self) {
        let (is_binomial, Response { values, trials, .. }) = (self.is_binomial(), self.response);
        for (eta, (y, trials)) in self.eta.iter_mut().zip(values.iter().zip(trials)) {
            *eta = match is_binomial {
                true => ((y + 0.5) / (trials - y + 0.5)).ln(),
                false => (y + 0.1).ln(),
            };
        }
        self.update();
    }

    /// Each row's mean: a proportion for the binomial family.
    pub fn fitted(&self) -> Vec<f64> {
        let mean = |&eta: &f64| match self.is_binomial() {
            true => 1.0 / (1.0 + exp(-eta)),
            false => exp(eta),
        };
        self.eta.iter().map(mean).collect()
    }

    pub fn pearson_residuals(&self) -> Vec<f64> {
        let scaled = |(residual, &weight): (&f64, &f64)| match weight > 0.0 {
            true => residual / weight.sqrt(),
            false => 0.0,
        };
        self.residuals
            .iter()
            .zip(&self.weights)
            .map(scaled)
            .collect()
    }
}

/// One row's mean, weight and log-density.
type Row = (f64, f64, f64);

#[inline(always)]
fn binomial(eta: f64, y: f64, trials: f64) -> Row {
    let odds_against = exp(-eta.abs());
    let likelier = 1.0 / (1.0 + odds_against);
    let rarer = odds_against * likelier;
    let (probability, excess) = if eta > 0.0 {
        (likelier, eta)
    } else {
        (rarer, 0.0)
    };
    let density = (y * eta - trials * excess) - trials * ln_1p(odds_against);
    (trials * probability, trials * likelier * rarer, density)
}

#[inline(always)]
fn poisson(eta: f64, y: f64, _trials: f64) -> Row {
    let mean = exp(eta);
    (mean, mean, y * eta - mean)
}

#[inline(always)]
fn update_tile(
    [eta, y, trials]: [&[f64]; 3],
    residuals: &mut [f64],
    weights: &mut [f64],
    family: impl Fn(f64, f64, f64) -> Row,
) -> f64 {
    let rows = residuals.len();
    let mut densities = [0.0; TILE];
    let (eta, y, trials) = (&eta[..rows], &y[..rows], &trials[..rows]);
    let (weights, densities) = (&mut weights[..rows], &mut densities[..rows]);
    for row in 0..rows {
        let (mean, weight, density) = family(eta[row], y[row], trials[row]);
        (residuals[row], weights[row], densities[row]) = (y[row] - mean, weight, density);
    }
    sum(densities)
}

/// Whether a deviance is no higher than another, allowing for rounding.
pub(super) fn is_no_worse(new: f64, old: f64) -> bool {
    new <= old + 1e-11 * (1.0 + old.abs())
}
