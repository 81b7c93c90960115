//! The gradient of the windows: each place adds its gradient, times the kernel, to what it saw.
//!
//! Gathering instead, as a plain convolution does, would multiply zeros all along a ring's edges.

use std::ops::Range;

use super::Filter;
use crate::cpu::map::Map;
use crate::cpu::pack::{Arrangement, Panels, panels};
use crate::cpu::parallel::{self, TASKS_PER_THREAD, blocks, share};
use crate::cpu::simd::Span;
use crate::cpu::tile::{self, Ahead, Left, MOST_ROWS, MOST_WIDTH, Sums};
use crate::cpu::view::{Dims, Target, View};

/// For windows of `dims`, given a row of `gradient` for each of the rising `starts`.
pub fn gradient(dims: Dims, starts: &[usize], gradient: View<'_>, filter: &Filter) -> Map {
    let shape = filter.shape();
    let arrangement = Arrangement::backward(shape, (0..shape[2]).collect());
    let weights = panels(&filter.weight, arrangement, filter.constant);
    let mut total = Map::zeros(dims);
    let scatter = Scatter {
        starts,
        gradient,
        filter,
        weights: &weights,
        total: total.target(),
    };
    let (lines, width) = (0..dims.batch * dims.size[0], dims.size[1]);
    let tasks = (2 * TASKS_PER_THREAD * parallel::threads()).min(lines.len());
    parallel::run(tasks, &|task| {
        let own = share(&lines, tasks, task);
        for kernel_row in 0..filter.side {
            let drop = kernel_row * filter.dilation * width;
            let before = |line: usize| starts.partition_point(|start| start + drop < line * width);
            for places in blocks(before(own.start)..before(own.end), tile::tile_rows()) {
                // SAFETY: at these places, this row of the kernel lies in the task's own lines.
                unsafe { scatter.add_kernel_row(places, kernel_row) };
            }
        }
    });
    total
}

struct Scatter<'a> {
    starts: &'a [usize],
    gradient: View<'a>,
    filter: &'a Filter,
    weights: &'a Panels,
    total: Target<'a>,
}

impl Scatter<'_> {
    /// # Safety
    /// What this row of the kernel covers at these places must be this task's alone.
    unsafe fn add_kernel_row(&self, places: Range<usize>, kernel_row: usize) {
        let (filter, width) = (self.filter, tile::panel_width());
        let starts = &self.starts[places.clone()];
        let (first, last) = (starts[0], starts[starts.len() - 1]);
        let is_even = last - first == (starts.len() - 1) * filter.stride;
        let left = Left::Rows {
            first: self.gradient.address(places.start),
            stride: self.gradient.stride(),
        };
        let mut spare = [0.0; MOST_ROWS * MOST_WIDTH];
        for panel in 0..self.weights.count {
            let channels = panel * width..filter.inputs.min((panel + 1) * width);
            let is_in_place = is_even && channels.len() == width;
            for column in 0..filter.side {
                let tap = kernel_row * filter.side + column;
                let right = &self.weights.panel(panel)[tap * filter.outputs * width..];
                let offset = self.total.dims().pixel(0, [kernel_row, column]) * filter.dilation;
                assert!(last + offset < self.total.dims().pixels());
                let out = match is_in_place {
                    true => Sums {
                        first: self
                            .total
                            .address(first + offset)
                            .wrapping_add(channels.start),
                        stride: filter.stride * filter.inputs,
                        accumulate: true,
                    },
                    false => Sums {
                        first: spare.as_mut_ptr(),
                        stride: MOST_WIDTH,
                        accumulate: false,
                    },
                };
                let (rows, ahead) = (0..starts.len(), &mut Ahead::idle());
                // SAFETY: the caller's promise, and the check on the last pixel.
                unsafe {
                    tile::multiply_rows(left, rows, filter.outputs, right.as_ptr(), out, ahead);
                    if !is_in_place {
                        add_rows(&spare, starts, offset, channels.clone(), &self.total);
                    }
                }
            }
        }
    }
}

vectorised! {
    unsafe fn add_rows(simd: S, sums: &[f32], starts: &[usize], offset: usize, channels: Range<usize>, total: &Target<'_>) {
        for (sums, start) in sums.chunks(MOST_WIDTH).zip(starts) {
            for_spans!(span in channels.clone(), S, {
                let value = simd.read(sums, Span { start: span.start - channels.start, ..span });
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe { total.add(simd, start + offset, span, value) };
            });
        }
    }
}
