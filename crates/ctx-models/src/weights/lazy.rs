//! Tensors whose values stay where they are until they are read.

use std::fmt;
use std::sync::Arc;

use burn::tensor::{DType, Tensor, TensorData};

use crate::Error;

/// A tensor in a file or on a device. Reading one at a time keeps a model from being held twice.
#[derive(Clone)]
pub struct LazyTensor {
    shape: Vec<usize>,
    read: Arc<dyn Fn() -> Result<Vec<f32>, Error> + Send + Sync>,
}

impl LazyTensor {
    pub(super) fn new(
        shape: Vec<usize>,
        read: impl Fn() -> Result<Vec<f32>, Error> + Send + Sync + 'static,
    ) -> Self {
        let read = Arc::new(read);
        Self { shape, read }
    }

    /// A tensor of a file, whose little-endian `bytes` are elements of any type.
    pub(super) fn stored(
        origin: String,
        shape: Vec<usize>,
        dtype: DType,
        bytes: impl Fn() -> std::io::Result<Vec<u8>> + Send + Sync + 'static,
    ) -> Self {
        Self::new(shape.clone(), move || {
            let bytes = bytes().map_err(|cause| Error::weights(&origin, damaged(cause)))?;
            TensorData::try_from_bytes_vec(bytes, shape.clone(), dtype)
                .and_then(TensorData::try_into_vec_as)
                .map_err(|cause| Error::weights(&origin, damaged(cause)))
        })
    }

    /// The size of each dimension.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values in row-major order, converted to `f32`.
    pub fn values(&self) -> Result<Vec<f32>, Error> {
        (self.read)()
    }

    /// The values with their shape, for `Tensor::from_data`.
    pub fn data(&self) -> Result<TensorData, Error> {
        Ok(TensorData::new(self.values()?, self.shape.clone()))
    }

    /// Part `index` of `count` equal runs of rows.
    pub(super) fn part(&self, index: usize, count: usize) -> Self {
        let whole = self.clone();
        let mut shape = self.shape.clone();
        shape[0] /= count;
        let len: usize = shape.iter().product();
        Self::new(shape, move || {
            Ok(whole.values()?[index * len..][..len].to_vec())
        })
    }

    /// The rows of `self`, then those of `other`.
    pub(super) fn followed_by(self, other: Self) -> Self {
        let mut shape = self.shape.clone();
        shape[0] += other.shape[0];
        Self::new(shape, move || {
            let mut values = self.values()?;
            values.extend(other.values()?);
            Ok(values)
        })
    }
}

/// Words for a file that stops making sense part of the way through.
pub(super) fn damaged(cause: impl fmt::Display) -> String {
    format!("the file is cut off or damaged ({cause}); copy or download it again")
}

impl<const D: usize> From<Tensor<D>> for LazyTensor {
    fn from(tensor: Tensor<D>) -> Self {
        let tensor = tensor.without_autodiff();
        Self::new(tensor.dims().to_vec(), move || {
            let values = tensor.try_to_vec_as();
            values.map_err(|cause| Error::Device(cause.to_string()))
        })
    }
}

impl From<TensorData> for LazyTensor {
    fn from(data: TensorData) -> Self {
        Self::new(data.shape().to_vec(), move || Ok(data.iter().collect()))
    }
}

impl fmt::Debug for LazyTensor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "LazyTensor({:?})", self.shape)
    }
}
