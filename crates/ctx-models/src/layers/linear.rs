//! The fully connected layer.

use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor};

use crate::random::{Init, Random};

/// `input · weightᵀ + bias`, with `weight` stored `[outputs, inputs]`.
#[derive(Module, Debug)]
pub(crate) struct Linear {
    weight: Param<Tensor<2>>,
    bias: Option<Param<Tensor<1>>>,
}

impl Linear {
    /// Starts with Glorot's weights and PyTorch's default bias.
    pub(crate) fn new([inputs, outputs]: [usize; 2], random: &mut Random, device: &Device) -> Self {
        Self {
            weight: random.parameter([outputs, inputs], Init::glorot(inputs + outputs), device),
            bias: Some(random.parameter([outputs], Init::bias(inputs), device)),
        }
    }

    /// Starts as PyTorch's does.
    pub(crate) fn uniform(
        [inputs, outputs]: [usize; 2],
        has_bias: bool,
        random: &mut Random,
        device: &Device,
    ) -> Self {
        let init = Init::bias(inputs);
        Self {
            weight: random.parameter([outputs, inputs], init, device),
            bias: has_bias.then(|| random.parameter([outputs], init, device)),
        }
    }

    /// Draws the bias anew.
    pub(crate) fn with_bias(mut self, init: Init, random: &mut Random) -> Self {
        let outputs = self.weight.lazy_shape()[0];
        self.bias = Some(random.parameter([outputs], init, &self.weight.lazy_device()));
        self
    }

    /// `[outputs, inputs]`.
    pub(crate) fn weight(&self) -> Tensor<2> {
        self.weight.val()
    }

    /// `[outputs]`.
    pub(crate) fn bias(&self) -> Option<Tensor<1>> {
        self.bias.as_ref().map(Param::val)
    }

    /// As [`forward`](Self::forward), on inputs that are first multiplied by `gains`, `[inputs]`.
    /// The weights take the gains, since they are far fewer than the inputs.
    pub(crate) fn forward_with_gains<const D: usize>(
        &self,
        input: Tensor<D>,
        gains: Tensor<1>,
    ) -> Tensor<D> {
        let weight = self.weight() * gains.unsqueeze();
        ctx_compute::linear(input, weight, self.bias())
    }

    /// `[.., inputs]` to `[.., outputs]`.
    pub(crate) fn forward<const D: usize>(&self, input: Tensor<D>) -> Tensor<D> {
        ctx_compute::linear(input, self.weight.val(), self.bias())
    }
}
