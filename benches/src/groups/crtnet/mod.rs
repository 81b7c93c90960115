//! Backbones and CRTNet against PyTorch, whose side is `benches/peers/crtnet.py`.
//!
//! Time does not depend on what the weights are, so they are random and nothing is downloaded.

mod backbones;
mod step;
mod testing;

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use burn::tensor::{Device, Distribution, Tensor};
use ctx_models::Random;
use ctx_models::backbone::BackboneConfig;
use ctx_models::crtnet::{CrtNetConfig, SavedModel};
use ctx_models::weights::StateDict;

use super::numbers;
use crate::Options;
use crate::row::{InFolder, Row, Work};

const MODEL: &str = "model.safetensors";
const INPUTS: &str = "inputs.safetensors";

pub fn rows(options: &Options) -> Vec<Row> {
    let mut rows = backbones::rows();
    rows.extend([step::row(), testing::row(options)]);
    rows
}

fn against_pytorch(
    name: String,
    arguments: Vec<OsString>,
    prepare: InFolder<()>,
    start: InFolder<Box<dyn Work>>,
) -> Row {
    Row {
        name,
        peer: "PyTorch",
        script: "crtnet.py",
        arguments,
        variants: &["contiguous", "channels-last"],
        rounds: 7,
        tolerance: 1e-3,
        prepare,
        start,
    }
}

/// Writes the default CRTNet for these classes.
fn write_crtnet(folder: &Path, classes: &[String]) -> Result<()> {
    let config = CrtNetConfig::new(BackboneConfig::named("densenet169")?, classes.len());
    let model = config.init(&mut Random::new(0), &Device::flex())?;
    Ok(SavedModel::new(&model, &config, classes).save(folder.join(MODEL))?)
}

/// Writes a batch of `crops`, `scenes` and `boxes`.
fn write_inputs(folder: &Path, batch: usize) -> Result<()> {
    let (device, mut inputs) = (Device::flex(), StateDict::default());
    device.seed(0);
    for name in ["crops", "scenes"] {
        let pixels = Distribution::Normal(0.0, 1.0);
        inputs.insert(
            name,
            Tensor::<4>::random([batch, 3, 224, 224], pixels, &device),
        );
    }
    let shares = Distribution::Uniform(0.1, 0.5);
    inputs.insert("boxes", Tensor::<2>::random([batch, 4], shares, &device));
    Ok(inputs.save(folder.join(INPUTS))?)
}

fn read_input<const D: usize>(folder: &Path, name: &str, device: &Device) -> Result<Tensor<D>> {
    let data = StateDict::open(folder.join(INPUTS))?.get(name)?.data()?;
    Ok(Tensor::from_data(data, device))
}
