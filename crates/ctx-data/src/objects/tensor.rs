//! From pixels to normalised tensors.

use burn::data::dataloader::batcher::Batcher;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_io::image::{RgbImage, Size};

use super::Sample;

/// ImageNet's channel means and standard deviations, which pretrained encoders expect.
pub(crate) const MEAN: [f32; 3] = [0.485, 0.456, 0.406];
pub(crate) const DEVIATION: [f32; 3] = [0.229, 0.224, 0.225];

/// Images as normalised `f32` data, `[B, 3, height, width]`, ready for any device.
///
/// # Panics
/// If the images differ in size.
pub fn normalise<'a>(images: impl IntoIterator<Item = &'a RgbImage>) -> TensorData {
    let images: Vec<_> = images.into_iter().collect();
    let size = images
        .first()
        .map_or(Size::square(0), |image| Size::of(image));
    let mut values = Vec::with_capacity(images.len() * 3 * size.pixels() as usize);
    for image in &images {
        assert_eq!(Size::of(image), size, "the images of a batch have one size");
        push_normalised(&mut values, image, MEAN, DEVIATION);
    }
    TensorData::new(
        values,
        [images.len(), 3, size.height as usize, size.width as usize],
    )
}

/// Appends an image as `[3, height, width]`, given each channel's mean and standard deviation.
pub(crate) fn push_normalised(
    values: &mut Vec<f32>,
    image: &RgbImage,
    mean: [f32; 3],
    deviation: [f32; 3],
) {
    for channel in 0..3 {
        let levels: [f32; 256] = std::array::from_fn(|level| {
            (level as f32 / 255.0 - mean[channel]) / deviation[channel]
        });
        let pixels = image.as_chunks::<3>().0.iter();
        values.extend(pixels.map(|pixel| levels[usize::from(pixel[channel])]));
    }
}

/// As [`normalise`], on a device.
pub fn to_tensor<'a>(images: impl IntoIterator<Item = &'a RgbImage>, device: &Device) -> Tensor<4> {
    Tensor::from_data(normalise(images), device)
}

/// [`Sample`]s, stacked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SampleBatch {
    /// `[B, 3, side, side]`.
    pub context: Tensor<4>,
    /// `[B, 3, side, side]`.
    pub target: Tensor<4>,
    /// Each sample's relative box.
    pub boxes: Vec<[f32; 4]>,
    /// Each sample's class.
    pub labels: Vec<usize>,
    /// Each sample's position in its set.
    pub indices: Vec<usize>,
}

/// Makes a [`SampleBatch`], for Burn's data loaders.
#[derive(Debug, Clone, Copy, Default)]
pub struct SampleBatcher;

impl Batcher<Sample, SampleBatch> for SampleBatcher {
    fn batch(&self, samples: Vec<Sample>, device: &Device) -> SampleBatch {
        SampleBatch {
            context: to_tensor(samples.iter().map(|sample| &*sample.context), device),
            target: to_tensor(samples.iter().map(|sample| &sample.target), device),
            boxes: samples.iter().map(|sample| sample.relative_box).collect(),
            labels: samples.iter().map(|sample| sample.label).collect(),
            indices: samples.iter().map(|sample| sample.index).collect(),
        }
    }
}
