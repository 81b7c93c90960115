//! `ctx devices`.

use ctx_compute::DeviceSpec;
use serde_json::json;

use crate::console::Console;

/// Lists what `--device` accepts here, and what it would take to have the other kinds.
pub fn run(console: &Console) -> anyhow::Result<()> {
    let (mut lines, mut devices, mut unavailable) = (Vec::new(), Vec::new(), Vec::new());
    for device in ctx_compute::devices() {
        let name = device.spec.to_string();
        lines.push(format!("{name:8}{}", device.description));
        devices.push(json!({ "name": name, "description": device.description }));
    }
    for (name, spec) in [
        ("wgpu", DeviceSpec::Wgpu(None)),
        ("cuda", DeviceSpec::Cuda(0)),
    ] {
        if let Err(reason) = spec.open() {
            lines.push(format!("{name:8}unavailable: {reason}"));
            unavailable.push(json!({ "name": name, "reason": reason.to_string() }));
        }
    }
    console.result(
        &json!({ "devices": devices, "unavailable": unavailable }),
        lines.join("\n"),
    )
}
