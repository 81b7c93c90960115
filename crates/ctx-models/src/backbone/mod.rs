//! Feature extractors behind one interface, [`Backbone`].
//!
//! All take images scaled to [0, 1] and then normalised by ImageNet's means and deviations.

mod config;
mod densenet;
mod dinov2;
mod features;
mod pretrained;
mod resnet;
mod vgg;

use burn::module::Module;
use burn::tensor::Tensor;

pub use config::BackboneConfig;
pub use densenet::{DenseNet, DenseNetConfig};
pub use dinov2::{Dinov2, Dinov2Config};
pub use features::{Features, GRID, TOKENS};
pub(crate) use pretrained::plain_key;
pub use pretrained::{ImageNetHead, WeightSource};
pub use resnet::{ResNet, ResNetConfig};
pub use vgg::{Pooling, Vgg16, VggClassifier};

use crate::Mode;

/// A network that turns images into [`Features`].
#[derive(Module, Debug)]
#[non_exhaustive]
pub enum Backbone {
    /// DenseNet-169, the `small` encoder, or any other DenseNet.
    DenseNet(DenseNet),
    /// ResNet-18 or ResNet-50.
    ResNet(ResNet),
    /// The vision transformer of DINOv2.
    Dinov2(Dinov2),
}

impl Backbone {
    /// The features of `images`, `[batch, 3, height, width]`.
    pub fn forward(&self, images: Tensor<4>, mode: Mode) -> Features {
        match self {
            Self::DenseNet(network) => Features::rectified(network.forward(images, mode)),
            Self::ResNet(network) => Features::new(network.forward(images, mode)),
            Self::Dinov2(network) => network.forward(images),
        }
    }
}
