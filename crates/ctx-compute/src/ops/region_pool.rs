//! Pooling over regions.

use burn::backend::flex::FlexTensor;
use burn::tensor::{Bool, Shape, Tensor, TensorData};

use crate::RegionMap;
use crate::cpu::map::{Map, contiguous, values};
use crate::cpu::parallel::in_pool;
use crate::cpu::region_pool::{self as kernel, Leaders};
use crate::cpu::view::Dims;
use crate::tape::{Tape, has_kernels};

/// The mean of each region: `[batch, channels, height, width]` to `[batch, channels, regions]`.
/// A region without pixels gives zero.
///
/// # Panics
/// If the regions are for another batch or size.
pub fn region_mean(maps: Tensor<4>, regions: &RegionMap) -> Tensor<3> {
    regions.assert_fits(maps.dims());
    if !has_kernels(&maps) {
        return stock_mean(maps, regions);
    }
    let (mut tape, regions) = (Tape::default(), regions.clone());
    let (maps, slot) = tape.take(maps);
    let (dims, means) = in_pool(|| {
        let maps = Map::from_images(maps);
        (maps.dims(), kernel::means(maps.view(), &regions))
    });
    tape.finish(pooled(&means, &regions), move |gradient, handout| {
        handout.give(slot, || {
            kernel::means_gradient(dims, &regions, values(&contiguous(gradient))).into_images()
        });
    })
}

/// As [`region_mean`], for the maximum. Of pixels that tie, one has the whole gradient.
pub fn region_max(maps: Tensor<4>, regions: &RegionMap) -> Tensor<3> {
    regions.assert_fits(maps.dims());
    if !has_kernels(&maps) {
        return stock_max(maps, regions);
    }
    let (mut tape, regions) = (Tape::default(), regions.clone());
    let (maps, slot) = tape.take(maps);
    let (dims, leaders) = in_pool(|| {
        let maps = Map::from_images(maps);
        (maps.dims(), kernel::maxima(maps.view(), &regions))
    });
    let maxima: Vec<_> = leaders.iter().map(Leaders::values).collect();
    tape.finish(pooled(&maxima, &regions), move |gradient, handout| {
        handout.give(slot, || {
            let gradient = contiguous(gradient);
            kernel::maxima_gradient(dims, &regions, &leaders, values(&gradient)).into_images()
        });
    })
}

/// `[batch, channels, regions]`, from the channels of each region of each image.
pub(super) fn pooled(summaries: &[Vec<f32>], regions: &RegionMap) -> FlexTensor {
    let shape = Shape::new([regions.dims()[0], summaries[0].len(), regions.regions()]);
    let values = kernel::interleave(summaries, regions.regions());
    Map::new(values, Dims::matrix(1, shape.num_elements())).into_shape(shape)
}

pub(super) fn stock_mean(maps: Tensor<4>, regions: &RegionMap) -> Tensor<3> {
    let areas = areas(&maps, regions).clamp_min(1.0);
    summarise(maps, regions, |maps, others| {
        maps.mask_fill(others, 0.0).sum_dim(2)
    }) / areas
}

pub(super) fn stock_max(maps: Tensor<4>, regions: &RegionMap) -> Tensor<3> {
    let is_empty = areas(&maps, regions).equal_scalar(0.0);
    let maxima = summarise(maps, regions, |maps, others| {
        maps.mask_fill(others, f32::MIN).max_dim(2)
    });
    let is_empty = is_empty.expand(maxima.dims());
    maxima.mask_fill(is_empty, 0.0)
}

/// Calls `summary` on `[batch, channels, pixels]` for each region, with a mask of all other pixels.
fn summarise(
    maps: Tensor<4>,
    regions: &RegionMap,
    summary: impl Fn(Tensor<3>, Tensor<3, Bool>) -> Tensor<3>,
) -> Tensor<3> {
    let [batch, channels, height, width] = maps.dims();
    let shape = [batch, channels, height * width];
    let indices = regions
        .indices(&maps.device())
        .reshape([batch, 1, shape[2]]);
    let maps = maps.reshape(shape);
    let of_region = |region: usize| {
        let others = indices.clone().not_equal_scalar(region as i32);
        summary(maps.clone(), others.expand(shape))
    };
    Tensor::cat((0..regions.regions()).map(of_region).collect(), 2)
}

/// `[batch, 1, regions]`.
fn areas(maps: &Tensor<4>, regions: &RegionMap) -> Tensor<3> {
    let (batch, count) = (regions.dims()[0], regions.regions());
    let areas = (0..batch * count).map(|at| regions.area(at / count, at % count) as f32);
    let areas = TensorData::new(areas.collect::<Vec<_>>(), [batch, 1, count]);
    Tensor::from_data(areas, (&maps.device(), maps.dtype()))
}
