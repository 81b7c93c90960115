//! A convolution with its batch norm, and ResNet's block of them.

use burn::tensor::Tensor;
use burn::tensor::activation::relu;
use burn::tensor::ops::ConvOptions;

use super::conv::take_conv;
use super::norm::Norm;
use super::{BatchNorm, stock};
use crate::cpu::conv::{Conv, Input};
use crate::cpu::finish::Finish;
use crate::cpu::map::Map;
use crate::cpu::norm::{Normaliser, Passed};
use crate::cpu::parallel::in_pool;
use crate::cpu::view::View;
use crate::tape::{Handout, Slot, Tape, has_kernels};

/// A convolution without bias, and the batch norm that follows it.
#[derive(Debug, Clone)]
pub struct ConvNorm {
    pub(super) weight: Tensor<4>,
    pub(super) options: ConvOptions<2>,
    pub(super) norm: BatchNorm,
}

impl ConvNorm {
    /// `weight` and `options` are as for [`conv2d`](crate::conv2d).
    pub fn new(weight: Tensor<4>, options: ConvOptions<2>, norm: BatchNorm) -> Self {
        Self {
            weight,
            options,
            norm,
        }
    }

    fn is_ungrouped(&self) -> bool {
        self.options.groups == 1
    }
}

/// A [`ConvNorm`] on a tape.
pub(super) struct Unit {
    pub conv: Conv,
    pub weight_slot: Slot,
    norm: Norm,
    /// The convolution's output and its norm, from the forward pass until the backward one.
    saved: Option<(Map, Normaliser)>,
}

impl Unit {
    pub fn take(tape: &mut Tape, layer: ConvNorm) -> Self {
        let (conv, weight_slot) = take_conv(tape, layer.weight, &layer.options);
        Self {
            conv,
            weight_slot,
            norm: Norm::take(tape, layer.norm),
            saved: None,
        }
    }

    /// `finish` follows the norm. Only after a `recording` pass can there be a backward one.
    pub fn forward(&mut self, input: Input<'_>, finish: Finish<'_>, recording: bool) -> Map {
        if !recording && !self.norm.is_training() {
            let normaliser = self.norm.fixed(self.conv.outputs());
            return self.conv.forward(
                input,
                Finish {
                    affine: Some(&normaliser.affine),
                    ..finish
                },
            );
        }
        let raw = self.conv.forward(input, Finish::default());
        let normaliser = self.norm.for_input(raw.view());
        let output = Finish {
            affine: Some(&normaliser.affine),
            ..finish
        }
        .map(raw.view());
        self.saved = recording.then_some((raw, normaliser));
        output
    }

    /// The rectified output once more: making it again is cheap, and keeping it is not.
    pub fn rectified_output(&self) -> Map {
        let (raw, normaliser) = self.saved.as_ref().expect("a recorded forward pass");
        Finish::rectified(&normaliser.affine).map(raw.view())
    }

    /// The gradient of the convolution's output, given that of the unit's.
    pub fn back_through_norm(
        &mut self,
        gradient: Map,
        passed: Passed<'_>,
        handout: &mut Handout,
    ) -> Map {
        let (raw, normaliser) = self.saved.take().expect("a recorded forward pass");
        let (gradient, parameters) = normaliser.backward(raw.view(), gradient, passed);
        self.norm.give(parameters, handout);
        gradient
    }

    /// The same for the last unit of a block, which leaves `gradient` as the shortcut's.
    fn back_through_sum(
        &mut self,
        gradient: &mut Map,
        output: View<'_>,
        handout: &mut Handout,
    ) -> Map {
        let (raw, normaliser) = self.saved.take().expect("a recorded forward pass");
        let (gradient, parameters) =
            normaliser.backward_with_shortcut(raw.view(), gradient, output);
        self.norm.give(parameters, handout);
        gradient
    }

    pub fn give_weight<'a>(
        &self,
        input: impl Into<Input<'a>>,
        gradient: &Map,
        handout: &mut Handout,
    ) {
        handout.give(self.weight_slot, || {
            self.conv.weight_gradient(input, gradient.view())
        });
    }
}

pub(super) const RELU: Finish<'static> = Finish {
    affine: None,
    addend: None,
    relu: true,
};

/// Convolution, batch norm and ReLU on `[batch, channels, height, width]`.
///
/// On a CPU, with running statistics and no gradient wanted, the three are one pass.
pub fn conv_norm_relu(input: Tensor<4>, layer: ConvNorm) -> Tensor<4> {
    if !has_kernels(&input) || !layer.is_ungrouped() {
        return relu(stock::conv_norm(input, layer));
    }
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let mut unit = Unit::take(&mut tape, layer);
    let recording = tape.is_recording();
    let (input, output) = in_pool(|| {
        let input = Map::from_images(input);
        let output = unit.forward(input.view().into(), RELU, recording);
        (input, output)
    });
    tape.finish(output.into_images(), move |gradient, handout| {
        let gradient =
            unit.back_through_norm(Map::from_images(gradient), Passed::Normalised, handout);
        unit.give_weight(input.view(), &gradient, handout);
        handout.give(input_slot, || {
            unit.conv
                .input_gradient(gradient.view(), input.dims(), None)
                .into_images()
        });
    })
}

/// `relu(branch(input) + shortcut(input))` on `[batch, channels, height, width]`, with a ReLU
/// between the layers of the branch. No shortcut means the input itself.
///
/// # Panics
/// If the branch is empty, or the two paths end in different shapes.
pub fn residual_block(
    input: Tensor<4>,
    branch: Vec<ConvNorm>,
    shortcut: Option<ConvNorm>,
) -> Tensor<4> {
    assert!(
        !branch.is_empty(),
        "a residual block needs a layer in its branch"
    );
    if !has_kernels(&input) || !branch.iter().chain(&shortcut).all(ConvNorm::is_ungrouped) {
        return stock::residual_block(input, branch, shortcut);
    }
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let mut block = Block {
        input: Map::from_images(input),
        branch: branch
            .into_iter()
            .map(|layer| Unit::take(&mut tape, layer))
            .collect(),
        shortcut: shortcut.map(|layer| Unit::take(&mut tape, layer)),
        hidden: Vec::new(),
    };
    let recording = tape.is_recording();
    let output = in_pool(|| block.forward(recording));
    tape.finish(output.clone().into_images(), move |gradient, handout| {
        block.backward(Map::from_images(gradient), output, input_slot, handout);
    })
}

struct Block {
    input: Map,
    branch: Vec<Unit>,
    shortcut: Option<Unit>,
    /// The inputs of all but the first unit of the branch.
    hidden: Vec<Map>,
}

impl Block {
    fn forward(&mut self, recording: bool) -> Map {
        let (last, earlier) = self.branch.split_last_mut().expect("checked by the caller");
        for unit in earlier {
            let input = self.hidden.last().unwrap_or(&self.input);
            self.hidden
                .push(unit.forward(input.view().into(), RELU, recording));
        }
        let projected = self
            .shortcut
            .as_mut()
            .map(|unit| unit.forward(self.input.view().into(), Finish::default(), recording));
        let addend = Some(projected.as_ref().unwrap_or(&self.input).view());
        last.forward(
            self.hidden.last().unwrap_or(&self.input).view().into(),
            Finish { addend, ..RELU },
            recording,
        )
    }

    fn backward(mut self, mut skipping: Map, output: Map, input_slot: Slot, handout: &mut Handout) {
        let mut unit = self.branch.pop().expect("checked by the caller");
        let mut gradient = unit.back_through_sum(&mut skipping, output.view(), handout);
        drop(output);
        while let Some((earlier, input)) = self.branch.pop().zip(self.hidden.pop()) {
            unit.give_weight(input.view(), &gradient, handout);
            gradient = unit
                .conv
                .input_gradient(gradient.view(), input.dims(), None);
            unit = earlier;
            gradient = unit.back_through_norm(gradient, Passed::Normalised, handout);
        }
        unit.give_weight(self.input.view(), &gradient, handout);
        if let Some(shortcut) = &mut self.shortcut {
            skipping = shortcut.back_through_norm(skipping, Passed::All, handout);
            shortcut.give_weight(self.input.view(), &skipping, handout);
        }
        handout.give(input_slot, || {
            let dims = self.input.dims();
            if let Some(shortcut) = &self.shortcut {
                skipping = shortcut.conv.input_gradient(skipping.view(), dims, None);
            }
            unit.conv
                .input_gradient(gradient.view(), dims, Some(skipping.view()))
                .into_images()
        });
    }
}
