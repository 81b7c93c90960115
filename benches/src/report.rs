//! The figures of a row, and their table.

use serde::Serialize;

use crate::row::{Row, Saving};

/// What one side of a row took.
#[derive(Serialize)]
pub struct Side {
    /// In each round.
    pub seconds: Vec<f64>,
    /// Bytes, over the life of the process.
    pub peak_memory: Option<u64>,
}

/// A row as `--json` prints it.
#[derive(Serialize)]
pub struct Measurement {
    name: String,
    peer: &'static str,
    /// The peer's time over ours: the median of the rounds.
    speedup: f64,
    /// The least and the greatest of the rounds.
    spread: [f64; 2],
    /// Our peak memory over the peer's.
    memory_ratio: Option<f64>,
    /// How far apart the two sides' results were, as a share of their size.
    difference: f64,
    /// The peer's quickest way of doing the work.
    variant: &'static str,
    #[serde(flatten)]
    pub saving: Option<Saving>,
    ours: Side,
    theirs: Side,
}

impl Measurement {
    pub fn new(
        row: &Row,
        variant: &'static str,
        ours: Side,
        theirs: Side,
        difference: f64,
    ) -> Self {
        let rounds = ours.seconds.iter().zip(&theirs.seconds);
        let mut ratios: Vec<f64> = rounds.map(|(ours, theirs)| theirs / ours).collect();
        ratios.sort_by(f64::total_cmp);
        let memories = ours.peak_memory.zip(theirs.peak_memory);
        Self {
            name: row.name.clone(),
            peer: row.peer,
            speedup: median(&ratios),
            spread: [ratios[0], ratios[ratios.len() - 1]],
            memory_ratio: memories.map(|(ours, theirs)| ours as f64 / theirs as f64),
            difference,
            variant,
            saving: None,
            ours,
            theirs,
        }
    }

    fn cells(&self) -> [String; COLUMNS.len()] {
        let time = |side: &Side| format!("{:.1}", median(&side.seconds) * 1e3);
        let memory = |side: &Side| {
            side.peak_memory
                .map_or("-".into(), |bytes| (bytes / 1_000_000).to_string())
        };
        [
            self.name.clone(),
            format!("{}, {}", self.peer, self.variant),
            time(&self.ours),
            time(&self.theirs),
            format!("{:.2}", self.speedup),
            format!("{:.2} to {:.2}", self.spread[0], self.spread[1]),
            memory(&self.ours),
            memory(&self.theirs),
            self.memory_ratio
                .map_or("-".into(), |ratio| format!("{ratio:.2}")),
            format!("{:.0e}", self.difference),
        ]
    }

    fn saving_cells(&self) -> Option<[String; SAVING_COLUMNS.len()]> {
        let saving = self.saving.as_ref()?;
        Some([
            self.name.clone(),
            format!("{:.2}", saving.ideal),
            format!("{:.2}", self.speedup),
            format!("{:.0}%", 100.0 * self.speedup / saving.ideal),
            format!("{:.2}", saving.own_speedup),
            format!("{:.0}%", 100.0 * saving.own_speedup / saving.ideal),
        ])
    }
}

const SAVING_COLUMNS: [&str; 6] = [
    "work",
    "ideal",
    "over the peer",
    "of ideal",
    "over our plain",
    "of ideal",
];

const COLUMNS: [&str; 10] = [
    "work",
    "peer",
    "our ms",
    "their ms",
    "speedup",
    "spread",
    "our MB",
    "their MB",
    "memory",
    "differ by",
];

pub fn table(rows: &[Measurement]) -> String {
    let times = markdown(COLUMNS, rows.iter().map(Measurement::cells));
    if rows.iter().all(|row| row.saving.is_none()) {
        return times;
    }
    let savings = rows.iter().filter_map(Measurement::saving_cells);
    format!("{times}\n{}", markdown(SAVING_COLUMNS, savings))
}

/// A Markdown table, aligned so that it also reads well in a terminal.
pub fn markdown<const N: usize>(
    columns: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let mut lines = vec![columns.map(String::from)];
    lines.extend(rows);
    let width = |column: usize| lines.iter().map(|line| line[column].len()).max();
    let widths: [usize; N] = std::array::from_fn(|column| width(column).unwrap_or(0));
    lines.insert(1, widths.map(|width| "-".repeat(width)));
    let print = |line: &[String; N]| {
        let cells = line
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("| {cell:width$} "));
        cells.collect::<String>() + "|\n"
    };
    lines.iter().map(print).collect()
}

/// The median of at least one value.
pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}
