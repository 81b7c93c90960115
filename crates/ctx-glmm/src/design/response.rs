//! The response, checked against its family.

use super::frame::Frame;
use crate::data::Values;
use crate::error::quoted;
use crate::formula::Expr;
use crate::{Error, Family};

pub(crate) struct Response {
    pub name: String,
    pub family: Family,
    /// The successes, counts or measurements.
    pub values: Vec<f64>,
    /// The trials of each row: 1, unless `cbind` says otherwise.
    pub trials: Vec<f64>,
}

impl Response {
    pub(super) fn new(expr: &Expr, family: Family, frame: &Frame) -> Result<Self, Error> {
        let mut trials = vec![1.0; frame.rows.len()];
        let values = match (family, expr) {
            (Family::Binomial, Expr::Call(function, arguments)) if function == "cbind" => {
                let [successes, failures] = &arguments[..] else {
                    return Err(Error::term(
                        expr,
                        "needs two columns: successes and failures",
                    ));
                };
                let successes = counts(&successes.value, frame)?;
                let failures = counts(&failures.value, frame)?;
                trials = successes.iter().zip(failures).map(|(s, f)| s + f).collect();
                successes
            }
            (Family::Binomial, _) => outcomes(expr, frame)?,
            (Family::Poisson, _) => counts(expr, frame)?,
            (Family::Gaussian, _) => frame.numbers(expr)?,
        };
        Ok(Self {
            name: expr.label(),
            family,
            values,
            trials,
        })
    }

    /// Whether a single row tells its own variance, as neither a measurement nor a 0 or 1 does.
    pub(super) fn is_counts(&self) -> bool {
        self.family == Family::Poisson || self.trials.iter().any(|&trials| trials > 1.0)
    }

    /// Whether it has one value in all rows that have the same code.
    pub(super) fn is_constant_within(
        &self,
        codes: impl Iterator<Item = u32>,
        levels: usize,
    ) -> bool {
        let mut first = vec![None; levels];
        let rows = self.values.iter().zip(&self.trials).zip(codes);
        rows.filter(|&((_, &trials), _)| trials > 0.0)
            .all(|((&value, &trials), code)| {
                let share = value / trials;
                *first[code as usize].get_or_insert(share) == share
            })
    }

    /// Whether every row is as low or as high as its family allows.
    pub(super) fn is_at_bounds(&self) -> bool {
        let mut rows = self.values.iter().zip(&self.trials);
        rows.all(|(&value, &trials)| match self.family {
            Family::Binomial => value == 0.0 || value == trials,
            Family::Poisson => value == 0.0,
            Family::Gaussian => false,
        })
    }
}

fn counts(expr: &Expr, frame: &Frame) -> Result<Vec<f64>, Error> {
    let values = frame.numbers(expr)?;
    // A count that was computed from a proportion is whole only to within rounding.
    let is_count = |x: f64| x.round() >= 0.0 && (x - x.round()).abs() < 1e-7;
    let rule = "a count must be a whole number, zero or more";
    match values.iter().position(|&x| !is_count(x)) {
        Some(at) => Err(frame.bad_value(expr, values[at], at, rule)),
        None => Ok(values.into_iter().map(f64::round).collect()),
    }
}

/// 0 and 1, or two categories of which the second is success.
fn outcomes(expr: &Expr, frame: &Frame) -> Result<Vec<f64>, Error> {
    let values = match frame.values(expr)? {
        Values::Numbers(values) | Values::Truths(values) => values,
        Values::Factor(factor) if factor.levels.len() <= 2 => {
            factor.codes.into_iter().map(f64::from).collect()
        }
        Values::Factor(factor) => {
            let levels = quoted(&factor.levels);
            let reason = format!("must have two levels to be binomial, but has {levels}");
            return Err(Error::term(expr.label(), reason));
        }
    };
    let rule = "a binomial response is 0 or 1, or cbind(successes, failures)";
    match values.iter().position(|&x| x != 0.0 && x != 1.0) {
        Some(at) => Err(frame.bad_value(expr, values[at], at, rule)),
        None => Ok(values),
    }
}
