//! Mixed models of the table, as formulas in lme4's notation.

use super::PredictorTable;
use crate::{Error, Variable};

/// The words that R keeps for itself.
const RESERVED: &str = "if else repeat while function for in next break TRUE FALSE NULL Inf NaN \
                        NA NA_integer_ NA_real_ NA_character_ NA_complex_";

/// The terms of a mixed model, by the names of the table's columns.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModelTerms {
    /// Columns, or interactions such as `group*fCentr`. By default, every feature and comparison.
    pub fixed: Option<Vec<String>>,
    /// Grouping columns, which `:` or `/` may join. By default, the image alone.
    pub random: Option<Vec<String>>,
    /// Let every fixed term vary with every grouping, with correlations.
    pub random_slopes: bool,
    /// Subtract its mean from each feature, as by default.
    pub center: bool,
    /// Divide each feature by its standard deviation, as by default.
    pub scale: bool,
    /// Model the logarithm of durations.
    pub log_durations: bool,
}

impl Default for ModelTerms {
    fn default() -> Self {
        Self {
            fixed: None,
            random: None,
            random_slopes: false,
            center: true,
            scale: true,
            log_durations: false,
        }
    }
}

impl ModelTerms {
    /// Whether a feature enters a formula as `<label>_C`.
    pub(super) fn standardises(&self) -> bool {
        self.center || self.scale
    }
}

/// Two nested models, whose likelihood ratio tests whether a feature adds to a baseline.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Addition {
    /// The feature's column.
    pub feature: String,
    /// The formula of the baseline.
    pub without: String,
    /// The same, with the feature as a fixed effect.
    pub with: String,
}

impl PredictorTable {
    /// The model of one dependent variable.
    pub fn formula(&self, variable: Variable, terms: &ModelTerms) -> Result<String, Error> {
        let fixed = self.fixed_terms(terms)?;
        self.assemble(variable, &fixed, &fixed, terms)
    }

    /// A test of each other feature among the fixed terms against the feature `baseline`.
    ///
    /// Terms that involve no feature stay in both models. So do all random slopes, the tested
    /// feature's too, so that the models differ in one coefficient.
    pub fn additions(
        &self,
        variable: Variable,
        baseline: &str,
        terms: &ModelTerms,
    ) -> Result<Vec<Addition>, Error> {
        let features = self.feature_labels();
        let named = terms.fixed.as_deref().unwrap_or(features);
        let involves = |term: &str, label: &str| term == label || parts(term).any(|p| p == label);
        let covariates = named
            .iter()
            .filter(|term| !features.iter().any(|f| involves(term, f)));
        let kept = [baseline].into_iter().chain(covariates.map(String::as_str));
        let kept: Vec<_> = kept
            .map(|term| self.term(term, terms))
            .collect::<Result<_, _>>()?;
        let is_tested = |f: &&String| *f != baseline && named.iter().any(|term| involves(term, f));
        let addition = |feature: &String| {
            let more = [&kept[..], &[self.term(feature, terms)?]].concat();
            Ok(Addition {
                feature: feature.clone(),
                without: self.assemble(variable, &kept, &more, terms)?,
                with: self.assemble(variable, &more, &more, terms)?,
            })
        };
        features.iter().filter(is_tested).map(addition).collect()
    }

    /// The columns that have a standardised twin.
    pub(super) fn continuous(&self) -> impl Iterator<Item = &String> {
        let compared = self.columns.comparisons.iter().map(|c| &c.value_label);
        self.columns.features.iter().chain(compared)
    }

    fn fixed_terms(&self, terms: &ModelTerms) -> Result<Vec<String>, Error> {
        if let Some(named) = &terms.fixed {
            return named.iter().map(|term| self.term(term, terms)).collect();
        }
        let features = self.columns.features.iter();
        let mut fixed: Vec<_> = features.map(|label| self.name(label, terms)).collect();
        fixed.extend(self.columns.comparisons.iter().map(|compared| {
            let value = self.name(&compared.value_label, terms);
            match compared.levels.len() {
                1 => value,
                _ => format!("{value} * {}", r_name(&compared.label)),
            }
        }));
        Ok(fixed)
    }

    fn assemble(
        &self,
        variable: Variable,
        fixed: &[String],
        slopes: &[String],
        terms: &ModelTerms,
    ) -> Result<String, Error> {
        let sum = |terms: &[String]| terms.iter().fold("1".to_owned(), |sum, t| sum + " + " + t);
        let mut formula = if terms.log_durations && variable.needs_durations() {
            format!("log({}) ~ {}", variable.column(), sum(fixed))
        } else {
            format!("{} ~ {}", variable.column(), sum(fixed))
        };
        let varying = sum(if terms.random_slopes { slopes } else { &[] });
        let image = self.chunks.iter().filter(|chunk| chunk.is_image);
        let groups =
            (terms.random.clone()).unwrap_or_else(|| image.map(|c| c.name.clone()).collect());
        if groups.is_empty() {
            return Err(Error::Options(
                "a mixed model needs a --random column".into(),
            ));
        }
        for group in groups {
            formula += &format!(" + ({varying} | {})", self.term(&group, terms)?);
        }
        Ok(formula)
    }

    /// A column, or several that operators join, as a formula writes it.
    fn term(&self, text: &str, terms: &ModelTerms) -> Result<String, Error> {
        let header = self.header();
        if header.contains(&text) {
            return Ok(self.name(text, terms));
        }
        let mut operators = text.matches(OPERATORS);
        let mut term = String::new();
        for part in parts(text) {
            if !header.contains(&part) {
                return Err(Error::Options(format!(
                    "the model names `{part}`, but the table's columns are {}; a column of the \
                     fixation table gets there through --chunks",
                    header.join(", ")
                )));
            }
            term += &self.name(part, terms);
            term.extend(operators.next());
        }
        Ok(term)
    }

    fn name(&self, column: &str, terms: &ModelTerms) -> String {
        if terms.standardises() && self.continuous().any(|label| label == column) {
            r_name(&format!("{column}_C"))
        } else {
            r_name(column)
        }
    }
}

const OPERATORS: [char; 3] = [':', '*', '/'];

fn parts(term: &str) -> impl Iterator<Item = &str> {
    term.split(OPERATORS).map(str::trim)
}

/// A name as R reads it: in back quotes, unless it is plain.
pub(super) fn r_name(name: &str) -> String {
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && (name.chars()).all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '.'))
        && !RESERVED.split(' ').any(|word| word == name);
    if is_plain {
        name.to_owned()
    } else {
        format!("`{}`", name.replace('\\', "\\\\").replace('`', "\\`"))
    }
}
