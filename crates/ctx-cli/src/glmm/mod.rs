//! `ctx glmm`.

pub mod columns;
pub mod output;

use std::path::PathBuf;

use anyhow::{anyhow, bail};
use clap::{Args, Subcommand};
use ctx_glmm::{Data, Family, Formula, Options, Progress};
use ctx_io::table::Table;

use crate::console::Console;
use crate::options::{Global, WrongCall};
use crate::outputs::{check_distinct, protect_inputs_from_all};

#[derive(Subcommand)]
pub enum Command {
    /// Fit a mixed model to a table, and print lme4's summary
    #[command(
        after_help = "Example:\n  ctx glmm fit table.csv.gz --family binomial \\\n    \
                            --formula 'dvFix ~ fCentr_C + (1 | subject) + (1 | imageid)'"
    )]
    Fit(Box<Fit>),
    /// Test models against each other by their likelihood ratios
    #[command(
        after_help = "Example:\n  ctx glmm compare table.csv.gz --family binomial \\\n    \
                      --formula 'dvFix ~ fCentr_C + (1 | imageid)' \\\n    \
                      --formula 'dvFix ~ fCentr_C + fLumin_C + (1 | imageid)'\n\n\
                      All are fitted by maximum likelihood, to the rows that all can use."
    )]
    Compare(Compare),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Fit(fit) => fit.run(global, console),
            Self::Compare(compare) => compare.run(global, console),
        }
    }
}

/// What both commands fit their models to.
#[derive(Args)]
struct Source {
    /// A table with a row per observation
    table: PathBuf,
    /// The distribution of the response: binomial, poisson or gaussian
    #[arg(long)]
    family: Family,
    /// Columns whose numbers are categories; text and grouping factors always are
    #[arg(long, value_name = "A,B", value_delimiter = ',', alias = "factor")]
    factors: Vec<String>,
}

impl Source {
    /// Reads the columns of `formulas` and does `work` on them. Also gives the table.
    fn analyse<T>(
        &self,
        formulas: &[Formula],
        global: &Global,
        console: &Console,
        work: impl FnOnce(&Data, Options, Progress) -> Result<T, ctx_glmm::Error>,
    ) -> anyhow::Result<(T, Table)> {
        let table = Table::read(&self.table, &global.limits())?;
        console.warn_all(table.warnings());
        let data = columns::read(&table, formulas, &self.factors, console)?;
        let mut options = Options::new(self.family);
        options.max_bytes = global.limits().max_bytes;
        let bar = console.progress("fitting");
        let file = self.table.display();
        match work(&data, options, &|done, total| bar.set(done, total)) {
            Ok(result) => Ok((result, table)),
            Err(error @ ctx_glmm::Error::Value { row, .. }) => Err(anyhow!(
                "{file}: line {}: {error}",
                table.row(row - 1).line()
            )),
            Err(error) => Err(anyhow!("{file}: {error}")),
        }
    }
}

#[derive(Args)]
pub struct Fit {
    /// The model, as lme4 writes it; x_C is the column x standardised
    #[arg(long)]
    formula: Formula,
    #[command(flatten)]
    source: Source,
    /// Fit a linear model by maximum likelihood
    #[arg(long)]
    ml: bool,
    /// Fit a linear model by REML, which is the default
    #[arg(long, conflicts_with = "ml")]
    reml: bool,
    /// The level of the Wald intervals in --json and --coefficients
    #[arg(long, default_value_t = output::USUAL_LEVEL, value_parser = confidence_level)]
    level: f64,
    /// Write the fixed effects, with their tests and intervals
    #[arg(long, value_name = "CSV")]
    coefficients: Option<PathBuf>,
    /// Write the conditional modes of the random effects
    #[arg(long, value_name = "CSV")]
    modes: Option<PathBuf>,
    /// Write each row that was used, with its fitted value and scaled residual
    #[arg(long, value_name = "CSV")]
    fitted: Option<PathBuf>,
}

impl Fit {
    fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        self.check_call()?;
        let formulas = std::slice::from_ref(&self.formula);
        let work = |data: &Data, mut options: Options, progress: Progress| {
            options.reml = !self.ml;
            ctx_glmm::fit(&self.formula, data, &options, progress)
        };
        let (fit, table) = self.source.analyse(formulas, global, console, work)?;
        console.warn_all(&fit.notices);
        if let Some(path) = &self.coefficients {
            output::write_coefficients(path, &fit, self.level)?;
        }
        if let Some(path) = &self.modes {
            output::write_modes(path, &fit)?;
        }
        if let Some(path) = &self.fitted {
            output::write_fitted(path, &fit, &table)?;
        }
        console.result(&output::fit_json(&fit, self.level), &fit)
    }

    fn check_call(&self) -> anyhow::Result<()> {
        if self.reml && self.source.family != Family::Gaussian {
            bail!(WrongCall("--reml needs --family gaussian".into()));
        }
        let outputs = [
            ("--coefficients", &self.coefficients),
            ("--modes", &self.modes),
            ("--fitted", &self.fitted),
        ];
        check_distinct(outputs)?;
        for (flag, path) in outputs {
            protect_inputs_from_all(flag, path, [&self.source.table])?;
        }
        Ok(())
    }
}

fn confidence_level(text: &str) -> Result<f64, &'static str> {
    let level = text
        .parse()
        .ok()
        .filter(|&level| 0.0 < level && level < 1.0);
    level.ok_or("give a number between 0 and 1, such as 0.95")
}

#[derive(Args)]
pub struct Compare {
    /// A model, as lme4 writes it; give two or more
    #[arg(long = "formula", value_name = "FORMULA", required = true)]
    formulas: Vec<Formula>,
    #[command(flatten)]
    source: Source,
}

impl Compare {
    fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        if self.formulas.len() < 2 {
            bail!(WrongCall(
                "give --formula once for each of two or more models".into()
            ));
        }
        let work = |data: &Data, options: Options, progress: Progress| {
            ctx_glmm::compare(&self.formulas, data, &options, progress)
        };
        let (comparison, _) = self.source.analyse(&self.formulas, global, console, work)?;
        console.warn_all(comparison.warnings());
        console.result(&output::comparison_json(&comparison), &comparison)
    }
}
