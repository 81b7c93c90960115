//! Convolution.

use burn::tensor::ops::ConvOptions;
use burn::tensor::{Tensor, module};

use crate::cpu::conv::Conv;
use crate::cpu::finish::{Affine, Finish};
use crate::cpu::map::{Map, contiguous, values, vector};
use crate::cpu::norm::channel_sums;
use crate::cpu::parallel::in_pool;
use crate::cpu::view::View;
use crate::tape::{Handout, Slot, Tape, has_kernels};

/// Two-dimensional convolution with any kernel size, stride, padding and dilation.
///
/// `input` is `[batch, inputs, height, width]`, `weight` `[outputs, inputs / groups, rows, columns]`
/// and `bias` `[outputs]`. More than one group is left to Burn on every device.
///
/// # Panics
/// If the shapes do not fit each other.
pub fn conv2d(
    input: Tensor<4>,
    weight: Tensor<4>,
    bias: Option<Tensor<1>>,
    options: ConvOptions<2>,
) -> Tensor<4> {
    if !has_kernels(&input) || options.groups != 1 {
        return module::conv2d(input, weight, bias, options);
    }
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let (conv, weight_slot) = take_conv(&mut tape, weight, &options);
    let bias = Bias::take(&mut tape, bias, conv.outputs());
    let (input, output) = in_pool(|| {
        let input = Map::from_images(input);
        let output = conv.forward(input.view(), bias.finish());
        (input, output)
    });
    tape.finish(output.into_images(), move |gradient, handout| {
        let gradient = Map::from_images(gradient);
        bias.backward(gradient.view(), handout);
        handout.give(weight_slot, || {
            conv.weight_gradient(input.view(), gradient.view())
        });
        handout.give(input_slot, || {
            conv.input_gradient(gradient.view(), input.dims(), None)
                .into_images()
        });
    })
}

pub(super) fn take_conv(
    tape: &mut Tape,
    weight: Tensor<4>,
    options: &ConvOptions<2>,
) -> (Conv, Slot) {
    let (weight, slot) = tape.take(weight);
    (Conv::new(weight, options, !slot.is_wanted()), slot)
}

/// The optional bias of a convolution or a linear layer.
pub(super) struct Bias(Option<(Affine, Slot)>);

impl Bias {
    pub fn take(tape: &mut Tape, bias: Option<Tensor<1>>, outputs: usize) -> Self {
        Self(bias.map(|bias| {
            assert_eq!(
                bias.dims(),
                [outputs],
                "the bias needs one value per output"
            );
            let (bias, slot) = tape.take(bias);
            (Affine::bias(values(&contiguous(bias))), slot)
        }))
    }

    pub fn finish(&self) -> Finish<'_> {
        Finish {
            affine: self.0.as_ref().map(|(affine, _)| affine),
            ..Finish::default()
        }
    }

    pub fn backward(&self, gradient: View<'_>, handout: &mut Handout) {
        if let Some((_, slot)) = self.0 {
            handout.give(slot, || vector(channel_sums(gradient)));
        }
    }
}
