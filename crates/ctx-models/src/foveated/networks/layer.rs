//! A place in a network that any kind of convolution can take.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use serde::Serialize;

use crate::foveated::conv::{ConvShape, PlainConv};
use crate::foveated::{
    ContinuousConfig, ContinuousConv, Flops, Focus, KernelType, PiecewiseConfig, PiecewiseConv,
    RegionMap, SigmaFunction,
};
use crate::{Error, Random};

/// What one layer of a network costs for one image.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LayerFlops {
    /// `plain`, `piecewise`, or a continuous layer's kernel type.
    pub kind: String,
    /// The height and width that it works on.
    pub size: [usize; 2],
    /// Its operations.
    #[serde(flatten)]
    pub flops: Flops,
}

impl Flops {
    /// The sum over a network's layers.
    pub fn total(layers: &[LayerFlops]) -> Self {
        let sum = |part: fn(&Self) -> f64| layers.iter().map(|layer| part(&layer.flops)).sum();
        Self {
            computed: sum(|flops| flops.computed),
            ideal: sum(|flops| flops.ideal),
            plain: sum(|flops| flops.plain),
        }
    }
}

pub(super) enum LayerConfig {
    Plain(ConvShape),
    Piecewise(PiecewiseConfig),
    Continuous(ContinuousConfig),
}

impl LayerConfig {
    /// A continuous layer in place of `plain`. In every experiment, blur rises exponentially.
    pub fn continuous(
        plain: ConvShape,
        kernel_type: KernelType,
        modulator_size: usize,
        sigma_max: f64,
    ) -> Self {
        Self::Continuous(ContinuousConfig {
            dilation: plain.dilation,
            modulator_size,
            sigma_max,
            sigma_function: SigmaFunction::Exponential,
            ..ContinuousConfig::new(kernel_type, plain.channels, plain.kernel)
        })
    }

    pub fn init(&self, random: &mut Random, device: &Device) -> Result<Layer, Error> {
        Ok(match self {
            Self::Plain(shape) => Layer::Plain(shape.init(true, random, device)),
            Self::Piecewise(config) => Layer::Piecewise(config.init(random, device)?),
            Self::Continuous(config) => Layer::Continuous(config.init(random, device)?),
        })
    }

    /// The cost as layer `number` of a network, counted from 1. Fails if it cannot run there.
    pub fn flops(
        &self,
        number: usize,
        size: [usize; 2],
        focus: &Focus,
    ) -> Result<LayerFlops, Error> {
        let (kind, flops) = match self {
            Self::Plain(shape) => ("plain".into(), Ok(shape.flops(size))),
            Self::Piecewise(config) => ("piecewise".into(), config.flops(1, size, focus)),
            Self::Continuous(config) => (config.kernel_type.to_string(), config.flops(size)),
        };
        let flops = flops.map_err(|cause| Error::Config(format!("layer {number}: {cause}")))?;
        Ok(LayerFlops { kind, size, flops })
    }
}

#[derive(Module, Debug)]
#[allow(clippy::large_enum_variant, reason = "a network has four at most")]
pub(super) enum Layer {
    Plain(PlainConv),
    Piecewise(PiecewiseConv),
    Continuous(ContinuousConv),
}

impl Layer {
    /// `[batch, inputs, height, width]` to `[batch, outputs, height, width]`, with the regions of
    /// a piecewise layer.
    pub fn forward(
        &self,
        maps: Tensor<4>,
        focus: &Focus,
    ) -> Result<(Tensor<4>, Option<RegionMap>), Error> {
        Ok(match self {
            Self::Plain(layer) => (layer.forward(maps), None),
            Self::Piecewise(layer) => {
                let (maps, regions) = layer.forward(maps, focus)?;
                (maps, Some(regions))
            }
            Self::Continuous(layer) => (layer.forward(maps, focus)?, None),
        })
    }
}
