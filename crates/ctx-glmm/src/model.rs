//! A formula bound to data: fitting it, and putting the result into the user's units.

use std::f64::consts::SQRT_2;

use faer::{Mat, Scale};
use statrs::function::erf::erfc;

use crate::algebra::{lower_factor, pack_lower, solve_upper, times};
use crate::design::{Design, Varying};
use crate::effects::{Block, Effects};
use crate::likelihood::{Laplace, Likelihood, Linear, Solution, starting_values};
use crate::search::{Minimum, Search, is_singular};
use crate::{
    Coefficient, Data, Error, Family, Fit, Formula, Notice, Options, Progress, RandomTerm,
};

/// Fits a model. The result does not depend on the number of threads.
pub fn fit(
    formula: &Formula,
    data: &Data,
    options: &Options,
    progress: Progress,
) -> Result<Fit, Error> {
    Model::new(formula, data, options)?.fit(progress)
}

/// A model that is ready to be fitted, or to have its deviance taken at chosen parameters.
pub struct Model {
    formula: Formula,
    reml: bool,
    design: Design,
    effects: Effects,
}

impl Model {
    /// Builds the model's matrices from the rows that have every value, and checks them.
    pub fn new(formula: &Formula, data: &Data, options: &Options) -> Result<Self, Error> {
        Self::sharing_rows(formula, &[], data, options)
    }

    /// Leaves out also the rows that `others` cannot use.
    pub(crate) fn sharing_rows(
        formula: &Formula,
        others: &[Formula],
        data: &Data,
        options: &Options,
    ) -> Result<Self, Error> {
        let variables = Formula::variables_of(others.iter().chain([formula]));
        let design = Design::new(formula, &variables, data, options)?;
        Ok(Self {
            formula: formula.clone(),
            reml: options.uses_reml(),
            effects: Effects::new(&design, options)?,
            design,
        })
    }

    /// What the fit minimises (lme4's deviance function), at θ and β in the order of a [`Fit`].
    /// A linear model solves for β, and takes none.
    pub fn deviance(&self, theta: &[f64], beta: &[f64]) -> Result<f64, Error> {
        let fixed = &self.design.fixed;
        let searched = if self.is_linear() { 0 } else { fixed.len() };
        for (what, expected, given) in [
            ("θ", self.effects.theta_len(), theta.len()),
            ("β", searched, beta.len()),
        ] {
            if given != expected {
                return Err(Error::Parameters {
                    what,
                    expected,
                    given,
                });
            }
        }
        let mut parameters = theta.to_vec();
        for (term, block) in self.terms() {
            let t = lower_factor(&term.effects.upper * block.unpack(theta));
            block.pack(&t, &mut parameters);
        }
        parameters.extend(&times(&fixed.upper, beta)[..searched]);
        let point = self.likelihood().evaluate(&parameters);
        Ok(point.ok_or(Error::Numerical)?.value)
    }

    /// Finds the estimates.
    pub fn fit(&self, progress: Progress) -> Result<Fit, Error> {
        let (beta, separation) = match self.is_linear() {
            true => (Vec::new(), None),
            false => starting_values(&self.design)?,
        };
        let mut likelihood = self.likelihood();
        let mut minimum = if self.effects.blocks.is_empty() {
            Minimum {
                at: beta,
                shortfall: None,
                covariance: None,
            }
        } else {
            let mut search = Search::new(&mut *likelihood, &self.effects.blocks, progress);
            search.minimise(&beta).ok_or(Error::Numerical)?
        };
        let solution = likelihood.solution(&minimum.at).ok_or(Error::Numerical)?;

        let mut notices = self.design.notices.clone();
        if self.is_linear() || self.effects.blocks.is_empty() || separation.is_some() {
            minimum.covariance = None;
        } else if minimum.covariance.is_none() {
            notices.push(Notice::ConditionalErrors);
        }
        notices.extend(separation);
        notices.extend(
            minimum
                .shortfall
                .map(|gradient| Notice::NotConverged { gradient }),
        );
        self.report(&minimum, &solution, notices)
    }

    fn is_linear(&self) -> bool {
        self.design.response.family == Family::Gaussian
    }

    fn likelihood(&self) -> Box<dyn Likelihood + '_> {
        match self.is_linear() {
            true => Box::new(Linear::new(&self.design, &self.effects, self.reml)),
            false => Box::new(Laplace::new(&self.design, &self.effects)),
        }
    }

    fn terms(&self) -> impl Iterator<Item = (&Varying, &Block)> {
        self.design.random.iter().zip(&self.effects.blocks)
    }

    fn report(
        &self,
        minimum: &Minimum,
        solution: &Solution,
        mut notices: Vec<Notice>,
    ) -> Result<Fit, Error> {
        let mut groups: Vec<_> = (self.terms())
            .filter(|(_, block)| is_singular(block, &minimum.at))
            .map(|(term, _)| self.design.groups[term.group].name.clone())
            .collect();
        groups.dedup();
        let singular = !groups.is_empty();
        notices.extend(singular.then_some(Notice::Singular { groups }));

        let joint = minimum.covariance.as_ref().unwrap_or(&solution.covariance);
        let covariance = self.users_covariance(joint);
        let coefficients = self.coefficients(solution, &covariance);
        if !coefficients
            .iter()
            .all(|found| found.statistic().is_finite() && found.se.is_finite())
        {
            return Err(Error::Numerical);
        }
        let rows = &self.design.rows;
        let mut order: Vec<_> = (0..rows.len()).collect();
        order.sort_by_key(|&index| rows[index]);
        let in_order = |values: &[f64]| order.iter().map(|&index| values[index]).collect();
        Ok(Fit {
            formula: self.formula.clone(),
            family: self.design.response.family,
            reml: self.reml,
            coefficients,
            covariance: nested(&covariance),
            random: (self.terms())
                .map(|(term, block)| self.random_term(term, block, &minimum.at, solution))
                .collect(),
            sigma: solution.sigma,
            loglik: -solution.deviance / 2.0,
            singular,
            converged: minimum.shortfall.is_none(),
            rows: order.iter().map(|&index| rows[index]).collect(),
            fitted: in_order(&solution.fitted),
            residuals: in_order(&solution.residuals),
            notices,
        })
    }

    fn users_covariance(&self, covariance: &Mat<f64>) -> Mat<f64> {
        let mut covariance = covariance.clone();
        let upper = &self.design.fixed.upper;
        upper.solve_upper_triangular_in_place(covariance.as_mut());
        upper.solve_upper_triangular_in_place(covariance.as_mut().transpose_mut());
        covariance
    }

    fn coefficients(&self, solution: &Solution, covariance: &Mat<f64>) -> Vec<Coefficient> {
        let fixed = &self.design.fixed;
        let conditional = self.users_covariance(&solution.covariance);
        let coefficient = |(j, estimate): (usize, f64)| {
            let se = covariance[(j, j)].sqrt();
            let z = estimate / se;
            Coefficient {
                name: fixed.names[j].clone(),
                estimate,
                se,
                conditional_se: conditional[(j, j)].sqrt(),
                p: (!self.is_linear()).then(|| erfc(z.abs() / SQRT_2)),
            }
        };
        let estimates = solve_upper(&fixed.upper, &solution.beta);
        estimates.into_iter().enumerate().map(coefficient).collect()
    }

    fn random_term(
        &self,
        term: &Varying,
        block: &Block,
        theta: &[f64],
        solution: &Solution,
    ) -> RandomTerm {
        let (group, upper) = (&self.design.groups[term.group], &term.effects.upper);
        let mut t = block.unpack(theta);
        upper.solve_upper_triangular_in_place(t.as_mut());
        let t = lower_factor(t);
        let variance = solution.sigma.map_or(1.0, |sigma| sigma * sigma);
        let modes = self.effects.by_level(block, &solution.modes);
        RandomTerm {
            group: group.name.clone(),
            names: term.effects.names.clone(),
            covariance: nested(&(&t * t.transpose() * Scale(variance))),
            theta: pack_lower(&t),
            levels: group.factor.levels.clone(),
            modes: modes
                .iter()
                .map(|modes| solve_upper(upper, modes))
                .collect(),
        }
    }
}

/// A symmetric matrix, row by row.
fn nested(matrix: &Mat<f64>) -> Vec<Vec<f64>> {
    let size = matrix.nrows();
    let row = |i: usize| (0..size).map(|j| matrix[(i.max(j), i.min(j))]).collect();
    (0..size).map(row).collect()
}
