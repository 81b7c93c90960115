//! Chooses a Burn device, and puts tuned CPU kernels behind ordinary tensor functions.

mod device;
mod ops;

pub use device::{DeviceError, DeviceInfo, DeviceSpec, devices, set_threads};
pub use ops::{Adam, linear};
