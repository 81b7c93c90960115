//! Convolution, and the pooling that follows a network's first one.

use burn::module::{Module, Param};
use burn::tensor::module::{conv2d, max_pool2d};
use burn::tensor::ops::{ConvOptions, MaxPoolOptions};
use burn::tensor::{Device, Tensor};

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

    /// `[batch, inputs, height, width]` to `[batch, outputs, height / stride, width / stride]`.
    pub(crate) fn forward(&self, input: Tensor<4>) -> Tensor<4> {
        let weight = self.weight.val();
        let padding = weight.dims()[2] / 2;
        let options = ConvOptions::new([self.stride; 2], [padding; 2], [1; 2], 1);
        conv2d(input, weight, None, options)
    }
}

/// The 3×3 max pool of stride 2 that ends the stem of ResNet and DenseNet.
pub(crate) fn stem_pool(input: Tensor<4>) -> Tensor<4> {
    let options = MaxPoolOptions::new([3; 2]).with_stride([2; 2]);
    max_pool2d(input, options.with_padding([1; 2]))
}
