//! The ordinary convolution that foveated layers end in, or replace.

use burn::module::{Module, Param};
use burn::tensor::ops::ConvOptions;
use burn::tensor::{Device, Tensor};

use super::{Flops, PaddingMode};
use crate::Error;
use crate::error::{MAX_WIDTH, check_size};
use crate::random::{Init, Random};

/// Most pixels that a dilated kernel or a stride may span.
pub(super) const MAX_REACH: usize = 1024;
/// Most weights in one layer.
pub(super) const MAX_WEIGHTS: u128 = 1 << 30;

/// The shape of a convolution that keeps an image's size, if its kernel's side is odd.
#[derive(Debug, Clone, Copy)]
pub(super) struct ConvShape {
    /// Inputs and outputs.
    pub channels: [usize; 2],
    pub kernel: usize,
    pub dilation: usize,
    pub padding_mode: PaddingMode,
}

impl ConvShape {
    /// Undilated, with zeros around the image.
    pub fn new(channels: [usize; 2], kernel: usize) -> Self {
        Self {
            channels,
            kernel,
            dilation: 1,
            padding_mode: PaddingMode::Zeros,
        }
    }

    /// Refuses sizes that describe no convolution, or too large a layer of `banks` of them.
    pub fn check(self, banks: usize) -> Result<(), Error> {
        check_size("in_channels", self.channels[0], MAX_WIDTH)?;
        check_size("out_channels", self.channels[1], MAX_WIDTH)?;
        check_size("kernel_size", self.kernel, MAX_REACH)?;
        check_size("dilation", self.dilation, MAX_REACH / self.kernel)?;
        if self.weights() as u128 * banks as u128 > MAX_WEIGHTS {
            return Err(Error::Config(format!(
                "the layer would have over {MAX_WEIGHTS} weights; use a smaller kernel or fewer channels"
            )));
        }
        Ok(())
    }

    /// `[outputs, inputs, kernel, kernel]`.
    pub fn weight_dims(self) -> [usize; 4] {
        [self.channels[1], self.channels[0], self.kernel, self.kernel]
    }

    pub fn weights(self) -> usize {
        self.weight_dims().iter().product()
    }

    pub fn padding(self) -> usize {
        self.kernel / 2 * self.dilation
    }

    /// The operands of a convolution function. Zeros are left to it, which saves a copy.
    pub fn padded(self, images: Tensor<4>) -> (Tensor<4>, ConvOptions<2>) {
        let (images, zeros) = match self.padding_mode {
            PaddingMode::Zeros => (images, self.padding()),
            mode => (mode.pad(images, self.padding()), 0),
        };
        let options = ConvOptions::new([1; 2], [zeros; 2], [self.dilation; 2], 1);
        (images, options)
    }

    pub fn flops(self, [height, width]: [usize; 2]) -> Flops {
        let count = 2.0 * self.weights() as f64 * height as f64 * width as f64;
        Flops {
            computed: count,
            ideal: count,
            plain: count,
        }
    }

    /// With weights that start as PyTorch's do.
    pub fn init(self, has_bias: bool, random: &mut Random, device: &Device) -> PlainConv {
        let init = Init::bias(self.weights() / self.channels[1]);
        PlainConv {
            weight: random.parameter(self.weight_dims(), init, device),
            bias: has_bias.then(|| random.parameter([self.channels[1]], init, device)),
            shape: self,
        }
    }
}

#[derive(Module, Debug)]
pub(super) struct PlainConv {
    weight: Param<Tensor<4>>,
    bias: Option<Param<Tensor<1>>>,
    #[module(skip)]
    shape: ConvShape,
}

impl PlainConv {
    pub fn weight_and_bias(&self) -> (Tensor<4>, Option<Tensor<1>>) {
        (self.weight.val(), self.bias.as_ref().map(Param::val))
    }

    /// `[batch, inputs, height, width]` to `[batch, outputs, height, width]`.
    pub fn forward(&self, images: Tensor<4>) -> Tensor<4> {
        let ((images, options), (weight, bias)) =
            (self.shape.padded(images), self.weight_and_bias());
        ctx_compute::conv2d(images, weight, bias, options)
    }
}
