use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

fn listed() -> Vec<String> {
    let call = cargo_bin_cmd!("ctx")
        .args(["devices", "--json"])
        .assert()
        .success();
    let result: Value = serde_json::from_slice(&call.get_output().stdout).unwrap();
    let devices = result["devices"].as_array().unwrap().iter();
    devices
        .map(|device| device["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn the_processor_is_listed_first() {
    assert_eq!(listed()[0], "cpu");
}

#[test]
#[ignore = "needs the feature wgpu and a Vulkan, Metal or DirectX driver"]
fn a_wgpu_adapter_is_listed() {
    let names = listed();
    assert!(
        names.iter().any(|name| name.starts_with("wgpu")),
        "{names:?}"
    );
}
