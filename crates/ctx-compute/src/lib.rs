//! Chooses a Burn device, and puts tuned CPU kernels behind ordinary tensor functions.
//!
//! [`DeviceSpec`] turns a user's `cpu`, `wgpu` or `cuda` into a device. The functions here take
//! tensors on any device and have gradients: on a CPU they run this crate's kernels, with the
//! widest vector instructions that it has, and elsewhere Burn's own operations.
//!
//! ```
//! use burn::tensor::{Tensor, ops::ConvOptions};
//! use ctx_compute::{DeviceSpec, conv2d};
//!
//! let device = "cpu".parse::<DeviceSpec>()?.open()?.autodiff();
//! let images = Tensor::<4>::ones([1, 3, 8, 8], &device);
//! let weight = Tensor::<4>::ones([16, 3, 3, 3], &device).require_grad();
//!
//! let maps = conv2d(images, weight.clone(), None, ConvOptions::new([1, 1], [0, 0], [1, 1], 1));
//! assert_eq!(maps.dims(), [1, 16, 6, 6]);
//!
//! let gradient = weight.grad(&maps.sum().backward()).unwrap();
//! assert_eq!(gradient.mean().into_scalar::<f32>(), 36.0);
//! # Ok::<(), ctx_compute::DeviceError>(())
//! ```

#[cfg(feature = "allocator")]
mod allocator;
mod cpu;
mod device;
mod device_list;
mod gpu;
mod ops;
mod region_map;
mod remote;
mod sampling;
mod tape;

#[cfg(feature = "allocator")]
pub use allocator::Allocator;
pub use device::{DeviceError, DeviceInfo, DeviceSpec, devices, set_threads};
pub use device_list::{DeviceList, NamedDevice};
pub use ops::{
    Adagrad, AdagradState, Adam, BatchNorm, ConvNorm, DenseLayer, Gather, Interpolation,
    RegionConv, ScaleLayer, avg_pool2d, batch_norm, batch_norm_relu, conv_norm_relu, conv2d,
    dense_block, gelu, leaky_relu, linear, matmul, max_pool2d, mixed_conv2d, mixed_filter,
    piecewise_conv2d, piecewise_max, piecewise_with, pool_scales, region_max, region_mean,
    resample, residual_block, sample_images, scale_layers, self_attention, separable_filter,
};
pub use region_map::RegionMap;
pub use remote::serve;
pub use sampling::{Piece, Sampling};

/// Times nothing but multiply-adds on every thread for a moment, and gives the operations per
/// second: the most that any kernel can reach on this CPU.
#[doc(hidden)]
pub fn cpu_peak_flops() -> f64 {
    let per_thread = rayon::broadcast(|_| {
        let start = std::time::Instant::now();
        cpu::tile::spin_multiply_adds(1 << 22) as f64 / start.elapsed().as_secs_f64()
    });
    per_thread.iter().sum()
}
