//! The settings of a piecewise layer.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::{MAX_DEPTH, check_size};
use crate::foveated::PaddingMode;
use crate::foveated::conv::{ConvShape, MAX_REACH};

choice! {
    /// The outline of the regions.
    pub enum RegionType: "region type" {
        /// Discs and rings.
        Circle = "circle",
        /// Squares and frames.
        Box = "box",
    }
}

choice! {
    /// How a region with a reduction factor below 1 saves work.
    pub enum Method: "reduction method" {
        /// A smaller kernel on a smaller image.
        Downscaling = "downscaling",
        /// A smaller kernel with gaps.
        Dilation = "dilation",
        /// The whole kernel at fewer places.
        Stride = "stride",
        /// It does not.
        Vanilla = "vanilla",
    }
}

choice! {
    /// Whose filters a region uses.
    pub enum Banks: "kind of filter bank" {
        /// Its own.
        Independent = "independent",
        /// The first region's, resized.
        Shared = "shared",
    }
}

choice! {
    /// The window to which a finite region's resampling grid and padding are anchored.
    ///
    /// The authors' `tight` is not offered: it exists to skip the hole of a ring, which the CPU
    /// kernels skip anyway.
    pub enum CropType: "crop type" {
        /// A square around the region, with a margin.
        Loose = "loose",
        /// The whole image.
        None = "none",
    }
}

choice! {
    /// What becomes of a window that overhangs the image.
    pub enum Border: "border rule" {
        /// It keeps its size, with zeros outside. The authors' code does so for batches above one.
        ZeroFill = "zero_fill",
        /// It shrinks to the image. The authors' code does so for a batch of one.
        Clip = "clip",
    }
}

/// The settings of a [`PiecewiseConv`](super::PiecewiseConv), with the authors' defaults.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PiecewiseConfig {
    /// Channels of the input.
    pub in_channels: usize,
    /// Channels of the output.
    pub out_channels: usize,
    /// The side of the kernel before any reduction. It may be even.
    pub kernel_size: usize,
    /// The distance between its taps.
    pub dilation: usize,
    /// The outline of the regions.
    pub region_type: RegionType,
    /// Odd diameters, strictly rising. The last may be -1, for all the rest of the image.
    pub region_sizes: Vec<i64>,
    /// One for each region, above 0 and at most 1, never rising.
    pub reduction_factors: Vec<f64>,
    /// How a factor saves work.
    pub method: Method,
    /// Whose filters a region uses.
    pub banks: Banks,
    /// The window of a finite region.
    pub crop_type: CropType,
    /// What becomes of a window that overhangs the image.
    pub border: Border,
    /// How a window is continued beyond its edges.
    pub padding_mode: PaddingMode,
    /// Whether there is a bias.
    pub bias: bool,
}

impl Default for PiecewiseConfig {
    fn default() -> Self {
        Self::new([3, 16], 11)
    }
}

impl PiecewiseConfig {
    /// The default layer between these numbers of channels.
    pub fn new([in_channels, out_channels]: [usize; 2], kernel_size: usize) -> Self {
        Self {
            in_channels,
            out_channels,
            kernel_size,
            dilation: 1,
            region_type: RegionType::Circle,
            region_sizes: vec![51, 101, 201, -1],
            reduction_factors: vec![1.0, 0.5, 0.25, 0.1],
            method: Method::Downscaling,
            banks: Banks::Independent,
            crop_type: CropType::Loose,
            border: Border::ZeroFill,
            padding_mode: PaddingMode::Zeros,
            bias: true,
        }
    }

    /// With these region sizes and reduction factors.
    pub fn with_regions(mut self, sizes: &[i64], factors: &[f64]) -> Self {
        (self.region_sizes, self.reduction_factors) = (sizes.to_vec(), factors.to_vec());
        self
    }

    /// With the regions of the authors' timing sweep, for images whose shorter side is `side`:
    /// diameters from 0.1 to 0.7 of it and then the rest, with factors from 1 to 0.1.
    pub fn with_sweep_regions(self, regions: usize, side: usize) -> Result<Self, Error> {
        check_size("the number of regions", regions, MAX_DEPTH)?;
        let spaced = |first: f64, last: f64, count: usize| {
            let step = (last - first) / (count.max(2) - 1) as f64;
            (0..count).map(move |index| first + step * index as f64)
        };
        let diameter = |share: f64| (share * side as f64).round_ties_even() as i64 | 1;
        let diameters = spaced(0.1, 0.7, regions - 1).map(diameter);
        let factors = spaced(100.0, 10.0, regions).map(|percent| percent.round_ties_even() / 100.0);
        Ok(Self {
            region_sizes: diameters.chain([-1]).collect(),
            reduction_factors: factors.collect(),
            ..self
        })
    }

    /// Refuses settings that describe no layer.
    pub fn check(&self) -> Result<(), Error> {
        let (sizes, factors) = (&self.region_sizes, &self.reduction_factors);
        let conv = ConvShape {
            dilation: self.dilation,
            ..ConvShape::new([self.in_channels, self.out_channels], self.kernel_size)
        };
        conv.check(sizes.len())?;
        check_size("the number of regions", sizes.len(), MAX_DEPTH)?;

        let diameters = self.diameters();
        let least_factor = (MAX_REACH as f64).powi(-2);
        let problem = if diameters.iter().any(|size| size % 2 != 1) {
            format!("region sizes must be odd and positive, or -1 for the last, not {sizes:?}")
        } else if !diameters.is_sorted_by(|inner, outer| inner < outer) {
            format!("region sizes must rise, and {sizes:?} do not")
        } else if factors.len() != sizes.len() {
            format!("the regions {sizes:?} need one reduction factor each, not {factors:?}")
        } else if !factors
            .iter()
            .all(|factor| (least_factor..=1.0).contains(factor))
        {
            format!("reduction factors must be from 0.000001 to 1, not {factors:?}")
        } else if !factors.is_sorted_by(|inner, outer| inner >= outer) {
            format!("reduction factors must not rise, and {factors:?} do")
        } else {
            return Ok(());
        };
        Err(Error::Config(problem))
    }

    /// The sizes of the finite regions.
    pub(super) fn diameters(&self) -> &[i64] {
        (self.region_sizes.strip_suffix(&[-1])).unwrap_or(&self.region_sizes)
    }
}
