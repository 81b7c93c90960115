//! The classifiers by name.

use std::ops::Range;

use crate::foveated::KernelType;

choice! {
    /// A classifier, by the name that the authors' `--wrapped_arch` gives it.
    pub enum Architecture: "classifier" {
        /// One piecewise layer, region-wise pooling and a hidden layer.
        FnnReg = "fnn_reg",
        /// One convolution, global pooling and a hidden layer.
        CnnOneLayerCustom = "CNN_one_layer_custom",
        /// One convolution, a 10×10 max pool and a hidden layer.
        CnnOneLayerMaxpool = "CNN_one_layer_maxpool",
        /// The paper's CNN*: four convolutions and a global mean.
        Vanilla = "vanilla",
        /// CNN* whose first layer is piecewise.
        FirstFl = "first_FL",
        /// CNN* whose last layer is piecewise.
        LastFl = "last_FL",
        /// CNN* whose layers are all piecewise.
        AllFl = "all_FL",
        /// CNN* whose first layer is Gaussian-modulated.
        FirstFlGaussian = "first_FL_gaussian",
        /// CNN* whose last layer is Gaussian-modulated.
        LastFlGaussian = "last_FL_gaussian",
        /// CNN* whose layers are all Gaussian-modulated.
        AllFlGaussian = "all_FL_gaussian",
        /// CNN* whose first layer is net-modulated.
        FirstFlNetModulated = "first_FL_netmodulated",
        /// CNN* whose last layer is net-modulated.
        LastFlNetModulated = "last_FL_netmodulated",
        /// CNN* whose layers are all net-modulated.
        AllFlNetModulated = "all_FL_netmodulated",
        /// CNN* whose first layer is net-generated.
        FirstFlNetGenerated = "first_FL_netgenerated",
        /// CNN* whose last layer is net-generated.
        LastFlNetGenerated = "last_FL_netgenerated",
        /// CNN* whose layers are all net-generated.
        AllFlNetGenerated = "all_FL_netgenerated",
    }
}

choice! {
    /// How a four-layer classifier sums up its last map.
    pub enum AggregationArch: "aggregation architecture" {
        /// By its mean.
        None = "none",
        /// By region-wise pooling, which needs a piecewise last layer.
        Task3 = "task3",
    }
}

impl Architecture {
    /// Whether it has one convolution, whose size is a setting, and not CNN*'s four.
    pub fn is_one_layer(self) -> bool {
        use Architecture::*;
        matches!(self, FnnReg | CnnOneLayerCustom | CnnOneLayerMaxpool)
    }

    /// The `[channels, height, width]` of the images in its published experiment.
    pub fn published_input(self) -> [usize; 3] {
        match self.is_one_layer() {
            true => [1, 200, 200],
            false => [3, 224, 224],
        }
    }

    /// Whether the focus matters to it.
    pub fn is_foveated(self) -> bool {
        !self.foveated_layers().is_empty()
    }

    /// Whether it has a piecewise layer.
    pub fn is_piecewise(self) -> bool {
        self.is_foveated() && self.kernel_type().is_none()
    }

    /// Counted from 0.
    pub(super) fn foveated_layers(self) -> Range<usize> {
        use Architecture::*;
        match self {
            CnnOneLayerCustom | CnnOneLayerMaxpool | Vanilla => 0..0,
            FnnReg | FirstFl | FirstFlGaussian | FirstFlNetModulated | FirstFlNetGenerated => 0..1,
            LastFl | LastFlGaussian | LastFlNetModulated | LastFlNetGenerated => 3..4,
            AllFl | AllFlGaussian | AllFlNetModulated | AllFlNetGenerated => 0..4,
        }
    }

    /// That of its foveated layers, if they are continuous.
    pub(super) fn kernel_type(self) -> Option<KernelType> {
        use Architecture::*;
        use KernelType::*;
        match self {
            FirstFlGaussian | LastFlGaussian | AllFlGaussian => Some(GaussianModulated),
            FirstFlNetModulated | LastFlNetModulated | AllFlNetModulated => Some(NetModulated),
            FirstFlNetGenerated | LastFlNetGenerated | AllFlNetGenerated => Some(NetGenerated),
            _ => None,
        }
    }

    /// Whether the last of four layers has regions to pool over.
    pub(super) fn ends_in_regions(self) -> bool {
        matches!(self, Self::LastFl | Self::AllFl)
    }
}
