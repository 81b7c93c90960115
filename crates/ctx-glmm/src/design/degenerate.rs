//! Models that the data cannot support, as far as that shows before fitting.

use std::iter::repeat;

use super::basis::noise_floor;
use super::{Design, Grouping, INTERCEPT, Varying};
use crate::algebra::{add_scaled, root_mean_square, solve_upper};
use crate::{Error, Family, Notice};

pub(super) fn check(design: &Design) -> Result<Vec<Notice>, Error> {
    let Design { response, .. } = design;
    // Equal counts over different exposures are different rates.
    if response.is_constant_within(repeat(0), 1) && (response.is_at_bounds() || !is_shifted(design))
    {
        let response = response.name.clone();
        return Err(Error::ConstantResponse { response });
    }
    let mut notices = Vec::new();
    for term in &design.random {
        let notice = check_term(design, term)?;
        notices.extend(notice.filter(|notice| !notices.contains(notice)));
    }
    if response.family == Family::Gaussian {
        check_residual(design)?;
    }
    Ok(notices)
}

fn is_shifted(design: &Design) -> bool {
    design.offset.iter().any(|&x| x != design.offset[0])
}

fn check_term(design: &Design, term: &Varying) -> Result<Option<Notice>, Error> {
    let Grouping { name, factor } = &design.groups[term.group];
    let (group, response) = (name.clone(), &design.response);
    let (rows, levels) = (design.rows.len(), factor.levels.len());
    let effects = levels * term.effects.len();
    let is_linear = response.family == Family::Gaussian;
    if levels == rows && !response.is_counts() {
        return Err(Error::OneObservationPerLevel { group });
    }
    if effects > rows || (effects == rows && is_linear) {
        return Err(Error::TooManyEffects {
            group,
            effects,
            rows,
        });
    }
    if term.effects.names[0] == INTERCEPT
        && response.is_constant_within(factor.codes.iter().copied(), levels)
    {
        let (response, terms) = (response.name.clone(), vec![group.clone()]);
        if design.response.is_at_bounds() {
            return Err(Error::Separation { response, terms });
        }
        if is_linear && !is_shifted(design) {
            return Err(Error::ExactFit { response, terms });
        }
    }
    Ok((levels == rows).then_some(Notice::OneObservationPerLevel { group }))
}

/// A linear model needs something left over for σ.
fn check_residual(design: &Design) -> Result<(), Error> {
    let (rows, coefficients) = (design.rows.len(), design.fixed.len());
    if rows <= coefficients {
        return Err(Error::TooFewRows { rows, coefficients });
    }
    let mut residual = design.response.values.clone();
    add_scaled(&mut residual, -1.0, &design.offset);
    let floor = noise_floor(&design.response.name, &residual)?;
    let along = design.fixed.columns.project_out(&mut residual);
    if root_mean_square(&residual) > floor {
        return Ok(());
    }
    let coefficients = solve_upper(&design.fixed.upper, &along);
    let matters = |&j: &usize| (coefficients[j] * design.fixed.upper[(j, j)]).abs() > floor;
    let mut terms: Vec<_> = ((0..along.len()).filter(matters))
        .map(|j| design.fixed.terms[j].clone())
        .collect();
    terms.dedup();
    if terms.is_empty() {
        terms.push("offset".into());
    }
    let response = design.response.name.clone();
    Err(Error::ExactFit { response, terms })
}
