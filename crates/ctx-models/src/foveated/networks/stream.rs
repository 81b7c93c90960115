//! The network that labels every pixel of a video stream.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use ctx_compute::leaky_relu;
use serde::{Deserialize, Serialize};

use super::layer::{Layer, LayerConfig, LayerFlops};
use crate::error::check_size;
use crate::foveated::continuous::check_images;
use crate::foveated::conv::{ConvShape, PlainConv};
use crate::foveated::piecewise::MAX_SIDE;
use crate::foveated::{Banks, Border, Focus, KernelType, PiecewiseConfig};
use crate::{Error, Random};

const SLOPE: f32 = 0.01;
const DILATION: usize = 2;
const MAX_CHANNELS: usize = 1024;

// By layer.
const KERNELS: [usize; 3] = [5, 5, 7];
const FOVEAE: [i64; 3] = [87, 59, 29];
const OUTER_FACTORS: [f64; 3] = [0.5, 0.35, 0.25];
const LARGEST_SIGMAS: [f64; 3] = [1.0, 5.0, 10.0];

const MODULATOR_SIZE: usize = 7;

choice! {
    /// Which of the extractor's three layers are foveated, and how.
    pub enum StreamArchitecture: "stream network" {
        /// None.
        Cnn = "cnn",
        /// The last is piecewise.
        FovRegLast = "fov_reg_last",
        /// All are piecewise.
        FovRegAll = "fov_reg_all",
        /// The last is Gaussian-modulated.
        FovGaussianLast = "fov_gaussian_last",
        /// All are Gaussian-modulated.
        FovGaussianAll = "fov_gaussian_all",
        /// The last is net-modulated.
        FovNetLast = "fov_net_last",
        /// All are net-modulated.
        FovNetAll = "fov_net_all",
    }
}

/// The settings of a [`StreamNet`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StreamNetConfig {
    /// The extractor.
    pub net: StreamArchitecture,
    /// Channels of a frame.
    pub in_channels: usize,
    /// Channels of each of the extractor's layers. The head has twice as many hidden units.
    pub channels: usize,
    /// Scores for each pixel.
    pub classes: usize,
    /// What becomes of a piecewise layer's window where it overhangs the frame.
    pub border: Border,
}

impl StreamNetConfig {
    /// The authors' network: grey frames, 32 channels and 20 classes.
    pub fn new(net: StreamArchitecture) -> Self {
        Self {
            net,
            in_channels: 1,
            channels: 32,
            classes: 20,
            border: Border::ZeroFill,
        }
    }

    /// Refuses settings that describe no network.
    pub fn check(&self) -> Result<(), Error> {
        check_size("in_channels", self.in_channels, MAX_CHANNELS)?;
        check_size("channels", self.channels, MAX_CHANNELS)?;
        check_size("the number of classes", self.classes, MAX_CHANNELS)
    }

    /// Refuses frames of `[height, width]` that the network cannot take.
    pub fn check_frame(&self, size: [usize; 2]) -> Result<(), Error> {
        self.flops(size, &Focus::centre(size)).map(drop)
    }

    /// What each layer of the extractor costs for one frame of `[height, width]`.
    pub fn flops(&self, size: [usize; 2], focus: &Focus) -> Result<Vec<LayerFlops>, Error> {
        self.check()?;
        check_size("the height", size[0], MAX_SIDE)?;
        check_size("the width", size[1], MAX_SIDE)?;
        let flops = |index| self.layer(index).flops(index + 1, size, focus);
        (0..KERNELS.len()).map(flops).collect()
    }

    /// The network, with weights that start as PyTorch's do.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<StreamNet, Error> {
        self.check()?;
        let hidden = 2 * self.channels;
        let head = [[self.channels, hidden], [hidden, self.classes]];
        Ok(StreamNet {
            layer1: self.layer(0).init(random, device)?,
            layer2: self.layer(1).init(random, device)?,
            layer3: self.layer(2).init(random, device)?,
            head: head.map(|channels| ConvShape::new(channels, 1).init(true, random, device)),
            in_channels: self.in_channels,
        })
    }

    fn layer(&self, index: usize) -> LayerConfig {
        use StreamArchitecture::*;
        let inputs = match index {
            0 => self.in_channels,
            _ => self.channels,
        };
        let plain = ConvShape {
            dilation: DILATION,
            ..ConvShape::new([inputs, self.channels], KERNELS[index])
        };
        let continuous =
            |kind| LayerConfig::continuous(plain, kind, MODULATOR_SIZE, LARGEST_SIGMAS[index]);
        match (self.net, index + 1 == KERNELS.len()) {
            (FovRegAll, _) | (FovRegLast, true) => LayerConfig::Piecewise(PiecewiseConfig {
                dilation: DILATION,
                banks: Banks::Shared,
                border: self.border,
                ..PiecewiseConfig::new(plain.channels, plain.kernel)
                    .with_regions(&[FOVEAE[index], -1], &[1.0, OUTER_FACTORS[index]])
            }),
            (FovGaussianAll, _) | (FovGaussianLast, true) => {
                continuous(KernelType::GaussianModulated)
            }
            (FovNetAll, _) | (FovNetLast, true) => continuous(KernelType::NetModulated),
            _ => LayerConfig::Plain(plain),
        }
    }
}

/// Three dilated convolutions, any of them foveated, and a head that scores each pixel by itself.
#[derive(Module, Debug)]
pub struct StreamNet {
    layer1: Layer,
    layer2: Layer,
    layer3: Layer,
    head: [PlainConv; 2],
    in_channels: usize,
}

impl StreamNet {
    /// `[batch, in_channels, height, width]` to each class's score before the sigmoid,
    /// `[batch, classes, height, width]`.
    pub fn forward(&self, frames: Tensor<4>, focus: &Focus) -> Result<Tensor<4>, Error> {
        Ok(self.classify(self.features(frames, focus)?))
    }

    /// The extractor: `[batch, in_channels, height, width]` to `[batch, channels, height, width]`.
    pub fn features(&self, frames: Tensor<4>, focus: &Focus) -> Result<Tensor<4>, Error> {
        check_images(frames.dims(), self.in_channels, 1)?;
        let layers = [&self.layer1, &self.layer2, &self.layer3];
        layers.into_iter().try_fold(frames, |maps, layer| {
            Ok(leaky_relu(layer.forward(maps, focus)?.0, SLOPE))
        })
    }

    /// The head: `[batch, channels, height, width]` to `[batch, classes, height, width]`. The
    /// pixels may be any choice of them.
    pub fn classify(&self, features: Tensor<4>) -> Tensor<4> {
        self.head[1].forward(leaky_relu(self.head[0].forward(features), SLOPE))
    }
}
