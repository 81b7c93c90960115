//! The linear layer.

use burn::tensor::{Shape, Tensor};

use super::conv::Bias;
use super::stock;
use crate::cpu::linear::Linear;
use crate::cpu::map::Map;
use crate::cpu::parallel::in_pool;
use crate::tape::{Tape, has_kernels};

/// `input · weightᵀ + bias`: `[.., inputs]` to `[.., outputs]`, with `weight` stored
/// `[outputs, inputs]` as in PyTorch.
///
/// # Panics
/// If the shapes do not fit each other.
pub fn linear<const D: usize>(
    input: Tensor<D>,
    weight: Tensor<2>,
    bias: Option<Tensor<1>>,
) -> Tensor<D> {
    if !has_kernels(&input) || !has_kernels(&weight) {
        return stock::linear(input, weight, bias);
    }
    let (input_shape, mut output_dims, [outputs, inputs]) =
        (input.shape(), input.dims(), weight.dims());
    assert_eq!(
        output_dims[D - 1],
        inputs,
        "the input's last dimension is not that of the weights"
    );
    output_dims[D - 1] = outputs;

    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let (weight, weight_slot) = tape.take(weight);
    let bias = Bias::take(&mut tape, bias, outputs);
    let (input, layer) = (
        Map::from_rows(input),
        Linear::new(weight, !weight_slot.is_wanted()),
    );
    let output = in_pool(|| layer.forward(&input, bias.finish()));
    tape.finish(
        output.into_shape(Shape::new(output_dims)),
        move |gradient, handout| {
            let gradient = Map::from_rows(gradient);
            bias.backward(gradient.view(), handout);
            handout.give(input_slot, || {
                layer
                    .input_gradient(&gradient, input.dims())
                    .into_shape(input_shape)
            });
            handout.give(weight_slot, || layer.weight_gradient(input, gradient));
        },
    )
}
