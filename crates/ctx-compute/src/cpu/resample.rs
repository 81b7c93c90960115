//! Resampling images, each by a grid of its own.

use std::ops::Range;

use super::map::Map;
use super::parallel;
use super::scratch::Scratch;
use super::simd::{Lanes, Vector};
use super::view::{Dims, Target, View};
use crate::sampling::{Mix, Sampling};

/// Image `first + i` of `input` resampled by `grids[i]`. Results smaller than the largest are
/// filled up with zeros.
pub fn forward(input: &Map, first: usize, grids: &[&[Sampling; 2]]) -> Map {
    let longest = |axis: usize| grids.iter().map(|grid| grid[axis].positions()).max();
    let dims = Dims {
        batch: grids.len(),
        size: [0, 1].map(|axis| longest(axis).unwrap_or(0)),
        ..input.dims()
    };
    let ([height, width], channels) = (dims.size, dims.channels);
    let extents: Vec<_> = grids.iter().map(|grid| grid[1].extent()).collect();
    let write_lines = |lines: Range<usize>, out: &Target<'_>| {
        let zeros = vec![0.0; input.dims().size[1] * channels];
        let mut mixed = Scratch::new(zeros.len());
        for line in lines {
            let (image, row) = (line / height, line % height);
            let ([rows, columns], extent) = (grids[image], &extents[image]);
            let mix = rows.mixes().get(row).copied().unwrap_or_default();
            let [upper, lower] = mix.sources.map(|source| {
                let start = |row| input.dims().pixel(first + image, [row, 0]) * channels;
                let line = source.map_or(&*zeros, |row| &input.values()[start(row)..]);
                &line[extent.start * channels..extent.end * channels]
            });
            let values = if mix.share == 0.0 {
                upper
            } else {
                mix_lines(upper, lower, mix.share, &mut mixed);
                &mixed[..upper.len()]
            };
            let (to, used) = (out.address(line * width), columns.positions() * channels);
            // SAFETY: the line is this task's alone, and has room for the longest grid.
            unsafe {
                mix_pixels(
                    values,
                    extent.start,
                    columns.mixes(),
                    &zeros[..channels],
                    to,
                );
                to.add(used).write_bytes(0, width * channels - used);
            }
        }
    };
    // SAFETY: every line is written in full.
    unsafe {
        Map::written(dims, |out| {
            parallel::over(dims.batch * height, width * channels, &|lines| {
                write_lines(lines, &out)
            });
        })
    }
}

/// Adds to `total` the gradient of the input, given that of [`forward`]'s result.
pub fn add_gradient(gradient: View<'_>, grids: &[&[Sampling; 2]], total: &mut Map) {
    let (dims, total) = (total.dims(), total.target());
    let readers: Vec<_> = grids.iter().map(|grid| grid[0].readers()).collect();
    let [height, width] = dims.size;
    parallel::over(dims.batch * height, width * dims.channels, &|lines| {
        for line in lines {
            let image = line / height;
            for &(row, weight) in &readers[image][line % height] {
                let from = gradient.dims().pixel(image, [row, 0]);
                let mixes = grids[image][1].mixes();
                // SAFETY: the grids read inside the image, so this stays in the task's own line.
                unsafe { add_line(gradient, from, mixes, weight, &total, line * width) };
            }
        }
    });
}

#[inline(always)]
pub fn between<S: Lanes>(first: Vector<S>, second: Vector<S>, share: Vector<S>) -> Vector<S> {
    (second - first).mul_add(share, first)
}

vectorised! {
    fn mix_lines(simd: S, upper: &[f32], lower: &[f32], share: f32, out: &mut [f32]) {
        for_spans!(span in 0..upper.len(), S, {
            between(simd.read(upper, span), simd.read(lower, span), simd.splat(share)).write(out, span);
        });
    }
}

vectorised! {
    /// `line` starts at pixel `first`, and `zero` is a pixel of zeros.
    ///
    /// # Safety
    /// `to` must have room for a pixel per mix.
    unsafe fn mix_pixels(simd: S, line: &[f32], first: usize, mixes: &[Mix], zero: &[f32], to: *mut f32) {
        let channels = zero.len();
        for (position, mix) in mixes.iter().enumerate() {
            let pixel = |source: Option<usize>| source.map_or(zero, |at| &line[(at - first) * channels..]);
            let (left, right) = (pixel(mix.sources[0]), pixel(mix.sources[1]));
            // SAFETY: the caller's promise.
            unsafe {
                let to = to.add(position * channels);
                if channels == 1 {
                    to.write(if mix.share == 0.0 { left[0] } else { (right[0] - left[0]) * mix.share + left[0] });
                    continue;
                }
                for_spans!(span in 0..channels, S, {
                    let mut value = simd.read(left, span);
                    if mix.share != 0.0 {
                        value = between(value, simd.read(right, span), simd.splat(mix.share));
                    }
                    value.store(to.add(span.start), span.len);
                });
            }
        }
    }
}

/// Adds `weight` times pixel `from` of `gradient` to pixel `to` of `total`.
///
/// # Safety
/// That pixel must have been written, and be this task's alone.
#[inline(always)]
pub unsafe fn add_pixel<S: Lanes>(
    simd: S,
    (gradient, from): (View<'_>, usize),
    weight: f32,
    (total, to): (&Target<'_>, usize),
) {
    for_spans!(span in 0..gradient.dims().channels, S, {
        let value = gradient.load(simd, from, span) * simd.splat(weight);
        // SAFETY: the caller's promise.
        unsafe { total.add(simd, to, span, value) };
    });
}

vectorised! {
    unsafe fn add_line(simd: S, gradient: View<'_>, from: usize, mixes: &[Mix], weight: f32, total: &Target<'_>, to: usize) {
        for (position, mix) in mixes.iter().enumerate() {
            for (source, share) in mix.terms() {
                // SAFETY: the caller gave this line to this task alone.
                unsafe { add_pixel(simd, (gradient, from + position), weight * share, (total, to + source)) };
            }
        }
    }
}
