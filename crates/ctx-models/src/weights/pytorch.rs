//! Files written by `torch.save`.

use std::path::Path;

use burn::tensor::DType;
use pytorch_reader::{DType as Stored, PytorchError, PytorchReader};

use super::lazy::damaged;
use super::{LazyTensor, StateDict};
use crate::Error;

pub(super) fn open(path: &Path) -> Result<StateDict, Error> {
    let origin = path.display().to_string();
    let reader = PytorchReader::new(path).map_err(|cause| match cause {
        PytorchError::InvalidFormat(cause) => Error::weights(
            &origin,
            format!("this is not a safetensors or PyTorch file, or it is cut off ({cause})"),
        ),
        cause => Error::weights(&origin, damaged(cause)),
    })?;
    let mut weights = StateDict::default();
    for tensor in reader.into_tensors().into_values() {
        let (key, dtype, shape, bytes) = tensor.into_parts();
        let tensor = LazyTensor::stored(origin.clone(), shape, element_type(dtype), bytes);
        weights.insert(key, tensor);
    }
    Ok(weights)
}

fn element_type(stored: Stored) -> DType {
    match stored {
        Stored::F64 => DType::F64,
        Stored::F32 => DType::F32,
        Stored::F16 => DType::F16,
        Stored::BF16 => DType::BF16,
        Stored::I64 => DType::I64,
        Stored::I32 => DType::I32,
        Stored::I16 => DType::I16,
        Stored::I8 => DType::I8,
        Stored::U64 => DType::U64,
        Stored::U32 => DType::U32,
        Stored::U16 => DType::U16,
        Stored::U8 | Stored::Bool => DType::U8,
    }
}
