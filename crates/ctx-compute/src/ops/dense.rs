//! DenseNet's block.

use burn::tensor::Tensor;
use burn::tensor::ops::ConvOptions;

use super::conv::take_conv;
use super::norm::Norm;
use super::residual::{RELU, Unit};
use super::{BatchNorm, ConvNorm, stock};
use crate::cpu::conv::{Conv, Input};
use crate::cpu::dense::{Stack, StackGradient};
use crate::cpu::map::Map;
use crate::cpu::norm::{Moments, Normaliser, Passed};
use crate::cpu::parallel::in_pool;
use crate::tape::{Handout, Slot, Tape, has_kernels};

/// A layer of a dense block: norm, ReLU, a 1×1 convolution, norm, ReLU, and a convolution that
/// keeps the map's size.
#[derive(Debug, Clone)]
pub struct DenseLayer {
    pub(super) norm1: BatchNorm,
    pub(super) conv1: Tensor<4>,
    pub(super) norm2: BatchNorm,
    pub(super) conv2: Tensor<4>,
}

impl DenseLayer {
    /// `conv1` is `[width, inputs, 1, 1]`, and `conv2` `[growth, width, rows, columns]`.
    ///
    /// # Panics
    /// If `conv1` is not 1×1, or a side of `conv2` is even.
    pub fn new(norm1: BatchNorm, conv1: Tensor<4>, norm2: BatchNorm, conv2: Tensor<4>) -> Self {
        assert_eq!(
            conv1.dims()[2..],
            [1, 1],
            "a dense layer's first convolution is 1×1"
        );
        assert!(
            conv2.dims()[2..].iter().all(|side| side % 2 == 1),
            "a dense layer's second kernel has odd sides"
        );
        Self {
            norm1,
            conv1,
            norm2,
            conv2,
        }
    }

    pub(super) fn options(&self) -> [ConvOptions<2>; 2] {
        let [_, _, rows, columns] = self.conv2.dims();
        [[0, 0], [rows / 2, columns / 2]]
            .map(|padding| ConvOptions::new([1; 2], padding, [1; 2], 1))
    }
}

/// Appends each layer's output to the channels of its input, in turn:
/// `[batch, inputs, height, width]` to `[batch, inputs + Σ growth, height, width]`.
///
/// On a CPU nothing is concatenated, and training keeps one narrow map per layer.
pub fn dense_block(input: Tensor<4>, layers: Vec<DenseLayer>) -> Tensor<4> {
    if !has_kernels(&input) {
        return stock::dense_block(input, layers);
    }
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let mut layers: Vec<Layer> = layers
        .into_iter()
        .map(|layer| Layer::take(&mut tape, layer))
        .collect();
    let recording = tape.is_recording();
    let output = in_pool(|| {
        let input = Map::from_images(input);
        let growth: usize = layers.iter().map(|layer| layer.grow.outputs()).sum();
        let mut stack = Stack::new(input.view(), input.dims().channels + growth);
        let mut moments = Moments::default();
        for layer in &mut layers {
            layer.forward(&mut stack, &mut moments, recording);
        }
        stack.finish()
    });
    tape.finish(output.clone().into_images(), move |gradient, handout| {
        let mut gradient = StackGradient::new(output.view(), Map::from_images(gradient));
        for layer in layers.into_iter().rev() {
            layer.backward(&mut gradient, handout);
        }
        handout.give(input_slot, || {
            gradient.pop(gradient.front().dims().channels).into_images()
        });
    })
}

/// A [`DenseLayer`] on a tape.
struct Layer {
    norm: Norm,
    /// From the forward pass until the backward one.
    normaliser: Option<Normaliser>,
    narrow: Unit,
    grow: Conv,
    grow_slot: Slot,
}

impl Layer {
    fn take(tape: &mut Tape, layer: DenseLayer) -> Self {
        let [narrow_options, grow_options] = layer.options();
        let norm = Norm::take(tape, layer.norm1);
        let narrow = Unit::take(
            tape,
            ConvNorm::new(layer.conv1, narrow_options, layer.norm2),
        );
        let (grow, grow_slot) = take_conv(tape, layer.conv2, &grow_options);
        Self {
            norm,
            normaliser: None,
            narrow,
            grow,
            grow_slot,
        }
    }

    /// All layers see the same values in a channel, so they share its `moments`.
    fn forward(&mut self, stack: &mut Stack, moments: &mut Moments, recording: bool) {
        let view = stack.view();
        let normaliser = if self.norm.is_training() {
            moments.append(Moments::of(
                view.channels(moments.mean.len()..view.dims().channels),
            ));
            self.norm.fitted(moments, view.dims().pixels())
        } else {
            self.norm.fixed(view.dims().channels)
        };
        let narrow = self.narrow.forward(
            Input {
                view,
                activation: Some(&normaliser.affine),
            },
            RELU,
            recording,
        );
        stack.grow(&self.grow, narrow.view());
        self.normaliser = recording.then_some(normaliser);
    }

    fn backward(mut self, stack: &mut StackGradient<'_>, handout: &mut Handout) {
        let normaliser = self.normaliser.expect("a recorded forward pass");
        let grown = stack.pop(self.grow.outputs());
        handout.give(self.grow_slot, || {
            self.grow
                .weight_gradient(self.narrow.rectified_output().view(), grown.view())
        });
        let narrow_dims = grown.dims().with_channels(self.narrow.conv.outputs());
        let narrow = self.grow.input_gradient(grown.view(), narrow_dims, None);
        let narrow = self
            .narrow
            .back_through_norm(narrow, Passed::Normalised, handout);
        self.narrow.give_weight(
            Input {
                view: stack.front(),
                activation: Some(&normaliser.affine),
            },
            &narrow,
            handout,
        );
        self.norm.give(
            stack.add_bottleneck(&normaliser, &self.narrow.conv, narrow.view()),
            handout,
        );
    }
}
