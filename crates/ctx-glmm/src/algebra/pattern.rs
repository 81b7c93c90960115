//! Where the numbers of a sparse Cholesky factor are stored.

use std::ops::Range;

use super::Graph;
use crate::{Error, Options};

/// The factor's columns in panels, each a dense matrix of the rows that are not zero.
pub(crate) struct Pattern {
    pub(super) panels: Vec<Panel>,
    panel_of: Vec<usize>,
    /// The first unknown of each node.
    pub starts: Vec<usize>,
}

/// Adjacent columns, stored column by column: their own square block, then the rows `below`.
pub(super) struct Panel {
    pub columns: Range<usize>,
    pub below: Vec<usize>,
    pub storage: Range<usize>,
    targets: Vec<Target>,
}

/// A later panel whose columns include some of a panel's rows.
struct Target {
    /// Those rows, as indices into `below`.
    columns: Range<usize>,
    /// Where these and all later rows of `below` lie in the target.
    rows: Vec<usize>,
    offset: usize,
    height: usize,
}

impl Pattern {
    pub fn new(mut graph: Graph, options: &Options) -> Result<Self, Error> {
        let max_edges = usize::try_from(options.max_bytes / 8).unwrap_or(usize::MAX);
        let batches = graph.batches(max_edges);
        let mut starts = vec![0; graph.sizes.len()];
        let mut panel_of = Vec::new();
        let mut stored = 0.0;
        for (index, batch) in batches.iter().enumerate() {
            for &node in &batch.nodes {
                starts[node as usize] = panel_of.len();
                panel_of.resize(panel_of.len() + graph.sizes[node as usize], index);
            }
            let width = graph.size_of(&batch.nodes) as f64;
            stored += width * (width + graph.size_of(&batch.touched) as f64);
        }
        let what = || format!("the matrix of {} crossed random effects", panel_of.len());
        options.allow(stored, what)?;

        let unknowns = |&node: &u32| {
            let start = starts[node as usize];
            start..start + graph.sizes[node as usize]
        };
        let mut panels: Vec<Panel> = Vec::new();
        for batch in &batches {
            let (first, width) = (starts[batch.nodes[0] as usize], graph.size_of(&batch.nodes));
            let mut below: Vec<_> = batch.touched.iter().flat_map(unknowns).collect();
            below.sort_unstable();
            let offset = panels.last().map_or(0, |panel| panel.storage.end);
            panels.push(Panel {
                columns: first..first + width,
                storage: offset..offset + width * (width + below.len()),
                below,
                targets: Vec::new(),
            });
        }
        let mut pattern = Self {
            panels,
            panel_of,
            starts,
        };
        for index in 0..pattern.panels.len() {
            pattern.panels[index].targets = pattern.targets(&pattern.panels[index].below);
        }
        Ok(pattern)
    }

    pub fn unknowns(&self) -> usize {
        self.panel_of.len()
    }

    pub(super) fn stored(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.storage.end)
    }

    /// Where the entry of two unknowns is stored. Their nodes must be the same or joined.
    pub fn position(&self, a: usize, b: usize) -> usize {
        let (row, column) = (a.max(b), a.min(b));
        let panel = &self.panels[self.panel_of[column]];
        panel.storage.start + panel.local(column) * panel.height() + panel.local(row)
    }

    fn targets(&self, below: &[usize]) -> Vec<Target> {
        let mut first = 0;
        let target = |run: &[usize]| {
            let panel = &self.panels[self.panel_of[run[0]]];
            let columns = first..first + run.len();
            first = columns.end;
            Target {
                rows: (below[columns.start..].iter().map(|&row| panel.local(row))).collect(),
                columns,
                offset: panel.storage.start,
                height: panel.height(),
            }
        };
        let runs = below.chunk_by(|&a, &b| self.panel_of[a] == self.panel_of[b]);
        runs.map(target).collect()
    }
}

impl Panel {
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn height(&self) -> usize {
        self.width() + self.below.len()
    }

    fn local(&self, row: usize) -> usize {
        if self.columns.contains(&row) {
            return row - self.columns.start;
        }
        let found = self.below.binary_search(&row);
        self.width() + found.expect("elimination joins all the rows of a panel")
    }

    /// For each row `j` of `below`: `j`, where its column is stored in a later panel, and the
    /// places in that column of the rows from `j` on.
    pub fn later_columns(&self) -> impl Iterator<Item = (usize, usize, &[usize])> {
        self.targets.iter().flat_map(|target| {
            target.columns.clone().enumerate().map(move |(index, j)| {
                let rows = &target.rows[index..];
                (j, target.offset + rows[0] * target.height, rows)
            })
        })
    }
}
