//! What happens to values on their way in and out of a product, while they are in registers.

use super::map::Map;
use super::parallel;
use super::simd::{Lanes, Span, Vector};
use super::view::{Target, View};

/// `value * scale + shift`, by channel.
#[derive(Debug, Clone)]
pub struct Affine {
    pub scale: Vec<f32>,
    pub shift: Vec<f32>,
}

impl Affine {
    pub fn zero(channels: usize) -> Self {
        Self {
            scale: vec![0.0; channels],
            shift: vec![0.0; channels],
        }
    }

    pub fn bias(bias: &[f32]) -> Self {
        Self {
            scale: vec![1.0; bias.len()],
            shift: bias.to_vec(),
        }
    }

    #[inline(always)]
    pub fn apply<S: Lanes>(&self, simd: S, span: Span, value: Vector<S>) -> Vector<S> {
        value.mul_add(simd.read(&self.scale, span), simd.read(&self.shift, span))
    }
}

/// `relu(affine(value) + addend)`, each part optional.
#[derive(Clone, Copy, Default)]
pub struct Finish<'a> {
    pub affine: Option<&'a Affine>,
    pub addend: Option<View<'a>>,
    pub relu: bool,
}

/// A [`Finish`] for one span of channels.
#[derive(Clone, Copy)]
pub struct SpanFinish<'a, S: Lanes> {
    simd: S,
    span: Span,
    scale: Vector<S>,
    shift: Vector<S>,
    addend: Option<View<'a>>,
    relu: bool,
}

impl<'a> Finish<'a> {
    pub fn rectified(affine: &'a Affine) -> Self {
        Self {
            affine: Some(affine),
            addend: None,
            relu: true,
        }
    }

    #[inline(always)]
    pub fn at<S: Lanes>(&self, simd: S, span: Span) -> SpanFinish<'a, S> {
        let (scale, shift) = match self.affine {
            Some(affine) => (
                simd.read(&affine.scale, span),
                simd.read(&affine.shift, span),
            ),
            None => (simd.splat(1.0), simd.splat(0.0)),
        };
        SpanFinish {
            simd,
            span,
            scale,
            shift,
            addend: self.addend,
            relu: self.relu,
        }
    }

    /// Writes the finished `input` to `out`.
    pub fn write(&self, input: View<'_>, out: Target<'_>) {
        assert_eq!(input.dims(), out.dims());
        parallel::over(input.dims().pixels(), input.dims().channels, &|pixels| {
            // SAFETY: each task has its own pixels.
            unsafe { finish_pixels(self, input, pixels, &out) }
        });
    }

    pub fn map(&self, input: View<'_>) -> Map {
        // SAFETY: `write` fills its target.
        unsafe { Map::written(input.dims(), |out| self.write(input, out)) }
    }
}

impl<S: Lanes> SpanFinish<'_, S> {
    #[inline(always)]
    pub fn apply(&self, pixel: usize, value: Vector<S>) -> Vector<S> {
        let mut value = value.mul_add(self.scale, self.shift);
        if let Some(addend) = &self.addend {
            value = value + addend.load(self.simd, pixel, self.span);
        }
        if self.relu { value.relu() } else { value }
    }
}

vectorised! {
    unsafe fn finish_pixels(simd: S, finish: &Finish<'_>, input: View<'_>, pixels: std::ops::Range<usize>, out: &Target<'_>) {
        for pixel in pixels {
            for_spans!(span in 0..input.dims().channels, S, {
                let value = finish.at(simd, span).apply(pixel, input.load(simd, pixel, span));
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe { out.store(pixel, span, value) };
            });
        }
    }
}
