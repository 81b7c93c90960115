//! Several convolutions of one input, mixed in shares that differ from pixel to pixel.
//!
//! One convolution's output is held at a time, so the backward pass computes each again.

use std::ops::Range;

use super::map::Map;
use super::parallel;
use super::view::{Target, View};

/// One channel of a map of shares.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub shares: View<'a>,
    pub term: usize,
}

impl Share<'_> {
    /// `input` times this share, added to `total` if there is one.
    pub fn weigh(self, input: View<'_>, total: Option<Map>) -> Map {
        let dims = input.dims();
        assert_eq!(
            self.shares.dims().with_channels(dims.channels),
            dims,
            "the shares are not the size of the output"
        );
        let write = |out: Target<'_>, adds: bool| {
            parallel::over(dims.pixels(), dims.channels, &|pixels| {
                // SAFETY: each task has its own pixels, and only a whole map is added to.
                unsafe { weigh_pixels(self, input, adds, pixels, &out) }
            });
        };
        match total {
            Some(mut total) => {
                write(total.target(), true);
                total
            }
            // SAFETY: every pixel is written.
            None => unsafe { Map::written(dims, |out| write(out, false)) },
        }
    }
}

/// The gradient of the shares, given that of the mix and a way to compute each `output` again.
pub fn share_gradient(gradient: View<'_>, terms: usize, output: impl Fn(usize) -> Map) -> Map {
    let dims = gradient.dims();
    // SAFETY: each task has its own pixels, and all terms of all pixels are written.
    unsafe {
        Map::written(dims.with_channels(terms), |out| {
            for term in 0..terms {
                let output = output(term);
                let output = output.view();
                parallel::over(dims.pixels(), dims.channels, &|pixels| {
                    write_products(output, gradient, term, pixels, &out)
                });
            }
        })
    }
}

vectorised! {
    unsafe fn weigh_pixels(simd: S, share: Share<'_>, input: View<'_>, adds: bool, pixels: Range<usize>, out: &Target<'_>) {
        for pixel in pixels {
            let share = simd.splat(share.shares.row(pixel)[share.term]);
            for_spans!(span in 0..input.dims().channels, S, {
                let value = input.load(simd, pixel, span) * share;
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe {
                    if adds { out.add(simd, pixel, span, value) } else { out.store(pixel, span, value) }
                }
            });
        }
    }
}

vectorised! {
    unsafe fn write_products(simd: S, output: View<'_>, gradient: View<'_>, term: usize, pixels: Range<usize>, out: &Target<'_>) {
        assert!(term < out.dims().channels);
        for pixel in pixels {
            let product = simd.dot(output.row(pixel), gradient.row(pixel));
            // SAFETY: the caller gave these pixels to this task alone.
            unsafe { out.address(pixel).add(term).write(product) };
        }
    }
}
