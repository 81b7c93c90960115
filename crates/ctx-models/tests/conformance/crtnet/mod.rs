mod backbones;
mod checkpoint;
mod full;
mod head;

use burn::tensor::{Device, Tensor};
use ctx_compute::DeviceSpec;
use ctx_models::backbone::DenseNetConfig;
use ctx_models::crtnet::{HeadConfig, Output, Place};
use ctx_models::weights::StateDict;
use ctx_testkit::{Case, cases, read_json};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::support::{Expected, gradients, picture_tensor, values};

type Check = fn(&Case, &Device);

fn run(kind: &str, check: Check, device: DeviceSpec) {
    let device = device.open().unwrap();
    for case in cases("crtnet", kind) {
        check(&case, &device);
    }
}

#[test]
fn head() {
    run("head", head::check, DeviceSpec::Cpu);
}

#[test]
fn densenet() {
    run("densenet", backbones::check_densenet, DeviceSpec::Cpu);
}

#[test]
#[ignore = "needs pretrained weights"]
fn resnet() {
    run("resnet", backbones::check_resnet, DeviceSpec::Cpu);
}

#[test]
fn full() {
    run("full", full::check, DeviceSpec::Cpu);
}

#[test]
fn checkpoint() {
    run("checkpoint", checkpoint::check, DeviceSpec::Cpu);
}

#[test]
fn tokens() {
    for case in cases("crtnet", "tokens") {
        for row in read_json(&case.path("file")).as_array().unwrap() {
            let size = [parse(&row["width"]), parse(&row["height"])];
            let place = Place::new(0, relative(parse(&row["bbox"]), size));
            assert_eq!(place.token(), parse::<usize>(&row["clamped"]), "{row}");
        }
    }
}

fn run_all(device: DeviceSpec) {
    run("head", head::check, device);
    run("densenet", backbones::check_densenet, device);
    run("checkpoint", checkpoint::check, device);
    run("resnet", backbones::check_resnet, device);
    run("full", full::check, device);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu, a driver and pretrained weights"]
fn goldens_on_wgpu() {
    run_all(DeviceSpec::Wgpu(None));
}

#[test]
#[ignore = "needs the feature ctx-compute/cuda, an NVIDIA card and pretrained weights"]
fn goldens_on_cuda() {
    run_all(DeviceSpec::Cuda(0));
}

#[track_caller]
fn parse<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

#[track_caller]
fn param<T: DeserializeOwned>(case: &Case, key: &str) -> T {
    T::deserialize(&case.entry["params"][key])
        .unwrap_or_else(|error| panic!("{}: parameter `{key}`: {error}", case.name))
}

fn relative([x, y, w, h]: [f64; 4], [width, height]: [f64; 2]) -> [f32; 4] {
    [x / width, y / height, w / width, h / height].map(|share| share as f32)
}

/// The input that a parameter describes as `picture("name")`.
fn input(case: &Case, key: &str, device: &Device) -> Tensor<4> {
    let formula: String = param(case, key);
    let name = formula.split('"').nth(1).unwrap();
    picture_tensor(name, param(case, "input_shape"), device)
}

fn densenet_config(case: &Case) -> DenseNetConfig {
    let [stem, growth, bottleneck] =
        ["init_features", "growth", "bn_size"].map(|key| param(case, key));
    DenseNetConfig::new(stem, growth, bottleneck, param(case, "blocks"))
}

fn head_config(case: &Case, channels: usize) -> HeadConfig {
    let mut config = HeadConfig::new(channels, param(case, "classes"));
    config.layers = param(case, "layers");
    config.heads = param(case, "heads");
    config.feed_forward = param(case, "ffn");
    config.gate = param(case, "gate");
    config
}

impl Expected {
    fn open(case: &Case, key: &str) -> Self {
        Self {
            name: case.name.clone(),
            file: StateDict::open(case.path(key)).unwrap(),
            tolerance: case.tolerance(),
        }
    }

    fn values(&self, key: &str) -> Vec<f32> {
        self.file.get(key).unwrap().values().unwrap()
    }

    fn indices(&self, key: &str) -> Vec<usize> {
        self.values(key)
            .into_iter()
            .map(|index| index as usize)
            .collect()
    }

    /// One object per scene, placed by `in.bbox`.
    fn places(&self) -> Vec<Place> {
        let boxes = self.values("in.bbox");
        let boxes = boxes.as_chunks().0.iter().enumerate();
        boxes
            .map(|(scene, &relative)| Place::new(scene, relative))
            .collect()
    }

    /// Compares with the tensor `key`, if the case lists it.
    #[track_caller]
    fn check<const D: usize>(&self, key: &str, got: Tensor<D>) {
        if self.file.contains(key) {
            self.require(key, &values(got));
        }
    }

    /// Compares every tensor listed under `prefix` with its namesake in `got`.
    fn check_all(&self, prefix: &str, got: &StateDict) {
        let listed = self.file.under(prefix);
        for (key, _) in listed
            .iter()
            .filter(|(key, _)| !key.ends_with("num_batches_tracked"))
        {
            self.require(
                &format!("{prefix}{key}"),
                &got.get(key).unwrap().values().unwrap(),
            );
        }
    }

    fn check_output(&self, prefix: &str, output: &Output) {
        let key = |name| format!("{prefix}{name}");
        self.require(&key("y_c"), &values(output.context_logits.clone()));
        self.check(&key("y_t"), output.target_logits.clone());
        self.check(&key("y_w"), output.weighted_logits.clone());
        self.check(&key("y_main"), output.main_logits.clone());
        self.check(&key("u"), output.uncertainty.clone());
        self.check(&key("attention"), output.attention.clone());
        self.check(&key("decoded"), output.decoded.clone());
    }
}

/// The rows of a listing of keys: the key, its shape, and the other cells.
fn key_listing(path: &std::path::Path) -> Vec<(String, Vec<usize>, Vec<String>)> {
    let row = |line: &str| {
        let cells: Vec<_> = line.split(',').map(str::to_owned).collect();
        let sizes = cells[1]
            .split_terminator('x')
            .map(|size| size.parse().unwrap());
        (cells[0].clone(), sizes.collect(), cells[2..].to_vec())
    };
    std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .skip(1)
        .map(row)
        .collect()
}
