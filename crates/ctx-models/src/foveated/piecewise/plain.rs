//! The plain convolution that foveated layers are compared with, as the case of one region.

use burn::tensor::Tensor;
use burn::tensor::ops::ConvOptions;
use ctx_compute::{RegionConv, RegionMap, conv2d, piecewise_conv2d, piecewise_max};

use super::layout::Layout;
use super::{Method, PiecewiseConfig};
use crate::Error;
use crate::foveated::{Focus, PaddingMode};

/// `[batch, inputs, height, width]` to `[batch, outputs, height, width]`, by a `weight` of
/// `[outputs, inputs, side, side]`. On a CPU it is quick on pictures with a uniform background.
pub fn plain_conv(
    images: Tensor<4>,
    weight: Tensor<4>,
    bias: Option<Tensor<1>>,
    padding: PaddingMode,
) -> Result<Tensor<4>, Error> {
    let (regions, conv) = operands(images.dims(), weight.clone(), bias.clone(), padding)?;
    // Between feature maps, Winograd's method is quicker for this size.
    if matches!(weight.dims(), [_, inputs, 3, 3] if inputs >= 16) && padding == PaddingMode::Zeros {
        let options = ConvOptions::new([1; 2], [1; 2], [1; 2], 1);
        return Ok(conv2d(images, weight, bias, options));
    }
    Ok(piecewise_conv2d(images, &regions, vec![conv]))
}

/// The maximum of each channel of [`plain_conv`], `[batch, outputs]`. On a CPU the maps are not
/// stored, unless the images need a gradient.
pub fn plain_conv_max(
    images: Tensor<4>,
    weight: Tensor<4>,
    bias: Option<Tensor<1>>,
    padding: PaddingMode,
) -> Result<Tensor<2>, Error> {
    let (regions, conv) = operands(images.dims(), weight, bias, padding)?;
    Ok(piecewise_max(images, &regions, vec![conv]).flatten(1, 2))
}

fn operands(
    dims: [usize; 4],
    weight: Tensor<4>,
    bias: Option<Tensor<1>>,
    padding_mode: PaddingMode,
) -> Result<(RegionMap, RegionConv), Error> {
    let [outputs, inputs, rows, columns] = weight.dims();
    if rows != columns {
        return Err(Error::Config(format!(
            "the kernel must be square, not {rows} by {columns}"
        )));
    }
    let config = PiecewiseConfig {
        method: Method::Vanilla,
        padding_mode,
        ..PiecewiseConfig::new([inputs, outputs], rows).with_regions(&[-1], &[1.0])
    };
    let layout = Layout::new(&config, dims, &Focus::at(0.0, 0.0))?;
    let pieces = layout.pieces(0, &config.plans()?[0])?;
    Ok((layout.regions(), RegionConv::new(weight, bias, pieces)))
}
