//! The page that `ctx regions analyse` writes.

mod pictures;

use anyhow::Result;
use ctx_glmm::{Coefficient, Family, Fit};
use ctx_regions::Variable;
use ctx_report::plot::{Axis, CoefficientChart, Measured};
use ctx_report::{Figure, Page, Table};

use super::fitting::{Fitted, Test};
use super::table::Study;
use crate::glmm::output::USUAL_LEVEL;
use crate::rows::Rows;

const INTERCEPT: &str = "(Intercept)";

pub fn page(
    study: &Study,
    models: &[Fitted],
    warnings: &[String],
    pictures: usize,
) -> Result<Page> {
    let table = &study.table;
    let mut page = Page::new("What draws fixations to a region");
    page.paragraph(format!(
        "The fixations of {} on {}, cut into {}.",
        study.fixations.source().display(),
        study.images.source().display(),
        study.regions.description()
    ));
    page.headlines([
        (table.imageids().len().to_string(), "images"),
        (table.trials().to_string(), "trials"),
        (table.rows().to_string(), "rows, one per trial and region"),
    ]);
    let notices = models.iter().flat_map(Fitted::notices);
    page.notices(warnings.iter().cloned().chain(notices));
    for model in models {
        page.heading(format!(
            "{} ({})",
            title(model.variable),
            model.variable.column()
        ));
        tests(&mut page, model)?;
        full_model(&mut page, &model.full)?;
    }
    pictures::add(&mut page, study, pictures)?;
    Ok(page)
}

fn title(variable: Variable) -> &'static str {
    match variable {
        Variable::Fixated => "Whether it was fixated",
        Variable::Count => "Number of fixations",
        Variable::Passes => "Number of passes",
        Variable::Refixations => "Number of returns",
        Variable::First => "First fixation duration",
        Variable::Gaze => "Gaze duration",
        Variable::ToFirst => "Time to first fixation",
        Variable::Total => "Total time",
        Variable::Single => "Single fixation duration",
        other => other.name(),
    }
}

/// The likelihood-ratio tests, under their header.
pub fn test_rows(model: &Fitted) -> Rows {
    let cells = |test: &Test| {
        let found = test.coefficient();
        [
            found.map_or("-".into(), |found| number(found.estimate)),
            found.map_or("-".into(), interval),
            format!("{:.2}", test.ratio.chi_squared),
            test.ratio.df.to_string(),
            p_value(test.ratio.p),
            format!("{:+.1}", test.with.aic() - test.without.aic()),
        ]
    };
    let header = [
        "feature",
        "estimate",
        "95% interval",
        "chi-squared",
        "df",
        "p",
        "change in AIC",
    ];
    let mut rows = Rows::new(header);
    for test in &model.tests {
        rows.add(&test.feature, cells(test));
    }
    rows
}

fn tests(page: &mut Page, model: &Fitted) -> Result<()> {
    let Some(first) = model.tests.first() else {
        return Ok(());
    };
    let added = model.tests.iter().filter_map(Test::coefficient);
    page.subheading("Does each feature add to central bias?")
        .paragraph(format!(
            "Each row is a likelihood-ratio test of two models, fitted by maximum likelihood to \
             the same rows: {} against {}, and so on. The p-values are not corrected for their \
             number. The further AIC falls, the better the feature.",
            first.with.formula, first.without.formula
        ))
        .table(test_rows(model).to_table())
        .figures([chart(
            &model.full,
            added,
            "Each feature beside central bias alone.",
        )?]);
    Ok(())
}

fn full_model(page: &mut Page, fit: &Fit) -> Result<()> {
    let likelihood = if fit.reml {
        "restricted log-likelihood"
    } else {
        "log-likelihood"
    };
    page.subheading("All terms together").paragraph(format!(
        "{}, of the {} family, on {} rows: {likelihood} {:.4}, AIC {:.1}, BIC {:.1}.",
        fit.formula,
        fit.family,
        fit.rows.len(),
        fit.loglik,
        fit.aic(),
        fit.bic()
    ));
    let statistic = if fit.family == Family::Gaussian {
        "t"
    } else {
        "z"
    };
    let fixed = fit.coefficients.iter().map(|found| {
        [
            found.name.clone(),
            number(found.estimate),
            number(found.se),
            interval(found),
            format!("{:.2}", found.statistic()),
            p_value(found.p),
        ]
    });
    let header = [
        "term",
        "estimate",
        "standard error",
        "95% interval",
        statistic,
        "p",
    ];
    page.table(Table::new(header).rows(fixed));
    let slopes = fit.coefficients.iter().filter(|f| f.name != INTERCEPT);
    let caption = "Each term with the others held constant. Central bias is a distance, so a \
                   preference for the centre is negative.";
    page.figures([chart(fit, slopes, caption)?]);
    page.table(random_effects(fit));
    Ok(())
}

fn random_effects(fit: &Fit) -> Table {
    let effects = fit.random.iter().flat_map(|term| {
        term.names.iter().enumerate().map(|(index, name)| {
            let levels = term.levels.len().to_string();
            [
                term.group.clone(),
                name.clone(),
                levels,
                number(term.sd(index)),
            ]
        })
    });
    let residual =
        (fit.sigma).map(|sd| ["residual".into(), String::new(), String::new(), number(sd)]);
    let table = Table::new(["random effect of", "on", "levels", "standard deviation"]);
    table.label_columns(2).rows(effects).rows(residual)
}

fn chart<'a>(
    fit: &Fit,
    coefficients: impl Iterator<Item = &'a Coefficient>,
    caption: &str,
) -> Result<Figure> {
    let axis = Axis::plain(match fit.family {
        Family::Binomial => "change in log odds",
        Family::Poisson => "change in log count",
        _ => "change in the response",
    });
    let rows = coefficients.map(|found| {
        let ends = found.interval(USUAL_LEVEL).into();
        (&found.name, Measured::new(found.estimate, Some(ends)))
    });
    let caption = format!(
        "{caption} Bars are Wald's 95% intervals. A term that ends in _C is in standard deviations."
    );
    Ok(Figure::plot(&CoefficientChart::new(axis, rows), caption)?)
}

fn number(value: f64) -> String {
    if value != 0.0 && value.abs() < 0.001 {
        format!("{value:.2e}")
    } else {
        format!("{value:.4}")
    }
}

fn interval(found: &Coefficient) -> String {
    let (low, high) = found.interval(USUAL_LEVEL);
    format!("{} to {}", number(low), number(high))
}

fn p_value(p: Option<f64>) -> String {
    match p {
        None => "-".into(),
        Some(p) if p < 2e-16 => "< 2e-16".into(),
        Some(p) => number(p),
    }
}
