//! The CPU kernels, on channels-last `f32` buffers. Nothing here knows about autodiff.
//!
//! All multiplication ends in one register tile (`tile`). `direct` and `winograd` feed it for
//! outputs and input gradients, `weight_gradient` and `winograd` for weight gradients, and `conv`
//! chooses between them. Work is cut into tasks by the thread count alone, never by timing, so the
//! same thread count gives the same bits.

#![allow(unsafe_code)]

#[macro_use]
pub mod simd;

pub mod adam;
pub mod conv;
pub mod deferred;
pub mod dense;
mod direct;
pub mod finish;
pub mod gather;
pub mod linear;
pub mod local_filter;
pub mod map;
pub mod mixed_conv;
pub mod norm;
mod pack;
pub mod parallel;
pub mod piecewise;
mod planes;
pub mod pool;
pub mod rectifier;
pub mod region_pool;
pub mod resample;
pub mod scales;
mod scratch;
pub mod tile;
pub mod transformer;
pub mod view;
mod weight_gradient;
mod windows;
mod winograd;
