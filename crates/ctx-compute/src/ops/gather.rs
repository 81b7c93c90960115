//! Layers on scattered points, whose neighbours are listed and not implied by a grid.

use std::fmt;
use std::sync::{Arc, OnceLock};

use burn::backend::flex::{FlexTensor, Layout};
use burn::tensor::{Device, IndexingUpdateOp, Int, Shape, Tensor, TensorData};

use crate::cpu::gather::Sparse;
use crate::cpu::map::{contiguous, values, vector};
use crate::cpu::parallel::in_pool;
use crate::tape::{Tape, has_kernels};

/// Which input points each output point draws on, and with what weights. Clones share the lists.
#[derive(Clone)]
pub struct Gather(Arc<Lists>);

struct Lists {
    by_output: Sparse,
    /// Only a gradient needs it.
    by_input: OnceLock<Sparse>,
}

impl Gather {
    /// From `(output, input, weight)` in any order.
    ///
    /// # Panics
    /// If there are no inputs or no outputs, or a point is out of range.
    pub fn new([inputs, outputs]: [usize; 2], links: &[(u32, u32, f32)]) -> Self {
        assert!(inputs > 0 && outputs > 0, "there are no points");
        let entries =
            (links.iter()).map(|&(to, from, weight)| (to as usize, from as usize, weight));
        Self(Arc::new(Lists {
            by_output: Sparse::new([outputs, inputs], entries),
            by_input: OnceLock::new(),
        }))
    }

    /// The number of input points.
    pub fn inputs(&self) -> usize {
        self.0.by_output.columns
    }

    /// The number of output points.
    pub fn outputs(&self) -> usize {
        self.0.by_output.rows()
    }

    /// Weighted sums: `[batch, inputs, channels]` to `[batch, outputs, channels]`.
    ///
    /// # Panics
    /// If the input has another number of points.
    pub fn sum(&self, input: Tensor<3>) -> Tensor<3> {
        let [from, to] = self.shapes(&input);
        if !has_kernels(&input) {
            return self.stock_sum(input);
        }
        let (mut tape, lists) = (Tape::default(), Arc::clone(&self.0));
        let (input, slot) = tape.take(input);
        let input = contiguous(input);
        let sums = in_pool(|| lists.by_output.times(values(&input), from[2]));
        tape.finish(shaped(sums, to), move |gradient, handout| {
            handout.give(slot, || {
                let by_input = lists.by_input.get_or_init(|| lists.by_output.transposed());
                shaped(by_input.times(values(&contiguous(gradient)), from[2]), from)
            });
        })
    }

    /// Maxima, without the weights: `[batch, inputs, channels]` to `[batch, outputs, channels]`.
    ///
    /// # Panics
    /// If the input has another number of points, or an output has no inputs.
    pub fn max(&self, input: Tensor<3>) -> Tensor<3> {
        let [from, to] = self.shapes(&input);
        let is_fed = |output| !self.0.by_output.row(output).is_empty();
        assert!((0..to[1]).all(is_fed), "an output has no inputs");
        if !has_kernels(&input) {
            return self.stock_max(input);
        }
        let (mut tape, lists) = (Tape::default(), Arc::clone(&self.0));
        let (input, slot) = tape.take(input);
        let input = contiguous(input);
        let (maxima, winners) = in_pool(|| lists.by_output.maxima(values(&input), from[2]));
        tape.finish(shaped(maxima, to), move |gradient, handout| {
            handout.give(slot, || {
                let (gradient, lists) = (contiguous(gradient), &lists.by_output);
                shaped(lists.to_winners(values(&gradient), &winners, from[2]), from)
            });
        })
    }

    fn shapes(&self, input: &Tensor<3>) -> [[usize; 3]; 2] {
        let [batch, points, channels] = input.dims();
        assert_eq!(points, self.inputs(), "the input has other points");
        [points, self.outputs()].map(|points| [batch, points, channels])
    }

    pub(super) fn stock_sum(&self, input: Tensor<3>) -> Tensor<3> {
        let (device, entries) = (input.device(), self.0.by_output.entries());
        let sums = Tensor::zeros(self.shapes(&input)[1], &device);
        let weights = Vec::from_iter(entries.clone().map(|(.., weight)| weight));
        let shape = [1, weights.len(), 1];
        let terms = input.select(1, indices(entries.clone().map(|link| link.1), &device))
            * Tensor::from_data(TensorData::new(weights, shape), &device);
        let outputs = indices(entries.map(|link| link.0), &device);
        sums.select_assign(1, outputs, terms, IndexingUpdateOp::Add)
    }

    pub(super) fn stock_max(&self, input: Tensor<3>) -> Tensor<3> {
        let [batch, outputs, channels] = self.shapes(&input)[1];
        let rows = (0..outputs).map(|output| self.0.by_output.row(output));
        let width = rows.clone().map(<[_]>::len).max().unwrap_or(1);
        // A short list is filled by repeating it, which changes no maximum.
        let filled = rows.flat_map(|row| row.iter().cycle().take(width));
        let filled = indices(filled.map(|term| term.0 as usize), &input.device());
        let lists = (input.select(1, filled)).reshape([batch, outputs, width, channels]);
        lists.max_dim(2).reshape([batch, outputs, channels])
    }
}

impl fmt::Debug for Gather {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Gather({} to {})", self.inputs(), self.outputs())
    }
}

pub(super) fn indices(indices: impl Iterator<Item = usize>, device: &Device) -> Tensor<1, Int> {
    let indices = Vec::from_iter(indices.map(|index| index as i32));
    let shape = [indices.len()];
    Tensor::from_data(TensorData::new(indices, shape), device)
}

pub(super) fn shaped<const D: usize>(values: Vec<f32>, dims: [usize; D]) -> FlexTensor {
    vector(values).with_layout(Layout::contiguous(Shape::new(dims)))
}
