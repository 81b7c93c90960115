//! Choosing a backbone.

use burn::tensor::Device;
use serde::{Deserialize, Serialize};

use super::{Backbone, DenseNetConfig, Dinov2Config, ResNetConfig};
use crate::weights::StateDict;
use crate::{Error, Random};

/// The architecture of a [`Backbone`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "family", rename_all = "lowercase")]
#[non_exhaustive]
pub enum BackboneConfig {
    /// A DenseNet.
    DenseNet(DenseNetConfig),
    /// A ResNet.
    ResNet(ResNetConfig),
    /// A DINOv2 transformer.
    Dinov2(Dinov2Config),
}

impl BackboneConfig {
    /// The names that [`named`](Self::named) knows.
    pub const NAMES: &[&str] = &[
        "densenet169",
        "resnet18",
        "resnet50",
        "dinov2-small",
        "small",
    ];

    /// The backbone of this name. Case, hyphens and underscores do not matter.
    pub fn named(name: &str) -> Result<Self, Error> {
        Ok(match &*name.to_lowercase().replace(['-', '_'], "") {
            "densenet169" => Self::DenseNet(DenseNetConfig::densenet169()),
            "resnet18" => Self::ResNet(ResNetConfig::resnet18()),
            "resnet50" => Self::ResNet(ResNetConfig::resnet50()),
            "dinov2small" | "dinov2" => Self::Dinov2(Dinov2Config::small()),
            // Two blocks turn 56 pixels into the 7×7 grid, with 64 channels.
            "small" => Self::DenseNet(DenseNetConfig::new(32, 16, 2, vec![2, 2])),
            _ => {
                let known = Self::NAMES.join(", ");
                let problem = format!("unknown encoder `{name}`; --encoder takes one of {known}");
                return Err(Error::Config(problem));
            }
        })
    }

    /// Its name, if it is one of [`NAMES`](Self::NAMES).
    pub fn name(&self) -> Option<&'static str> {
        let is_this = |name: &&str| Self::named(name).is_ok_and(|config| config == *self);
        Self::NAMES.iter().copied().find(is_this)
    }

    /// The repository on Hugging Face that holds its pretrained weights, if any does.
    pub fn repository(&self) -> Option<&'static str> {
        match self.name()? {
            "densenet169" => Some("timm/densenet169.tv_in1k"),
            "resnet18" => Some("timm/resnet18.a1_in1k"),
            "resnet50" => Some("timm/resnet50.a1_in1k"),
            "dinov2-small" => Some("facebook/dinov2-small"),
            _ => None,
        }
    }

    /// Channels of its features.
    pub fn channels(&self) -> usize {
        match self {
            Self::DenseNet(config) => config.channels(),
            Self::ResNet(config) => config.channels(),
            Self::Dinov2(config) => config.channels,
        }
    }

    /// The side, in pixels, of the images that it is meant for.
    pub fn image_size(&self) -> usize {
        if self.name() == Some("small") {
            56
        } else {
            224
        }
    }

    /// The smallest side that leaves it a map.
    pub(crate) fn least_image_size(&self) -> usize {
        match self {
            Self::DenseNet(config) => 2 << config.blocks.len(),
            Self::ResNet(_) => 1,
            Self::Dinov2(config) => config.patch,
        }
    }

    /// A backbone with random weights, which are not drawn if others are loaded first.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<Backbone, Error> {
        Ok(match self {
            Self::DenseNet(config) => Backbone::DenseNet(config.init(random, device)?),
            Self::ResNet(config) => Backbone::ResNet(config.init(random, device)?),
            Self::Dinov2(config) => Backbone::Dinov2(config.init(random, device)?),
        })
    }

    /// The architecture that these weights belong to.
    pub(crate) fn infer(weights: &StateDict) -> Result<Self, Error> {
        if weights.contains("conv0.weight") {
            DenseNetConfig::infer(weights).map(Self::DenseNet)
        } else if weights.contains("conv1.weight") {
            Ok(Self::ResNet(ResNetConfig::infer(weights)))
        } else if weights.contains("embeddings.cls_token") {
            Ok(Self::Dinov2(Dinov2Config::small()))
        } else {
            Err(weights.error("its encoder is not a DenseNet, a ResNet or DINOv2"))
        }
    }
}
