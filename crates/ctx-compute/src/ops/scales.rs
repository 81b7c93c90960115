//! Convolution and pooling over several scales of an image (Volokitin, Roig and Poggio, 2017).

use burn::tensor::activation::relu;
use burn::tensor::ops::{ConvOptions, MaxPoolOptions};
use burn::tensor::{Shape, Tensor, module};

use crate::cpu::map::{contiguous, values, vector};
use crate::cpu::parallel::in_pool;
use crate::cpu::scales::{self, Filters, Layer, MOST_PIXELS, Pooling, Window};
use crate::tape::{Tape, has_kernels, is_tracked};

/// An unpadded convolution that every scale shares, ReLU, and the maximum over places and scales.
#[derive(Debug, Clone)]
pub struct ScaleLayer {
    weight: Tensor<4>,
    bias: Tensor<1>,
    pooling: Pooling,
}

impl ScaleLayer {
    /// A layer that does not pool. `weight` is `[outputs, inputs, side, side]`, `bias` `[outputs]`.
    pub fn new(weight: Tensor<4>, bias: Tensor<1>) -> Self {
        let window = Window { taps: 1, stride: 1 };
        let pooling = Pooling { scales: 1, window };
        Self {
            weight,
            bias,
            pooling,
        }
    }

    /// Takes the maximum of square windows.
    #[must_use]
    pub fn pool_places(mut self, kernel: usize, stride: usize) -> Self {
        let taps = kernel;
        self.pooling.window = Window { taps, stride };
        self
    }

    /// Takes the maximum of each `window` neighbouring scales, as [`pool_scales`] does.
    #[must_use]
    pub fn pool_scales(mut self, window: usize) -> Self {
        self.pooling.scales = window;
        self
    }

    /// The scales, side and channels of the output, from those of the input.
    fn output(&self, [scales, side, channels]: [usize; 3]) -> [usize; 3] {
        let ([outputs, _, taps, _], pooling) = (self.weight.dims(), self.pooling);
        assert_eq!(self.weight.dims(), [outputs, channels, taps, taps]);
        assert_eq!(self.bias.dims(), [outputs], "one bias for each output");
        assert!((1..=scales).contains(&pooling.scales), "scales to pool");
        assert!(pooling.window.taps > 0 && pooling.window.stride > 0);
        let side = (pooling.window).outputs(Window { taps, stride: 1 }.outputs(side));
        [scales - pooling.scales + 1, side, outputs]
    }
}

/// The maximum of each `window` neighbours along the second axis of `[batch, scales, ..]`.
///
/// # Panics
/// Unless `window` is from 1 to the number of scales.
pub fn pool_scales<const D: usize>(maps: Tensor<D>, window: usize) -> Tensor<D> {
    assert!((1..=maps.dims()[1]).contains(&window), "scales to pool");
    let left = maps.dims()[1] - window + 1;
    let from = |first: usize| maps.clone().narrow(1, first, left);
    (1..window).map(from).fold(from(0), Tensor::max_pair)
}

/// Runs `layers` in turn on square images `[batch, scales, side, side]`, and gives
/// `[batch, scales left, side left, side left, channels]`.
///
/// On a CPU, nothing is computed for a plain background, and gradients only where they are not
/// zero. Images that want a gradient themselves are left to Burn on every device.
///
/// # Panics
/// If there is no layer, or the shapes do not fit each other.
pub fn scale_layers(images: Tensor<4>, layers: Vec<ScaleLayer>) -> Tensor<5> {
    let [batch, count, side, width] = images.dims();
    assert!(side == width && !layers.is_empty());
    if !has_kernels(&images) || is_tracked(&images) || count * side * side + 1 >= MOST_PIXELS {
        return stock(images, layers);
    }
    let [count, side_left, channels] = (layers.iter()).fold([count, side, 1], |it, l| l.output(it));
    let mut tape = Tape::default();
    let images = contiguous(tape.take(images).0);
    let take = |layer: ScaleLayer| {
        let ([_, inputs, taps, _], pooling) = (layer.weight.dims(), layer.pooling);
        let shapes = [layer.weight.shape(), layer.bias.shape()];
        let ((weight, weight_slot), (bias, bias_slot)) =
            (tape.take(layer.weight), tape.take(layer.bias));
        let [weight, bias] = [weight, bias].map(contiguous);
        let filters = Filters::new(values(&weight), values(&bias), inputs, taps);
        let slots = [weight_slot, bias_slot].into_iter().zip(shapes);
        (Layer { filters, pooling }, slots)
    };
    let (layers, slots): (Vec<_>, Vec<_>) = layers.into_iter().map(take).unzip();
    let keep = tape.is_recording();
    let (output, traces) =
        in_pool(|| scales::forward(&layers, values(&images), [batch, side], keep));
    let shape = Shape::new([batch, count, side_left, side_left, channels]);
    tape.finish(vector(output).reshape(shape), move |gradient, handout| {
        let gradients = scales::backward(&layers, &traces, values(&contiguous(gradient)));
        let slots = slots.into_iter().flatten();
        for ((slot, shape), gradient) in slots.zip(gradients.into_iter().flatten()) {
            handout.give(slot, || vector(gradient).reshape(shape));
        }
    })
}

/// [`scale_layers`] in Burn's own operations.
pub(super) fn stock(images: Tensor<4>, layers: Vec<ScaleLayer>) -> Tensor<5> {
    let batch = images.dims()[0];
    let apart = |maps: Tensor<4>| {
        let [count, channels, rows, columns] = maps.dims();
        maps.reshape([batch, count / batch, channels, rows, columns])
    };
    let run = |maps: Tensor<5>, layer: ScaleLayer| {
        let options = ConvOptions::new([1; 2], [0; 2], [1; 2], 1);
        let maps = module::conv2d(maps.flatten(0, 1), layer.weight, Some(layer.bias), options);
        // The three steps commute, and this order does the least work.
        let maps: Tensor<4> = pool_scales(apart(maps), layer.pooling.scales).flatten(0, 1);
        let Window { taps, stride } = layer.pooling.window;
        let options = MaxPoolOptions::new([taps; 2]).with_stride([stride; 2]);
        apart(relu(module::max_pool2d(maps, options)))
    };
    let maps = layers.into_iter().fold(images.unsqueeze_dim(2), run);
    maps.permute([0, 1, 3, 4, 2])
}
