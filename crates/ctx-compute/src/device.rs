//! Naming, listing and opening the devices that tensors can live on.

use std::fmt;
use std::str::FromStr;

use burn::tensor::Device;

use crate::cpu::simd::instructions_name;
use crate::gpu;

/// A device as users name it: `cpu`, `wgpu`, `wgpu:N`, `cuda` or `cuda:N`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceSpec {
    /// The processor, with this crate's kernels.
    #[default]
    Cpu,
    /// A Vulkan, Metal or DirectX adapter, by its place in [`devices`]; `None` takes the first.
    Wgpu(Option<usize>),
    /// An NVIDIA card, by its CUDA index.
    Cuda(usize),
}

/// Why a device cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceError {
    /// The text names no kind of device.
    #[error("`{0}` is not a device: use cpu, wgpu, wgpu:N, cuda, cuda:N or ws://HOST:PORT")]
    Unknown(String),
    /// The cargo feature for this kind of device was off.
    #[error(
        "this build has no {feature} support: rebuild it with `cargo install --locked --path crates/ctx-cli --features {feature}`, or use --device cpu"
    )]
    NotBuilt {
        /// The feature to turn on.
        feature: &'static str,
    },
    /// No device of this kind answered.
    #[error("no {kind} device was found: {advice}, or use --device cpu")]
    NoDriver {
        /// `wgpu` or `cuda`.
        kind: &'static str,
        /// What to install.
        advice: &'static str,
    },
    /// There are devices of this kind, but not that many.
    #[error(
        "there is no device {spec}: {found} of its kind found, counted from 0 (see `ctx devices`)"
    )]
    NoSuchIndex {
        /// What was asked for.
        spec: DeviceSpec,
        /// How many there are.
        found: usize,
    },
    /// A worker could not be reached or started.
    #[error("worker {address}: {reason}")]
    Worker {
        /// Where it is.
        address: String,
        /// What went wrong.
        reason: String,
    },
    /// The threads could not be started, or had been already.
    #[error("cannot start {threads} threads: {reason}")]
    Threads {
        /// How many were asked for.
        threads: usize,
        /// The thread pool's own words.
        reason: String,
    },
}

/// A device that [`devices`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// How to ask for it.
    pub spec: DeviceSpec,
    /// What it is.
    pub description: String,
}

impl FromStr for DeviceSpec {
    type Err = DeviceError;

    fn from_str(text: &str) -> Result<Self, DeviceError> {
        let unknown = || DeviceError::Unknown(text.to_owned());
        let lowered = text.trim().to_ascii_lowercase();
        let (kind, index) = match lowered.split_once(':') {
            Some((kind, index)) => (kind, Some(index.parse().map_err(|_| unknown())?)),
            None => (lowered.as_str(), None),
        };
        match (kind, index) {
            ("cpu", None) => Ok(Self::Cpu),
            ("wgpu", index) => Ok(Self::Wgpu(index)),
            ("cuda", index) => Ok(Self::Cuda(index.unwrap_or(0))),
            _ => Err(unknown()),
        }
    }
}

impl fmt::Display for DeviceSpec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cpu => out.write_str("cpu"),
            Self::Wgpu(None) => out.write_str("wgpu"),
            Self::Wgpu(Some(index)) => write!(out, "wgpu:{index}"),
            Self::Cuda(index) => write!(out, "cuda:{index}"),
        }
    }
}

impl DeviceSpec {
    /// The Burn device, once it is known to exist. Call `.autodiff()` on it for training.
    pub fn open(self) -> Result<Device, DeviceError> {
        let (mut found, index) = match self {
            Self::Cpu => return Ok(Device::flex()),
            Self::Wgpu(index) => (gpu::wgpu()?, index),
            Self::Cuda(index) => (gpu::cuda()?, Some(index)),
        };
        match index {
            Some(index) if index >= found.len() => Err(DeviceError::NoSuchIndex {
                spec: self,
                found: found.len(),
            }),
            _ => Ok(found.swap_remove(index.unwrap_or(0))),
        }
    }
}

/// Every device that this build can use here, the CPU first.
pub fn devices() -> Vec<DeviceInfo> {
    let description = format!(
        "{} threads, {}",
        rayon::current_num_threads(),
        instructions_name()
    );
    let mut devices = vec![DeviceInfo {
        spec: DeviceSpec::Cpu,
        description,
    }];
    let mut list = |found: Result<Vec<Device>, DeviceError>, spec: fn(usize) -> DeviceSpec| {
        for (index, device) in found.unwrap_or_default().iter().enumerate() {
            devices.push(DeviceInfo {
                spec: spec(index),
                description: gpu::name(device),
            });
        }
    };
    list(gpu::wgpu(), |index| DeviceSpec::Wgpu(Some(index)));
    list(gpu::cuda(), DeviceSpec::Cuda);
    devices
}

/// Sets how many threads all parallel work in this process uses. Call it once, before any such work.
pub fn set_threads(threads: usize) -> Result<(), DeviceError> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_global()
        .map_err(|error| DeviceError::Threads {
            threads,
            reason: error.to_string(),
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_and_written() {
        for (text, spec, written) in [
            ("cpu", DeviceSpec::Cpu, "cpu"),
            ("wgpu", DeviceSpec::Wgpu(None), "wgpu"),
            ("wgpu:1", DeviceSpec::Wgpu(Some(1)), "wgpu:1"),
            ("CUDA", DeviceSpec::Cuda(0), "cuda:0"),
            ("cuda:3", DeviceSpec::Cuda(3), "cuda:3"),
        ] {
            assert_eq!(text.parse::<DeviceSpec>().unwrap(), spec);
            assert_eq!(spec.to_string(), written);
        }
        for text in ["gpu", "cuda:", "cuda:-1", "cpu:0", ""] {
            assert!(
                matches!(text.parse::<DeviceSpec>(), Err(DeviceError::Unknown(_))),
                "{text}"
            );
        }
    }

    #[test]
    #[cfg(not(feature = "cuda"))]
    fn a_missing_feature_says_how_to_rebuild() {
        let message = DeviceSpec::Cuda(0).open().unwrap_err().to_string();
        assert!(message.contains("--features cuda"), "{message}");
    }
}
