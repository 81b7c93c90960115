//! The networks that the maps are made with.

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use burn::tensor::activation::softmax;
use burn::tensor::module::interpolate;
use burn::tensor::ops::{InterpolateMode, InterpolateOptions};
use burn::tensor::{Device, Tensor};
use ctx_data::objects::to_tensor;
use ctx_io::image::{RgbImage, Size, resize_bilinear};
use ctx_models::backbone::{
    Backbone, BackboneConfig, Dinov2, Features, Pooling, ResNet, Vgg16, VggClassifier, WeightSource,
};
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};
use serde::{Deserialize, Serialize};

use crate::Error;

/// DINOv2's layers: one that still tells textures apart, and two for the read-out.
const DINOV2_LAYERS: [usize; 3] = [6, 8, 12];

/// The architecture of an [`Encoder`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EncoderKind {
    /// The reference's.
    Vgg16,
    /// The quickest.
    ResNet18,
    /// Its deeper sibling.
    ResNet50,
    /// The best for a fitted read-out.
    #[serde(rename = "dinov2-small", alias = "dinov2")]
    Dinov2Small,
}

impl fmt::Display for EncoderKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl FromStr for EncoderKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::predict::named(name)
    }
}

/// A frozen network on a device.
#[derive(Debug)]
pub struct Encoder {
    pub(super) network: Network,
    pub(super) device: Device,
}

#[derive(Debug)]
pub(super) enum Network {
    Vgg {
        features: Vgg16,
        /// Nine tenths of the weights, which only recognition needs.
        classifier: OnceLock<VggClassifier>,
        weights: StateDict,
    },
    ResNet(ResNet),
    Dinov2(Dinov2),
}

/// What an encoder makes of an image.
#[derive(Debug, Clone)]
pub(in crate::predict) struct Encoded {
    /// `[1, channels, rows, columns]`, in which a target is looked for.
    pub(super) texture: Tensor<4>,
    /// `[rows, columns, channels]`, for the read-out.
    pub(in crate::predict) content: Tensor<3>,
}

impl Encoder {
    /// Loads the weights of `source`. A download reports bytes done and their total to `progress`.
    pub fn open(
        kind: EncoderKind,
        source: &WeightSource,
        device: &Device,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<Self, Error> {
        if kind == EncoderKind::Vgg16 {
            return Self::vgg16(vgg_weights(source, progress)?, device);
        }
        let config = BackboneConfig::named(&kind.to_string())?;
        let mut backbone = config.init(&mut Random::new(0), device)?;
        if let Some(weights) = source.open(&config, progress)? {
            backbone = backbone.load(&weights)?.module;
        }
        let network = match backbone {
            Backbone::ResNet(network) => Network::ResNet(network),
            Backbone::Dinov2(network) => Network::Dinov2(network),
            _ => return Err(Error::Settings(format!("{kind} cannot make maps"))),
        };
        let device = device.clone();
        Ok(Self { network, device })
    }

    /// A VGG16 of any width, from weights under torchvision's or timm's names.
    pub fn vgg16(weights: StateDict, device: &Device) -> Result<Self, Error> {
        let network = Network::Vgg {
            features: Vgg16::load(&weights, device)?,
            classifier: OnceLock::new(),
            weights,
        };
        let device = device.clone();
        Ok(Self { network, device })
    }

    /// The weights that its features depend on.
    pub fn weights(&self) -> StateDict {
        match &self.network {
            Network::Vgg { features, .. } => StateDict::of(features),
            Network::ResNet(network) => StateDict::of(network),
            Network::Dinov2(network) => StateDict::of(network),
        }
    }

    /// The pixels that one place of [`Encoded::texture`] stands for, and one of its coarsest map.
    pub(super) fn strides(&self) -> [u32; 2] {
        match self.network {
            Network::Vgg { .. } => [8, 16],
            Network::ResNet(_) => [8, 32],
            Network::Dinov2(_) => [14, 14],
        }
    }

    /// `size`, scaled so that its longer side is about `longer`, in whole strides.
    pub(super) fn input_size(&self, size: Size, longer: u32) -> Size {
        let [_, stride] = self.strides();
        let scale = f64::from(longer) / f64::from(size.width.max(size.height).max(1) * stride);
        let side = |side: u32| ((f64::from(side) * scale).round() as u32).max(1) * stride;
        Size::new(side(size.width), side(size.height))
    }

    /// The features of an image whose longer side is brought to about `longer` pixels.
    pub(in crate::predict) fn encode(&self, image: &RgbImage, longer: u32) -> Encoded {
        let image = resize_bilinear(image, self.input_size(Size::of(image), longer));
        let input = to_tensor([&image], &self.device);
        let [texture, middle, last] = match &self.network {
            Network::Vgg { features, .. } => {
                let [relu4_3, relu5_3] = last_of(features.forward(input, 5, Pooling::RoundDown));
                [
                    relu4_3.clone(),
                    Pooling::RoundDown.forward(relu4_3),
                    relu5_3,
                ]
            }
            Network::ResNet(network) => {
                let [layer2, layer3, layer4] =
                    last_of(network.forward_layers(input, 4, Mode::Eval));
                let [.., rows, columns] = layer3.dims();
                let options =
                    InterpolateOptions::new(InterpolateMode::Bilinear).with_align_corners(false);
                [
                    layer2,
                    layer3,
                    interpolate(layer4, options.with_output_size([rows, columns])),
                ]
            }
            Network::Dinov2(network) => {
                last_of(network.forward_layers(input, &DINOV2_LAYERS)).map(|features| features.map)
            }
        };
        let channels_last = [middle, last].map(|map| map.permute([0, 2, 3, 1]).squeeze_dim(0));
        let content = Tensor::cat(channels_last.into(), 2);
        Encoded { texture, content }
    }

    /// [`Encoded::texture`] alone, of an image at its own size.
    pub(super) fn texture(&self, image: &RgbImage) -> Tensor<4> {
        let input = to_tensor([image], &self.device);
        let [map] = match &self.network {
            Network::Vgg { features, .. } => {
                last_of(features.forward(input, 4, Pooling::RoundDown))
            }
            Network::ResNet(network) => last_of(network.forward_layers(input, 2, Mode::Eval)),
            Network::Dinov2(network) => last_of(network.forward_layers(input, &DINOV2_LAYERS[..1]))
                .map(|features| features.map),
        };
        map
    }

    /// What each image is of, `[images, values]`: VGG16's class probabilities, as in the
    /// reference, or another network's pooled features.
    pub(super) fn identify(&self, images: &[RgbImage]) -> Result<Tensor<2>, Error> {
        let input = to_tensor(images, &self.device);
        Ok(match &self.network {
            Network::Vgg {
                features,
                classifier,
                weights,
            } => {
                let classifier = match classifier.get() {
                    Some(loaded) => loaded,
                    None => {
                        let loaded = VggClassifier::load(weights, features, &self.device)?;
                        classifier.get_or_init(|| loaded)
                    }
                };
                let [relu5_3] = last_of(features.forward(input, 5, Pooling::RoundDown));
                softmax(classifier.forward(relu5_3), 1)
            }
            Network::ResNet(network) => Features::new(network.forward(input, Mode::Eval)).pooled(),
            Network::Dinov2(network) => network.forward(input).pooled(),
        })
    }
}

/// The last `N` of a network's maps, of which the caller has asked for at least as many.
pub(super) fn last_of<T: Clone, const N: usize>(maps: Vec<T>) -> [T; N] {
    std::array::from_fn(|index| maps[maps.len() - N + index].clone())
}

fn vgg_weights(
    source: &WeightSource,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<StateDict, Error> {
    const ADVICE: &str = "give torchvision's vgg16-397923af.pth with --encoder-weights FILE, \
                          or choose another --encoder";
    match source.open_vgg16(progress) {
        Ok(Some(weights)) => Ok(weights),
        Ok(None) => Err(Error::Settings(format!(
            "VGG16 takes its widths from its weights; {ADVICE}"
        ))),
        Err(ctx_models::Error::Download { name, cause }) => Err(Error::Input(format!(
            "cannot get the pretrained weights `{name}`: {cause}; {ADVICE}"
        ))),
        Err(error) => Err(error.into()),
    }
}

/// Each vector along `dim` at length 1. One of zeros stays so.
pub(super) fn unit<const D: usize>(vectors: Tensor<D>, dim: usize) -> Tensor<D> {
    let lengths = vectors.clone().square().sum_dim(dim).sqrt();
    vectors / lengths.clamp_min(1e-12)
}

/// The mean of a map over its places, `[1, channels, 1, 1]`.
pub(super) fn mean_feature(map: Tensor<4>) -> Tensor<4> {
    map.mean_dim(3).mean_dim(2)
}
