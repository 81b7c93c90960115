//! The crate as a Rust program uses it.

mod backbones;
mod continuous;
mod crtnet;
mod files;
mod networks;
mod piecewise;
mod retina;
mod sentences;
#[path = "../support/mod.rs"]
mod support;
mod vgg;

use std::path::{Path, PathBuf};

use burn::tensor::Device;
use ctx_models::backbone::{BackboneConfig, DenseNetConfig};
use ctx_models::crtnet::{CrtNet, CrtNetConfig, Output, Place};
use ctx_models::{Error, Random};

use crate::support::picture_tensor;

/// A file that `data/make.py` describes.
fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

/// Three classes, four channels, one layer of everything.
fn tiny_config() -> CrtNetConfig {
    let encoder = BackboneConfig::DenseNet(DenseNetConfig::new(2, 2, 1, vec![1]));
    let mut config = CrtNetConfig::new(encoder, 3);
    config.image_size = 16;
    (
        config.head.layers,
        config.head.heads,
        config.head.feed_forward,
    ) = (1, 2, 4);
    config
}

fn tiny_model(seed: u64) -> CrtNet {
    tiny_config()
        .init(&mut Random::new(seed), &Device::flex())
        .unwrap()
}

fn pictures(name: &str, count: usize) -> burn::tensor::Tensor<4> {
    picture_tensor(name, [count, 3, 16, 16], &Device::flex())
}

/// Five objects in three scenes, out of order.
fn places() -> Vec<Place> {
    let place = |(index, scene)| Place::new(scene, [0.15 * index as f32, 0.3, 0.2, 0.2]);
    [2, 0, 2, 1, 0].into_iter().enumerate().map(place).collect()
}

fn evaluate(model: &CrtNet) -> Output {
    model.forward(pictures("crops", 5), pictures("scenes", 3), &places())
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result.err().expect("an error").to_string();
    for word in words {
        assert!(message.contains(word), "`{word}` is not in: {message}");
    }
}
