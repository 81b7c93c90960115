//! Safetensors files: the header's length in eight bytes, a JSON header, then the values.
//!
//! The `safetensors` crate parses and checks the header. The framing is done here because that
//! crate needs the whole file in memory, and writes metadata in a different order each time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use burn::tensor::DType;
use safetensors::tensor::{Dtype as Stored, Metadata, TensorInfo};
use serde_json::{Map, json};

use super::lazy::damaged;
use super::{LazyTensor, StateDict};
use crate::Error;

/// The format's own limit.
const MAX_HEADER_BYTES: u64 = 100_000_000;

/// Whether a file that starts with these bytes is in this format.
pub(super) fn recognises(start: &[u8]) -> bool {
    matches!(start.split_first_chunk(), Some((length, [b'{', ..]))
        if u64::from_le_bytes(*length) <= MAX_HEADER_BYTES)
}

pub(super) fn open(path: &Path) -> Result<StateDict, Error> {
    let origin = path.display().to_string();
    let mut file = File::open(path).map_err(|cause| Error::weights(&origin, cause))?;
    let (header, values_start) =
        read_header(&mut file).map_err(|cause| Error::weights(&origin, damaged(cause)))?;

    // Holding the file open keeps later reads right even if a new one is renamed over it.
    let file = Arc::new(Mutex::new(file));
    let mut weights = StateDict::default();
    weights
        .metadata
        .extend(header.metadata().clone().unwrap_or_default());
    for (key, info) in header.tensors() {
        let dtype = element_type(info.dtype).ok_or_else(|| {
            let problem = format!("`{key}` holds {:?}; save it as float32", info.dtype);
            Error::weights(&origin, problem)
        })?;
        let (file, (start, end)) = (file.clone(), info.data_offsets);
        let bytes = move || {
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(values_start + start as u64))?;
            let mut bytes = vec![0; end - start];
            file.read_exact(&mut bytes).map(|()| bytes)
        };
        let tensor = LazyTensor::stored(origin.clone(), info.shape.clone(), dtype, bytes);
        weights.insert(key, tensor);
    }
    Ok(weights)
}

/// The header, checked against the file's length, and the offset of the first value.
fn read_header(file: &mut File) -> io::Result<(Metadata, u64)> {
    let mut length = [0; 8];
    file.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    let mut text = Vec::new();
    Read::take(&mut *file, length).read_to_end(&mut text)?;
    let header: Metadata = serde_json::from_slice(&text)?;

    let values_start = 8 + length;
    let promised = values_start.saturating_add(header.data_len() as u64);
    let found = file.metadata()?.len();
    if found != promised {
        return Err(io::Error::other(format!(
            "it has {found} bytes, and its header describes {promised}"
        )));
    }
    Ok((header, values_start))
}

fn element_type(stored: Stored) -> Option<DType> {
    Some(match stored {
        Stored::F64 => DType::F64,
        Stored::F32 => DType::F32,
        Stored::F16 => DType::F16,
        Stored::BF16 => DType::BF16,
        Stored::I64 => DType::I64,
        Stored::I32 => DType::I32,
        Stored::U8 | Stored::BOOL => DType::U8,
        _ => return None,
    })
}

pub(super) fn write(weights: &StateDict, file: &mut dyn Write) -> io::Result<()> {
    let mut header = Map::new();
    if !weights.metadata.is_empty() {
        header.insert("__metadata__".into(), json!(weights.metadata));
    }
    let mut end = 0;
    for (key, tensor) in weights.iter() {
        let start = end;
        end += size_of::<f32>() * tensor.shape().iter().product::<usize>();
        let info = TensorInfo {
            dtype: Stored::F32,
            shape: tensor.shape().to_vec(),
            data_offsets: (start, end),
        };
        header.insert(key.into(), json!(info));
    }
    let mut header = serde_json::to_vec(&header)?;
    // Readers that map the file want the values aligned.
    header.resize(header.len().next_multiple_of(8), b' ');

    file.write_all(&(header.len() as u64).to_le_bytes())?;
    file.write_all(&header)?;
    for (_, tensor) in weights.iter() {
        file.write_all(tensor.data().map_err(io::Error::other)?.as_bytes())?;
    }
    Ok(())
}
