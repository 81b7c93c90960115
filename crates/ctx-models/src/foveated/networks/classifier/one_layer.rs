//! The networks of Dual-Intention and Stock-Fashion: one convolution, pooling, and a small head.

use burn::module::Module;
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};

use super::{Architecture, ClassifierConfig, global_mean, rectified, rectified_maxima};
use crate::error::{MAX_WIDTH, check_size};
use crate::foveated::conv::{ConvShape, MAX_REACH, MAX_WEIGHTS, PlainConv};
use crate::foveated::networks::layer::{LayerConfig, LayerFlops};
use crate::foveated::{
    Focus, PaddingMode, PiecewiseConfig, PiecewiseConv, Pooling, plain_conv, plain_conv_max,
};
use crate::layers::Linear;
use crate::{Error, Random};

/// The side and stride of `CNN_one_layer_maxpool`'s pool.
pub(super) const POOL: usize = 10;

const PADDING: PaddingMode = PaddingMode::Replicate;

#[derive(Module, Debug)]
pub(super) struct OneLayer {
    extractor: Extractor,
    head: [Linear; 2],
}

#[derive(Module, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per model")]
enum Extractor {
    Piecewise(PiecewiseConv),
    Plain(PlainConv),
}

fn plain(config: &ClassifierConfig) -> ConvShape {
    ConvShape::new([config.input[0], config.output_channels], config.kernel)
}

fn piecewise(config: &ClassifierConfig) -> Option<PiecewiseConfig> {
    (config.wrapped_arch == Architecture::FnnReg).then(|| PiecewiseConfig {
        padding_mode: PADDING,
        ..(config.piecewise(plain(config).channels, config.kernel))
            .with_regions(&config.region_sizes, &config.reduction_factors)
    })
}

fn feature_count(config: &ClassifierConfig) -> usize {
    let per_channel = match config.wrapped_arch {
        Architecture::FnnReg => config.region_sizes.len(),
        Architecture::CnnOneLayerMaxpool => config.size().map(|side| side / POOL).iter().product(),
        _ => 1,
    };
    per_channel * config.output_channels
}

/// Also checks the settings that only these networks use.
pub(super) fn flops(config: &ClassifierConfig, focus: &Focus) -> Result<Vec<LayerFlops>, Error> {
    check_size("kernel", config.kernel, MAX_REACH)?;
    check_size("output_channels", config.output_channels, MAX_WIDTH)?;
    check_size("head_dim", config.head_dim, MAX_WIDTH)?;
    let head = (feature_count(config) + config.num_classes) * config.head_dim;
    if (head + plain(config).weights()) as u128 > MAX_WEIGHTS {
        return Err(Error::Config(format!(
            "the network would have over {MAX_WEIGHTS} weights; lower kernel, output_channels or \
             head_dim"
        )));
    }
    let layer = piecewise(config).map_or(LayerConfig::Plain(plain(config)), LayerConfig::Piecewise);
    Ok(vec![layer.flops(1, config.size(), focus)?])
}

impl OneLayer {
    pub(super) fn new(
        config: &ClassifierConfig,
        random: &mut Random,
        device: &Device,
    ) -> Result<Self, Error> {
        let extractor = match piecewise(config) {
            Some(layer) => Extractor::Piecewise(layer.init(random, device)?),
            None => Extractor::Plain(plain(config).init(true, random, device)),
        };
        let hidden = config.head_dim;
        let head = [
            [feature_count(config), hidden],
            [hidden, config.num_classes],
        ];
        let head = head.map(|sizes| Linear::uniform(sizes, true, random, device));
        Ok(Self { extractor, head })
    }

    /// `[batch, channels, height, width]` to `[batch, features]`.
    pub(super) fn features(
        &self,
        config: &ClassifierConfig,
        images: Tensor<4>,
        focus: &Focus,
    ) -> Result<Tensor<2>, Error> {
        let pooling = config.aggregation_type;
        let (weight, bias) = match &self.extractor {
            // As the authors have it, no activation follows the piecewise layer.
            Extractor::Piecewise(layer) => return layer.forward_pooled(images, focus, pooling),
            Extractor::Plain(layer) => layer.weight_and_bias(),
        };
        if config.wrapped_arch == Architecture::CnnOneLayerMaxpool {
            let ([_, _, height, width], size) = (images.dims(), config.size());
            if [height, width] != size {
                return Err(Error::Config(format!(
                    "this {} was made for images of {}x{}, not {width}x{height}",
                    config.wrapped_arch, size[1], size[0]
                )));
            }
            let maps = plain_conv(images, weight, bias, PADDING)?;
            return Ok(rectified_maxima(maps, POOL).flatten(1, 3));
        }
        Ok(match pooling {
            Pooling::Max => relu(plain_conv_max(images, weight, bias, PADDING)?),
            Pooling::Mean => global_mean(rectified(plain_conv(images, weight, bias, PADDING)?)),
        })
    }

    /// `[batch, features]` to `[batch, classes]`.
    pub(super) fn classify(&self, features: Tensor<2>) -> Tensor<2> {
        self.head[1].forward(relu(self.head[0].forward(features)))
    }
}
