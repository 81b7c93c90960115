//! Hands a predictor table to the mixed models.

use anyhow::{Context, Result, bail};
use ctx_glmm::{Column, Data, Fit, Formula, LikelihoodRatio, Options};
use ctx_regions::{Addition, Cells, Distribution, ModelTerms, PredictorTable, Variable};

use super::wrong_call;
use crate::console::Console;

/// The models of one dependent variable.
pub struct Fitted {
    pub variable: Variable,
    /// With all fixed terms.
    pub full: Fit,
    pub tests: Vec<Test>,
}

/// Whether a feature adds to central bias.
pub struct Test {
    pub feature: String,
    pub without: Fit,
    pub with: Fit,
    pub ratio: LikelihoodRatio,
}

impl Test {
    /// The feature's coefficient, unless it was dropped for repeating central bias.
    pub fn coefficient(&self) -> Option<&ctx_glmm::Coefficient> {
        let mut added = self.with.coefficients.iter();
        added.find(|found| self.without.coefficient(&found.name).is_none())
    }
}

impl Fitted {
    /// What the fits have to say, each once.
    pub fn notices(&self) -> Vec<String> {
        let variable = self.variable.column();
        let said = Vec::from_iter(self.full.notices.iter().map(ToString::to_string));
        let mut notices = Vec::from_iter(said.iter().map(|text| format!("{variable}: {text}")));
        for Test {
            feature,
            without,
            with,
            ..
        } in &self.tests
        {
            for text in without
                .notices
                .iter()
                .chain(&with.notices)
                .map(ToString::to_string)
            {
                let notice = format!("{variable}, in the test of {feature}: {text}");
                if !said.contains(&text) && !notices.contains(&notice) {
                    notices.push(notice);
                }
            }
        }
        notices
    }
}

/// Fits each variable that has a model. `central` is the column of central bias.
pub fn fit_all(
    table: &PredictorTable,
    central: &str,
    terms: &ModelTerms,
    console: &Console,
) -> Result<Vec<Fitted>> {
    let mut fitted = Vec::new();
    for &variable in table.variables() {
        let Some(distribution) = variable.distribution() else {
            continue;
        };
        let fitter = Fitter {
            table,
            options: options(distribution)?,
            console,
        };
        let additions = table.additions(variable, central, terms)?;
        fitted.push(Fitted {
            variable,
            full: fitter.fit(&table.formula(variable, terms)?)?,
            tests: additions
                .iter()
                .map(|a| fitter.test(a))
                .collect::<Result<_>>()?,
        });
    }
    if fitted.is_empty() {
        return Err(wrong_call("`fixid` has no model; add another --dv-type"));
    }
    Ok(fitted)
}

fn options(distribution: Distribution) -> Result<Options> {
    Ok(Options::new(distribution.name().parse()?))
}

struct Fitter<'a> {
    table: &'a PredictorTable,
    options: Options,
    console: &'a Console,
}

impl Fitter<'_> {
    fn fit(&self, text: &str) -> Result<Fit> {
        let formula: Formula = text.parse()?;
        let (data, bar) = (self.data(&formula)?, self.console.progress("fitting"));
        let fit = ctx_glmm::fit(&formula, &data, &self.options, &|done, all| {
            bar.set(done, all)
        });
        fit.with_context(|| format!("cannot fit {text}"))
    }

    fn test(&self, addition: &Addition) -> Result<Test> {
        let formulas: [Formula; 2] = [addition.without.parse()?, addition.with.parse()?];
        let data = self.data(&formulas[1])?;
        let bar = self
            .console
            .progress(format!("testing {}", addition.feature));
        let progress = |done, all| bar.set(done, all);
        let compared = ctx_glmm::compare(&formulas, &data, &self.options, &progress);
        let mut compared = compared.with_context(|| format!("cannot fit {}", addition.with))?;
        let (Ok([without, with]), Some(ratio)) =
            (<[Fit; 2]>::try_from(compared.fits), compared.tests.pop())
        else {
            bail!("two models must give two fits and a test");
        };
        Ok(Test {
            feature: addition.feature.clone(),
            without,
            with,
            ratio,
        })
    }

    /// The columns that a formula uses, in their own right or standardised.
    fn data(&self, formula: &Formula) -> Result<Data> {
        let (mut data, used) = (Data::new(), formula.variables());
        for name in self.table.header() {
            if !used
                .iter()
                .any(|used| *used == name || used.strip_suffix("_C") == Some(name))
            {
                continue;
            }
            match self.table.column(name) {
                Some(Cells::Labels(all)) => {
                    data.insert(name, Column::factor(all.into_iter().map(Some)))?
                }
                Some(Cells::Numbers(all)) => data.insert(name, Column::numbers(all))?,
                None => {}
            }
        }
        Ok(data)
    }
}
