//! Arithmetic and comparisons between columns, as inside `I()`.

use crate::Error;
use crate::data::{Factor, Values};
use crate::formula::{Expr, Operator};

pub(super) fn as_numbers(values: Values, expr: &Expr) -> Result<Vec<f64>, Error> {
    match values {
        Values::Numbers(numbers) | Values::Truths(numbers) => Ok(numbers),
        Values::Factor(factor) => {
            let example = factor.levels.last().cloned().unwrap_or_default();
            let reason = format!("has categories such as `{example}` where numbers are needed");
            Err(Error::term(expr.label(), reason))
        }
    }
}

pub(super) fn apply(
    left: Values,
    operator: Operator,
    right: Values,
    whole: &Expr,
) -> Result<Values, Error> {
    let is_factor = |values: &Values| matches!(values, Values::Factor(_));
    if matches!(operator, Operator::Equal | Operator::Unequal)
        && (is_factor(&left) || is_factor(&right))
    {
        let wanted = operator == Operator::Equal;
        return Ok(matching(&left.into_factor(), &right.into_factor(), wanted));
    }
    let pairs = (as_numbers(left, whole)?.into_iter()).zip(as_numbers(right, whole)?);
    let numbers =
        |f: fn(f64, f64) -> f64| Values::Numbers(pairs.clone().map(|(a, b)| f(a, b)).collect());
    let truths = |f: fn(f64, f64) -> bool| {
        let truth = |(a, b): (f64, f64)| a.partial_cmp(&b).map_or(f64::NAN, |_| f(a, b).into());
        Values::Truths(pairs.clone().map(truth).collect())
    };
    Ok(match operator {
        Operator::Plus => numbers(|a, b| a + b),
        Operator::Minus => numbers(|a, b| a - b),
        Operator::Times => numbers(|a, b| a * b),
        Operator::Slash => numbers(|a, b| a / b),
        Operator::Power => numbers(f64::powf),
        Operator::Equal => truths(|a, b| a == b),
        Operator::Unequal => truths(|a, b| a != b),
        Operator::Less => truths(|a, b| a < b),
        Operator::AtMost => truths(|a, b| a <= b),
        Operator::Greater => truths(|a, b| a > b),
        Operator::AtLeast => truths(|a, b| a >= b),
        Operator::And => truths(|a, b| a != 0.0 && b != 0.0),
        Operator::Bar => truths(|a, b| a != 0.0 || b != 0.0),
        _ => return Err(Error::term(whole, format!("cannot use `{operator}` here"))),
    })
}

/// Whether the labels of two factors are equal (or, if not `wanted`, differ), row by row.
fn matching(left: &Factor, right: &Factor, wanted: bool) -> Values {
    let truth = |(&a, &b): (&u32, &u32)| {
        let labels = (left.levels.get(a as usize)).zip(right.levels.get(b as usize));
        labels.map_or(f64::NAN, |(a, b)| ((a == b) == wanted).into())
    };
    Values::Truths(left.codes.iter().zip(&right.codes).map(truth).collect())
}
