//! `ctx regions analyse`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_io::atomic;
use ctx_io::table::{free_text, write_csv};
use ctx_regions::Variable;
use serde_json::{Value, json};

use super::fitting::{Fitted, Test, fit_all};
use super::opener::Opener;
use super::report;
use super::settings::{ConfigFlag, Settings, as_setting};
use super::table::{Study, script_beside};
use super::wrong_call;
use crate::console::Console;
use crate::glmm::output::{USUAL_LEVEL, fit_json, write_coefficients};
use crate::options::Global;
use crate::outputs::check_unused;
use crate::runs::dated_folder;

const TABLE: &str = "predictors.csv.gz";

#[derive(Args)]
#[command(mut_args(as_setting), mut_arg("compare", |arg| arg.hide(true)))]
#[command(mut_arg("compare_labels", |arg| arg.hide(true)))]
pub struct Analyse {
    /// The folder for the table, the results and the report [default: analysis/YYYY-MM-DD_HHMM]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// Images that the report shows
    #[arg(long, value_name = "N", default_value_t = 6)]
    pictures: usize,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    settings: Settings,
}

impl Analyse {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let mut settings = self.config.under(self.settings, global)?;
        let folder = self.outdir.unwrap_or_else(|| dated_folder("analysis"));
        check(&settings)?;
        let [report, record] = check_unused(&folder, ["report.html", "settings.toml"])?;
        let central = settings.features.ensure_central();
        let format = settings.table.format()?;
        let opener = &mut Opener::new(&self.config, global, console);
        let study = Study::open(&settings, opener)?;

        let (table, tests) = (folder.join(TABLE), folder.join("tests.csv"));
        let coefficients =
            |variable: &Variable| folder.join(format!("coefficients_{variable}.csv"));
        let outputs = study.table.variables().iter().map(coefficients);
        let others = [script_beside(&table), table.clone(), tests.clone()];
        opener.protect("--outdir", outputs.chain(others))?;
        let script = study
            .table
            .r_script(&table, format, &settings.model.script(true))?;
        study.table.write(&table, format)?;
        atomic::write(script_beside(&table), script)?;

        let central = &study.table.feature_labels()[central];
        let models = fit_all(&study.table, central, &settings.model.terms(), console)?;
        console.warn_all(models.iter().flat_map(Fitted::notices));
        for Fitted { variable, full, .. } in &models {
            write_coefficients(&coefficients(variable), full, USUAL_LEVEL)?;
        }
        write_tests(&tests, &models)?;
        report::page(&study, &models, &opener.warnings, self.pictures)?.write(&report)?;
        atomic::write(record, settings.to_toml()?)?;

        let data = json!({
            "rows": study.table.rows(), "trials": study.table.trials(),
            "images": study.table.imageids().len(),
            "models": Value::from_iter(models.iter().map(model_json)),
            "outdir": folder.display().to_string(), "table": table.display().to_string(),
            "report": report.display().to_string(),
        });
        let summaries: String = models.iter().map(summary).collect();
        let (table, report) = (table.display(), report.display());
        console.result(
            &data,
            format_args!("{summaries}table   {table}\nreport  {report}"),
        )
    }
}

fn check(settings: &Settings) -> Result<()> {
    let terms = settings.model.terms();
    if settings.features.has_comparisons() {
        return Err(wrong_call(
            "--compare repeats every trial, which would overstate the tests; list those features \
             under --features, or use `ctx regions table`",
        ));
    }
    if terms.center != terms.scale {
        return Err(wrong_call(
            "here --center and --scale must be both true or both false",
        ));
    }
    Ok(())
}

fn model_json(model: &Fitted) -> Value {
    let test = |test: &Test| {
        json!({
            "feature": test.feature, "chi_squared": test.ratio.chi_squared,
            "df": test.ratio.df, "p": test.ratio.p,
            "beta": test.coefficient().map(|found| found.estimate),
            "se": test.coefficient().map(|found| found.se),
            "loglik_without": test.without.loglik, "loglik_with": test.with.loglik,
        })
    };
    let mut data = fit_json(&model.full, USUAL_LEVEL);
    data["variable"] = json!(model.variable);
    data["tests"] = model.tests.iter().map(test).collect();
    data
}

fn summary(model: &Fitted) -> String {
    let (fit, tests) = (model.full.to_string(), report::test_rows(model));
    let mut text = format!("{}\n\n", fit.trim_end());
    if tests.has_data() {
        text += &format!(
            "Does each feature add to central bias?\n{}\n\n",
            tests.to_text()
        );
    }
    text
}

fn cell(number: Option<f64>) -> String {
    number
        .map(|number| format!("{number:?}"))
        .unwrap_or_default()
}

fn write_tests(path: &Path, models: &[Fitted]) -> Result<()> {
    let rows = models.iter().flat_map(|model| {
        model.tests.iter().map(|test| {
            [
                model.variable.column().into(),
                free_text(&test.feature).into_owned(),
                cell(test.coefficient().map(|found| found.estimate)),
                cell(test.coefficient().map(|found| found.se)),
                cell(Some(test.without.loglik)),
                cell(Some(test.with.loglik)),
                cell(Some(test.ratio.chi_squared)),
                test.ratio.df.to_string(),
                cell(test.ratio.p),
            ]
        })
    });
    let header = "variable,feature,estimate,se,loglik_without,loglik_with,chi_squared,df,p";
    Ok(write_csv(path, header.split(','), rows)?)
}
