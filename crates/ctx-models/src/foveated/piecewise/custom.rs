//! The piecewise layer around any network.

use burn::module::Module;
use burn::tensor::Tensor;
use ctx_compute::{RegionMap, piecewise_with};

use super::layout::Layout;
use super::{Method, PiecewiseConfig, RegionPlan};
use crate::Error;
use crate::foveated::Focus;
use crate::foveated::conv::MAX_REACH;

/// A network that takes the place of the convolution in every region.
pub trait RegionModel: Module {
    /// `[batch, in_channels, height, width]` to `[batch, out_channels, height, width]`.
    fn forward(&self, windows: Tensor<4>) -> Tensor<4>;

    /// How many pixels it sees on each side of an output.
    fn padding(&self) -> usize;
}

/// A piecewise layer that runs one [`RegionModel`] on each region's downscaled window.
#[derive(Module, Debug)]
pub struct PiecewiseModel<M> {
    model: M,
    #[module(skip)]
    config: PiecewiseConfig,
}

impl PiecewiseConfig {
    /// The layer around `model`. The method must be downscaling, and `kernel_size` only sets each
    /// region's scale. Weights, bias and padding are the model's own affair.
    pub fn init_with<M: RegionModel>(&self, model: M) -> Result<PiecewiseModel<M>, Error> {
        self.check()?;
        let problem = if self.method != Method::Downscaling {
            format!(
                "a custom model needs the method downscaling, not {}",
                self.method
            )
        } else if model.padding() > MAX_REACH {
            format!(
                "a custom model's padding may be {MAX_REACH} at most, not {}",
                model.padding()
            )
        } else {
            let config = self.clone();
            return Ok(PiecewiseModel { model, config });
        };
        Err(Error::Config(problem))
    }
}

impl<M: RegionModel> PiecewiseModel<M> {
    /// The network inside.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// As [`PiecewiseConv::forward`](super::PiecewiseConv::forward). Where clipped windows differ
    /// in size, the model is given one sample at a time.
    pub fn forward(
        &self,
        images: Tensor<4>,
        focus: &Focus,
    ) -> Result<(Tensor<4>, RegionMap), Error> {
        let layout = Layout::new(&self.config, images.dims(), focus)?;
        let mut pieces = Vec::new();
        for (region, plan) in self.config.plans()?.into_iter().enumerate() {
            let size_preserving = RegionPlan {
                kernel: 1,
                padding: 0,
                margin: plan.margin - plan.padding + self.model.padding(),
                ..plan
            };
            pieces.push(layout.pieces(region, &size_preserving)?);
        }
        let regions = layout.regions();
        let maps = piecewise_with(images, &regions, &pieces, |_, windows| {
            let mut wanted = windows.dims();
            wanted[1] = self.config.out_channels;
            let maps = self.model.forward(windows);
            match maps.dims() {
                found if found == wanted => Ok(maps),
                found => Err(Error::Config(format!(
                    "the custom model gave the shape {found:?}, and {wanted:?} is needed"
                ))),
            }
        })?;
        Ok((maps, regions))
    }
}
