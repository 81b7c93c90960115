//! The forward passes of GELU and attention, which a frozen transformer would otherwise spend half
//! its time in.

use std::ops::Range;

use super::map::Map;
use super::pack::{Arrangement, Panels};
use super::parallel::{self, blocks};
use super::scratch::Scratch;
use super::simd::Span;
use super::tile::{Ahead, Left, MOST_WIDTH, Sums, multiply_rows, panel_width};
use super::view::{Target, View};

/// Queries whose scores are held at once.
const BLOCK_QUERIES: usize = 32;

pub fn gelu(input: View<'_>) -> Map {
    let dims = input.dims();
    // SAFETY: the tasks have their own pixels, and together all of them.
    unsafe {
        Map::written(dims, |out| {
            parallel::over(dims.pixels(), dims.channels, &|pixels| {
                gelu_pixels(input, pixels, &out)
            });
        })
    }
}

vectorised! {
    /// The normal distribution's tail is formula 26.2.17 of Abramowitz and Stegun, good to 7.5e-8.
    unsafe fn gelu_pixels(simd: S, input: View<'_>, pixels: Range<usize>, out: &Target<'_>) {
        const SERIES: [f32; 6] = [1.330_274_5, -1.821_255_9, 1.781_477_9, -0.356_563_78, 0.319_381_53, 0.0];
        let (zero, one) = (simd.splat(0.0), simd.splat(1.0));
        for pixel in pixels {
            for_spans!(span in 0..input.dims().channels, S, {
                let value = input.load(simd, pixel, span);
                let size = value.if_above(zero, value, zero - value);
                let series = (one / size.mul_add(simd.splat(0.231_641_9), one)).polynomial(&SERIES);
                let tail = series * (value * value * simd.splat(-0.5)).exp_of_negative() * simd.splat(0.398_942_3);
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe { out.store(pixel, span, value * value.if_above(zero, one - tail, tail)) };
            });
        }
    }
}

/// Self-attention within each run of `tokens` rows. The operands have a row per token.
pub fn attention([queries, keys, values]: [&Map; 3], tokens: usize, heads: usize) -> Map {
    let dims = queries.dims();
    assert!(keys.dims() == dims && values.dims() == dims && dims.channels.is_multiple_of(heads));
    let width = dims.channels / heads;
    // SAFETY: the tasks have their own head of their own sequence, and together all of them.
    unsafe {
        Map::written(dims, |out| {
            parallel::run(dims.pixels() / tokens * heads, &|task| {
                let (first_token, first_channel) = (task / heads * tokens, task % heads * width);
                let first = first_token * dims.channels + first_channel;
                let (by_token, by_channel) = ((tokens, dims.channels), (width, 1));
                let head = Head {
                    queries: queries.view(),
                    channels: first_channel..first_channel + width,
                    keys: Panels::pack(
                        &keys.values()[first..],
                        &Arrangement::matrix(by_channel, by_token),
                    ),
                    values: Panels::pack(
                        &values.values()[first..],
                        &Arrangement::matrix(by_token, by_channel),
                    ),
                };
                for block in blocks(first_token..first_token + tokens, BLOCK_QUERIES) {
                    head.attend(block, &out);
                }
            });
        })
    }
}

struct Head<'a> {
    queries: View<'a>,
    channels: Range<usize>,
    keys: Panels,
    values: Panels,
}

impl Head<'_> {
    /// # Safety
    /// This head's channels of these rows of `out` must be this task's alone.
    unsafe fn attend(&self, rows: Range<usize>, out: &Target<'_>) {
        let first = self
            .queries
            .channels(self.channels.clone())
            .address(rows.start);
        // SAFETY: each left operand has these rows, as long as its panels are deep.
        unsafe {
            let (mut scores, stride) = product(
                Left::Rows {
                    first,
                    stride: self.queries.stride(),
                },
                rows.len(),
                &self.keys,
            );
            for row in scores.chunks_mut(stride) {
                softmax(
                    &mut row[..self.keys.columns],
                    (self.channels.len() as f32).sqrt().recip(),
                );
            }
            let (mixed, stride) = product(
                Left::Rows {
                    first: scores.as_ptr(),
                    stride,
                },
                rows.len(),
                &self.values,
            );
            for (row, mixed) in rows.zip(mixed.chunks(stride)) {
                out.address(row)
                    .add(self.channels.start)
                    .copy_from_nonoverlapping(mixed.as_ptr(), self.channels.len());
            }
        }
    }
}

/// `left · right`, and the distance between its rows.
unsafe fn product(left: Left, rows: usize, right: &Panels) -> (Scratch, usize) {
    let stride = right.count * panel_width();
    let mut result = Scratch::new(rows * stride);
    for index in 0..right.count {
        let sums = Sums {
            first: result[index * panel_width()..].as_mut_ptr(),
            stride,
            accumulate: false,
        };
        // SAFETY: the caller vouches for `left`, and the result has room for every panel.
        unsafe {
            multiply_rows(
                left,
                0..rows,
                right.depth,
                right.panel(index).as_ptr(),
                sums,
                &mut Ahead::idle(),
            )
        };
    }
    (result, stride)
}

vectorised! {
    /// Replaces `scores` by the softmax of `scale` times them.
    fn softmax(simd: S, scores: &mut [f32], scale: f32) {
        let (whole, mut lanes) = (scores.len() / S::LANES * S::LANES, [0.0; MOST_WIDTH]);
        let all_lanes = Span { start: 0, len: S::LANES };
        let mut largest = simd.splat(f32::NEG_INFINITY);
        for_spans!(span in 0..whole, S, {
            let score = simd.read(scores, span);
            largest = score.if_above(largest, score, largest);
        });
        largest.write(&mut lanes, all_lanes);
        let largest = lanes[..S::LANES].iter().chain(&scores[whole..]).copied().fold(f32::NEG_INFINITY, f32::max);

        lanes.fill(0.0);
        for_spans!(span in 0..scores.len(), S, {
            let weight = ((simd.read(scores, span) - simd.splat(largest)) * simd.splat(scale)).exp_of_negative();
            weight.write(scores, span);
            weight.add_to(&mut lanes, Span { start: 0, ..span });
        });
        let share = lanes[..S::LANES].iter().sum::<f32>().recip();
        scores.iter_mut().for_each(|score| *score *= share);
    }
}
