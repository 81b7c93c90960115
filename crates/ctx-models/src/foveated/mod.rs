//! Foveated convolutional layers (Tiezzi et al., "Foveated Neural Computation", 2022).
//!
//! Each layer takes images and a [`Focus`]. [`PiecewiseConv`] cuts an image into regions around
//! the focus and spends less on the outer ones; [`Pooling`] gives a feature per region and channel.
//! [`ContinuousConv`] changes its kernel smoothly instead, and [`networks`] has the paper's models.
//!
//! ```
//! use burn::tensor::{Device, Tensor};
//! use ctx_models::Random;
//! use ctx_models::foveated::{Focus, PiecewiseConfig, Pooling};
//!
//! let device = Device::flex().autodiff();
//! let config = PiecewiseConfig::new([3, 16], 7).with_regions(&[15, 31, -1], &[1.0, 0.5, 0.1]);
//! let layer = config.init(&mut Random::new(0), &device)?;
//!
//! let images = Tensor::ones([2, 3, 48, 64], &device);
//! let focus = Focus::per_sample([[24.0, 32.0], [5.0, 60.0]]);
//! let (maps, regions) = layer.forward(images, &focus)?;
//! assert_eq!(maps.dims(), [2, 16, 48, 64]);
//!
//! let features = Pooling::Max.forward(maps, &regions);
//! assert_eq!(features.dims(), [2, 16 * 3]);
//! let gradients = features.sum().backward();
//!
//! let flops = config.flops(2, [48, 64], &focus)?;
//! assert!(flops.plain > 5.0 * flops.ideal);
//! # Ok::<(), ctx_models::Error>(())
//! ```

mod continuous;
mod conv;
mod focus;
pub mod networks;
mod padding;
mod piecewise;
mod pooling;
mod preview;

pub use continuous::{
    ContinuousConfig, ContinuousConv, KernelNet, KernelType, SigmaFunction, StandardNet,
};
pub use ctx_compute::RegionMap;
pub use focus::Focus;
pub use padding::PaddingMode;
pub use piecewise::{
    Banks, Border, CropType, Flops, Method, PiecewiseConfig, PiecewiseConv, PiecewiseModel,
    RegionModel, RegionPlan, RegionType, plain_conv, plain_conv_max,
};
pub use pooling::Pooling;
pub use preview::{Preview, Probe};
