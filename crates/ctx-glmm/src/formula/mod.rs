//! lme4's formulas: text, then an expression, then terms.

mod expr;
mod groups;
mod parse;
mod terms;
mod tokens;

use std::collections::HashSet;
use std::fmt;
use std::str::FromStr;

pub(crate) use expr::{Argument, Expr, Operator};
pub(crate) use groups::Group;
pub(crate) use terms::{Random, Term, Terms};

use crate::Error;

/// A model in lme4's notation, such as `y ~ x * condition + (1 + x | subject) + (1 | image)`.
///
/// A name `x_C` that is no column means `x` less its mean, over its standard deviation.
///
/// ```
/// let formula: ctx_glmm::Formula = "log(rt)~x+(1|subject)".parse()?;
/// assert_eq!(formula.to_string(), "log(rt) ~ x + (1 | subject)");
/// assert_eq!(formula.variables(), ["rt", "x", "subject"]);
/// # Ok::<(), ctx_glmm::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    pub(crate) response: Expr,
    predictors: Expr,
    pub(crate) fixed: Terms,
    pub(crate) offsets: Vec<Expr>,
    pub(crate) random: Vec<Random>,
}

impl Formula {
    /// The names of the columns that it uses, each once.
    pub fn variables(&self) -> Vec<&str> {
        Self::variables_of([self])
    }

    /// The names of the columns that any of these use, each once.
    pub fn variables_of<'a>(formulas: impl IntoIterator<Item = &'a Self>) -> Vec<&'a str> {
        let mut seen = HashSet::new();
        let names = formulas
            .into_iter()
            .flat_map(Self::uses)
            .map(|(name, _)| name);
        names.filter(|&name| seen.insert(name)).collect()
    }

    /// Whether these use a column only as a grouping factor or inside `factor()`, so that its
    /// cells are labels even if they look like numbers.
    pub fn is_categorical(formulas: &[Self], column: &str) -> bool {
        let uses: Vec<_> = formulas.iter().flat_map(Self::uses).collect();
        let is_number = |&(name, categorical): &(&str, bool)| {
            (name == column && !categorical) || Self::standardised(name) == Some(column)
        };
        uses.contains(&(column, true)) && !uses.iter().any(is_number)
    }

    /// The column that a variable such as `x_C` standardises, when it is no column itself.
    pub fn standardised(variable: &str) -> Option<&str> {
        variable.strip_suffix("_C")
    }

    /// Every mention of a column, and whether it is as a category.
    fn uses(&self) -> Vec<(&str, bool)> {
        let mut uses = Vec::new();
        self.response.collect_names(false, &mut uses);
        self.predictors.collect_names(false, &mut uses);
        uses
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (response, predictors) = parse::sides(text)?;
        let (fixed, offsets, random) = terms::split(&predictors)?;
        Ok(Self {
            response,
            predictors,
            fixed,
            offsets,
            random,
        })
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ~ {}", self.response, self.predictors)
    }
}
