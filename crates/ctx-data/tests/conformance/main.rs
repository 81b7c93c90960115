//! The goldens, and the references' results on real data.

mod coco;
mod crtnet;
mod eccentricity;
mod nooch;

use std::collections::HashMap;
use std::path::Path;

use safetensors::{Dtype, SafeTensors};

/// The rows of a CSV file, by column name.
fn read_csv(path: &Path) -> Vec<HashMap<String, String>> {
    let mut table = csv::Reader::from_path(path).unwrap();
    table.deserialize().map(Result::unwrap).collect()
}

/// Every tensor of a file, flattened.
fn read_tensors(path: &Path) -> HashMap<String, Vec<f64>> {
    let bytes = std::fs::read(path).unwrap();
    let tensors = SafeTensors::deserialize(&bytes).unwrap().tensors();
    let flatten = |(name, view): (String, safetensors::tensor::TensorView)| {
        let data = view.data();
        let values = match view.dtype() {
            Dtype::I64 => data
                .as_chunks()
                .0
                .iter()
                .map(|&b| i64::from_le_bytes(b) as f64)
                .collect(),
            Dtype::F32 => data
                .as_chunks()
                .0
                .iter()
                .map(|&b| f32::from_le_bytes(b).into())
                .collect(),
            Dtype::U8 => data.iter().map(|&byte| byte.into()).collect(),
            other => panic!("{name} is {other:?}"),
        };
        (name, values)
    };
    tensors.into_iter().map(flatten).collect()
}
