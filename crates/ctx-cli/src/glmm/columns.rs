//! From a table's cells to a model's numbers and categories.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use anyhow::bail;
use ctx_glmm::{Column, Data, Formula};
use ctx_io::ids;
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
        let is_declared = declared.contains(&column);
        let values = if is_declared || Formula::is_categorical(formulas, name) {
            let levels = Levels::of(table, column);
            console.warn_all(levels.stray().filter(|_| !is_declared));
            levels.into_column(console)
        } else {
            as_it_looks(table, column, name, console)?
        };
        data.insert(name, values)?;
    }
    Ok(data)
}

/// The different cells of a column of categories.
struct Levels<'a> {
    table: &'a Table,
    column: usize,
    texts: BTreeSet<&'a str>,
}

impl<'a> Levels<'a> {
    fn of(table: &'a Table, column: usize) -> Self {
        let (mut texts, mut last) = (BTreeSet::new(), None);
        let cells = table.rows().filter_map(|row| row.value(column));
        // Cells mostly come in runs, which need one look.
        texts.extend(cells.filter(|&cell| last.replace(cell) != Some(cell)));
        Self {
            table,
            column,
            texts,
        }
    }

    fn words(&self) -> impl Iterator<Item = &'a str> {
        let is_word = |text: &&str| !text.replace(',', ".").parse().is_ok_and(f64::is_finite);
        self.texts.iter().copied().filter(is_word)
    }

    fn warning(&self, reason: &str) -> String {
        let header = self.table.header();
        let (file, name) = (header.path().display(), &header.names()[self.column]);
        format!("{file}: in `{name}`, {reason}")
    }

    /// A warning of one word among numbers, such as a spreadsheet's `#DIV/0!`.
    fn stray(&self) -> Option<String> {
        let words = Vec::from_iter(self.words());
        (words.len() == 1 && self.texts.len() > 2).then(|| {
            let reason = format!("`{}` is a level, though the others are numbers", words[0]);
            self.warning(&reason) + "; --factors confirms that"
        })
    }

    /// A warning of two levels that are probably meant as one.
    fn twins(&self) -> Option<String> {
        let mut seen = HashMap::new();
        self.texts.iter().find_map(|&text| {
            let one = seen.insert(text.strip_suffix(".0").unwrap_or(text).to_lowercase(), text)?;
            Some(self.warning(&format!("`{one}` and `{text}` are two levels")))
        })
    }

    /// Decimal commas become points, since levels are sorted as numbers if they are such.
    fn into_column(self, console: &Console) -> Column {
        console.warn_all(self.twins());
        let are_numbers = self.words().next().is_none();
        Column::factor(self.table.rows().map(|row| match row.value(self.column)? {
            cell if are_numbers && cell.contains(',') => Some(Cow::Owned(cell.replace(',', "."))),
            cell if cell.is_ascii() => Some(Cow::Borrowed(cell)),
            cell => Some(ids::composed(cell)),
        }))
    }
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
    if 2 * numeric >= cells.clone().count() {
        bail!(
            "{fault}. Correct it or write NA; if the column holds categories, add --factors {name}"
        );
    }
    if numeric > 0 {
        console.warn(format_args!(
            "{fault}, so `{name}` is read as categories, though {numeric} of its cells are numbers; \
             --factors {name} confirms that"
        ));
    } else if cells.clone().all(has_unit) {
        console.warn(format_args!(
            "{fault}, so `{name}` is read as categories; take the units out of its cells, \
             or confirm that with --factors {name}"
        ));
    }
    Ok(Levels::of(table, column).into_column(console))
}

/// A number, or what a spreadsheet shows for one, such as `1,250.5` or `12%`.
fn looks_numeric(cell: &str) -> bool {
    let digits = cell.replace([',', '.', ' ', '\u{A0}', '\u{202F}', '\'', '%', '−'], "");
    digits.parse::<f64>().is_ok()
}

/// Such as `350 ms`, `12°` or `$5`.
fn has_unit(cell: &str) -> bool {
    let is_sign = |letter: char| !letter.is_alphanumeric();
    (cell.trim_start_matches(is_sign)).starts_with(|letter: char| letter.is_ascii_digit())
}
