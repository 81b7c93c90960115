//! Networks that give an image one class.

mod architecture;
mod config;
mod four_layers;
mod one_layer;

use burn::module::Module;
use burn::tensor::ops::{AvgPoolOptions, MaxPoolOptions};
use burn::tensor::{Device, Tensor};
use ctx_compute::{avg_pool2d, leaky_relu, max_pool2d};

pub use architecture::{AggregationArch, Architecture};
pub use config::ClassifierConfig;

use crate::foveated::Focus;
use crate::foveated::continuous::check_images;
use crate::{Error, Random};
use four_layers::FourLayers;
use one_layer::OneLayer;

/// Any of the classifiers that [`Architecture`] names.
#[derive(Module, Debug)]
pub struct Classifier {
    network: Network,
    #[module(skip)]
    config: ClassifierConfig,
}

#[derive(Module, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per model")]
enum Network {
    OneLayer(OneLayer),
    FourLayers(FourLayers),
}

impl ClassifierConfig {
    /// The classifier, with weights that start as PyTorch's do.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<Classifier, Error> {
        self.check()?;
        let network = match self.wrapped_arch.is_one_layer() {
            true => Network::OneLayer(OneLayer::new(self, random, device)?),
            false => Network::FourLayers(FourLayers::new(self, random, device)?),
        };
        let config = self.clone();
        Ok(Classifier { network, config })
    }
}

impl Classifier {
    /// The settings that it was made from.
    pub fn config(&self) -> &ClassifierConfig {
        &self.config
    }

    /// `[batch, channels, height, width]` to logits, `[batch, classes]`. Plain networks ignore the
    /// focus.
    pub fn forward(&self, images: Tensor<4>, focus: &Focus) -> Result<Tensor<2>, Error> {
        Ok(self.classify(self.features(images, focus)?))
    }

    /// `[batch, channels, height, width]` to pooled features, `[batch, features]`. Those of several
    /// fixations can be averaged before [`classify`](Self::classify).
    pub fn features(&self, images: Tensor<4>, focus: &Focus) -> Result<Tensor<2>, Error> {
        let config = &self.config;
        check_images(images.dims(), config.input[0], config.least_side())?;
        match &self.network {
            Network::OneLayer(network) => network.features(config, images, focus),
            Network::FourLayers(network) => network.features(config, images, focus),
        }
    }

    /// `[batch, features]` to logits, `[batch, classes]`.
    pub fn classify(&self, features: Tensor<2>) -> Tensor<2> {
        match &self.network {
            Network::OneLayer(network) => network.classify(features),
            Network::FourLayers(network) => network.classify(features),
        }
    }
}

fn rectified(maps: Tensor<4>) -> Tensor<4> {
    leaky_relu(maps, 0.0)
}

/// ReLU and a max pool of this side and stride. They commute, and pooling first leaves less work.
fn rectified_maxima(maps: Tensor<4>, side: usize) -> Tensor<4> {
    let options = MaxPoolOptions::new([side; 2]).with_stride([side; 2]);
    rectified(max_pool2d(maps, options))
}

/// `[batch, channels, height, width]` to `[batch, channels]`.
fn global_mean(maps: Tensor<4>) -> Tensor<2> {
    let [_, _, height, width] = maps.dims();
    avg_pool2d(maps, AvgPoolOptions::new([height, width])).flatten(1, 3)
}
