//! Computing a formula's expressions from the data, and choosing the rows to use.

use super::operators::{apply, as_numbers};
use crate::algebra::sum;
use crate::data::{Factor, Values};
use crate::formula::{Argument, Expr, Operator};
use crate::{Column, Data, Error, Formula, Notice};

const FUNCTIONS: &str = "log, log2, log10, log1p, exp, sqrt, abs, sin, cos, scale, I, factor, \
                         relevel and as.numeric";

/// The data, and the rows of it that have every value.
pub(super) struct Frame<'a> {
    data: &'a Data,
    pub rows: Vec<usize>,
}

impl<'a> Frame<'a> {
    pub fn new(
        data: &'a Data,
        variables: &[&str],
        notices: &mut Vec<Notice>,
    ) -> Result<Self, Error> {
        let total = data.rows();
        let mut complete = vec![true; total];
        let mut missing = Vec::new();
        for variable in variables {
            let (name, column) = source(data, variable)?;
            let gaps = (0..total).filter(|&row| column.is_missing(row));
            let count = gaps.map(|row| complete[row] = false).count();
            if count > 0 && !missing.contains(&(name.to_owned(), count)) {
                missing.push((name.to_owned(), count));
            }
        }
        let rows: Vec<_> = (0..total).filter(|&row| complete[row]).collect();
        if rows.is_empty() {
            let columns = variables.iter().map(|&name| name.into()).collect();
            return Err(Error::NoRows { columns });
        }
        if rows.len() < total {
            notices.push(Notice::DroppedRows {
                dropped: total - rows.len(),
                total,
                missing,
            });
        }
        Ok(Self { data, rows })
    }

    /// An expression's values in the rows used. As in R it is computed over all rows first, which
    /// matters for `scale` and `_C`.
    pub fn values(&self, expr: &Expr) -> Result<Values, Error> {
        Ok(match self.evaluate(expr)? {
            Values::Numbers(all) => Values::Numbers(self.finite(expr, &all)?),
            Values::Truths(all) => Values::Truths(self.finite(expr, &all)?),
            Values::Factor(Factor { levels, codes }) => {
                let codes: Vec<_> = self.rows.iter().map(|&row| codes[row]).collect();
                if let Some(at) = codes.iter().position(|&code| code == Factor::MISSING) {
                    return Err(self.bad_value(expr, f64::NAN, at, "it must be a category"));
                }
                Values::Factor(Factor { levels, codes }.without_unused_levels())
            }
        })
    }

    pub fn numbers(&self, expr: &Expr) -> Result<Vec<f64>, Error> {
        as_numbers(self.values(expr)?, expr)
    }

    /// An error about the value at this index among the rows used.
    pub fn bad_value(&self, expr: &Expr, value: f64, index: usize, rule: &'static str) -> Error {
        Error::Value {
            term: expr.label(),
            value,
            row: self.rows[index] + 1,
            rule,
        }
    }

    fn finite(&self, expr: &Expr, all: &[f64]) -> Result<Vec<f64>, Error> {
        let used: Vec<_> = self.rows.iter().map(|&row| all[row]).collect();
        match used.iter().position(|value| !value.is_finite()) {
            Some(at) => Err(self.bad_value(expr, used[at], at, "it must be a finite number")),
            None => Ok(used),
        }
    }

    fn evaluate(&self, expr: &Expr) -> Result<Values, Error> {
        let rows = self.data.rows();
        Ok(match expr {
            Expr::Number(number) => Values::Numbers(vec![*number; rows]),
            Expr::Truth(truth) => Values::Truths(vec![f64::from(*truth); rows]),
            Expr::Text(text) => Column::factor(std::iter::repeat_n(Some(text), rows)).0,
            Expr::Name(variable) => match source(self.data, variable)? {
                (name, column) if name == variable => column.0.clone(),
                (name, _) => self.scaled(&Expr::Name(name.into()), true, true)?,
            },
            Expr::Call(function, arguments) => self.call(expr, function, arguments)?,
            Expr::Parenthesised(inner) => self.evaluate(inner)?,
            Expr::Prefixed(Operator::Minus, inner) => self.mapped(inner, |x| -x)?,
            Expr::Prefixed(Operator::Not, inner) => {
                let zero = Values::Numbers(vec![0.0; rows]);
                apply(self.evaluate(inner)?, Operator::Equal, zero, expr)?
            }
            Expr::Prefixed(_, inner) => self.mapped(inner, |x| x)?,
            Expr::Chain(first, rest) => {
                let step = |left, (operator, operand): &(Operator, Expr)| {
                    apply(left, *operator, self.evaluate(operand)?, expr)
                };
                rest.iter().try_fold(self.evaluate(first)?, step)?
            }
        })
    }

    fn call(&self, whole: &Expr, function: &str, arguments: &[Argument]) -> Result<Values, Error> {
        let x = &arguments[0].value;
        let optional = |names| optional_arguments(whole, &arguments[1..], names);
        match function {
            "log" => match optional(&["base"])?[0] {
                None => self.mapped(x, f64::ln),
                Some(&Expr::Number(base)) => self.mapped(x, |x| x.log(base)),
                Some(_) => Err(Error::term(whole, "needs a number as its base")),
            },
            "scale" => {
                let switch = |given: Option<&Expr>| match given {
                    None => Ok(true),
                    Some(&Expr::Truth(truth)) => Ok(truth),
                    Some(_) => Err(Error::term(whole, "takes TRUE or FALSE for each option")),
                };
                let given = optional(&["center", "scale"])?;
                self.scaled(x, switch(given[0])?, switch(given[1])?)
            }
            "relevel" => match optional(&["ref"])?[0] {
                Some(Expr::Text(level)) => self.relevelled(x, level),
                _ => Err(Error::term(
                    whole,
                    "needs a level in quotes, as in ref = \"b\"",
                )),
            },
            "I" => optional(&[]).and_then(|_| self.evaluate(x)),
            "factor" | "as.factor" => {
                optional(&[])?;
                Ok(Values::Factor(self.evaluate(x)?.into_factor()))
            }
            _ => {
                let function = elementary(function).ok_or_else(|| unsupported(whole, function))?;
                optional(&[]).and_then(|_| self.mapped(x, function))
            }
        }
    }

    fn mapped(&self, x: &Expr, function: impl Fn(f64) -> f64) -> Result<Values, Error> {
        let values = as_numbers(self.evaluate(x)?, x)?;
        Ok(Values::Numbers(values.into_iter().map(function).collect()))
    }

    /// R's `scale`.
    fn scaled(&self, x: &Expr, center: bool, scale: bool) -> Result<Values, Error> {
        let values = as_numbers(self.evaluate(x)?, x)?;
        let known: Vec<_> = values.iter().copied().filter(|x| x.is_finite()).collect();
        if center && scale && known.iter().all(|&x| x == known[0]) {
            return Err(Error::term(
                x.label(),
                "is constant, so it cannot be standardised",
            ));
        }
        let count = known.len() as f64;
        let mean = if center { sum(&known) / count } else { 0.0 };
        let squares: f64 = known.iter().map(|x| (x - mean).powi(2)).sum();
        let sd = if scale {
            (squares / (count - 1.0)).sqrt()
        } else {
            1.0
        };
        Ok(Values::Numbers(
            values.iter().map(|x| (x - mean) / sd).collect(),
        ))
    }

    fn relevelled(&self, x: &Expr, reference: &str) -> Result<Values, Error> {
        let factor = self.evaluate(x)?.into_factor();
        if !factor.levels.iter().any(|level| level == reference) {
            return Err(Error::term(x, format!("has no level `{reference}`")));
        }
        let mut order: Vec<_> = (0..factor.levels.len()).collect();
        order.sort_by_key(|&level| factor.levels[level] != reference);
        Ok(Values::Factor(factor.with_levels(&order)))
    }
}

/// The column that a variable comes from, and its name.
fn source<'a>(data: &'a Data, variable: &'a str) -> Result<(&'a str, &'a Column), Error> {
    let names = [Some(variable), Formula::standardised(variable)];
    (names.into_iter().flatten())
        .find_map(|name| Some((name, data.get(name)?)))
        .ok_or_else(|| Error::UnknownColumn {
            name: variable.into(),
        })
}

fn elementary(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "log2" => f64::log2,
        "log10" => f64::log10,
        "log1p" => f64::ln_1p,
        "exp" => f64::exp,
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "as.numeric" => |x| x,
        _ => return None,
    })
}

fn unsupported(whole: &Expr, function: &str) -> Error {
    let reason = match function {
        "cbind" => "can only be the response of the binomial family".into(),
        "poly" => "is not supported; write the powers out, as in x + I(x^2)".into(),
        _ => format!("is not supported; the functions are {FUNCTIONS}"),
    };
    Error::term(whole, reason)
}

/// Matches arguments to these names, by name or else by position.
fn optional_arguments<'a>(
    whole: &Expr,
    given: &'a [Argument],
    names: &[&str],
) -> Result<Vec<Option<&'a Expr>>, Error> {
    let mut values = vec![None; names.len()];
    for argument in given {
        let slot = match &argument.name {
            Some(name) => names.iter().position(|known| known == name),
            None => values.iter().position(Option::is_none),
        };
        let refusal = || Error::term(whole, format!("cannot take the argument `{argument}`"));
        values[slot.ok_or_else(refusal)?] = Some(&argument.value);
    }
    Ok(values)
}
