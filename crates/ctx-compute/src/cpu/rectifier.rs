//! The leaky rectifier.

use std::ops::Range;

use super::map::Map;
use super::parallel;
use super::view::{Target, View};

/// `values` where `signs` is positive, and `slope` times them elsewhere.
pub fn gate(values: View<'_>, signs: View<'_>, slope: f32) -> Map {
    let dims = values.dims();
    assert_eq!(dims, signs.dims());
    // SAFETY: the tasks have their own pixels, and together all of them.
    unsafe {
        Map::written(dims, |out| {
            parallel::over(dims.pixels(), dims.channels, &|pixels| {
                gate_pixels(values, signs, slope, pixels, &out)
            });
        })
    }
}

vectorised! {
    unsafe fn gate_pixels(simd: S, values: View<'_>, signs: View<'_>, slope: f32, pixels: Range<usize>, out: &Target<'_>) {
        let (zero, slope) = (simd.splat(0.0), simd.splat(slope));
        for pixel in pixels {
            for_spans!(span in 0..values.dims().channels, S, {
                let value = values.load(simd, pixel, span);
                let gated = signs.load(simd, pixel, span).if_above(zero, value, value * slope);
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe { out.store(pixel, span, gated) };
            });
        }
    }
}
