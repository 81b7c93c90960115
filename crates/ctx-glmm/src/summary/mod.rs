//! Fits and comparisons, laid out as lme4's `summary` and `anova` print them.

mod layout;

use std::fmt::{self, Display, Formatter};

use crate::design::INTERCEPT;
use crate::{Coefficient, Comparison, Family, Fit, LikelihoodRatio, RandomTerm};
use layout::Align::{Left, Right};
use layout::{LEGEND, Table, aligned, p_value, stars};

/// lme4 prints the correlations of no more fixed effects than this.
const MAX_CORRELATIONS: usize = 12;

impl Display for Fit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_heading(f, self)?;
        if self.reml {
            write!(
                f,
                "\n\nREML criterion at convergence: {:.1}",
                self.deviance()
            )?;
        } else {
            write!(f, "\n\n{}", criteria(self))?;
        }
        write!(f, "\n\nScaled residuals:\n{}\n", quartiles(&self.residuals))?;
        if !self.random.is_empty() {
            write!(f, "\nRandom effects:\n{}", random_effects(self))?;
        } else if let Some(sigma) = self.sigma {
            write!(f, "\nResidual standard error: {}", aligned([sigma], 4)[0])?;
        }
        write_counts(f, self)?;
        if self.coefficients.is_empty() {
            return f.write_str("\n\nNo fixed effect coefficients");
        }
        write!(f, "\n\nFixed effects:\n{}", fixed_effects(self))?;
        if self.family != Family::Gaussian {
            write!(f, "\n{LEGEND}")?;
        }
        if (2..=MAX_CORRELATIONS).contains(&self.coefficients.len()) {
            write!(
                f,
                "\n\nCorrelation of Fixed Effects:\n{}",
                correlations(self)
            )?;
        }
        Ok(())
    }
}

fn write_heading(f: &mut Formatter<'_>, fit: &Fit) -> fmt::Result {
    let (kind, link) = match fit.family {
        Family::Binomial => ("Generalized linear", Some("logit")),
        Family::Poisson => ("Generalized linear", Some("log")),
        Family::Gaussian => ("Linear", None),
    };
    let is_mixed = !fit.random.is_empty();
    let model = if is_mixed { "mixed model" } else { "model" };
    let method = if fit.reml {
        "REML"
    } else {
        "maximum likelihood"
    };
    write!(f, "{kind} {model} fit by {method}")?;
    if let Some(link) = link {
        let approximation = if is_mixed {
            " (Laplace Approximation)"
        } else {
            ""
        };
        write!(f, "{approximation}\n Family: {}  ( {link} )", fit.family)?;
    }
    write!(f, "\nFormula: {}", fit.formula)
}

fn criteria(fit: &Fit) -> Table {
    let mut table = Table::default();
    for (name, value) in [
        ("AIC", fit.aic()),
        ("BIC", fit.bic()),
        ("logLik", fit.loglik),
        ("deviance", fit.deviance()),
    ] {
        table.column(name, Right, [format!("{value:8.1}")]);
    }
    let freedom = fit.rows.len().saturating_sub(fit.parameters());
    table.column("df.resid", Right, [freedom.to_string()]);
    table
}

fn quartiles(residuals: &[f64]) -> Table {
    let mut sorted = residuals.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let mut table = Table::default();
    for (quarter, name) in ["Min", "1Q", "Median", "3Q", "Max"].iter().enumerate() {
        let place = sorted.len().saturating_sub(1) as f64 * quarter as f64 / 4.0;
        let ends = sorted
            .get(place as usize)
            .zip(sorted.get(place.ceil() as usize));
        let value = ends.map(|(low, high)| low + (high - low) * place.fract());
        table.column(name, Right, value.map(|value| format!("{value:7.4}")));
    }
    table
}

fn random_effects(fit: &Fit) -> Table {
    let (mut groups, mut names, mut sds, mut correlations) = (vec![], vec![], vec![], vec![]);
    for (index, term) in fit.random.iter().enumerate() {
        for (effect, name) in term.names.iter().enumerate() {
            groups.push(match effect {
                0 => format!(" {}", numbered_group(term, &fit.random[..index])),
                _ => String::new(),
            });
            names.push(name.clone());
            sds.push(term.sd(effect));
            let with = |other| match term.correlation(effect, other) {
                Some(correlation) => format!("{correlation:5.2} "),
                None => "    . ".into(),
            };
            correlations.push((0..effect).map(with).collect::<String>());
        }
    }
    if let Some(sigma) = fit.sigma {
        groups.push(" Residual".into());
        names.push(String::new());
        sds.push(sigma);
        correlations.push(String::new());
    }
    let mut table = Table::default();
    table.column(" Groups", Left, groups);
    table.column("Name", Left, names);
    table.column("Variance", Right, aligned(sds.iter().map(|sd| sd * sd), 4));
    table.column("Std.Dev.", Right, aligned(sds, 4));
    if correlations.iter().any(|row| !row.is_empty()) {
        table.column("Corr", Left, correlations);
    }
    table
}

/// `subject`, then `subject.1` for a second term with that grouping factor.
fn numbered_group(term: &RandomTerm, earlier: &[RandomTerm]) -> String {
    match earlier
        .iter()
        .filter(|other| other.group == term.group)
        .count()
    {
        0 => term.group.clone(),
        repeats => format!("{}.{repeats}", term.group),
    }
}

fn write_counts(f: &mut Formatter<'_>, fit: &Fit) -> fmt::Result {
    write!(f, "\nNumber of obs: {}", fit.rows.len())?;
    let mut groups = Vec::new();
    for term in &fit.random {
        let group = format!("{}, {}", term.group, term.levels.len());
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    if !groups.is_empty() {
        write!(f, ", groups:  {}", groups.join("; "))?;
    }
    Ok(())
}

fn fixed_effects(fit: &Fit) -> Table {
    let all = || fit.coefficients.iter();
    let mut estimates = aligned(all().map(|c| c.estimate).chain(all().map(|c| c.se)), 4);
    let errors = estimates.split_off(fit.coefficients.len());
    let statistics = all().map(|c| format!("{:.3}", c.statistic()));
    let mut table = Table::default();
    table.column("", Left, all().map(|c| c.name.clone()));
    table.column("Estimate", Right, estimates);
    table.column("Std. Error", Right, errors);
    if fit.family == Family::Gaussian {
        table.column("t value", Right, statistics);
    } else {
        table.column("z value", Right, statistics);
        table.column("Pr(>|z|)", Right, all().map(|c| p_value(c.p)));
        table.column("", Left, all().map(|c| stars(c.p)));
    }
    table
}

fn correlations(fit: &Fit) -> Table {
    let all = &fit.coefficients;
    let mut table = Table::default();
    table.column("", Left, all[1..].iter().map(|c| c.name.clone()));
    for (j, Coefficient { name, se, .. }) in all[..all.len() - 1].iter().enumerate() {
        let cell = |i: usize| match i > j {
            true => format!("{:6.3}", fit.covariance[i][j] / (se * all[i].se)),
            false => String::new(),
        };
        let header = if name == INTERCEPT { "(Intr)" } else { name };
        table.column(header, Right, (1..all.len()).map(cell));
    }
    table
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let names = (1..=self.fits.len()).map(|number| format!("model{number}"));
        writeln!(f, "Models:")?;
        for (name, fit) in names.clone().zip(&self.fits) {
            writeln!(f, "{name}: {}", fit.formula)?;
        }
        let of_fits = |value: fn(&Fit) -> f64| {
            self.fits
                .iter()
                .map(move |fit| format!("{:.1}", value(fit)))
        };
        let of_tests = |cell: fn(&LikelihoodRatio) -> String| {
            [String::new()]
                .into_iter()
                .chain(self.tests.iter().map(cell))
        };
        let mut table = Table::default();
        table.column("", Left, names);
        table.column(
            "npar",
            Right,
            self.fits.iter().map(|fit| fit.parameters().to_string()),
        );
        table.column("AIC", Right, of_fits(Fit::aic));
        table.column("BIC", Right, of_fits(Fit::bic));
        table.column("logLik", Right, of_fits(|fit| fit.loglik));
        table.column("deviance", Right, of_fits(Fit::deviance));
        table.column(
            "Chisq",
            Right,
            of_tests(|test| format!("{:.4}", test.chi_squared)),
        );
        table.column("Df", Right, of_tests(|test| test.df.to_string()));
        table.column("Pr(>Chisq)", Right, of_tests(|test| p_value(test.p)));
        table.column("", Left, of_tests(|test| stars(test.p)));
        write!(f, "{table}\n{LEGEND}")
    }
}
