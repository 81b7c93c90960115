//! The piecewise layer: a convolution per region, each cheaper than the one inside it.

mod config;
mod custom;
mod flops;
mod layout;
mod plain;
mod plan;

use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor};
use ctx_compute::{RegionConv, RegionMap, Sampling, piecewise_conv2d, piecewise_max, resample};

pub use config::{Banks, Border, CropType, Method, PiecewiseConfig, RegionType};
pub use custom::{PiecewiseModel, RegionModel};
pub use flops::Flops;
pub use plain::{plain_conv, plain_conv_max};
pub use plan::RegionPlan;

pub(super) use flops::MAX_SIDE;

use super::{Focus, Pooling};
use crate::random::Init;
use crate::{Error, Random};
use layout::Layout;

/// The authors' `FovConv2dReg`. Bank `i` is saved as `weight.i` and `bias.i`.
#[derive(Module, Debug)]
pub struct PiecewiseConv {
    weight: Vec<Param<Tensor<4>>>,
    bias: Vec<Param<Tensor<1>>>,
    #[module(skip)]
    config: PiecewiseConfig,
}

impl PiecewiseConfig {
    /// The layer, with weights that start as PyTorch's do.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<PiecewiseConv, Error> {
        let mut plans = self.plans()?;
        if self.banks == Banks::Shared {
            plans.truncate(1);
        }
        let (inputs, outputs) = (self.in_channels, self.out_channels);
        let (mut weight, mut bias) = (Vec::new(), Vec::new());
        for RegionPlan { kernel, .. } in plans {
            let init = Init::bias(inputs * kernel * kernel);
            weight.push(random.parameter([outputs, inputs, kernel, kernel], init, device));
            bias.extend(self.bias.then(|| random.parameter([outputs], init, device)));
        }
        Ok(PiecewiseConv {
            weight,
            bias,
            config: self.clone(),
        })
    }
}

impl PiecewiseConv {
    /// The settings that it was made from.
    pub fn config(&self) -> &PiecewiseConfig {
        &self.config
    }

    /// `[batch, in_channels, height, width]` to `[batch, out_channels, height, width]`, and the
    /// region of each pixel. A pixel in no region is zero.
    ///
    /// The focus is truncated to a pixel. It is an error if that lies outside the image, or unless
    /// height and width both exceed the largest region size.
    pub fn forward(
        &self,
        images: Tensor<4>,
        focus: &Focus,
    ) -> Result<(Tensor<4>, RegionMap), Error> {
        let (regions, convs) = self.operands(images.dims(), focus)?;
        Ok((piecewise_conv2d(images, &regions, convs), regions))
    }

    /// [`forward`](Self::forward) and then `pooling`, to `[batch, out_channels * regions]`.
    ///
    /// On a CPU, maxima over images that need no gradient are found without storing the maps.
    pub fn forward_pooled(
        &self,
        images: Tensor<4>,
        focus: &Focus,
        pooling: Pooling,
    ) -> Result<Tensor<2>, Error> {
        let (regions, convs) = self.operands(images.dims(), focus)?;
        Ok(match pooling {
            Pooling::Max => piecewise_max(images, &regions, convs).flatten(1, 2),
            Pooling::Mean => pooling.forward(piecewise_conv2d(images, &regions, convs), &regions),
        })
    }

    fn operands(
        &self,
        dims: [usize; 4],
        focus: &Focus,
    ) -> Result<(RegionMap, Vec<RegionConv>), Error> {
        let layout = Layout::new(&self.config, dims, focus)?;
        let mut convs = Vec::new();
        for (region, plan) in self.config.plans()?.iter().enumerate() {
            let bank = region.min(self.weight.len() - 1);
            let weight = resized_bank(self.weight[bank].val(), plan.kernel);
            let bias = self.bias.get(bank).map(Param::val);
            let conv = RegionConv::new(weight, bias, layout.pieces(region, plan)?);
            convs.push(conv.with_steps(plan.stride, plan.dilation));
        }
        Ok((layout.regions(), convs))
    }
}

/// `[outputs, inputs, side, side]` with kernels of side `kernel`, and the same sum of magnitudes.
fn resized_bank(weight: Tensor<4>, kernel: usize) -> Tensor<4> {
    let [outputs, _, side, _] = weight.dims();
    if side == kernel {
        return weight;
    }
    let grid = [side; 2].map(|side| Sampling::bilinear(side, kernel));
    let resized = resample(weight.clone(), &vec![grid; outputs]);
    let gain = weight.abs().sum() / (resized.clone().abs() + 1e-8).sum();
    resized * gain.unsqueeze()
}
