//! The settings of a continuous layer, and what it costs.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::check_size;
use crate::foveated::conv::ConvShape;
use crate::foveated::piecewise::MAX_SIDE;
use crate::foveated::{Flops, PaddingMode};

/// The largest side of a modulating window.
const MAX_WINDOW: usize = 63;
/// Most hidden units of the standard net. A net-generated layer makes a convolution for each.
const MAX_HIDDEN: usize = 1024;

choice! {
    /// How a continuous layer's kernel depends on a pixel's place.
    pub enum KernelType: "kernel type" {
        /// The input is blurred, more so away from the focus, and then convolved.
        GaussianModulated = "gaussian_modulated",
        /// The input is filtered by a window that a net gives each pixel, and then convolved.
        NetModulated = "net_modulated",
        /// A net gives each pixel its whole kernel.
        NetGenerated = "net_generated",
    }
}

choice! {
    /// How the blur grows with the distance from the focus.
    pub enum SigmaFunction: "sigma function" {
        /// In proportion, reaching `sigma_max` at the length of the image's diagonal.
        Linear = "linear",
        /// As an upturned Gaussian, a third of that diagonal wide.
        Exponential = "exponential",
    }
}

/// The settings of a [`ContinuousConv`](super::ContinuousConv), with the authors' defaults.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ContinuousConfig {
    /// Channels of the input.
    pub in_channels: usize,
    /// Channels of the output.
    pub out_channels: usize,
    /// The side of the convolution's kernel, which must be odd.
    pub kernel_size: usize,
    /// The distance between its taps.
    pub dilation: usize,
    /// What it sees beyond the edges. A modulating window always sees zeros.
    pub padding_mode: PaddingMode,
    /// Whether it has a bias. A net-generated layer never has.
    pub bias: bool,
    /// How the kernel depends on a pixel's place.
    pub kernel_type: KernelType,
    /// The side of the Gaussian or of the net's window, which must be odd.
    #[serde(alias = "gaussian_kernel_size")]
    pub modulator_size: usize,
    /// The Gaussian's standard deviation at the focus, in pixels.
    pub sigma_min: f64,
    /// And far from it.
    pub sigma_max: f64,
    /// How it grows in between.
    pub sigma_function: SigmaFunction,
    /// Hidden units of the standard net.
    pub hidden: usize,
}

impl Default for ContinuousConfig {
    fn default() -> Self {
        Self::new(KernelType::GaussianModulated, [3, 16], 5)
    }
}

impl ContinuousConfig {
    /// The default layer of this type between these numbers of channels.
    pub fn new(
        kernel_type: KernelType,
        [in_channels, out_channels]: [usize; 2],
        kernel_size: usize,
    ) -> Self {
        Self {
            in_channels,
            out_channels,
            kernel_size,
            dilation: 1,
            padding_mode: PaddingMode::Zeros,
            bias: true,
            kernel_type,
            modulator_size: 5,
            sigma_min: 0.01,
            sigma_max: 1.0,
            sigma_function: SigmaFunction::Linear,
            hidden: 10,
        }
    }

    /// Refuses settings that describe no layer.
    pub fn check(&self) -> Result<(), Error> {
        check_size("modulator_size", self.modulator_size, MAX_WINDOW)?;
        check_size("hidden", self.hidden, MAX_HIDDEN)?;
        self.conv().check(match self.kernel_type {
            KernelType::NetGenerated => self.hidden + 1,
            _ => 1,
        })?;

        let (kernel, window) = (self.kernel_size, self.modulator_size);
        let (least, most) = (self.sigma_min, self.sigma_max);
        let sigmas_rise = 0.0 < least && least < most && most.is_finite();
        let problem = if kernel.is_multiple_of(2) {
            format!("a continuous layer needs an odd kernel_size, not {kernel}")
        } else if window.is_multiple_of(2) {
            format!("a modulating window needs an odd size, not {window}")
        } else if !sigmas_rise {
            format!("0 < sigma_min < sigma_max must hold, and they are {least} and {most}")
        } else {
            return Ok(());
        };
        Err(Error::Config(problem))
    }

    /// The operations for one image of `[height, width]`, with the standard net. Every pixel is
    /// computed in full, so the ideal count is the computed one.
    ///
    /// As in the authors' counts, a modulating window costs its products and not their sum.
    pub fn flops(&self, [height, width]: [usize; 2]) -> Result<Flops, Error> {
        /// A squared distance and a linear mix take two products and an addition each.
        const FOR_SIGMA: usize = 6;
        self.check()?;
        check_size("the height", height, MAX_SIDE)?;
        check_size("the width", width, MAX_SIDE)?;
        let (conv, taps) = (2 * self.conv().weights(), self.modulator_size.pow(2));
        let (modulated, first_layer) = (conv + self.in_channels * taps, 2 * 2 * self.hidden);
        let per_pixel = match self.kernel_type {
            KernelType::GaussianModulated => modulated + FOR_SIGMA,
            KernelType::NetModulated => modulated + first_layer + 2 * self.hidden * taps,
            KernelType::NetGenerated => {
                first_layer + (self.hidden + 1) * (conv + 2 * self.out_channels)
            }
        };
        let count = per_pixel as f64 * (height * width) as f64;
        Ok(Flops {
            computed: count,
            ideal: count,
            ..self.conv().flops([height, width])
        })
    }

    pub(super) fn conv(&self) -> ConvShape {
        ConvShape {
            channels: [self.in_channels, self.out_channels],
            kernel: self.kernel_size,
            dilation: self.dilation,
            padding_mode: self.padding_mode,
        }
    }

    /// How many values a net gives each pixel.
    pub(super) fn entries(&self) -> usize {
        match self.kernel_type {
            KernelType::NetGenerated => self.conv().weights(),
            _ => self.modulator_size.pow(2),
        }
    }
}
