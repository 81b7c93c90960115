//! R's model matrix: the columns that terms stand for, with treatment contrasts.

use std::collections::HashSet;

use super::frame::Frame;
use crate::data::{Factor, Values};
use crate::formula::{Expr, Term, Terms};
use crate::{Error, Options};

pub(crate) const INTERCEPT: &str = "(Intercept)";

pub(super) struct ModelColumn {
    pub name: String,
    /// The term that it belongs to.
    pub term: String,
    pub values: Vec<f64>,
}

/// A variable of a term, with the first level that gets a column if it is a factor.
enum Part {
    Numbers(Vec<f64>),
    Indicators(Factor, usize),
}

/// Only a model of counts `may_saturate`: have a factor with a level for each row.
pub(super) fn model_matrix(
    terms: &Terms,
    may_saturate: bool,
    frame: &Frame,
    options: &Options,
) -> Result<Vec<ModelColumn>, Error> {
    let rows = frame.rows.len();
    let ones = |name: &str, term: &str| ModelColumn {
        name: name.into(),
        term: term.into(),
        values: vec![1.0; rows],
    };
    let mut matrix = Vec::from_iter(terms.intercept.then(|| ones(INTERCEPT, INTERCEPT)));
    // Without an intercept, the first factor stands in for it by keeping all its levels.
    let mut has_constant = terms.intercept;
    for (index, term) in terms.terms.iter().enumerate() {
        let label = terms.label(term);
        let mut columns = vec![ones("", &label)];
        for &variable in term {
            let expr = &terms.variables[variable];
            let part = match frame.values(expr)? {
                Values::Numbers(values) => Part::Numbers(values),
                other => {
                    let factor = with_several_levels(other.into_factor(), &expr.label())?;
                    if factor.levels.len() == rows && !may_saturate {
                        let reason = "has one observation per level, so nothing is left to \
                                      estimate; take it out of the formula, or make it a number";
                        return Err(Error::term(expr.label(), reason));
                    }
                    let contrasts = has_margin(&terms.terms[..index], term, variable);
                    let first = usize::from(contrasts && has_constant);
                    has_constant = true;
                    Part::Indicators(factor, first)
                }
            };
            let width = matrix.len() + columns.len() * part.width();
            options.allow(width as f64 * rows.max(width) as f64, || {
                format!("{width} columns of {rows} rows, up to the term `{label}`,")
            })?;
            columns = part.times(expr, &columns);
        }
        matrix.extend(columns);
    }
    // Estimates are looked up by name, and level `1` of `x` is called as a column `x1` is.
    let mut names = HashSet::new();
    if let Some(column) = matrix.iter().find(|column| !names.insert(&column.name)) {
        let reason = "is the name of two effects; rename a column or a level";
        return Err(Error::term(&column.name, reason));
    }
    Ok(matrix)
}

pub(super) fn with_several_levels(factor: Factor, term: &str) -> Result<Factor, Error> {
    match &factor.levels[..] {
        [level] => Err(Error::OneLevel {
            term: term.into(),
            level: level.clone(),
        }),
        _ => Ok(factor),
    }
}

/// R's rule: a factor loses its first level if the rest of its term is within an earlier term.
fn has_margin(earlier: &[Term], term: &Term, variable: usize) -> bool {
    let mut rest = term.clone();
    rest.remove(&variable);
    rest.is_empty() || earlier.iter().any(|other| rest.is_subset(other))
}

impl Part {
    fn width(&self) -> usize {
        match self {
            Self::Numbers(_) => 1,
            Self::Indicators(factor, first) => factor.levels.len() - first,
        }
    }

    /// The product of each of its columns with each of `columns`, which vary fastest.
    fn times(&self, expr: &Expr, columns: &[ModelColumn]) -> Vec<ModelColumn> {
        let product = |index: usize, column: &ModelColumn| {
            let so_far = column.values.iter();
            let (level, values) = match self {
                Self::Numbers(values) => ("", so_far.zip(values).map(|(a, b)| a * b).collect()),
                Self::Indicators(Factor { levels, codes }, first) => {
                    let level = first + index;
                    let keep = |(&a, &code)| if code == level as u32 { a } else { 0.0 };
                    (&*levels[level], so_far.zip(codes).map(keep).collect())
                }
            };
            let colon = if column.name.is_empty() { "" } else { ":" };
            ModelColumn {
                name: format!("{}{colon}{expr}{level}", column.name),
                term: column.term.clone(),
                values,
            }
        };
        (0..self.width())
            .flat_map(|index| columns.iter().map(move |column| product(index, column)))
            .collect()
    }
}
