//! Finding graphics cards: all that depends on the features `wgpu` and `cuda`.

use burn::tensor::Device;

use crate::DeviceError;

/// At least one adapter, dedicated cards first and software drivers last.
#[cfg(feature = "wgpu")]
pub fn wgpu() -> Result<Vec<Device>, DeviceError> {
    use burn::tensor::{DeviceKind, DeviceType};

    let advice = "install your graphics card's Vulkan, Metal or DirectX 12 driver (on Debian and Ubuntu, mesa-vulkan-drivers)";
    let mut found = enumerate(DeviceType::Wgpu, "wgpu", advice)?;
    let count = found.len();
    let kinds = [
        DeviceKind::DiscreteGpu,
        DeviceKind::IntegratedGpu,
        DeviceKind::VirtualGpu,
    ];
    let preferred: Vec<Device> = kinds
        .iter()
        .flat_map(|kind| (0..count).map(kind))
        .map(Device::wgpu)
        .collect();
    found.sort_by_key(|device| {
        preferred
            .iter()
            .position(|other| other == device)
            .unwrap_or(usize::MAX)
    });
    Ok(found)
}

#[cfg(not(feature = "wgpu"))]
pub fn wgpu() -> Result<Vec<Device>, DeviceError> {
    Err(DeviceError::NotBuilt { feature: "wgpu" })
}

/// At least one card, in CUDA's order.
#[cfg(feature = "cuda")]
pub fn cuda() -> Result<Vec<Device>, DeviceError> {
    let advice =
        "install NVIDIA's driver and the CUDA toolkit, and check that `nvidia-smi` lists the card";
    enumerate(burn::tensor::DeviceType::Cuda, "cuda", advice)
}

#[cfg(not(feature = "cuda"))]
pub fn cuda() -> Result<Vec<Device>, DeviceError> {
    Err(DeviceError::NotBuilt { feature: "cuda" })
}

#[cfg(any(feature = "wgpu", feature = "cuda"))]
fn enumerate(
    runtime: burn::tensor::DeviceType,
    kind: &'static str,
    advice: &'static str,
) -> Result<Vec<Device>, DeviceError> {
    let found = Device::enumerate(runtime).into_vec();
    if found.is_empty() {
        Err(DeviceError::NoDriver { kind, advice })
    } else {
        Ok(found)
    }
}

/// What a card calls itself.
pub fn name(device: &Device) -> String {
    #[cfg(any(feature = "wgpu", feature = "cuda"))]
    if let Some(identity) = device.identity() {
        return identity.name;
    }
    format!("{device:?}")
}
