//! The random effects' part of a model, η = … + ZΛu, and its matrix M = ΛᵀZᵀWZΛ + I.
//!
//! Rows with the same level of every grouping factor form a *cell*. They touch the same unknowns,
//! one per *slot* (an effect of a term), so Z is only a few dense columns and a table of cells.

mod cells;
mod system;

use std::ops::Range;

use faer::Mat;

use crate::algebra::{Graph, Pattern, lower_triangle, pack_lower, unpack_lower};
use crate::design::Design;
use crate::{Error, Options};
use cells::Cells;
pub(crate) use system::System;

/// One effect of one random term.
struct Slot {
    group: usize,
    /// Its place among the unknowns of each level.
    within: usize,
    /// Which of the distinct columns of Z it multiplies.
    column: usize,
}

/// A random term's place among the slots and in θ.
pub(crate) struct Block {
    pub slots: Range<usize>,
    pub theta: Range<usize>,
    pub levels: usize,
}

impl Block {
    pub fn size(&self) -> usize {
        self.slots.len()
    }

    /// Its lower triangular matrix T.
    pub fn unpack(&self, theta: &[f64]) -> Mat<f64> {
        unpack_lower(&theta[self.theta.clone()], self.size())
    }

    pub fn pack(&self, matrix: &Mat<f64>, theta: &mut [f64]) {
        theta[self.theta.clone()].copy_from_slice(&pack_lower(matrix));
    }
}

/// Z, and the shapes of Λ and M.
pub(crate) struct Effects {
    pub blocks: Vec<Block>,
    slots: Vec<Slot>,
    /// The row and column slot of each entry of θ.
    entries: Vec<(usize, usize)>,
    /// The nodes of each grouping factor's levels.
    nodes: Vec<Range<usize>>,
    cells: Cells,
    pattern: Pattern,
    /// For each cell, the unknown of each slot.
    unknowns: Vec<usize>,
    /// For each cell, where in M each pair of its slots is stored.
    positions: Vec<usize>,
}

impl Effects {
    pub fn new(design: &Design, options: &Options) -> Result<Self, Error> {
        let mut cells = Cells::new(design);
        let (mut blocks, mut slots, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        let mut sizes = vec![0; design.groups.len()];
        for term in &design.random {
            let (first_slot, first_entry, group) = (slots.len(), entries.len(), term.group);
            for column in term.effects.columns.iter() {
                slots.push(Slot {
                    group,
                    within: sizes[group],
                    column: cells.intern(column),
                });
                sizes[group] += 1;
            }
            let triangle = lower_triangle(term.effects.len());
            entries.extend(triangle.map(|(a, b)| (first_slot + a, first_slot + b)));
            blocks.push(Block {
                slots: first_slot..slots.len(),
                theta: first_entry..entries.len(),
                levels: design.groups[group].factor.levels.len(),
            });
        }
        let pairs = triangle_size(slots.len());
        let what = || format!("the products of {} random effects per row", slots.len());
        options.allow(pairs as f64 * cells.len().max(pairs) as f64, what)?;

        let (nodes, graph) = graph_of_levels(design, &cells, &sizes);
        let mut effects = Self {
            pattern: Pattern::new(graph, options)?,
            unknowns: Vec::with_capacity(cells.len() * slots.len()),
            positions: Vec::with_capacity(cells.len() * pairs),
            blocks,
            slots,
            entries,
            nodes,
            cells,
        };
        effects.locate_cells(design);
        Ok(effects)
    }

    fn locate_cells(&mut self, design: &Design) {
        for cell in 0..self.cells.len() {
            let row = self.cells.rows(cell).start;
            let level = |slot: &Slot| design.groups[slot.group].factor.codes[row] as usize;
            let unknowns: Vec<_> = (self.slots.iter())
                .map(|slot| self.level_starts(slot)[level(slot)] + slot.within)
                .collect();
            let position = |(a, b): (usize, usize)| self.pattern.position(unknowns[a], unknowns[b]);
            self.positions
                .extend(lower_triangle(unknowns.len()).map(position));
            self.unknowns.extend(unknowns);
        }
    }

    /// The length of u.
    pub fn len(&self) -> usize {
        self.pattern.unknowns()
    }

    pub fn theta_len(&self) -> usize {
        self.entries.len()
    }

    /// A term's part of `b`: for each level, a value per effect.
    pub fn by_level(&self, block: &Block, b: &[f64]) -> Vec<Vec<f64>> {
        let first = &self.slots[block.slots.start];
        let of_level = |start: &usize| b[start + first.within..][..block.size()].to_vec();
        self.level_starts(first).iter().map(of_level).collect()
    }

    /// Λu.
    pub fn lambda(&self, theta: &[f64], u: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.len()];
        self.for_each_entry(|entry, row, column| product[row] += theta[entry] * u[column]);
        product
    }

    /// Λᵀv.
    pub fn lambda_transposed(&self, theta: &[f64], v: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.len()];
        self.for_each_entry(|entry, row, column| product[column] += theta[entry] * v[row]);
        product
    }

    /// Adds to `gradient` that of `scale · vᵀΛu` with respect to θ.
    pub fn add_lambda_gradient(&self, scale: f64, v: &[f64], u: &[f64], gradient: &mut [f64]) {
        self.for_each_entry(|entry, row, column| gradient[entry] += scale * v[row] * u[column]);
    }

    /// Adds Zb to `total`.
    pub fn add_product(&self, b: &[f64], total: &mut [f64]) {
        let mut coefficients = vec![0.0; self.cells.len() * self.cells.width()];
        self.for_each_slot(|at, unknown| coefficients[at] += b[unknown]);
        self.cells.add_product(&coefficients, total);
    }

    /// Zᵀv.
    pub fn transpose_product(&self, v: &[f64]) -> Vec<f64> {
        let sums = self.cells.sums(v);
        let mut product = vec![0.0; self.len()];
        self.for_each_slot(|at, unknown| product[unknown] += sums[at]);
        product
    }

    fn level_starts(&self, slot: &Slot) -> &[usize] {
        &self.pattern.starts[self.nodes[slot.group].clone()]
    }

    /// Visits each nonzero of Λ, with its index in θ, its row and its column.
    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for (entry, &(a, b)) in self.entries.iter().enumerate() {
            let (a, b) = (&self.slots[a], &self.slots[b]);
            for start in self.level_starts(a) {
                visit(entry, start + a.within, start + b.within);
            }
        }
    }

    /// Visits each slot of each cell, with its index among all cells' columns, and its unknown.
    fn for_each_slot(&self, mut visit: impl FnMut(usize, usize)) {
        for cell in 0..self.cells.len() {
            let unknowns = &self.unknowns[cell * self.slots.len()..];
            for (slot, &unknown) in self.slots.iter().zip(unknowns) {
                visit(cell * self.cells.width() + slot.column, unknown);
            }
        }
    }
}

fn triangle_size(side: usize) -> usize {
    side * (side + 1) / 2
}

/// The nodes of each grouping factor, whose levels have `sizes` unknowns each, and their graph.
fn graph_of_levels(design: &Design, cells: &Cells, sizes: &[usize]) -> (Vec<Range<usize>>, Graph) {
    let (mut nodes, mut node_sizes) = (Vec::new(), Vec::new());
    for (group, &size) in design.groups.iter().zip(sizes) {
        let first = node_sizes.len();
        node_sizes.resize(first + group.factor.levels.len(), size);
        nodes.push(first..node_sizes.len());
    }
    let mut graph = Graph::new(node_sizes);
    for cell in 0..cells.len() {
        let row = cells.rows(cell).start;
        let levels: Vec<_> = (design.groups.iter().zip(&nodes))
            .map(|(group, nodes)| nodes.start as u32 + group.factor.codes[row])
            .collect();
        graph.join_all(&levels);
    }
    (nodes, graph)
}
