//! Reading images at arbitrary places.

use burn::tensor::{Tensor, TensorData};
use rayon::prelude::*;

use super::gather::{indices, shaped};
use crate::cpu::map::{contiguous, values};
use crate::cpu::parallel::in_pool;
use crate::tape::{Tape, has_kernels};

/// How a place between pixels gets its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// The nearest pixel; of two, the even one.
    Nearest,
    /// The four around it.
    Bilinear,
}

impl Interpolation {
    /// Calls `tap` with the index and weight of each pixel that counts. Those outside do not.
    #[inline(always)]
    fn taps(self, [row, column]: [f64; 2], size: [usize; 2], mut tap: impl FnMut(usize, f32)) {
        let [height, width] = size.map(|side| side as f64);
        let mut at = |row: f64, column: f64, weight: f64| {
            if (0.0..height).contains(&row) && (0.0..width).contains(&column) {
                tap((row * width + column) as usize, weight as f32);
            }
        };
        if self == Self::Nearest {
            return at(row.round_ties_even(), column.round_ties_even(), 1.0);
        }
        let (top, left) = (row.floor(), column.floor());
        let (down, across) = (row - top, column - left);
        at(top, left, (1.0 - down) * (1.0 - across));
        at(top, left + 1.0, (1.0 - down) * across);
        at(top + 1.0, left, down * (1.0 - across));
        at(top + 1.0, left + 1.0, down * across);
    }
}

/// `[batch, channels, height, width]` to `[batch, points, channels]`, with 0 outside the images.
///
/// `places` has the `[row, column]` of every point of each image in turn, where the centres of
/// pixels are whole numbers.
///
/// # Panics
/// If there are no places, or not as many for every image.
pub fn sample_images(
    images: Tensor<4>,
    places: Vec<[f64; 2]>,
    interpolation: Interpolation,
) -> Tensor<3> {
    let dims @ [batch, channels, height, width] = images.dims();
    let is_even = !places.is_empty() && places.len().is_multiple_of(batch);
    assert!(is_even, "every image needs as many places");
    if !has_kernels(&images) {
        return stock_sample(images, &places, interpolation);
    }
    let (points, pixels, size) = (places.len() / batch, height * width, [height, width]);
    let mut tape = Tape::default();
    let (images, slot) = tape.take(images);
    let (images, mut samples) = (contiguous(images), vec![0.0; places.len() * channels]);
    let sources = (values(&images).par_chunks(channels * pixels)).zip(places.par_chunks(points));
    in_pool(|| {
        let tasks = samples.par_chunks_mut(points * channels).zip(sources);
        tasks.for_each(|(samples, (image, places))| {
            for (sample, &place) in samples.chunks_exact_mut(channels).zip(places) {
                interpolation.taps(place, size, |pixel, weight| {
                    for (channel, sum) in sample.iter_mut().enumerate() {
                        *sum += weight * image[channel * pixels + pixel];
                    }
                });
            }
        });
    });
    let samples = shaped(samples, [batch, points, channels]);
    tape.finish(samples, move |gradient, handout| {
        let (gradient, mut sums) = (contiguous(gradient), vec![0.0; batch * channels * pixels]);
        let sources = values(&gradient).par_chunks(points * channels);
        let tasks = sums.par_chunks_mut(channels * pixels).zip(sources);
        (tasks.zip(places.par_chunks(points))).for_each(|((sums, gradient), places)| {
            for (shares, &place) in gradient.chunks_exact(channels).zip(places) {
                interpolation.taps(place, size, |pixel, weight| {
                    for (channel, share) in shares.iter().enumerate() {
                        sums[channel * pixels + pixel] += weight * share;
                    }
                });
            }
        });
        handout.give(slot, || shaped(sums, dims));
    })
}

pub(super) fn stock_sample(
    images: Tensor<4>,
    places: &[[f64; 2]],
    interpolation: Interpolation,
) -> Tensor<3> {
    let ([batch, channels, height, width], device) = (images.dims(), images.device());
    let points = places.len() / batch;
    let taps = match interpolation {
        Interpolation::Nearest => 1,
        Interpolation::Bilinear => 4,
    };
    // A tap that is outside stays on the first pixel, without weight.
    let (mut pixels, mut weights) = (vec![0; places.len() * taps], vec![0.0; places.len() * taps]);
    for (index, &place) in places.iter().enumerate() {
        let mut next = index * taps;
        interpolation.taps(place, [height, width], |pixel, weight| {
            (pixels[next], weights[next]) = (pixel, weight);
            next += 1;
        });
    }
    let pixels = indices(pixels.into_iter(), &device).reshape([batch, 1, points * taps]);
    let weights = TensorData::new(weights, [batch, 1, points, taps]);
    let terms = (images.reshape([batch, channels, height * width]))
        .gather(2, pixels.repeat_dim(1, channels))
        .reshape([batch, channels, points, taps]);
    let samples = (terms * Tensor::from_data(weights, &device)).sum_dim(3);
    samples.reshape([batch, channels, points]).swap_dims(1, 2)
}
