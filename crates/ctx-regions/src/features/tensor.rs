//! The bulk steps of features on Burn tensors, for GPUs. The code in double precision is the
//! reference that these are tested against.

use burn::tensor::{Device, Int, Tensor, TensorData};
use ctx_io::Map;

use super::Statistic;
use crate::regions::Region;

/// Regions are gathered side by side until they come to this many values.
const BATCH_VALUES: usize = 1 << 22;

/// `[channels, height, width]`, from channels of one size.
pub(super) fn upload(channels: &[Map], device: &Device) -> Tensor<3> {
    let size = channels[0].size();
    let shape = [channels.len(), size.height as usize, size.width as usize];
    let values = channels.iter().flat_map(Map::values).map(|&v| v as f32);
    Tensor::from_data(TensorData::new(values.collect(), shape), device)
}

/// Sobel edges as zeros and ones. Both sides are `[1, height, width]`.
pub(super) fn edges(grey: Tensor<3>) -> Tensor<3> {
    let gradient = |along: usize, across: usize| {
        let (before, after) = neighbours(&grey, along);
        let slope = after - before;
        let (before, after) = neighbours(&slope, across);
        before + after + slope * 2.0
    };
    let magnitude = (gradient(2, 1).square() + gradient(1, 2).square()).sqrt();
    let threshold = (magnitude.clone().mean() * 4.0).sqrt().reshape([1, 1, 1]);
    let threshold = threshold.expand(magnitude.shape());
    magnitude.greater_equal(threshold).float()
}

/// The values one step back and one step on along an axis, with the border repeated.
fn neighbours(values: &Tensor<3>, axis: usize) -> (Tensor<3>, Tensor<3>) {
    let length = values.dims()[axis] as i32;
    let shifted = |step: i32| {
        let places = (0..length).map(|place| (place + step).clamp(0, length - 1));
        (values.clone()).select(axis, indices(places.collect(), &values.device()))
    };
    (shifted(-1), shifted(1))
}

/// A statistic of each region, from `[channels, height, width]`. NaN for an empty region.
pub(super) fn reduce(channels: Tensor<3>, regions: &[Region], statistic: Statistic) -> Vec<f64> {
    let [depth, height, width] = channels.dims();
    let pixels = channels.reshape([depth, height * width]);
    // Regions of one area stack without padding, and a grid has only one area, or four.
    let area = |&index: &usize| regions[index].shape.area() as usize;
    let mut order: Vec<usize> = (0..regions.len()).filter(|index| area(index) > 0).collect();
    order.sort_by_cached_key(area);
    let batches = order.chunk_by(|one, next| area(one) == area(next));
    let batches =
        batches.flat_map(|equal| equal.chunks(BATCH_VALUES.div_ceil(depth * area(&equal[0]))));
    let summarise = |batch: &[usize]| {
        let places = batch
            .iter()
            .flat_map(|&i| regions[i].shape.spans())
            .flatten();
        let places = indices(places.map(|at| at as i32).collect(), &pixels.device());
        let area = area(&batch[0]);
        let gathered = pixels.clone().select(1, places);
        let by_region = gathered.reshape([depth, batch.len(), area]).swap_dims(0, 1);
        of_rows(by_region.reshape([batch.len(), depth * area]), statistic)
    };
    let summaries: Vec<Tensor<2>> = batches.map(summarise).collect();
    let mut values = vec![f64::NAN; regions.len()];
    if !summaries.is_empty() {
        let summaries = Tensor::cat(summaries, 0).into_data();
        for (&index, value) in order.iter().zip(summaries.iter::<f32>()) {
            values[index] = value.into();
        }
    }
    values
}

/// From `[regions, values]` to `[regions, 1]`.
fn of_rows(values: Tensor<2>, statistic: Statistic) -> Tensor<2> {
    match statistic {
        Statistic::Mean => values.mean_dim(1),
        Statistic::Median => {
            let count = values.dims()[1];
            let middle = values.sort(1).narrow(1, (count - 1) / 2, 2 - count % 2);
            middle.mean_dim(1)
        }
        Statistic::Max => values.max_dim(1),
        Statistic::Min => values.min_dim(1),
        Statistic::Sum => values.sum_dim(1),
        Statistic::StandardDeviation => {
            let deviations = values.clone() - values.mean_dim(1);
            deviations.square().mean_dim(1).sqrt()
        }
    }
}

fn indices(places: Vec<i32>, device: &Device) -> Tensor<1, Int> {
    let count = places.len();
    Tensor::from_data(TensorData::new(places, [count]), device)
}
