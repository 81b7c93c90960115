//! Where a foveated layer looks.

use burn::tensor::Tensor;

use crate::Error;

/// The focus of attention as **(row, column)**, in pixels from the top left: one for each sample
/// of a batch, or one for all. It has no gradient.
#[derive(Debug, Clone, PartialEq)]
pub struct Focus(Vec<[f32; 2]>);

impl Focus {
    /// One focus for every sample.
    pub fn at(row: f32, column: f32) -> Self {
        Self(vec![[row, column]])
    }

    /// The pixel `(height / 2, width / 2)`, for every sample.
    pub fn centre([height, width]: [usize; 2]) -> Self {
        Self::at((height / 2) as f32, (width / 2) as f32)
    }

    /// A `[row, column]` for each sample. A list of one serves any batch.
    pub fn per_sample(points: impl IntoIterator<Item = [f32; 2]>) -> Self {
        Self(points.into_iter().collect())
    }

    /// From a tensor `[batch, 2]`.
    pub fn from_tensor(points: Tensor<2>) -> Result<Self, Error> {
        let shape = points.dims();
        if shape[1] != 2 {
            return Err(Error::Config(format!(
                "a focus has the shape [batch, 2], not {shape:?}"
            )));
        }
        let values: Vec<f32> =
            (points.try_into_vec_as()).map_err(|cause| Error::Device(cause.to_string()))?;
        Ok(Self(values.as_chunks().0.to_vec()))
    }

    /// The `[row, column]` of each of `batch` samples, or an error if their number is wrong or one
    /// is not finite.
    pub fn points(&self, batch: usize) -> Result<Vec<[f32; 2]>, Error> {
        let is_finite = |point: &[f32; 2]| point.iter().all(|along| along.is_finite());
        if let Some([row, column]) = self.0.iter().find(|point| !is_finite(point)) {
            return Err(Error::Config(format!(
                "the focus (row {row}, column {column}) is not finite"
            )));
        }
        match self.0[..] {
            [point] => Ok(vec![point; batch]),
            _ if self.0.len() == batch => Ok(self.0.clone()),
            _ => Err(Error::Config(format!(
                "a batch of {batch} needs one focus or {batch}, not {}",
                self.0.len()
            ))),
        }
    }

    /// As [`points`](Self::points), truncated to pixels, which must lie in an image of `size`.
    pub(super) fn pixels(&self, batch: usize, size: [usize; 2]) -> Result<Vec<[usize; 2]>, Error> {
        let pixel = |point: [f32; 2]| {
            if (0..2).all(|axis| (0.0..size[axis] as f32).contains(&point[axis].trunc())) {
                return Ok(point.map(|along| along as usize));
            }
            Err(Error::Config(format!(
                "the focus (row {}, column {}) is outside an image of {} rows and {} columns",
                point[0], point[1], size[0], size[1]
            )))
        };
        self.points(batch)?.into_iter().map(pixel).collect()
    }
}
