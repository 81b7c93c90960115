//! Likelihood-ratio tests between models.

use std::collections::HashSet;

use statrs::function::gamma::gamma_ur;

use crate::{Data, Error, Fit, Formula, Model, Options, Progress};

/// Models of one response, as R's `anova` lists them. It displays as that table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// The fits, from the fewest parameters to the most.
    pub fits: Vec<Fit>,
    /// The test of each fit after the first against the one before it.
    pub tests: Vec<LikelihoodRatio>,
}

impl Comparison {
    /// The fits' notices, and the reasons to doubt a test, each naming its model.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (number, fit) in (1..).zip(&self.fits) {
            for notice in &fit.notices {
                if !self.fits.iter().all(|other| other.notices.contains(notice)) {
                    warnings.push(format!("model{number}: {notice}"));
                } else if number == 1 {
                    warnings.push(format!("every model: {notice}"));
                }
            }
        }
        for (smaller, _) in (1..).zip(&self.tests).filter(|(_, test)| !test.nested) {
            warnings.push(format!(
                "model{} lacks an effect of model{smaller}, and the test holds only for nested \
                 models; compare the others by AIC",
                smaller + 1
            ));
        }
        warnings
    }
}

/// Fits every formula by maximum likelihood, to the rows that all of them can use, and tests each
/// against the next smaller.
pub fn compare(
    formulas: &[Formula],
    data: &Data,
    options: &Options,
    progress: Progress,
) -> Result<Comparison, Error> {
    let options = Options {
        reml: false,
        ..options.clone()
    };
    let fit = |formula| Model::sharing_rows(formula, formulas, data, &options)?.fit(progress);
    let mut fits = formulas.iter().map(fit).collect::<Result<Vec<_>, _>>()?;
    fits.sort_by_key(Fit::parameters);
    let tests = (fits.windows(2))
        .map(|pair| LikelihoodRatio::between(&pair[0], &pair[1]))
        .collect::<Result<_, _>>()?;
    Ok(Comparison { fits, tests })
}

/// Whether a larger model fits better than a smaller one inside it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LikelihoodRatio {
    /// The fall in deviance, or 0 if it rose.
    pub chi_squared: f64,
    /// The number of added parameters.
    pub df: usize,
    /// The p-value, unless no parameter was added.
    pub p: Option<f64>,
    /// Whether the larger model has every effect of the smaller, by name. The test holds only if
    /// the smaller model is a special case of the larger.
    pub nested: bool,
}

impl LikelihoodRatio {
    /// Tests two fits of one response to the same rows. Linear models must be fitted by ML.
    pub fn between(smaller: &Fit, larger: &Fit) -> Result<Self, Error> {
        if let Some(reason) = obstacle(smaller, larger) {
            return Err(Error::Incomparable {
                formulas: [smaller, larger].map(|fit| fit.formula.to_string()),
                reason,
            });
        }
        let chi_squared = (smaller.deviance() - larger.deviance()).max(0.0);
        let df = larger.parameters() - smaller.parameters();
        let p = match (df, chi_squared) {
            (0, _) => None,
            (_, 0.0) => Some(1.0),
            _ => Some(gamma_ur(df as f64 / 2.0, chi_squared / 2.0)),
        };
        Ok(Self {
            chi_squared,
            df,
            p,
            nested: effects(smaller).is_subset(&effects(larger)),
        })
    }
}

fn obstacle(smaller: &Fit, larger: &Fit) -> Option<&'static str> {
    if smaller.family != larger.family || smaller.formula.response != larger.formula.response {
        Some("their responses differ")
    } else if smaller.rows != larger.rows {
        Some("they were fitted to different rows")
    } else if smaller.reml || larger.reml {
        Some("the test needs fits by ML, not REML")
    } else if smaller.parameters() > larger.parameters() {
        Some("the first has more parameters than the second")
    } else {
        None
    }
}

/// The fixed effects, variances and covariances of a fit, whatever their order.
fn effects(fit: &Fit) -> HashSet<Vec<Vec<&str>>> {
    fn parts(name: &str) -> Vec<&str> {
        let mut parts: Vec<_> = name.split(':').collect();
        parts.sort_unstable();
        parts
    }
    let fixed = fit.coefficients.iter();
    let mut effects: HashSet<_> = fixed.map(|effect| vec![parts(&effect.name)]).collect();
    for term in &fit.random {
        for a in &term.names {
            let pairs = term.names.iter();
            effects.extend(pairs.map(|b| vec![parts(&term.group), parts(a), parts(b)]));
        }
    }
    effects
}
