//! Cropping, padding and bilinear resizing, in one step.

use burn::tensor::{Int, Tensor, TensorData};

use crate::Sampling;
use crate::cpu::map::Map;
use crate::cpu::parallel::in_pool;
use crate::cpu::resample as kernel;
use crate::tape::{Tape, has_kernels};

/// Resamples each image of `[batch, channels, height, width]` by its own grid: a [`Sampling`] of
/// its rows and one of its columns.
///
/// # Panics
/// Unless there is a grid for each image, all from the images' size to one other.
pub fn resample(images: Tensor<4>, grids: &[[Sampling; 2]]) -> Tensor<4> {
    let [batch, _, height, width] = images.dims();
    assert_eq!(grids.len(), batch, "each image needs a grid");
    let size = |grid: &[Sampling; 2]| grid.each_ref().map(Sampling::positions);
    for grid in grids {
        let source = grid.each_ref().map(Sampling::source_len);
        assert_eq!(source, [height, width], "a grid is for another size");
        assert_eq!(size(grid), size(&grids[0]), "the grids differ in size");
    }
    if !has_kernels(&images) || size(&grids[0]).contains(&0) {
        return stock(images, grids);
    }
    let mut tape = Tape::default();
    let (images, slot) = tape.take(images);
    let (dims, output) = in_pool(|| {
        let images = Map::from_images(images);
        let grids: Vec<_> = grids.iter().collect();
        (images.dims(), kernel::forward(&images, 0, &grids))
    });
    let grids = grids.to_vec();
    tape.finish(output.into_images(), move |gradient, handout| {
        handout.give(slot, || {
            let (mut total, grids) = (Map::zeros(dims), grids.iter().collect::<Vec<_>>());
            kernel::add_gradient(Map::from_images(gradient).view(), &grids, &mut total);
            total.into_images()
        });
    })
}

/// [`resample`] in Burn's own operations.
pub(super) fn stock(images: Tensor<4>, grids: &[[Sampling; 2]]) -> Tensor<4> {
    let rows = along(images.swap_dims(1, 2), grids, 0);
    along(rows.swap_dims(1, 3), grids, 1).permute([0, 2, 3, 1])
}

/// Resamples dimension 1 by each grid's `axis`. The images' slices are numbered through, so that
/// one selection serves the whole batch.
fn along(images: Tensor<4>, grids: &[[Sampling; 2]], axis: usize) -> Tensor<4> {
    let ([batch, len, rest @ ..], device) = (images.dims(), images.device());
    let options = (&device, images.dtype());
    let slices = images.reshape([batch * len, rest[0] * rest[1]]);
    let slices = Tensor::cat(
        vec![slices, Tensor::zeros([1, rest[0] * rest[1]], options)],
        0,
    );
    let mixes = || {
        let grids = grids.iter().enumerate();
        grids.flat_map(|(image, grid)| grid[axis].mixes().iter().map(move |mix| (image, mix)))
    };
    let count = mixes().count();
    let select = |end: usize| {
        let indices = mixes().map(|(image, mix)| {
            mix.sources[end].map_or(batch * len, |source| image * len + source) as i32
        });
        let indices = TensorData::new(indices.collect::<Vec<_>>(), [count]);
        (slices.clone()).select(0, Tensor::<1, Int>::from_data(indices, &device))
    };
    let mut mixed = select(0);
    let shares: Vec<f32> = mixes().map(|(_, mix)| mix.share).collect();
    if shares.iter().any(|&share| share != 0.0) {
        let shares = Tensor::from_data(TensorData::new(shares, [count, 1]), options);
        mixed = (select(1) - mixed.clone()) * shares + mixed;
    }
    mixed.reshape([batch, count / batch.max(1), rest[0], rest[1]])
}
