//! The mean or maximum of each region, as `[batch, channels, regions]`.

use std::ops::Range;

use super::map::Map;
use super::parallel;
use super::simd::{Lanes, Span, Vector};
use super::view::{Dims, View};
use crate::RegionMap;

/// The greatest value so far of each channel, and the first pixel that had it.
pub struct Leaders {
    values: Vec<f32>,
    /// Bit patterns, so that they are selected along with the values.
    pixels: Vec<f32>,
    is_empty: bool,
}

impl Leaders {
    pub fn new(channels: usize) -> Self {
        Self {
            values: vec![f32::NEG_INFINITY; channels],
            pixels: vec![0.0; channels],
            is_empty: true,
        }
    }

    /// Must be called before the pixels from `first` on are offered.
    #[inline(always)]
    pub fn begin_run(&mut self, first: usize) {
        if std::mem::take(&mut self.is_empty) {
            self.pixels.fill(f32::from_bits(first as u32));
        }
    }

    /// A NaN takes over, and nothing is above it afterwards.
    #[inline(always)]
    pub fn offer<S: Lanes>(&mut self, simd: S, pixel: usize, span: Span, value: Vector<S>) {
        let (best, leader) = (simd.read(&self.values, span), simd.read(&self.pixels, span));
        let pixel = simd.splat(f32::from_bits(pixel as u32));
        (value.if_equal(value, value.if_above(best, value, best), value))
            .write(&mut self.values, span);
        (value.if_equal(value, value.if_above(best, pixel, leader), pixel))
            .write(&mut self.pixels, span);
    }

    /// Zeros for a region without pixels.
    pub fn values(&self) -> Vec<f32> {
        let value = |&value: &f32| if self.is_empty { 0.0 } else { value };
        self.values.iter().map(value).collect()
    }

    /// For each channel; none for a region without pixels.
    pub fn pixels(&self) -> impl Iterator<Item = usize> {
        let pixels = self.pixels.iter().filter(|_| !self.is_empty);
        pixels.map(|pixel| pixel.to_bits() as usize)
    }
}

/// Runs `work(image, region)` for all of them, the region varying fastest.
pub fn each_region<T: Send>(
    regions: &RegionMap,
    work: impl Fn(usize, usize) -> T + Sync,
) -> Vec<T> {
    let count = regions.regions();
    parallel::run(regions.dims()[0] * count, &|task| {
        work(task / count, task % count)
    })
}

/// From the channels of each region of each image to `[batch, channels, regions]`.
pub fn interleave(summaries: &[Vec<f32>], regions: usize) -> Vec<f32> {
    let mut pooled = Vec::new();
    for image in summaries.chunks(regions) {
        for channel in 0..image[0].len() {
            pooled.extend(image.iter().map(|summary| summary[channel]));
        }
    }
    pooled
}

/// The channels of one region of one image, from `[batch, channels, regions]`.
pub fn channels_of(pooled: &[f32], regions: &RegionMap, image: usize, region: usize) -> Vec<f32> {
    let len = pooled.len() / regions.dims()[0];
    let values = pooled[image * len..][..len].iter().skip(region);
    values.step_by(regions.regions()).copied().collect()
}

/// The pixels of a region, counted within its image.
fn pixel_runs(
    regions: &RegionMap,
    image: usize,
    region: Option<usize>,
) -> impl Iterator<Item = Range<usize>> {
    let [_, height, width] = regions.dims();
    (0..height).flat_map(move |row| {
        let runs = regions.runs(image, row, region);
        runs.map(move |run| row * width + run.start..row * width + run.end)
    })
}

pub fn maxima(input: View<'_>, regions: &RegionMap) -> Vec<Leaders> {
    each_region(regions, |image, region| {
        let mut leaders = Leaders::new(input.dims().channels);
        for run in pixel_runs(regions, image, Some(region)) {
            offer_run(input, input.dims().pixel(image, [0, 0]), run, &mut leaders);
        }
        leaders
    })
}

pub fn means(input: View<'_>, regions: &RegionMap) -> Vec<Vec<f32>> {
    each_region(regions, |image, region| {
        let mut totals = vec![0.0; input.dims().channels];
        for run in pixel_runs(regions, image, Some(region)) {
            add_run(input, input.dims().pixel(image, [0, 0]), run, &mut totals);
        }
        let area = regions.area(image, region).max(1) as f64;
        totals.iter().map(|total| (total / area) as f32).collect()
    })
}

pub fn maxima_gradient(
    dims: Dims,
    regions: &RegionMap,
    leaders: &[Leaders],
    gradient: &[f32],
) -> Map {
    let mut total = Map::zeros(dims);
    let values = total.values_mut();
    for (index, leaders) in leaders.iter().enumerate() {
        let (image, region) = (index / regions.regions(), index % regions.regions());
        let gradient = channels_of(gradient, regions, image, region);
        for (channel, pixel) in leaders.pixels().enumerate() {
            let pixel = dims.pixel(image, [0, 0]) + pixel;
            values[pixel * dims.channels + channel] = gradient[channel];
        }
    }
    total
}

pub fn means_gradient(dims: Dims, regions: &RegionMap, gradient: &[f32]) -> Map {
    let owners = regions.regions() + 1;
    // SAFETY: each pixel is in one region or in none, and each of those is one task.
    unsafe {
        Map::written(dims, |out| {
            parallel::run(dims.batch * owners, &|task| {
                let (image, region) = (task / owners, (task % owners).checked_sub(1));
                let shares = region.map_or(vec![0.0; dims.channels], |region| {
                    let area = regions.area(image, region) as f32;
                    let gradient = channels_of(gradient, regions, image, region);
                    gradient.iter().map(|value| value / area).collect()
                });
                for pixel in pixel_runs(regions, image, region).flatten() {
                    let to = out.address(dims.pixel(image, [0, 0]) + pixel);
                    to.copy_from_nonoverlapping(shares.as_ptr(), dims.channels);
                }
            });
        })
    }
}

vectorised! {
    fn offer_run(simd: S, input: View<'_>, origin: usize, run: Range<usize>, leaders: &mut Leaders) {
        leaders.begin_run(run.start);
        for pixel in run {
            for_spans!(span in 0..input.dims().channels, S, {
                leaders.offer(simd, pixel, span, input.load(simd, origin + pixel, span));
            });
        }
    }
}

vectorised! {
    fn add_run(_simd: S, input: View<'_>, origin: usize, run: Range<usize>, totals: &mut [f64]) {
        for pixel in run {
            for (total, &value) in totals.iter_mut().zip(input.row(origin + pixel)) {
                *total += f64::from(value);
            }
        }
    }
}
