//! Numbers and tables as R prints them.

use std::fmt;

/// The legend under a table with [`stars`].
pub(super) const LEGEND: &str =
    "---\nSignif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1";

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Right,
}

/// A table that is built column by column.
#[derive(Default)]
pub(super) struct Table {
    lines: Vec<String>,
}

impl Table {
    pub fn column(&mut self, header: &str, align: Align, cells: impl IntoIterator<Item = String>) {
        let cells: Vec<_> = [header.to_owned()].into_iter().chain(cells).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max();
        let width = width.unwrap_or(0);
        self.lines.resize(cells.len(), String::new());
        for (line, cell) in self.lines.iter_mut().zip(cells) {
            let gap = " ".repeat(width - cell.chars().count());
            match align {
                Align::Left => line.extend([&cell, &gap, " "]),
                Align::Right => line.extend([&gap, &cell, " "]),
            }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.lines.iter().map(|line| line.trim_end()).collect();
        f.write_str(&lines.join("\n"))
    }
}

/// Numbers with the same decimals, enough to give each its significant `digits`; or in scientific
/// notation where that is shorter.
pub(super) fn aligned(values: impl IntoIterator<Item = f64>, digits: usize) -> Vec<String> {
    let values: Vec<_> = values.into_iter().collect();
    let magnitudes = (values.iter().filter(|&&x| x != 0.0)).map(|x| x.abs().log10().floor() as i32);
    let (least, most) = (
        magnitudes.clone().min().unwrap_or(0),
        magnitudes.max().unwrap_or(0),
    );
    let decimals = (digits as i32 - 1 - least).max(0) as usize;
    let is_long = most.max(0) as usize + decimals > digits + 5;
    let show = |&x: &f64| match is_long {
        true => scientific(x, digits),
        false => format!("{x:.decimals$}"),
    };
    values.iter().map(show).collect()
}

fn scientific(x: f64, digits: usize) -> String {
    let text = format!("{x:.*e}", digits - 1);
    match text.split_once('e') {
        Some((mantissa, exponent)) => match exponent.strip_prefix('-') {
            Some(exponent) => format!("{mantissa}e-{exponent:0>2}"),
            None => format!("{mantissa}e+{exponent:0>2}"),
        },
        None => text,
    }
}

pub(super) fn p_value(p: Option<f64>) -> String {
    match p {
        None => String::new(),
        Some(p) if p < 2e-16 => "< 2e-16".into(),
        Some(p) if p < 1e-4 => scientific(p, 3),
        Some(p) => aligned([p], 3).concat(),
    }
}

pub(super) fn stars(p: Option<f64>) -> String {
    let marks = [(0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, ".")];
    let mark = marks
        .iter()
        .find(|(limit, _)| p.is_some_and(|p| p < *limit));
    mark.map_or("", |(_, mark)| mark).into()
}
