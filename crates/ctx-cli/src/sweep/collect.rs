//! `ctx sweep collect`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_report::{Page, Table};
use ctx_sweep::{Collected, State, Sweep};
use serde_json::json;

use super::{Existing, status};
use crate::console::Console;
use crate::options::{Global, WrongCall};
use crate::outputs::protect_inputs;

/// The most rows of one table in the report.
const ROWS_SHOWN: usize = 1000;

#[derive(Args)]
pub struct Collect {
    #[command(flatten)]
    existing: Existing,
    /// The stage whose results make the table [default: the last]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
    /// The table [default: results.csv in the sweep's folder]
    #[arg(long, value_name = "CSV")]
    out: Option<PathBuf>,
    /// The page, which shows every stage [default: report.html there]
    #[arg(long, value_name = "HTML")]
    report: Option<PathBuf>,
}

impl Collect {
    pub fn run(&self, global: &Global, console: &Console) -> Result<()> {
        let sweep = self.existing.open(global)?;
        let (stages, states) = (sweep.stages(), status::states(&sweep)?);
        let stage = stages
            .iter()
            .rposition(|&name| self.stage.as_ref().is_none_or(|wanted| wanted == name));
        let stage =
            stage.ok_or_else(|| WrongCall(format!("--stage is one of {}", stages.join(", "))))?;
        let survey = sweep.survey();
        let tables = Vec::from_iter((0..stages.len()).map(|stage| survey.collect(stage)));
        let missing = sweep
            .cells()
            .zip(&states)
            .filter(|(at, state)| at.stage == stage && **state != State::Done)
            .count();
        anyhow::ensure!(
            !tables[stage].rows.is_empty(),
            "no cell of `{}` is done; see `ctx sweep status`",
            stages[stage]
        );
        console.warn_all((missing > 0).then(|| {
            format!(
                "{missing} cells of `{}` are not done, and are not in the table",
                stages[stage]
            )
        }));

        let out = self
            .out
            .clone()
            .unwrap_or(sweep.folder().join("results.csv"));
        let report = self
            .report
            .clone()
            .unwrap_or(sweep.folder().join("report.html"));
        let inputs = [self.existing.sweep.clone(), sweep.plan_path()];
        protect_inputs("--out", &out, &inputs)?;
        protect_inputs("--report", &report, &inputs)?;
        tables[stage].write(&out)?;
        page(&sweep, &states, &tables).write(&report)?;
        let (rows, out, report) = (&tables[stage].rows, out.display(), report.display());
        console.result(
            &json!({ "rows": rows, "missing": missing, "table": out.to_string(), "report": report.to_string() }),
            format_args!("{} rows of `{}`\ntable   {out}\nreport  {report}", rows.len(), stages[stage]),
        )
    }
}

fn page(sweep: &Sweep, states: &[State], tables: &[Collected]) -> Page {
    let mut page = Page::new("Sweep");
    page.paragraph(status::counts(sweep, states).join("; "));
    let unfinished = sweep
        .cells()
        .zip(states)
        .filter(|(_, state)| **state != State::Done);
    let unfinished = Vec::from_iter(unfinished.map(|(at, it)| {
        [
            sweep.name(at),
            it.described().0.into(),
            it.described().1.into(),
        ]
    }));
    if !unfinished.is_empty() {
        let listed = Table::new(["cell", "state", ""])
            .label_columns(3)
            .rows(unfinished.iter().take(ROWS_SHOWN));
        page.notices([format!(
            "{} cells are not done, and are in no table.",
            unfinished.len()
        )])
        .folded_table("Which", listed);
    }
    // The last stage is what was asked; those before it show how it came about.
    for (name, table) in sweep.stages().into_iter().zip(tables).rev() {
        let rounded = |(column, cell): (usize, String)| match cell.parse::<f64>() {
            Ok(number)
                if cell.len() > 8
                    && cell.contains('.')
                    && (column >= table.parameters || number.abs() > 1e-3) =>
            {
                format!("{number:.4}")
            }
            _ => cell,
        };
        let rows = table
            .texts()
            .take(ROWS_SHOWN)
            .map(|row| row.into_iter().enumerate().map(rounded));
        let (count, shown) = (table.rows.len(), table.rows.len().min(ROWS_SHOWN));
        page.heading(name).paragraph(format!("{shown} of {count} rows. `ctx sweep collect --stage {name}` writes them all, unrounded."));
        page.table(
            Table::new(&table.columns)
                .label_columns(table.parameters)
                .rows(rows),
        );
    }
    page
}
