//! Convolution, and the stem that ResNet and DenseNet begin with.

use burn::module::{Module, Param};
use burn::tensor::ops::{ConvOptions, MaxPoolOptions};
use burn::tensor::{Device, Tensor};
use ctx_compute::{ConvNorm, conv_norm_relu, conv2d, max_pool2d};

use super::{BatchNorm, Mode};
use crate::random::{Init, Random};

/// A square convolution without bias, padded by half its kernel.
#[derive(Module, Debug)]
pub(crate) struct Conv {
    weight: Param<Tensor<4>>,
    stride: usize,
}

impl Conv {
    /// Starts with the variance of He et al. (2015).
    pub(crate) fn new(
        [inputs, outputs]: [usize; 2],
        kernel: usize,
        stride: usize,
        random: &mut Random,
        device: &Device,
    ) -> Self {
        let init = Init::spread((2.0 / (inputs * kernel * kernel) as f32).sqrt());
        let weight = random.parameter([outputs, inputs, kernel, kernel], init, device);
        Self { weight, stride }
    }

    /// `[outputs, inputs, kernel, kernel]`.
    pub(crate) fn weight(&self) -> Tensor<4> {
        self.weight.val()
    }

    fn options(&self) -> ConvOptions<2> {
        let padding = self.weight().dims()[2] / 2;
        ConvOptions::new([self.stride; 2], [padding; 2], [1; 2], 1)
    }

    /// `[batch, inputs, height, width]` to `[batch, outputs, height / stride, width / stride]`.
    pub(crate) fn forward(&self, input: Tensor<4>) -> Tensor<4> {
        conv2d(input, self.weight(), None, self.options())
    }

    /// This convolution and the `norm` after it, as the operand of a fused function.
    pub(crate) fn then(&self, norm: &BatchNorm, mode: Mode) -> ConvNorm {
        ConvNorm::new(self.weight(), self.options(), norm.operand(mode))
    }
}

/// A 3×3 convolution with a bias, padded by 1.
#[derive(Module, Debug)]
pub(crate) struct BiasedConv {
    weight: Param<Tensor<4>>,
    bias: Param<Tensor<1>>,
}

impl BiasedConv {
    /// Starts as PyTorch's does.
    pub(crate) fn new([inputs, outputs]: [usize; 2], random: &mut Random, device: &Device) -> Self {
        let init = Init::bias(inputs * 9);
        Self {
            weight: random.parameter([outputs, inputs, 3, 3], init, device),
            bias: random.parameter([outputs], init, device),
        }
    }

    pub(crate) fn outputs(&self) -> usize {
        self.bias.lazy_shape()[0]
    }

    /// `[batch, inputs, height, width]` to `[batch, outputs, height, width]`.
    pub(crate) fn forward(&self, input: Tensor<4>) -> Tensor<4> {
        let options = ConvOptions::new([1; 2], [1; 2], [1; 2], 1);
        conv2d(input, self.weight.val(), Some(self.bias.val()), options)
    }
}

/// Convolution, norm, ReLU, and a 3×3 max pool of stride 2.
pub(crate) fn stem(images: Tensor<4>, layer: ConvNorm) -> Tensor<4> {
    let options = MaxPoolOptions::new([3; 2]).with_stride([2; 2]);
    max_pool2d(conv_norm_relu(images, layer), options.with_padding([1; 2]))
}
