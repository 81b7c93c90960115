//! From a table's cells to a model's numbers and categories.

use anyhow::bail;
use ctx_glmm::{Column, Data, Formula};
use ctx_io::table::Table;

use crate::console::Console;

/// The columns that the formulas use. Those named in `factors` are categories.
pub fn read(
    table: &Table,
    formulas: &[Formula],
    factors: &[String],
    console: &Console,
) -> anyhow::Result<Data> {
    let header = table.header();
    let declared = factors
        .iter()
        .map(|name| header.require(name.trim(), Some("--factors")));
    let declared = declared.collect::<Result<Vec<_>, _>>()?;
    let mut data = Data::new();
    for variable in Formula::variables_of(formulas) {
        let name = Formula::standardised(variable)
            .filter(|plain| header.find(variable).is_none() && header.find(plain).is_some())
            .unwrap_or(variable);
        let column = header.require(name, Some("--formula"))?;
        let is_factor = declared.contains(&column) || Formula::is_categorical(formulas, name);
        let values = match is_factor {
            true => labels(table, column),
            false => as_it_looks(table, column, name, console)?,
        };
        data.insert(name, values)?;
    }
    Ok(data)
}

fn labels(table: &Table, column: usize) -> Column {
    Column::factor(table.rows().map(|row| row.value(column)))
}

/// Numbers if every cell is one, and categories if most are text. A stray word among numbers is an
/// error: R would quietly make each number a level.
fn as_it_looks(
    table: &Table,
    column: usize,
    name: &str,
    console: &Console,
) -> anyhow::Result<Column> {
    let fault = match table.numbers(column) {
        Ok(numbers) => {
            return Ok(Column::numbers(
                numbers.iter().map(|x| x.unwrap_or(f64::NAN)),
            ));
        }
        Err(fault) => fault,
    };
    let cells = table.rows().filter_map(|row| row.value(column));
    let numeric = cells.clone().filter(|cell| looks_numeric(cell)).count();
    if 2 * numeric >= cells.count() {
        bail!(
            "{fault}. Correct it or write NA; if the column holds categories, add --factors {name}"
        );
    }
    if numeric > 0 {
        console.warn(format_args!(
            "{fault}, so `{name}` is read as categories, though {numeric} of its cells are numbers; \
             --factors {name} confirms that"
        ));
    }
    Ok(labels(table, column))
}

/// A number, or what a spreadsheet shows for one, such as `1,250.5` or `12%`.
fn looks_numeric(cell: &str) -> bool {
    let digits = cell.replace([',', '.', ' ', '%', '−'], "");
    digits.parse::<f64>().is_ok()
}
