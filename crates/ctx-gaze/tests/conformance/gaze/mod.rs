mod baselines;
mod metrics;
mod people;
mod predictor;
mod returns;

use std::path::{Path, PathBuf};

use ctx_data::fixations::{FixationTable, ReadOptions};
use ctx_gaze::Scanpath;
use ctx_io::Map;
use ctx_io::image::Size;
use ctx_testkit::{Case, Tolerance};
use safetensors::{Dtype, SafeTensors};
use serde_json::Value;

fn read_scanpaths(path: &Path) -> Vec<Scanpath> {
    Scanpath::all_of(&FixationTable::read(path, &ReadOptions::default()).unwrap()).unwrap()
}

/// The case's table that has this column.
fn table_with(case: &Case, column: &str) -> Option<PathBuf> {
    let has_column = |path: &PathBuf| {
        let reader = ctx_io::table::Reader::open(path, &Default::default()).unwrap();
        reader.header().find(column).is_some()
    };
    case.files(".csv").into_iter().find(has_column)
}

/// The shape and values of one `f32` or `i64` tensor of a file.
pub fn read_tensor(path: &Path, name: &str) -> (Vec<usize>, Vec<f64>) {
    let bytes = std::fs::read(path).unwrap();
    let tensor = SafeTensors::deserialize(&bytes)
        .unwrap()
        .tensor(name)
        .unwrap();
    if tensor.dtype() == Dtype::I64 {
        let values = tensor.data().as_chunks().0.iter();
        let values = values.map(|&bytes| i64::from_le_bytes(bytes) as f64);
        return (tensor.shape().to_vec(), values.collect());
    }
    assert_eq!(tensor.dtype(), Dtype::F32, "{name}");
    let values = tensor.data().as_chunks().0.iter();
    let values = values.map(|&bytes| f32::from_le_bytes(bytes).into());
    (tensor.shape().to_vec(), values.collect())
}

/// A tensor as maps over its last two axes.
fn read_maps(path: &Path, name: &str) -> Vec<Map> {
    let (shape, values) = read_tensor(path, name);
    let &[height, width] = shape.last_chunk().unwrap();
    let size = Size::new(width as u32, height as u32);
    let maps = values.chunks(width * height);
    maps.map(|map| Map::new(size, map.to_vec())).collect()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn size_of(width: &Value, height: &Value) -> Size {
    Size::new(number(width) as u32, number(height) as u32)
}

pub fn absolute(atol: f64) -> Tolerance {
    Tolerance { atol, rtol: 0.0 }
}
