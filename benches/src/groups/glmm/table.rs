//! The tables that the timed models are fitted to.

#[path = "../../../../crates/ctx-glmm/examples/study/simulation.rs"]
pub mod simulation;

use std::path::Path;

use anyhow::Result;
use ctx_glmm::{Column, Data, Formula};
use ctx_io::Limits;
use ctx_io::table::Table;

/// The columns that a formula uses, all of which must be numbers.
pub fn read(path: &Path, formula: &Formula) -> Result<Data> {
    let table = Table::read(path, &Limits::default())?;
    let mut data = Data::new();
    for variable in formula.variables() {
        let name = Formula::standardised(variable).unwrap_or(variable);
        let cells = table.numbers(table.header().require(name, None)?)?;
        data.insert(
            name,
            Column::numbers(cells.iter().map(|x| x.unwrap_or(f64::NAN))),
        )?;
    }
    Ok(data)
}
