//! Fits as JSON and as tables.

use std::borrow::Cow;
use std::path::Path;

use ctx_glmm::{Coefficient, Comparison, Fit, LikelihoodRatio, RandomTerm};
use ctx_io::table::{self, Separator, Table, free_text};
use serde_json::{Map, Value, json};

/// The confidence level of an interval, unless another is asked for.
pub const USUAL_LEVEL: f64 = 0.95;

pub fn fit_json(fit: &Fit, level: f64) -> Value {
    let by_term = |value: &dyn Fn(&Coefficient) -> Value| -> Map<_, _> {
        (fit.coefficients.iter().map(|c| (c.name.clone(), value(c)))).collect()
    };
    let theta: Map<_, _> = (fit.random.iter())
        .flat_map(|term| {
            term.theta_names()
                .into_iter()
                .zip(term.theta.iter().map(|x| json!(x)))
        })
        .collect();
    json!({
        "formula": fit.formula.to_string(),
        "family": fit.family,
        "reml": fit.reml,
        "n": fit.rows.len(),
        "parameters": fit.parameters(),
        "loglik": fit.loglik,
        "deviance": fit.deviance(),
        "aic": fit.aic(),
        "bic": fit.bic(),
        "beta": by_term(&|c| json!(c.estimate)),
        "se": by_term(&|c| json!(c.se)),
        "statistic": by_term(&|c| json!(c.statistic())),
        "p": by_term(&|c| json!(c.p)),
        "level": level,
        "interval": by_term(&|c| json!(c.interval(level))),
        "random": Vec::from_iter(fit.random.iter().map(term_json)),
        "theta": theta,
        "sigma": fit.sigma,
        "singular": fit.singular,
        "converged": fit.converged,
        "notices": Vec::from_iter(fit.notices.iter().map(ToString::to_string)),
    })
}

fn term_json(term: &RandomTerm) -> Value {
    let effects = || 0..term.names.len();
    let correlations = |a| Vec::from_iter(effects().map(|b| term.correlation(a, b)));
    json!({
        "group": term.group,
        "levels": term.levels.len(),
        "effects": term.names,
        "sd": Vec::from_iter(effects().map(|effect| term.sd(effect))),
        "correlation": Vec::from_iter(effects().map(correlations)),
    })
}

pub fn comparison_json(comparison: &Comparison) -> Value {
    json!({
        "models": Vec::from_iter(comparison.fits.iter().map(|fit| fit_json(fit, USUAL_LEVEL))),
        "tests": Vec::from_iter(comparison.tests.iter().map(test_json)),
    })
}

pub fn test_json(test: &LikelihoodRatio) -> Value {
    json!({"chi_squared": test.chi_squared, "df": test.df, "p": test.p, "nested": test.nested})
}

pub fn write_coefficients(path: &Path, fit: &Fit, level: f64) -> Result<(), ctx_io::Error> {
    let row = |c: &Coefficient| {
        let (lower, upper) = c.interval(level);
        let [estimate, se, statistic, lower, upper] =
            [c.estimate, c.se, c.statistic(), lower, upper].map(number);
        let p = c.p.map(number).unwrap_or_default();
        [
            free_text(&c.name).into(),
            estimate,
            se,
            statistic,
            p,
            lower,
            upper,
        ]
    };
    let header = ["term", "estimate", "se", "statistic", "p", "lower", "upper"];
    table::write(
        path,
        separator(path),
        header,
        fit.coefficients.iter().map(row),
    )
}

pub fn write_modes(path: &Path, fit: &Fit) -> Result<(), ctx_io::Error> {
    let mut rows = Vec::new();
    for term in &fit.random {
        for (level, modes) in term.levels.iter().zip(&term.modes) {
            for (effect, &mode) in term.names.iter().zip(modes) {
                let [group, level, effect] =
                    [&term.group, level, effect].map(|t| free_text(t).into());
                rows.push([group, level, effect, number(mode)]);
            }
        }
    }
    table::write(
        path,
        separator(path),
        ["group", "level", "term", "mode"],
        rows,
    )
}

pub fn write_fitted(path: &Path, fit: &Fit, source: &Table) -> Result<(), ctx_io::Error> {
    let names = source.header().names();
    // The dots are those of R's broom, and keep these apart from the table's own columns.
    let header = names
        .iter()
        .map(String::as_str)
        .chain([".fitted", ".residual"]);
    let rows = fit.rows.iter().enumerate().map(|(index, &row)| {
        let cells = (0..names.len()).map(move |column| free_text(source.row(row).text(column)));
        let added = [fit.fitted[index], fit.residuals[index]].map(|x| Cow::from(number(x)));
        cells.chain(added).map(Cow::into_owned)
    });
    table::write(
        path,
        separator(path),
        header.map(|name| free_text(name).into_owned()),
        rows,
    )
}

fn separator(path: &Path) -> Separator {
    Separator::of_name(path).unwrap_or(Separator::Comma)
}

/// Every digit, with an exponent if the number is very large or small.
fn number(value: f64) -> String {
    format!("{value:?}")
}
