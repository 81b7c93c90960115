//! R's algebra of terms (`+ - * / : ^ %in%`), and lme4's bars.

use std::collections::{BTreeSet, HashSet};

use super::groups::{Group, groups};
use super::{Argument, Expr, Operator};
use crate::Error;

/// Each `*` doubles the terms, so a short formula could ask for millions.
const MAX_TERMS: usize = 1024;

/// The variables that are multiplied in a term, as indices.
pub(crate) type Term = BTreeSet<usize>;

/// The fixed part of a model, or the left of a bar.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Terms {
    pub intercept: bool,
    /// In order of first mention.
    pub variables: Vec<Expr>,
    /// Main effects first, then ever higher interactions.
    pub terms: Vec<Term>,
}

impl Terms {
    pub fn label(&self, term: &Term) -> String {
        let names: Vec<_> = term.iter().map(|&v| self.variables[v].label()).collect();
        names.join(":")
    }

    /// The intercept and each term on its own, as `||` asks.
    fn separated(&self) -> Vec<Self> {
        let only = |intercept, terms| Self {
            intercept,
            variables: self.variables.clone(),
            terms,
        };
        let intercept = self.intercept.then(|| only(true, Vec::new()));
        let slopes = self
            .terms
            .iter()
            .map(|term| only(false, vec![term.clone()]));
        intercept.into_iter().chain(slopes).collect()
    }
}

/// Effects that vary together over the levels of a grouping factor.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Random {
    pub effects: Terms,
    pub group: Group,
}

/// The fixed terms, offsets and random terms of a formula's right side.
pub(super) fn split(predictors: &Expr) -> Result<(Terms, Vec<Expr>, Vec<Random>), Error> {
    let mut expansion = Expansion::default();
    let fixed = expansion.finish(predictors)?;
    Ok((fixed, expansion.offsets, expansion.random))
}

/// Where in a formula an expression stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Added,
    Removed,
    Multiplied,
}

impl Place {
    fn after(self, sign: Operator) -> Self {
        match (self, sign) {
            (Self::Added, Operator::Minus) => Self::Removed,
            (Self::Removed, Operator::Minus) => Self::Added,
            _ => self,
        }
    }
}

#[derive(Default)]
struct Expansion {
    no_intercept: bool,
    variables: Vec<Expr>,
    offsets: Vec<Expr>,
    random: Vec<Random>,
}

impl Expansion {
    fn finish(&mut self, expr: &Expr) -> Result<Terms, Error> {
        let mut terms = self.expand(expr, Place::Added)?;
        terms.sort_by_key(Term::len);
        Ok(Terms {
            intercept: !self.no_intercept,
            variables: std::mem::take(&mut self.variables),
            terms,
        })
    }

    fn expand(&mut self, expr: &Expr, place: Place) -> Result<Vec<Term>, Error> {
        match expr {
            Expr::Number(n @ (0.0 | 1.0)) if place != Place::Multiplied => {
                self.no_intercept = (*n == 0.0) == (place == Place::Added);
            }
            Expr::Name(name) if name == "." => {
                return Err(Error::formula("`.` is not supported; name the columns"));
            }
            Expr::Call(function, arguments) if function == "offset" => match &arguments[..] {
                [Argument { value, .. }] if place == Place::Added => {
                    self.offsets.push(value.clone());
                }
                _ => return Err(misplaced(expr, "takes one value, and can only be added")),
            },
            Expr::Name(_) | Expr::Call(..) => return Ok(vec![Term::from([self.index(expr)?])]),
            Expr::Parenthesised(inner) => match &**inner {
                Expr::Chain(effects, rest) if rest[0].0.is_bar() => match &rest[..] {
                    [(bar, groups)] if place == Place::Added => self.bar(effects, *bar, groups)?,
                    _ => return Err(misplaced(expr, "takes one bar, and can only be added")),
                },
                _ => return self.expand(inner, place),
            },
            Expr::Prefixed(Operator::Plus, inner) => return self.expand(inner, place),
            Expr::Prefixed(minus @ Operator::Minus, inner) if place != Place::Multiplied => {
                self.expand(inner, place.after(*minus))?;
            }
            Expr::Chain(first, rest) => return self.chain(expr, first, rest, place),
            _ => return Err(misplaced(expr, "is not a term; put arithmetic inside I()")),
        }
        Ok(Vec::new())
    }

    fn chain(
        &mut self,
        whole: &Expr,
        first: &Expr,
        rest: &[(Operator, Expr)],
        place: Place,
    ) -> Result<Vec<Term>, Error> {
        let place = match rest[0].0 {
            Operator::Plus | Operator::Minus => place,
            Operator::Bar | Operator::DoubleBar => {
                return Err(misplaced(whole, "needs parentheses, as in x + (1 | g)"));
            }
            _ => Place::Multiplied,
        };
        let mut left = self.expand(first, place)?;
        for (operator, operand) in rest {
            left = match (operator, operand) {
                (Operator::Power, Expr::Number(power)) => power_of(&left, *power, whole)?,
                _ => {
                    let right = self.expand(operand, place.after(*operator))?;
                    combine(left, *operator, right, whole)?
                }
            };
        }
        Ok(left)
    }

    fn index(&mut self, variable: &Expr) -> Result<usize, Error> {
        if let Some(index) = self.variables.iter().position(|known| known == variable) {
            return Ok(index);
        }
        check_count(self.variables.len() + 1)?;
        self.variables.push(variable.clone());
        Ok(self.variables.len() - 1)
    }

    fn bar(&mut self, left: &Expr, bar: Operator, right: &Expr) -> Result<(), Error> {
        let mut inner = Self::default();
        let effects = inner.finish(left)?;
        if !inner.offsets.is_empty() || !inner.random.is_empty() {
            return Err(misplaced(
                left,
                "has an offset or a bar inside a random term",
            ));
        }
        if !effects.intercept && effects.terms.is_empty() {
            return Err(misplaced(left, "leaves a random term with no effect"));
        }
        let parts = match bar {
            Operator::DoubleBar => effects.separated(),
            _ => vec![effects],
        };
        for effects in parts {
            for group in groups(right)? {
                let effects = effects.clone();
                let term = Random { effects, group };
                if !self.random.contains(&term) {
                    check_count(self.random.len() + 1)?;
                    self.random.push(term);
                }
            }
        }
        Ok(())
    }
}

fn combine(
    mut left: Vec<Term>,
    operator: Operator,
    right: Vec<Term>,
    whole: &Expr,
) -> Result<Vec<Term>, Error> {
    let merged = |terms: &[Term]| [terms.iter().flatten().copied().collect::<Term>()];
    match operator {
        Operator::Plus => left.extend(right),
        Operator::Minus => left.retain(|term| !right.contains(term)),
        Operator::Colon => left = products(&left, &right)?,
        Operator::In => left = products(&left, &merged(&right))?,
        Operator::Slash => left.extend(products(&merged(&left), &right)?),
        Operator::Times => {
            let interactions = products(&left, &right)?;
            left.extend(right.into_iter().chain(interactions));
        }
        _ => return Err(misplaced(whole, "is not a term; put arithmetic inside I()")),
    }
    distinct(left)
}

fn products(left: &[Term], right: &[Term]) -> Result<Vec<Term>, Error> {
    let with = |a| right.iter().map(move |b| a | b);
    distinct(left.iter().flat_map(with))
}

/// All interactions up to an order.
fn power_of(terms: &[Term], power: f64, whole: &Expr) -> Result<Vec<Term>, Error> {
    // R reads `x^2` as plain `x`, which is never what was meant.
    if terms.len() < 2 || power < 1.0 || power.fract() != 0.0 {
        let advice = format!("is not a power in a formula; write I({whole})");
        return Err(misplaced(whole, &advice));
    }
    let times = (power as usize).min(terms.len());
    (1..times).try_fold(terms.to_vec(), |so_far, _| products(terms, &so_far))
}

fn distinct(terms: impl IntoIterator<Item = Term>) -> Result<Vec<Term>, Error> {
    let mut seen = HashSet::new();
    let new = terms.into_iter().filter(|term| seen.insert(term.clone()));
    let terms: Vec<_> = new.take(MAX_TERMS + 1).collect();
    check_count(terms.len())?;
    Ok(terms)
}

pub(super) fn check_count(terms: usize) -> Result<(), Error> {
    if terms > MAX_TERMS {
        return Err(Error::formula(format!("it has over {MAX_TERMS} terms")));
    }
    Ok(())
}

pub(super) fn misplaced(expr: &Expr, reason: &str) -> Error {
    Error::formula(format!("`{expr}` {reason}"))
}
