//! Maximum and average pooling.

use std::ops::Range;

use super::conv::Axis;
use super::map::Map;
use super::parallel;
use super::view::{Dims, Target, View};

/// What a window's values become.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    /// Padding is never chosen, and of equal values the first is.
    Maximum,
    Mean {
        count_padding: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Pool {
    pub summary: Summary,
    pub axes: [Axis; 2],
}

impl Pool {
    fn output_dims(&self, input: Dims) -> Dims {
        Dims {
            size: [0, 1].map(|axis| self.axes[axis].output_len(input.size[axis])),
            ..input
        }
    }

    /// Lists the input pixels under the window of an output pixel, and gives their weight in a mean.
    #[inline(always)]
    fn window(
        &self,
        input: Dims,
        (image, place): (usize, [usize; 2]),
        pixels: &mut Vec<usize>,
    ) -> f32 {
        let covered = |index: usize| {
            let Axis {
                taps,
                stride,
                dilation,
                padding,
            } = self.axes[index];
            // Before the image, a position wraps round to far beyond it.
            let positions = (0..taps)
                .map(move |tap| (place[index] * stride + tap * dilation).wrapping_sub(padding.0));
            positions.filter(move |&position| position < input.size[index])
        };
        pixels.clear();
        for row in covered(0) {
            for column in covered(1) {
                pixels.push(input.pixel(image, [row, column]));
            }
        }
        match self.summary {
            Summary::Mean {
                count_padding: true,
            } => 1.0 / (self.axes[0].taps * self.axes[1].taps) as f32,
            _ => 1.0 / pixels.len().max(1) as f32,
        }
    }

    pub fn forward(&self, input: View<'_>) -> Map {
        let dims = self.output_dims(input.dims());
        // SAFETY: the tasks have their own pixels, and together all of them.
        unsafe {
            Map::written(dims, |out| {
                parallel::over(dims.pixels(), 4 * dims.channels, &|pixels| {
                    summarise(self, input, pixels, &out)
                });
            })
        }
    }

    /// The gradient of an input of size `dims`. A maximum needs the `input` to find its place again.
    pub fn backward(&self, dims: Dims, input: Option<View<'_>>, gradient: View<'_>) -> Map {
        assert_eq!(self.output_dims(dims), gradient.dims());
        assert_eq!(input.is_some(), self.summary == Summary::Maximum);
        // SAFETY: windows overlap only within an image, and each image is cleared by its own task.
        unsafe {
            Map::written(dims, |out| {
                parallel::over(dims.batch, dims.values() / dims.batch, &|images| {
                    images.for_each(|image| spread(self, input, gradient, image, &out));
                });
            })
        }
    }
}

vectorised! {
    unsafe fn summarise(simd: S, pool: &Pool, input: View<'_>, pixels: Range<usize>, out: &Target<'_>) {
        let mut window = Vec::new();
        for pixel in pixels {
            let weight = simd.splat(pool.window(input.dims(), out.dims().locate(pixel), &mut window));
            for_spans!(span in 0..input.dims().channels, S, {
                let mut summary;
                if pool.summary == Summary::Maximum {
                    summary = simd.splat(f32::NEG_INFINITY);
                    for &source in &window {
                        // A NaN takes over, and nothing is above it afterwards.
                        let value = input.load(simd, source, span);
                        summary = value.if_equal(value, value.if_above(summary, value, summary), value);
                    }
                } else {
                    summary = simd.splat(0.0);
                    for &source in &window {
                        summary = input.load(simd, source, span).mul_add(weight, summary);
                    }
                }
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe { out.store(pixel, span, summary) };
            });
        }
    }
}

vectorised! {
    unsafe fn spread(simd: S, pool: &Pool, input: Option<View<'_>>, gradient: View<'_>, image: usize, out: &Target<'_>) {
        let (dims, zero) = (out.dims(), simd.splat(0.0));
        let [height, width] = gradient.dims().size;
        let mut window = Vec::new();
        // SAFETY: the caller gave this image to this task alone, and it is cleared before any sum.
        unsafe {
            out.address(dims.pixel(image, [0, 0])).write_bytes(0, dims.values() / dims.batch);
            for place in (0..height * width).map(|index| [index / width, index % width]) {
                let weight = simd.splat(pool.window(dims, (image, place), &mut window));
                for_spans!(span in 0..dims.channels, S, {
                    let mut unspent = gradient.load(simd, gradient.dims().pixel(image, place), span);
                    if let Some(input) = &input {
                        let mut maximum = simd.splat(f32::NEG_INFINITY);
                        for &source in &window {
                            let value = input.load(simd, source, span);
                            maximum = value.if_above(maximum, value, maximum);
                        }
                        for &source in &window {
                            let value = input.load(simd, source, span);
                            out.add(simd, source, span, value.if_equal(maximum, unspent, zero));
                            unspent = value.if_equal(maximum, zero, unspent);
                        }
                    } else {
                        for &source in &window {
                            out.add(simd, source, span, unspent * weight);
                        }
                    }
                });
            }
        }
    }
}
