//! An unpadded convolution over the stored areas of a stack, and its gradients where they are not 0.

use super::stack::{Area, Layout, Stack, Window, repeat};
use crate::cpu::scratch::{LINE, Scratch};
use crate::cpu::simd::{Lanes, Span, Vector};
use crate::cpu::tile::MOST_ROWS;

/// Square filters with a bias, in the orders in which the two passes read them.
pub struct Filters {
    outputs: usize,
    inputs: usize,
    taps: usize,
    /// `[row, column, input, output]` and then the bias, with the outputs padded to whole vectors.
    by_tap: Scratch,
    /// `[output, row, column, input]`.
    by_output: Scratch,
}

/// What the filters read: the footprint of the background's one window, then of each scale's area.
pub struct Patches(Vec<Vec<f32>>);

impl Filters {
    /// From `weight`, `[outputs, inputs, taps, taps]`, and `bias`.
    pub fn new(weight: &[f32], bias: &[f32], inputs: usize, taps: usize) -> Self {
        let (outputs, depth) = (bias.len(), inputs * taps * taps);
        let padded = outputs.next_multiple_of(LINE);
        let mut by_tap = Scratch::new((depth + 1) * padded);
        let mut by_output = Scratch::new(outputs * depth);
        by_tap.fill(0.0);
        by_tap[depth * padded..][..outputs].copy_from_slice(bias);
        for (output, filter) in weight.chunks_exact(depth).enumerate() {
            for (input, kernel) in filter.chunks_exact(taps * taps).enumerate() {
                for (tap, &value) in kernel.iter().enumerate() {
                    by_tap[(tap * inputs + input) * padded + output] = value;
                    by_output[output * depth + tap * inputs + input] = value;
                }
            }
        }
        Self {
            outputs,
            inputs,
            taps,
            by_tap,
            by_output,
        }
    }

    fn window(&self) -> Window {
        let taps = self.taps;
        Window { taps, stride: 1 }
    }

    fn depth(&self) -> usize {
        self.inputs * self.taps * self.taps
    }

    /// Sums for [`backward`](Self::backward): `[output, row, column, input]`, then the bias's.
    pub fn zero_gradients(&self) -> Vec<f32> {
        vec![0.0; self.outputs * (self.depth() + 1)]
    }

    /// Those sums as the gradients of the weight and the bias.
    pub fn split_gradients(&self, sums: &[f32]) -> [Vec<f32>; 2] {
        let (filters, bias) = sums.split_at(self.outputs * self.depth());
        let mut weight = Vec::with_capacity(filters.len());
        for filter in filters.chunks_exact(self.depth()) {
            for input in 0..self.inputs {
                weight.extend(filter[input..].iter().step_by(self.inputs));
            }
        }
        [weight, bias.to_vec()]
    }

    pub fn forward(&self, input: &Stack) -> (Stack, Patches) {
        assert_eq!(input.layout.channels, self.inputs, "the filters' inputs");
        let side = self.window().outputs(input.layout.side);
        let areas = input.layout.areas.iter();
        let mut responses = Stack::zeros(Layout {
            side,
            channels: self.outputs,
            areas: areas.map(|it| it.seen_by(self.window(), side)).collect(),
        });
        let mut patches = Vec::new();
        for (scale, area, start) in parts(&responses.layout) {
            let region = area.footprint(self.window());
            let mut patch = vec![0.0; region.pixels() * self.inputs];
            match scale {
                Some(scale) => input.spell_out(scale, &region, &mut patch),
                None => repeat(input.background(), &mut patch),
            }
            let out = &mut responses.values[start * self.outputs..][..area.pixels() * self.outputs];
            convolve(self, &patch, &area, out);
            patches.push(patch);
        }
        (responses, Patches(patches))
    }

    /// Adds to `sums` for the `gradient` of the responses, and fills that of the input if given.
    pub fn backward(
        &self,
        gradient: &Stack,
        patches: &Patches,
        sums: &mut [f32],
        mut input: Option<&mut Stack>,
    ) {
        for ((scale, area, start), patch) in parts(&gradient.layout).zip(&patches.0) {
            let gradient = &gradient.values[start * self.outputs..][..area.pixels() * self.outputs];
            let Some(input) = &mut input else {
                hand_back(self, gradient, &area, patch, sums, None);
                continue;
            };
            let mut spelled = Scratch::new(patch.len());
            spelled.fill(0.0);
            hand_back(self, gradient, &area, patch, sums, Some(&mut spelled));
            match scale {
                Some(scale) => input.collect(scale, &area.footprint(self.window()), &mut spelled),
                None => input.collect_background(&mut spelled),
            }
        }
    }

    /// The values in a row of the patch under `area`, and where each window starts in it.
    #[inline(always)]
    fn windows(&self, area: &Area) -> (usize, impl Iterator<Item = usize>) {
        let (width, inputs) = (area.columns.len(), self.inputs);
        let stride = (width + self.taps - 1) * inputs;
        let row = move |row| (0..width).map(move |column| row * stride + column * inputs);
        (stride, (0..area.rows.len()).flat_map(row))
    }
}

/// The background as an area of one pixel, then each scale that has pixels; each with its first.
fn parts(layout: &Layout) -> impl Iterator<Item = (Option<usize>, Area, usize)> {
    let scales = layout.areas.iter().enumerate();
    let scales = scales.filter(|(_, area)| area.pixels() > 0);
    let scales = scales.map(|(scale, area)| (Some(scale), area.clone(), layout.start(scale)));
    [(None, Area::square(1), 0)].into_iter().chain(scales)
}

vectorised! {
    fn convolve(simd: S, filters: &Filters, patch: &[f32], area: &Area, out: &mut [f32]) {
        let (stride, mut starts) = filters.windows(area);
        assert_eq!(patch.len(), stride * (area.rows.len() + filters.taps - 1));
        for out in out.chunks_mut(S::TILE_ROWS * filters.outputs) {
            // Rows of the last tile that have no window of their own take the first.
            let mut windows = [patch.as_ptr(); MOST_ROWS];
            for window in &mut windows[..S::TILE_ROWS] {
                *window = window.wrapping_add(starts.next().unwrap_or(0));
            }
            let mut first = 0;
            while first < filters.outputs {
                // SAFETY: the patch is the footprint of these windows, as asserted.
                unsafe {
                    if filters.outputs - first > S::LANES {
                        tile::<S, 2>(simd, filters, windows, stride, first, out);
                    } else {
                        tile::<S, 1>(simd, filters, windows, stride, first, out);
                    }
                }
                first += 2 * S::LANES;
            }
        }
    }
}

/// Outputs from `first` on, for a few windows. The shared tile is always two vectors wide, which
/// would double the work of a narrow network.
///
/// # Safety
/// Each window must be readable, with its rows `stride` apart.
#[inline(always)]
unsafe fn tile<S: Lanes, const VECTORS: usize>(
    simd: S,
    filters: &Filters,
    windows: [*const f32; MOST_ROWS],
    stride: usize,
    first: usize,
    out: &mut [f32],
) {
    let (outputs, run) = (filters.outputs, filters.taps * filters.inputs);
    let padded = outputs.next_multiple_of(LINE);
    let weights = &filters.by_tap[first..][..filters.depth() * padded + VECTORS * S::LANES];
    let mut weights = weights.as_ptr();
    // SAFETY: the weights were sliced to all that is read, and the windows are the caller's promise.
    let sums = unsafe {
        let bias = vectors::<S, VECTORS>(simd, weights.add(filters.depth() * padded));
        let mut sums = [bias; MOST_ROWS];
        for row in 0..filters.taps {
            for offset in row * stride..row * stride + run {
                let factors = vectors::<S, VECTORS>(simd, weights);
                for (sums, window) in sums[..S::TILE_ROWS].iter_mut().zip(windows) {
                    let value = simd.splat(*window.add(offset));
                    for (sum, factor) in sums.iter_mut().zip(factors) {
                        *sum = value.mul_add(factor, *sum);
                    }
                }
                weights = weights.add(padded);
            }
        }
        sums
    };
    for (pixel, sums) in out.chunks_exact_mut(outputs).zip(sums) {
        for (index, sum) in sums.into_iter().enumerate() {
            let start = first + index * S::LANES;
            let len = S::LANES.min(outputs - start);
            sum.write(pixel, Span { start, len });
        }
    }
}

/// # Safety
/// That many vectors must be readable at `from`.
#[inline(always)]
unsafe fn vectors<S: Lanes, const COUNT: usize>(simd: S, from: *const f32) -> [Vector<S>; COUNT] {
    let mut vectors = [simd.splat(0.0); COUNT];
    for (index, vector) in vectors.iter_mut().enumerate() {
        // SAFETY: the caller's promise.
        *vector = unsafe { simd.load(from.add(index * S::LANES), S::LANES) };
    }
    vectors
}

vectorised! {
    /// Only a response that won a pool has a gradient, so each is followed back by itself.
    fn hand_back(
        simd: S,
        filters: &Filters,
        gradient: &[f32],
        area: &Area,
        patch: &[f32],
        sums: &mut [f32],
        patch_gradient: Option<&mut [f32]>,
    ) {
        let mut patch_gradient = patch_gradient;
        let (depth, run) = (filters.depth(), filters.taps * filters.inputs);
        let (weight_sums, bias_sums) = sums.split_at_mut(filters.outputs * depth);
        let (stride, starts) = filters.windows(area);
        let mut winners = vec![0; filters.outputs];
        for (pixel, start) in gradient.chunks_exact(filters.outputs).zip(starts) {
            // Listed without a branch, which could not be predicted.
            let mut count = 0;
            for (output, &value) in pixel.iter().enumerate() {
                winners[count] = output;
                count += usize::from(value != 0.0);
            }
            for &output in &winners[..count] {
                let factor = pixel[output];
                bias_sums[output] += factor;
                for row in 0..filters.taps {
                    let (in_filter, in_patch) = (output * depth + row * run, start + row * stride);
                    add_scaled(simd, &mut weight_sums[in_filter..][..run], &patch[in_patch..][..run], factor);
                    if let Some(out) = &mut patch_gradient {
                        add_scaled(simd, &mut out[in_patch..][..run], &filters.by_output[in_filter..][..run], factor);
                    }
                }
            }
        }
    }
}

/// The rest after whole vectors is added singly: masked stores that overlap stall each other.
#[inline(always)]
fn add_scaled<S: Lanes>(simd: S, sums: &mut [f32], values: &[f32], factor: f32) {
    let whole = Span {
        start: 0,
        len: S::LANES,
    };
    let mut sums = sums.chunks_exact_mut(S::LANES);
    let mut values = values.chunks_exact(S::LANES);
    for (sums, values) in (&mut sums).zip(&mut values) {
        let sum = (simd.read(values, whole)).mul_add(simd.splat(factor), simd.read(sums, whole));
        sum.write(sums, whole);
    }
    for (sum, value) in sums.into_remainder().iter_mut().zip(values.remainder()) {
        *sum += factor * value;
    }
}
