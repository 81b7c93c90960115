//! The leaky rectifier.

use burn::tensor::{Tensor, activation};

use crate::cpu::map::Map;
use crate::cpu::parallel::in_pool;
use crate::cpu::rectifier::gate;
use crate::tape::{Tape, has_kernels};

/// Multiplies the negative values of `[batch, channels, height, width]` by `slope`. With a slope
/// of zero it is ReLU.
pub fn leaky_relu(input: Tensor<4>, slope: f32) -> Tensor<4> {
    if !has_kernels(&input) || slope < 0.0 {
        return match slope {
            0.0 => activation::relu(input),
            _ => activation::leaky_relu(input, slope.into()),
        };
    }
    let mut tape = Tape::default();
    let (input, slot) = tape.take(input);
    let output = in_pool(|| {
        let input = Map::from_images(input);
        gate(input.view(), input.view(), slope)
    });
    // The output is positive where the input is, and the next layer keeps it anyway.
    tape.finish(output.clone().into_images(), move |gradient, handout| {
        let gradient = Map::from_images(gradient);
        handout.give(slot, || {
            gate(gradient.view(), output.view(), slope).into_images()
        });
    })
}
