//! Region-wise pooling.

use burn::tensor::Tensor;
use ctx_compute::{RegionMap, region_max, region_mean};

choice! {
    /// Region-wise pooling: one value per channel and region. It has no parameters, so a module
    /// holds it under `#[module(skip)]`.
    pub enum Pooling: "kind of pooling" {
        /// The mean over a region's pixels.
        Mean = "mean",
        /// Their maximum.
        Max = "max",
    }
}

impl Pooling {
    /// `[batch, channels, height, width]` to `[batch, channels * regions]`, in which region `i` of
    /// channel `c` is feature `c * regions + i`.
    ///
    /// # Panics
    /// If `regions` is for another batch or size than `maps`.
    pub fn forward(self, maps: Tensor<4>, regions: &RegionMap) -> Tensor<2> {
        match self {
            Self::Mean => region_mean(maps, regions),
            Self::Max => region_max(maps, regions),
        }
        .flatten(1, 2)
    }
}
