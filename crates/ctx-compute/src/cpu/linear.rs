//! A linear layer, as a pointwise convolution over rows.
//!
//! With few rows, packing the weights would cost more than using them. The operands then change
//! places: the rows are packed, and the weights are read once, where they lie.

use burn::backend::flex::FlexTensor;
use burn::tensor::Shape;

use super::conv::Conv;
use super::deferred;
use super::finish::Finish;
use super::map::Map;
use super::view::Dims;
use super::weight_gradient::weight_gradient;
use super::windows::Windows;

const FEW_ROWS: usize = 64;

/// Weights `[outputs, inputs]`.
pub struct Linear(Conv);

impl Linear {
    pub fn new(weight: FlexTensor, constant: bool) -> Self {
        Self(Conv::pointwise(weight, constant))
    }

    fn swaps(&self, rows: usize) -> bool {
        rows <= FEW_ROWS && 2 * rows < self.0.outputs()
    }

    fn weight_rows(&self) -> Map {
        Map::from_rows(self.0.weight().clone())
    }

    pub fn forward(&self, input: &Map, finish: Finish<'_>) -> Map {
        let (rows, inputs) = (input.dims().pixels(), input.dims().channels);
        if !self.swaps(rows) {
            return self.0.forward(input.view(), finish);
        }
        let swapped = Conv::pointwise(input.clone().into_shape(Shape::new([rows, inputs])), false);
        finish.map(
            swapped
                .forward(self.weight_rows().view(), Finish::default())
                .transposed()
                .view(),
        )
    }

    pub fn input_gradient(&self, gradient: &Map, input: Dims) -> Map {
        if !self.swaps(input.pixels()) {
            return self.0.input_gradient(gradient.view(), input, None);
        }
        weight_gradient(
            &Windows::pointwise(self.weight_rows().view(), None),
            gradient.transposed().view(),
            1,
        )
    }

    /// It does not hold on to the weights, which the optimiser could then not update in place.
    pub fn weight_gradient(&self, input: Map, gradient: Map) -> FlexTensor {
        let shape = self.0.weight().layout().shape().clone();
        let held = input.dims().values() + gradient.dims().values();
        deferred::product(shape.clone(), held, move || {
            weight_gradient(&Windows::pointwise(input.view(), None), gradient.view(), 1)
                .into_shape(shape.clone())
        })
    }
}
