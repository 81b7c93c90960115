//! The eccentricity-dependent network of Volokitin, Roig and Poggio (2017), "Do Deep Neural
//! Networks Suffer from Crowding?".
//!
//! One set of filters runs over every scale of the input, and the responses are max-pooled over
//! space and scale. With one scale, it is an ordinary convolutional network.
//!
//! ```
//! use burn::tensor::{Device, Tensor};
//! use ctx_models::Random;
//! use ctx_models::eccentricity::{EccentricityConfig, Initialiser};
//!
//! let device = Device::flex();
//! let config = EccentricityConfig::new("11-7-5-3-1".parse()?, 5);
//! let network = config.init(Initialiser::Reference, &mut Random::new(0), &device)?;
//! assert_eq!(network.forward(Tensor::zeros([2, 11, 60, 60], &device)).dims(), [2, 5]);
//! # Ok::<(), ctx_models::Error>(())
//! ```

mod config;
mod schedule;

use burn::module::{Module, Param};
use burn::tensor::Tensor;
use ctx_compute::{ScaleLayer, linear, scale_layers};

pub use config::{EccentricityConfig, Initialiser};
pub use schedule::ScalePooling;

/// Layers of convolution, ReLU and pooling, then a linear read-out.
#[derive(Module, Debug)]
pub struct EccentricityNet {
    conv: Vec<Affine<4>>,
    fc: Affine<2>,
    #[module(skip)]
    pools: Vec<Pools>,
}

#[derive(Module, Debug)]
struct Affine<const D: usize> {
    weight: Param<Tensor<D>>,
    bias: Param<Tensor<1>>,
}

/// The sizes of one layer's windows.
#[derive(Debug, Clone, Copy)]
struct Pools {
    places: usize,
    stride: usize,
    scales: usize,
}

impl EccentricityNet {
    /// Crops `[batch, scales, side, side]`, the finest first, to logits `[batch, classes]`.
    pub fn forward(&self, crops: Tensor<4>) -> Tensor<2> {
        let features: Tensor<2> = self.maps(crops, self.conv.len()).flatten(1, 4);
        linear(features, self.fc.weight.val(), Some(self.fc.bias.val()))
    }

    /// Crops to the output of the first `layers` layers, `[batch, scales, rows, columns, channels]`.
    /// The scales are pooled at equal rows and columns, not at equal places in the visual field.
    ///
    /// # Panics
    /// If `layers` is 0, or more than there are.
    pub fn maps(&self, crops: Tensor<4>, layers: usize) -> Tensor<5> {
        let layer = |(conv, pools): (&Affine<4>, &Pools)| {
            ScaleLayer::new(conv.weight.val(), conv.bias.val())
                .pool_places(pools.places, pools.stride)
                .pool_scales(pools.scales)
        };
        let layers = self.conv[..layers].iter().zip(&self.pools).map(layer);
        scale_layers(crops, layers.collect())
    }
}
