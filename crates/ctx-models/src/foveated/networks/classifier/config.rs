//! The settings of a classifier.

use serde::{Deserialize, Serialize};

use super::{AggregationArch, Architecture, four_layers, one_layer};
use crate::Error;
use crate::error::{MAX_WIDTH, check_size};
use crate::foveated::networks::LayerFlops;
use crate::foveated::piecewise::MAX_SIDE;
use crate::foveated::{Banks, Border, Focus, Method, PiecewiseConfig, Pooling, RegionType};

/// The settings of a [`Classifier`](super::Classifier), under the names of the authors' flags.
/// An architecture ignores those that it has no use for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ClassifierConfig {
    /// The architecture.
    pub wrapped_arch: Architecture,
    /// The channels, height and width of an image. Only `CNN_one_layer_maxpool` is tied to the size.
    pub input: [usize; 3],
    /// How many classes there are.
    pub num_classes: usize,
    /// The side of a one-layer network's kernel.
    pub kernel: usize,
    /// The channels of a one-layer network's convolution.
    pub output_channels: usize,
    /// The hidden units of a one-layer network's head.
    pub head_dim: usize,
    /// The diameters of `fnn_reg`'s regions. The last may be -1, for all the rest.
    pub region_sizes: Vec<i64>,
    /// A reduction factor for each of them.
    pub reduction_factors: Vec<f64>,
    /// How piecewise layers save work.
    pub reduction_method: Method,
    /// The outline of their regions.
    pub region_type: RegionType,
    /// Whose filters their regions use.
    pub banks: Banks,
    /// What becomes of their windows where those overhang the image.
    pub border: Border,
    /// The pooling over regions, and `CNN_one_layer_custom`'s over the image.
    pub aggregation_type: Pooling,
    /// How a four-layer network sums up its last map.
    pub aggregation_arch: AggregationArch,
}

impl ClassifierConfig {
    /// The authors' defaults for this architecture, on images of `[channels, height, width]`.
    pub fn new(wrapped_arch: Architecture, input: [usize; 3], num_classes: usize) -> Self {
        let (kernel, output_channels, banks) = match wrapped_arch {
            Architecture::FnnReg => (15, 64, Banks::Shared),
            _ => (29, 128, Banks::Independent),
        };
        Self {
            wrapped_arch,
            input,
            num_classes,
            kernel,
            output_channels,
            head_dim: 128,
            region_sizes: vec![33, -1],
            reduction_factors: vec![1.0, 1.0],
            reduction_method: Method::Downscaling,
            region_type: RegionType::Box,
            banks,
            border: Border::ZeroFill,
            aggregation_type: match wrapped_arch.is_one_layer() {
                true => Pooling::Max,
                false => Pooling::Mean,
            },
            aggregation_arch: match wrapped_arch.ends_in_regions() {
                true => AggregationArch::Task3,
                false => AggregationArch::None,
            },
        }
    }

    /// Refuses settings that describe no network, or one that cannot take its `input`.
    pub fn check(&self) -> Result<(), Error> {
        self.flops(&Focus::centre(self.size())).map(drop)
    }

    /// What each convolutional layer costs for one image.
    pub fn flops(&self, focus: &Focus) -> Result<Vec<LayerFlops>, Error> {
        let (architecture, [channels, height, width]) = (self.wrapped_arch, self.input);
        check_size("the images' channels", channels, MAX_WIDTH)?;
        check_size("the images' height", height, MAX_SIDE)?;
        check_size("the images' width", width, MAX_SIDE)?;
        check_size("num_classes", self.num_classes, MAX_WIDTH)?;
        let least = self.least_side();
        if height.min(width) < least {
            return Err(Error::Config(format!(
                "{architecture} needs images of at least {least}x{least}, not {width}x{height}"
            )));
        }
        if self.aggregation_arch == AggregationArch::Task3 && !architecture.ends_in_regions() {
            return Err(Error::Config(format!(
                "aggregation_arch task3 is for last_FL and all_FL, not {architecture}"
            )));
        }
        match architecture.is_one_layer() {
            true => one_layer::flops(self, focus),
            false => four_layers::flops(self, focus),
        }
    }

    pub(super) fn size(&self) -> [usize; 2] {
        [self.input[1], self.input[2]]
    }

    /// The shortest side that survives the network's pools.
    pub(super) fn least_side(&self) -> usize {
        match self.wrapped_arch {
            Architecture::CnnOneLayerMaxpool => one_layer::POOL,
            Architecture::FnnReg | Architecture::CnnOneLayerCustom => 1,
            _ => 8,
        }
    }

    /// A piecewise layer with this network's method, outline, banks and border rule.
    pub(super) fn piecewise(&self, channels: [usize; 2], kernel: usize) -> PiecewiseConfig {
        PiecewiseConfig {
            method: self.reduction_method,
            region_type: self.region_type,
            banks: self.banks,
            border: self.border,
            ..PiecewiseConfig::new(channels, kernel)
        }
    }
}
