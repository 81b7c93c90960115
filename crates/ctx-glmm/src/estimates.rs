//! What a fit found.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::algebra::lower_triangle;
use crate::{Family, Formula, Notice};

/// A fitted model. It displays as lme4's summary, without the [`notices`](Self::notices).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The model.
    pub formula: Formula,
    /// The distribution of the response.
    pub family: Family,
    /// Whether the likelihood is the restricted one.
    pub reml: bool,
    /// The fixed effects, in R's order.
    pub coefficients: Vec<Coefficient>,
    /// The covariances of the fixed effects, row by row.
    pub covariance: Vec<Vec<f64>>,
    /// The random terms, in lme4's order: those with most levels first.
    pub random: Vec<RandomTerm>,
    /// The residual standard deviation of a linear model.
    pub sigma: Option<f64>,
    /// The log-likelihood, or the restricted one.
    pub loglik: f64,
    /// Whether some variance is zero or some correlation is ±1.
    pub singular: bool,
    /// Whether the search reached a maximum of the likelihood.
    pub converged: bool,
    /// The rows of the data that were used, counted from zero.
    pub rows: Vec<usize>,
    /// The fitted mean of each of those rows, random effects included; a proportion if binomial.
    pub fitted: Vec<f64>,
    /// The Pearson residual of each of those rows, divided by `sigma` if there is one.
    pub residuals: Vec<f64>,
    /// What the user should be told.
    pub notices: Vec<Notice>,
}

impl Fit {
    /// The fixed effect of this name, such as `(Intercept)`, `x` or `x:conditionb`.
    pub fn coefficient(&self, name: &str) -> Option<&Coefficient> {
        self.coefficients.iter().find(|found| found.name == name)
    }

    /// The number of estimated parameters: fixed effects, θ and `sigma`.
    pub fn parameters(&self) -> usize {
        let theta: usize = self.random.iter().map(|term| term.theta.len()).sum();
        self.coefficients.len() + theta + usize::from(self.sigma.is_some())
    }

    /// Minus twice the log-likelihood.
    pub fn deviance(&self) -> f64 {
        -2.0 * self.loglik
    }

    /// Akaike's information criterion.
    pub fn aic(&self) -> f64 {
        self.deviance() + 2.0 * self.parameters() as f64
    }

    /// The Bayesian information criterion.
    pub fn bic(&self) -> f64 {
        self.deviance() + self.parameters() as f64 * (self.rows.len() as f64).ln()
    }
}

/// A fixed effect.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Coefficient {
    /// The name that R gives it.
    pub name: String,
    /// Its value.
    pub estimate: f64,
    /// Its standard error.
    pub se: f64,
    /// Its standard error if the random terms' covariances were known (lme4's `RX`).
    pub conditional_se: f64,
    /// The two-sided p-value of Wald's test. Like lme4, a linear model gives none.
    pub p: Option<f64>,
}

impl Coefficient {
    /// The z value, or the t value of a linear model.
    pub fn statistic(&self) -> f64 {
        self.estimate / self.se
    }

    /// The ends of Wald's confidence interval.
    ///
    /// # Panics
    /// Unless `level` lies between 0 and 1, as 0.95 does.
    pub fn interval(&self, level: f64) -> (f64, f64) {
        assert!(level > 0.0 && level < 1.0, "a level lies between 0 and 1");
        let margin = -Normal::standard().inverse_cdf((1.0 - level) / 2.0) * self.se;
        (self.estimate - margin, self.estimate + margin)
    }
}

/// A term such as `(1 + x | subject)`. One with `||` or `/` gives several.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RandomTerm {
    /// The grouping factor, such as `subject` or `session:subject`.
    pub group: String,
    /// The effects that vary, such as `(Intercept)` and `x`.
    pub names: Vec<String>,
    /// Their covariances, row by row.
    pub covariance: Vec<Vec<f64>>,
    /// lme4's θ: the lower Cholesky factor of the covariances over σ², column by column.
    pub theta: Vec<f64>,
    /// The levels of the grouping factor.
    pub levels: Vec<String>,
    /// The conditional modes: for each level, one value per effect.
    pub modes: Vec<Vec<f64>>,
}

impl RandomTerm {
    /// The standard deviation of the effect of this index.
    pub fn sd(&self, effect: usize) -> f64 {
        self.covariance[effect][effect].sqrt()
    }

    /// The correlation of two effects, unless one of them does not vary.
    pub fn correlation(&self, a: usize, b: usize) -> Option<f64> {
        let scale = self.sd(a) * self.sd(b);
        (scale > 0.0).then(|| (self.covariance[a][b] / scale).clamp(-1.0, 1.0))
    }

    /// lme4's names for [`theta`](Self::theta): `group.effect` or `group.row.column`.
    pub fn theta_names(&self) -> Vec<String> {
        let Self { group, names, .. } = self;
        lower_triangle(names.len())
            .map(|(row, column)| {
                if row == column {
                    format!("{group}.{}", names[row])
                } else {
                    format!("{group}.{}.{}", names[row], names[column])
                }
            })
            .collect()
    }
}
