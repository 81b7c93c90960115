//! The public tensor functions. Each runs the CPU kernels if it can, and `stock` otherwise.

mod adagrad;
mod adam;
mod conv;
mod dense;
mod gather;
mod linear;
mod matmul;
mod norm;
mod per_pixel;
mod piecewise;
mod pool;
mod rectifier;
mod region_pool;
mod resample;
mod residual;
mod sample;
mod scales;
mod stock;
#[cfg(test)]
mod tests;
mod transformer;

pub use adagrad::{Adagrad, AdagradState};
pub use adam::Adam;
pub use conv::conv2d;
pub use dense::{DenseLayer, dense_block};
pub use gather::Gather;
pub use linear::linear;
pub use matmul::matmul;
pub use norm::{BatchNorm, batch_norm, batch_norm_relu};
pub use per_pixel::{mixed_conv2d, mixed_filter, separable_filter};
pub use piecewise::{RegionConv, piecewise_conv2d, piecewise_max, piecewise_with};
pub use pool::{avg_pool2d, max_pool2d};
pub use rectifier::leaky_relu;
pub use region_pool::{region_max, region_mean};
pub use resample::resample;
pub use residual::{ConvNorm, conv_norm_relu, residual_block};
pub use sample::{Interpolation, sample_images};
pub use scales::{ScaleLayer, pool_scales, scale_layers};
pub use transformer::{gelu, self_attention};
