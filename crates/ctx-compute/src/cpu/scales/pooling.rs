//! The maximum over neighbouring scales and places, then ReLU, remembering which response won.

use super::stack::{Area, Layout, Stack, Window, repeat};
use crate::cpu::scratch::Scratch;
use crate::cpu::simd::{Lanes, Span, Vector};

/// Winners are numbered in `f32`, so that one comparison chooses both them and their values.
pub const MOST_PIXELS: usize = 1 << f32::MANTISSA_DIGITS;

#[derive(Debug, Clone, Copy)]
pub struct Pooling {
    /// The scales under one output scale.
    pub scales: usize,
    pub window: Window,
}

/// For each value of a pool's output, the pixel of the responses that it came from. Where ReLU
/// gave zero, it is the pixel after their last.
pub struct Winners {
    responses: Layout,
    pixels: Vec<f32>,
}

impl Pooling {
    pub fn forward(self, responses: Stack) -> (Stack, Winners) {
        let side = self.window.outputs(responses.layout.side);
        let seen = |areas: &[Area]| {
            let union = areas.iter().cloned().fold(Area::default(), Area::union);
            union.seen_by(self.window, side)
        };
        let areas = responses.layout.areas.windows(self.scales);
        let mut pooled = Stack::zeros(Layout {
            side,
            channels: responses.layout.channels,
            areas: areas.map(seen).collect(),
        });
        let mut pixels = vec![0.0; pooled.values.len()];
        let (layout, values) = (&pooled.layout, &mut pooled.values);
        values[..layout.channels].copy_from_slice(responses.background());
        for (scale, area) in layout.areas.iter().enumerate() {
            if area.pixels() > 0 {
                let start = layout.start(scale) * layout.channels;
                let out = [&mut values[start..], &mut pixels[start..]];
                pool_scale(self, &responses, scale, area, out);
            }
        }
        rectify(values, &mut pixels, responses.layout.pixels() as f32);
        let responses = responses.layout;
        (pooled, Winners { responses, pixels })
    }
}

impl Winners {
    /// The gradient of the responses, from that of the pool's output.
    pub fn backward(&self, gradient: &Stack) -> Stack {
        let (layout, channels) = (self.responses.clone(), self.responses.channels);
        let mut values = vec![0.0; layout.values() + channels];
        let pixels = gradient.values.chunks_exact(channels);
        for (pixel, winners) in pixels.zip(self.pixels.chunks_exact(channels)) {
            if pixel.iter().fold(false, |any, &value| any | (value != 0.0)) {
                for (channel, (value, &winner)) in pixel.iter().zip(winners).enumerate() {
                    values[winner as u32 as usize * channels + channel] += value;
                }
            }
        }
        values.truncate(layout.values());
        Stack { layout, values }
    }
}

/// Values, and the pixels that they came from.
type Entries<'a> = [&'a mut [f32]; 2];

/// A NaN that challenges wins, so that a diverged filter shows in the loss.
#[inline(always)]
fn better<S: Lanes>(best: [Vector<S>; 2], challenger: [Vector<S>; 2]) -> [Vector<S>; 2] {
    [
        best[0].if_above(challenger[0], best[0], challenger[0]),
        best[0].if_above(challenger[0], best[1], challenger[1]),
    ]
}

#[inline(always)]
fn read<S: Lanes>(simd: S, entries: &Entries<'_>, span: Span) -> [Vector<S>; 2] {
    [simd.read(entries[0], span), simd.read(entries[1], span)]
}

#[inline(always)]
fn write<S: Lanes>(best: [Vector<S>; 2], entries: &mut Entries<'_>, span: Span) {
    best[0].write(entries[0], span);
    best[1].write(entries[1], span);
}

#[inline(always)]
fn shifted(span: Span, by: usize) -> Span {
    let start = span.start + by;
    Span { start, ..span }
}

vectorised! {
    /// Fills `area` of output `scale`: over the scales first, then down, then across.
    fn pool_scale(simd: S, pooling: Pooling, responses: &Stack, scale: usize, area: &Area, out: Entries<'_>) {
        let (Window { taps, stride }, channels) = (pooling.window, responses.layout.channels);
        let region = area.footprint(pooling.window);
        let line = region.columns.len() * channels;
        let mut memory = [region.rows.len() * line, line].map(|len| [len; 2].map(Scratch::new));
        let [mut merged, mut row] = memory.each_mut().map(|[a, b]| [&mut a[..], &mut b[..]]);
        merge_scales(simd, responses, scale..scale + pooling.scales, &region, &mut merged);
        let (mut out, width) = (out, area.columns.len());
        for index in 0..area.rows.len() {
            for_spans!(span in 0..line, S, {
                let best = best_of(simd, &merged, shifted(span, index * stride * line), taps, line);
                write(best, &mut row, span);
            });
            for column in 0..width {
                for_spans!(span in 0..channels, S, {
                    let best = best_of(simd, &row, shifted(span, column * stride * channels), taps, channels);
                    write(best, &mut out, shifted(span, (index * width + column) * channels));
                });
            }
        }
    }
}

/// The best of `count` entries that lie `step` apart.
#[inline(always)]
fn best_of<S: Lanes>(
    simd: S,
    entries: &Entries<'_>,
    first: Span,
    count: usize,
    step: usize,
) -> [Vector<S>; 2] {
    let mut best = read(simd, entries, first);
    for index in 1..count {
        best = better(best, read(simd, entries, shifted(first, index * step)));
    }
    best
}

#[inline(always)]
fn merge_scales<S: Lanes>(
    simd: S,
    responses: &Stack,
    scales: std::ops::Range<usize>,
    region: &Area,
    merged: &mut Entries<'_>,
) {
    let (layout, channels) = (&responses.layout, responses.layout.channels);
    repeat(responses.background(), merged[0]);
    merged[1].fill(0.0);
    // The background takes no part where every scale has a value of its own.
    let areas = layout.areas[scales.clone()].iter();
    let covered = areas.fold(region.clone(), |all, area| all.intersection(area));
    for row in covered.rows {
        let first = region.index(row, covered.columns.start) * channels;
        merged[0][first..][..covered.columns.len() * channels].fill(f32::NEG_INFINITY);
    }
    for scale in scales {
        for run in layout.runs(scale, region) {
            for step in 0..run.pixels {
                let pixel = run.in_stack + step;
                let (values, number) = (&responses.values[pixel * channels..], pixel as u32 as f32);
                for_spans!(span in 0..channels, S, {
                    let place = shifted(span, (run.in_region + step) * channels);
                    let challenger = [simd.read(values, span), simd.splat(number)];
                    write(better(read(simd, merged, place), challenger), merged, place);
                });
            }
        }
    }
}

vectorised! {
    fn rectify(simd: S, values: &mut [f32], winners: &mut [f32], nowhere: f32) {
        for_spans!(span in 0..values.len(), S, {
            let (value, winner) = (simd.read(values, span), simd.read(winners, span));
            value.if_above(simd.splat(0.0), winner, simd.splat(nowhere)).write(winners, span);
            value.relu().write(values, span);
        });
    }
}
