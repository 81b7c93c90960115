//! Moving images and kernels to Winograd's points and back.

use std::ops::Range;

use super::transform::{
    Input, Kernel, KernelGradient, Output, OutputGradient, Transform, transform_square,
};
use crate::cpu::finish::Finish;
use crate::cpu::scratch::{LINE, Scratch};
use crate::cpu::simd::{Lanes, Span, Vector, prefetch};
use crate::cpu::view::{Dims, Target, View};

pub const POINTS: usize = 36;

/// How far to the right of a patch its image is fetched: two patches.
const PREFETCH_PIXELS: usize = 8;

/// The 4×4 patches of an output, and the input that they are computed from.
pub struct Patches<'a> {
    input: View<'a>,
    padding: [isize; 2],
    output: Dims,
    /// The patches, as the pixels of an image.
    grid: Dims,
    /// Stands in for every pixel outside an image.
    zeros: Vec<f32>,
}

impl<'a> Patches<'a> {
    pub fn new(input: View<'a>, padding: [isize; 2], output: Dims) -> Self {
        assert_eq!(input.dims().batch, output.batch);
        let zeros = vec![0.0; input.dims().channels.max(output.channels)];
        Self {
            input,
            padding,
            output,
            grid: Self::grid(output),
            zeros,
        }
    }

    fn grid(output: Dims) -> Dims {
        Dims {
            size: output.size.map(|length| length.div_ceil(4)),
            ..output
        }
    }

    pub fn count_for(output: Dims) -> usize {
        Self::grid(output).pixels()
    }

    pub fn count(&self) -> usize {
        self.grid.pixels()
    }

    pub fn channels(&self) -> usize {
        self.input.dims().channels
    }

    /// The addresses of `N`×`N` pixels of `source`, starting `before` ahead of a patch's corner.
    #[inline(always)]
    fn square<const N: usize>(
        &self,
        source: &View<'_>,
        patch: usize,
        before: [isize; 2],
    ) -> [[*const f32; N]; N] {
        let (image, [row, column]) = self.grid.locate(patch);
        let dims = source.dims();
        let mut addresses = [[self.zeros.as_ptr(); N]; N];
        for (down, line) in addresses.iter_mut().enumerate() {
            // Before the image, these wrap round to far beyond it.
            let row = (4 * row + down).wrapping_sub_signed(before[0]);
            if row >= dims.size[0] {
                continue;
            }
            let first = source.address(dims.pixel(image, [row, 0]));
            for (across, address) in line.iter_mut().enumerate() {
                let column = (4 * column + across).wrapping_sub_signed(before[1]);
                if column < dims.size[1] {
                    *address = first.wrapping_add(column * source.stride());
                }
            }
        }
        addresses
    }
}

/// A matrix for each point.
pub struct Planes {
    values: Scratch,
    rows: usize,
    stride: usize,
    plane_stride: usize,
}

impl Planes {
    pub fn new(rows: usize, columns: usize) -> Self {
        // Odd numbers of cache lines keep rows, and planes, out of each other's cache sets.
        let odd_lines = |len: usize| (len.div_ceil(LINE) | 1) * LINE;
        let stride = if columns > 4 * LINE {
            odd_lines(columns)
        } else {
            columns
        };
        let plane_stride = odd_lines(rows * stride);
        Self {
            values: Scratch::new(POINTS * plane_stride),
            rows,
            stride,
            plane_stride,
        }
    }

    /// The distance between rows. Matrices no wider than a panel have no gaps.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn plane(&self, point: usize) -> *const f32 {
        self.values[point * self.plane_stride..].as_ptr()
    }

    pub fn plane_mut(&mut self, point: usize) -> *mut f32 {
        self.values[point * self.plane_stride..].as_mut_ptr()
    }

    /// The same span of the same row in every plane.
    #[inline(always)]
    fn through(&self, row: usize, span: Span) -> Points<*const f32> {
        assert!(row < self.rows && span.end() <= self.stride);
        Points {
            first: self
                .values
                .as_ptr()
                .wrapping_add(row * self.stride + span.start),
            step: self.plane_stride,
            len: span.len,
        }
    }

    #[inline(always)]
    fn through_mut(&mut self, row: usize, span: Span) -> Points<*mut f32> {
        let Points { step, len, .. } = self.through(row, span);
        Points {
            first: self
                .values
                .as_mut_ptr()
                .wrapping_add(row * self.stride + span.start),
            step,
            len,
        }
    }
}

/// Made by [`Planes::through`], which checks the bounds once for all 36 points.
struct Points<P> {
    first: P,
    step: usize,
    len: usize,
}

impl Points<*const f32> {
    #[inline(always)]
    fn get<S: Lanes>(&self, simd: S, row: usize, column: usize) -> Vector<S> {
        assert!(row < 6 && column < 6);
        // SAFETY: checked when `self` was made.
        unsafe { simd.load(self.first.add((6 * row + column) * self.step), self.len) }
    }
}

impl Points<*mut f32> {
    #[inline(always)]
    fn set<S: Lanes>(&self, row: usize, column: usize, value: Vector<S>) {
        assert!(row < 6 && column < 6);
        // SAFETY: checked when `self` was made.
        unsafe { value.store(self.first.add((6 * row + column) * self.step), self.len) }
    }
}

/// Fetches the memory `lead` values after those of a patch's pixels that no earlier patch has read.
#[inline(always)]
fn prefetch_square<const N: usize>(pixels: &[[*const f32; N]; N], lead: usize) {
    for line in &pixels[N - 4..] {
        for pixel in &line[N - 4..] {
            prefetch(pixel.wrapping_add(lead));
        }
    }
}

#[inline(always)]
fn within(channels: &Range<usize>, span: Span) -> Span {
    Span {
        start: span.start - channels.start,
        ..span
    }
}

vectorised! {
    /// Fills a row per patch with some `channels` of its transformed inputs.
    pub fn transform_inputs(simd: S, patches: &Patches<'_>, block: Range<usize>, channels: Range<usize>, planes: &mut Planes) {
        assert!(channels.end <= patches.channels());
        let lead = PREFETCH_PIXELS * patches.input.stride();
        for (index, patch) in block.enumerate() {
            let pixels = patches.square::<6>(&patches.input, patch, patches.padding);
            for_spans!(span in channels.clone(), S, {
                let points = planes.through_mut(index, within(&channels, span));
                prefetch_square(&pixels, lead + span.start);
                transform_square!(Input, simd, [6 => 6],
                    // SAFETY: every address has all the channels.
                    load |row, column| unsafe { simd.load(pixels[row][column].add(span.start), span.len) },
                    store |row, column, value| points.set(row, column, value),
                );
            });
        }
    }
}

vectorised! {
    /// Fills a row per patch with some `channels` of the transformed gradient of its outputs.
    pub fn transform_gradients(simd: S, patches: &Patches<'_>, gradient: View<'_>, block: Range<usize>, channels: Range<usize>, planes: &mut Planes) {
        assert!(gradient.dims() == patches.output && channels.end <= patches.output.channels);
        for (index, patch) in block.enumerate() {
            let pixels = patches.square::<4>(&gradient, patch, [0, 0]);
            for_spans!(span in channels.clone(), S, {
                let points = planes.through_mut(index, within(&channels, span));
                prefetch_square(&pixels, PREFETCH_PIXELS * gradient.stride() + span.start);
                transform_square!(OutputGradient, simd, [4 => 6],
                    // SAFETY: every address has all the channels.
                    load |row, column| unsafe { simd.load(pixels[row][column].add(span.start), span.len) },
                    store |row, column, value| points.set(row, column, value),
                );
            });
        }
    }
}

vectorised! {
    /// Fills a row per input channel with the transformed kernels of a panel.
    pub fn transform_kernels(simd: S, panel: &[f32], channels: Range<usize>, planes: &mut Planes) {
        let (width, tap_stride) = (2 * S::LANES, panel.len() / 9);
        assert!(channels.end * width <= tap_stride);
        for (index, channel) in channels.enumerate() {
            for start in [0, S::LANES] {
                let points = planes.through_mut(index, Span { start, len: S::LANES });
                let first = panel.as_ptr().wrapping_add(channel * width + start);
                transform_square!(Kernel, simd, [3 => 6],
                    // SAFETY: the panel has nine taps of this channel, as asserted.
                    load |row, column| unsafe { simd.load(first.add((3 * row + column) * tap_stride), S::LANES) },
                    store |row, column, value| points.set(row, column, value),
                );
            }
        }
    }
}

vectorised! {
    /// Turns a row of products per patch into its finished outputs.
    ///
    /// # Safety
    /// These channels of these patches must be this task's alone.
    pub unsafe fn store_outputs(simd: S, patches: &Patches<'_>, block: Range<usize>, channels: Range<usize>, products: &Planes, finish: &Finish<'_>, out: &Target<'_>) {
        let [height, width] = patches.output.size;
        for (index, patch) in block.enumerate() {
            let (image, [top, left]) = patches.grid.locate(patch);
            let corner = patches.output.pixel(image, [4 * top, 4 * left]);
            let (rows, columns) = (height - 4 * top, width - 4 * left);
            for_spans!(span in channels.clone(), S, {
                let (points, finish) = (products.through(index, within(&channels, span)), finish.at(simd, span));
                transform_square!(Output, simd, [6 => 4],
                    load |row, column| points.get(simd, row, column),
                    store |row, column, value| if row < rows && column < columns {
                        let pixel = corner + row * width + column;
                        // SAFETY: the caller's promise.
                        unsafe { out.store(pixel, span, finish.apply(pixel, value)) }
                    },
                );
            });
        }
    }
}

vectorised! {
    /// Turns a row of products per output into the gradients of a panel of its kernels.
    ///
    /// # Safety
    /// That panel of `totals` must be this task's alone, and written already if `accumulate`.
    pub unsafe fn store_kernels(simd: S, products: &Planes, outputs: Range<usize>, first_input: usize, accumulate: bool, totals: &Target<'_>) {
        let tap_stride = totals.dims().channels / 9;
        for (index, output) in outputs.enumerate() {
            for start in [0, S::LANES] {
                let points = products.through(index, Span { start, len: S::LANES });
                transform_square!(KernelGradient, simd, [6 => 3],
                    load |row, column| points.get(simd, row, column),
                    store |row, column, value| {
                        let span = Span { start: (3 * row + column) * tap_stride + first_input + start, len: S::LANES };
                        // SAFETY: the caller's promise.
                        unsafe { if accumulate { totals.add(simd, output, span, value) } else { totals.store(output, span, value) } }
                    },
                );
            }
        }
    }
}
