//! Tables of text, which the terminal and a report both show.

use ctx_data::stats::TTest;

pub const NONE: &str = "-";

/// A longer cell sticks out, and the others are not padded to it.
const WIDEST_COLUMN: usize = 200;

/// Rows of text, of which the first is the header and each begins with its label.
pub struct Rows(pub Vec<Vec<String>>);

impl Rows {
    pub fn new(header: impl IntoIterator<Item: Into<String>>) -> Self {
        Self(vec![header.into_iter().map(Into::into).collect()])
    }

    pub fn add(&mut self, label: impl Into<String>, cells: impl IntoIterator<Item = String>) {
        self.0
            .push([label.into()].into_iter().chain(cells).collect());
    }

    pub fn has_data(&self) -> bool {
        self.0.len() > 1
    }

    pub fn to_table(&self) -> ctx_report::Table {
        ctx_report::Table::new(&self.0[0]).rows(&self.0[1..])
    }

    /// In columns, with the labels to the left and the rest to the right.
    pub fn to_text(&self) -> String {
        let width = |column: usize| {
            let cells = self.0.iter().filter_map(|row| row.get(column));
            let widest = cells.map(|cell| cell.chars().count()).max();
            widest.unwrap_or(0).min(WIDEST_COLUMN)
        };
        let columns = self.0.iter().map(Vec::len).max().unwrap_or(0);
        let widths = Vec::from_iter((0..columns).map(width));
        let pad = |(column, cell): (usize, &String)| match (column, widths[column]) {
            (0, width) => format!("{cell:<width$}"),
            (_, width) => format!("  {cell:>width$}"),
        };
        let line = |row: &Vec<String>| String::from_iter(row.iter().enumerate().map(pad));
        Vec::from_iter(self.0.iter().map(|row| line(row).trim_end().to_owned())).join("\n")
    }
}

/// The tables that have data, with a blank line before each.
pub fn as_text(tables: impl IntoIterator<Item = Rows>) -> String {
    let tables = tables.into_iter().filter(Rows::has_data);
    tables
        .map(|rows| format!("\n\n{}", rows.to_text()))
        .collect()
}

pub fn percent(share: Option<f64>) -> String {
    share.map_or(NONE.into(), |share| format!("{:.1}%", 100.0 * share))
}

pub fn decimal(value: Option<f64>, places: usize) -> String {
    value.map_or(NONE.into(), |value| format!("{value:.places$}"))
}

pub fn with_interval(
    value: f64,
    interval: Option<[f64; 2]>,
    write: impl Fn(f64) -> String,
) -> String {
    match interval {
        Some([low, high]) => format!("{} [{}, {}]", write(value), write(low), write(high)),
        None => write(value),
    }
}

pub fn t_test(test: Option<TTest>) -> String {
    test.map_or(NONE.into(), |TTest { t, df, p, .. }| match p {
        ..0.001 => format!("t({df}) = {t:.2}, p < 0.001"),
        _ => format!("t({df}) = {t:.2}, p = {p:.3}"),
    })
}
