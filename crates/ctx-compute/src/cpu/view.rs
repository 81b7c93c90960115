//! Borrowed channels-last images: a row of channels for each pixel, rows evenly spaced.

use std::marker::PhantomData;
use std::ops::Range;

use super::scratch::LINE;
use super::simd::{Lanes, Span, Vector, prefetch};

/// The size of a batch of images.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dims {
    pub batch: usize,
    /// Height and width.
    pub size: [usize; 2],
    pub channels: usize,
}

impl Dims {
    /// A matrix, seen as one line of pixels.
    pub fn matrix(rows: usize, columns: usize) -> Self {
        Self {
            batch: 1,
            size: [1, rows],
            channels: columns,
        }
    }

    #[inline(always)]
    pub fn pixels(self) -> usize {
        self.batch * self.size[0] * self.size[1]
    }

    pub fn values(self) -> usize {
        self.pixels() * self.channels
    }

    pub fn with_channels(self, channels: usize) -> Self {
        Self { channels, ..self }
    }

    #[inline(always)]
    pub fn pixel(self, image: usize, [row, column]: [usize; 2]) -> usize {
        (image * self.size[0] + row) * self.size[1] + column
    }

    /// The inverse of [`Dims::pixel`].
    #[inline(always)]
    pub fn locate(self, pixel: usize) -> (usize, [usize; 2]) {
        let line = pixel / self.size[1];
        (
            line / self.size[0],
            [line % self.size[0], pixel % self.size[1]],
        )
    }
}

/// Images to read.
#[derive(Clone, Copy)]
pub struct View<'a> {
    first: *const f32,
    dims: Dims,
    pixels: usize,
    stride: usize,
    borrowed: PhantomData<&'a [f32]>,
}

// SAFETY: a view only reads, like the slice that it stands for.
unsafe impl Send for View<'_> {}
// SAFETY: as above.
unsafe impl Sync for View<'_> {}

impl<'a> View<'a> {
    pub fn new(values: &'a [f32], dims: Dims) -> Self {
        assert_eq!(values.len(), dims.values());
        Self {
            first: values.as_ptr(),
            dims,
            pixels: dims.pixels(),
            stride: dims.channels,
            borrowed: PhantomData,
        }
    }

    #[inline(always)]
    pub fn dims(&self) -> Dims {
        self.dims
    }

    /// The distance from one pixel to the next.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn channels(self, channels: Range<usize>) -> Self {
        assert!(channels.start <= channels.end && channels.end <= self.dims.channels);
        let dims = self.dims.with_channels(channels.len());
        Self {
            first: self.first.wrapping_add(channels.start),
            dims,
            ..self
        }
    }

    /// Where a pixel's channels begin.
    #[inline(always)]
    pub fn address(&self, pixel: usize) -> *const f32 {
        assert!(pixel < self.pixels);
        self.first.wrapping_add(pixel * self.stride)
    }

    #[inline(always)]
    fn address_of(&self, pixel: usize, span: Span) -> *const f32 {
        assert!(span.end() <= self.dims.channels);
        self.address(pixel).wrapping_add(span.start)
    }

    #[inline(always)]
    pub fn row(&self, pixel: usize) -> &'a [f32] {
        // SAFETY: `address` checks the pixel, and every pixel has this many channels.
        unsafe { std::slice::from_raw_parts(self.address(pixel), self.dims.channels) }
    }

    #[inline(always)]
    pub fn load<S: Lanes>(&self, simd: S, pixel: usize, span: Span) -> Vector<S> {
        // SAFETY: `address_of` checks the pixel and the span.
        unsafe { simd.load(self.address_of(pixel, span), span.len) }
    }

    #[inline(always)]
    pub fn prefetch(&self, pixel: usize, channels: &Range<usize>) {
        let first = self
            .first
            .wrapping_add(pixel * self.stride + channels.start);
        for line in 0..channels.len().div_ceil(LINE) {
            prefetch(first.wrapping_add(line * LINE));
        }
    }
}

/// Images to write, possibly uninitialised. Tasks share one, each writing values of its own.
pub struct Target<'a>(View<'a>);

impl<'a> Target<'a> {
    pub fn new(values: &'a mut [f32], dims: Dims) -> Self {
        assert_eq!(values.len(), dims.values());
        // SAFETY: the slice is borrowed exclusively.
        unsafe { Self::from_raw(values.as_mut_ptr(), dims) }
    }

    /// # Safety
    /// `dims.values()` values at `first` must be writable, and left alone by others for `'a`.
    pub unsafe fn from_raw(first: *mut f32, dims: Dims) -> Self {
        Self(View {
            first,
            dims,
            pixels: dims.pixels(),
            stride: dims.channels,
            borrowed: PhantomData,
        })
    }

    #[inline(always)]
    pub fn dims(&self) -> Dims {
        self.0.dims
    }

    pub fn channels(self, channels: Range<usize>) -> Self {
        Self(self.0.channels(channels))
    }

    /// # Safety
    /// Only values that have been written may be read, and not while another task writes them.
    #[inline(always)]
    pub unsafe fn view(&self) -> View<'a> {
        self.0
    }

    /// Where a pixel's channels begin.
    #[inline(always)]
    pub fn address(&self, pixel: usize) -> *mut f32 {
        self.0.address(pixel).cast_mut()
    }

    /// # Safety
    /// No other task may be using these values.
    #[inline(always)]
    pub unsafe fn store<S: Lanes>(&self, pixel: usize, span: Span, value: Vector<S>) {
        // SAFETY: `address_of` checks the pixel and the span.
        unsafe { value.store(self.0.address_of(pixel, span).cast_mut(), span.len) }
    }

    /// # Safety
    /// These values must have been written, and no other task may be using them.
    #[inline(always)]
    pub unsafe fn add<S: Lanes>(&self, simd: S, pixel: usize, span: Span, value: Vector<S>) {
        // SAFETY: the caller's promise.
        unsafe { self.store(pixel, span, value + self.0.load(simd, pixel, span)) }
    }

    #[inline(always)]
    pub fn prefetch(&self, pixel: usize, channels: &Range<usize>) {
        self.0.prefetch(pixel, channels);
    }
}
