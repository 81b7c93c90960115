//! Counting a piecewise layer's operations.

use serde::Serialize;

use super::PiecewiseConfig;
use super::layout::Layout;
use crate::Error;
use crate::error::check_size;
use crate::foveated::Focus;

/// Most rows or columns that regions are laid out for without an image to show for them.
pub(crate) const MAX_SIDE: usize = 1 << 16;

/// The multiplications and additions of a layer's convolutions, over a whole batch.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Flops {
    /// As the authors count them: every place of every window, margins and holes included.
    pub computed: f64,
    /// For the pixels that each region owns, at its resolution.
    pub ideal: f64,
    /// Of a plain convolution with the unreduced kernel.
    pub plain: f64,
}

impl PiecewiseConfig {
    /// The operations for `batch` images of `[height, width]`.
    pub fn flops(
        &self,
        batch: usize,
        [height, width]: [usize; 2],
        focus: &Focus,
    ) -> Result<Flops, Error> {
        let plans = self.plans()?;
        check_size("the height", height, MAX_SIDE)?;
        check_size("the width", width, MAX_SIDE)?;
        check_size("the batch size", batch, (MAX_SIDE << 8) / height)?;
        let layout = Layout::new(self, [batch, self.in_channels, height, width], focus)?;
        let regions = layout.regions();
        let per_place =
            |kernel: usize| (2 * self.in_channels * self.out_channels * kernel * kernel) as f64;
        let mut flops = Flops {
            computed: 0.0,
            ideal: 0.0,
            plain: per_place(self.kernel_size) * (batch * height * width) as f64,
        };
        for (region, plan) in plans.iter().enumerate() {
            let density = (plan.scale / plan.stride as f64).powi(2);
            for (image, [rows, columns]) in layout.windows(region, plan.margin).enumerate() {
                let places = plan.places(rows.len()) * plan.places(columns.len());
                flops.computed += per_place(plan.kernel) * places as f64;
                flops.ideal +=
                    per_place(plan.kernel) * density * regions.area(image, region) as f64;
            }
        }
        Ok(flops)
    }
}
