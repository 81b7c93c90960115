//! The model without its random terms, which gives starting values and shows separation.

use super::means::{Means, is_no_worse};
use crate::algebra::{Columns, Positive, add_scaled, dot, max_abs, times};
use crate::design::{Basis, Design, INTERCEPT};
use crate::{Error, Notice};

const MAX_STEPS: usize = 200;
const MAX_HALVINGS: i32 = 40;
/// The search ends when a step promises to lower the deviance by less than this.
const TOLERANCE: f64 = 1e-8;
/// A last step that still moves some η this far is heading for infinity.
const RUNAWAY: f64 = 0.1;
/// A row with a smaller variance is then predicted perfectly.
const PERFECT: f64 = 1e-6;

struct Regression {
    beta: Vec<f64>,
    /// The rows that an infinite β predicts without error.
    separated: usize,
}

/// β for a binomial or Poisson model, and a notice if some of it is infinite.
pub(crate) fn starting_values(design: &Design) -> Result<(Vec<f64>, Option<Notice>), Error> {
    let Regression { beta, separated } = regress(design, &design.fixed.columns)?;
    if separated == 0 {
        return Ok((beta, None));
    }
    let terms = separating_terms(design, separated)?;
    if separated == design.rows.len() {
        let response = design.response.name.clone();
        return Err(Error::Separation { response, terms });
    }
    let rows = separated;
    Ok((beta, Some(Notice::Separation { terms, rows })))
}

/// The terms that are left when every one that the separation does not need is dropped.
fn separating_terms(design: &Design, separated: usize) -> Result<Vec<String>, Error> {
    let mut terms = design.fixed.terms.clone();
    terms.dedup();
    terms.retain(|term| term != INTERCEPT);
    let mut reduced: Option<Basis> = None;
    for index in (0..terms.len()).rev() {
        let trial = reduced
            .as_ref()
            .unwrap_or(&design.fixed)
            .without(&terms[index])?;
        if regress(design, &trial.columns)?.separated >= separated {
            terms.remove(index);
            reduced = Some(trial);
        }
    }
    Ok(terms)
}

/// Newton's method, with steps halved until they descend.
fn regress(design: &Design, columns: &Columns) -> Result<Regression, Error> {
    let mut means = Means::new(&design.response);
    let mut beta = first_guess(design, columns, &mut means).ok_or(Error::Numerical)?;
    let deviance_at = |beta: &[f64], means: &mut Means| {
        means.eta.copy_from_slice(&design.offset);
        columns.add_product(beta, &mut means.eta);
        means.update()
    };
    let mut deviance = deviance_at(&beta, &mut means);
    let mut step = vec![0.0; beta.len()];
    for _ in 0..MAX_STEPS {
        // Under separation the weights vanish, and with them the matrix.
        let Some(information) = Positive::new(&columns.weighted_gram(&means.weights)) else {
            break;
        };
        let score = columns.transpose_product(&means.residuals);
        step = times(&information.inverse(), &score);
        let (before, start) = (deviance, beta.clone());
        for halvings in 0..MAX_HALVINGS {
            beta.clone_from(&start);
            add_scaled(&mut beta, 0.5f64.powi(halvings), &step);
            deviance = deviance_at(&beta, &mut means);
            if is_no_worse(deviance, before) {
                break;
            }
        }
        if !deviance.is_finite() {
            return Err(Error::Numerical);
        }
        if dot(&score, &step) < TOLERANCE {
            break;
        }
    }
    let mut movement = vec![0.0; design.rows.len()];
    columns.add_product(&step, &mut movement);
    let runs_away = max_abs(&movement) > RUNAWAY;
    let is_perfect = |&&weight: &&f64| runs_away && weight < PERFECT;
    let separated = means.weights.iter().filter(is_perfect).count();
    Ok(Regression { beta, separated })
}

/// Weighted least squares on the link of the response.
fn first_guess(design: &Design, columns: &Columns, means: &mut Means) -> Option<Vec<f64>> {
    means.start_from_response();
    let targets = means.eta.iter().zip(&design.offset).zip(&means.weights);
    let targets: Vec<_> = targets
        .map(|((eta, offset), w)| w * (eta - offset))
        .collect();
    let information = Positive::new(&columns.weighted_gram(&means.weights))?;
    Some(times(
        &information.inverse(),
        &columns.transpose_product(&targets),
    ))
}
