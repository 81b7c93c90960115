//! What a reduction factor means for a region's convolution.

use serde::Serialize;

use super::{Method, PiecewiseConfig};
use crate::Error;

/// A window is not downscaled by this much or less.
const SLIGHT_SCALE: f64 = 0.8;

/// How one region is convolved.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RegionPlan {
    /// The side of its kernel.
    pub kernel: usize,
    /// The distance between the kernel's taps.
    pub dilation: usize,
    /// The distance between the places where it is applied.
    pub stride: usize,
    /// By how much the window is resized first.
    pub scale: f64,
    /// Pixels added on each side of the resized window.
    pub padding: usize,
    /// Pixels by which the window exceeds the region on each side.
    pub margin: usize,
}

impl PiecewiseConfig {
    /// The plan of each region, from the fovea outwards.
    pub fn plans(&self) -> Result<Vec<RegionPlan>, Error> {
        self.check()?;
        let factors = self.reduction_factors.iter();
        Ok(factors.map(|&factor| self.plan(factor)).collect())
    }

    fn plan(&self, factor: f64) -> RegionPlan {
        let full = self.kernel_size;
        let (mut kernel, mut dilation, mut stride, mut scale) = (full, self.dilation, 1, 1.0);
        match self.method {
            Method::Vanilla => {}
            Method::Downscaling => {
                kernel = reduced_kernel(full, factor);
                scale = Some(kernel as f64 / full as f64)
                    .filter(|&scale| scale < SLIGHT_SCALE)
                    .unwrap_or(1.0);
            }
            Method::Dilation => {
                kernel = reduced_kernel(full, factor);
                // As the authors do, this dilates the fovea too.
                dilation += (full - 1) / (kernel - 1);
            }
            Method::Stride => stride = round(1.0 / factor.sqrt()),
        }
        let padding = kernel / 2 * dilation;
        let extra = match stride {
            1 => usize::from(scale < 1.0),
            _ => stride,
        };
        RegionPlan {
            kernel,
            dilation,
            stride,
            scale,
            padding,
            margin: padding + extra,
        }
    }
}

impl RegionPlan {
    /// The length of a window of `len` once it is resized.
    pub(super) fn reduced(&self, len: usize) -> usize {
        round(len as f64 * self.scale).max(1)
    }

    /// The places where the kernel fits along a window of `len`, resized and padded.
    pub(super) fn places(&self, len: usize) -> usize {
        let reach = (self.kernel - 1) * self.dilation + 1;
        (self.reduced(len) + 2 * self.padding - reach) / self.stride + 1
    }

    /// Those of the places that are used.
    pub(super) fn kept_places(&self, len: usize) -> usize {
        // As the authors do, an even kernel drops the last ones even if it is strided.
        let dropped = usize::from(self.kernel.is_multiple_of(2)) * self.dilation;
        self.places(len).saturating_sub(dropped)
    }
}

fn reduced_kernel(full: usize, factor: f64) -> usize {
    let side = round(((full * full) as f64 * factor).sqrt());
    let is_unreduced = factor < 1.0 && side == full && full > 2;
    // As the authors do, even a kernel of 1 becomes 2.
    (side - usize::from(is_unreduced)).max(2)
}

fn round(value: f64) -> usize {
    value.round_ties_even() as usize
}
