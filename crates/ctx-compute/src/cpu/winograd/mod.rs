//! Winograd's F(4×4, 3×3): a 3×3 convolution in a quarter of the multiplications
//! (Lavin and Gray, "Fast Algorithms for Convolutional Neural Networks", 2016).
//!
//! The output is cut into 4×4 *patches*. Each patch's 6×6 inputs, and each 3×3 kernel, are
//! transformed to 36 *points*, at each of which the convolution is one matrix product. Kernels are
//! transformed as they are needed: stored so, they would be four times as much to read from memory.

mod patches;
mod transform;

use std::ops::Range;

use super::finish::Finish;
use super::map::Map;
use super::pack::Panels;
use super::parallel::{self, Grid, TASKS_PER_THREAD, blocks};
use super::tile::{Ahead, Left, Sums, multiply_rows, panel_width, tile_rows};
use super::view::{Dims, Target, View};
use super::weight_gradient::Totals;
use patches::{POINTS, Patches, Planes};

/// Patches transformed together. More of them share the cost of transforming the kernels; fewer
/// stay in the second cache.
const BLOCK_PATCHES: usize = 32;

/// Input channels whose kernels are transformed together.
const BLOCK_CHANNELS: usize = 64;

/// Whether the saved multiplications outweigh the transforms, which cost most with few channels
/// and where patches overhang a small map.
pub fn pays(inputs: usize, output: Dims) -> bool {
    let patches = Patches::count_for(output);
    inputs.min(output.channels) >= 16 && (patches + 3) * POINTS * 4 < output.pixels() * 9 * 3
}

/// Convolves `input`, whose first window starts `padding` before it, with nine taps of `weights`.
pub fn convolve(
    input: View<'_>,
    padding: [isize; 2],
    weights: &Panels,
    finish: Finish<'_>,
    out: Target<'_>,
) {
    assert_eq!(
        (9 * input.dims().channels, out.dims().channels),
        (weights.depth, weights.columns)
    );
    let patches = Patches::new(input, padding, out.dims());
    let (count, threads) = (patches.count(), parallel::threads());
    let grid = if count < threads * BLOCK_PATCHES / 2 {
        Grid::by_panels(count, weights.count, threads)
    } else {
        let rounds = count.div_ceil(threads * BLOCK_PATCHES);
        Grid::by_rows(
            count,
            weights.count,
            threads * rounds.min(16 * TASKS_PER_THREAD),
        )
    };
    grid.run(|_, range, panels| {
        for block in blocks(range, BLOCK_PATCHES) {
            // SAFETY: the grid gives these patches' panels to this task alone.
            unsafe { convolve_block(&patches, block, weights, panels.clone(), &finish, &out) };
        }
    });
}

unsafe fn convolve_block(
    patches: &Patches<'_>,
    block: Range<usize>,
    weights: &Panels,
    panels: Range<usize>,
    finish: &Finish<'_>,
    out: &Target<'_>,
) {
    let (width, channels) = (panel_width(), weights.depth / 9);
    let mut inputs = Planes::new(block.len(), channels);
    let mut kernels = Planes::new(channels.min(BLOCK_CHANNELS), width);
    let mut products = Planes::new(block.len(), width);
    patches::transform_inputs(patches, block.clone(), 0..channels, &mut inputs);

    for index in panels.clone() {
        let next = if index + 1 < panels.end {
            index + 1
        } else {
            panels.start
        };
        let mut ahead = Ahead::new(
            weights.panel(next),
            POINTS * channels * block.len().div_ceil(tile_rows()),
        );
        for part in blocks(0..channels, BLOCK_CHANNELS) {
            patches::transform_kernels(weights.panel(index), part.clone(), &mut kernels);
            for point in 0..POINTS {
                let left = Left::Rows {
                    first: inputs.plane(point).wrapping_add(part.start),
                    stride: inputs.stride(),
                };
                let sums = Sums {
                    first: products.plane_mut(point),
                    stride: width,
                    accumulate: part.start > 0,
                };
                // SAFETY: the planes were sized for this block and these channels.
                unsafe {
                    multiply_rows(
                        left,
                        0..block.len(),
                        part.len(),
                        kernels.plane(point),
                        sums,
                        &mut ahead,
                    )
                };
            }
        }
        let columns = index * width..weights.columns.min((index + 1) * width);
        // SAFETY: the caller's promise.
        unsafe { patches::store_outputs(patches, block.clone(), columns, &products, finish, out) };
    }
}

/// The gradient of the weights as `[outputs, inputs * 9]`, given that of the output.
pub fn weight_gradient(input: View<'_>, padding: [isize; 2], gradient: View<'_>) -> Map {
    let (inputs, outputs) = (input.dims().channels, gradient.dims().channels);
    let patches = Patches::new(input, padding, gradient.dims());
    let panels = inputs.div_ceil(panel_width());
    let tap_stride = panels * panel_width();
    let totals = Totals {
        shape: [outputs, inputs, 9],
        tap_stride,
        row_len: 9 * tap_stride,
    };
    // SAFETY: the first block writes all nine taps of its panels.
    unsafe {
        totals.collect(
            [patches.count(), gradient.dims().pixels(), panels],
            |range, panels, totals| {
                for (index, block) in blocks(range, BLOCK_PATCHES + 8).enumerate() {
                    add_block(&patches, gradient, block, panels.clone(), index > 0, totals);
                }
            },
        )
    }
}

/// # Safety
/// These `panels` of `totals` must be this task's alone, and written already if `accumulate`.
unsafe fn add_block(
    patches: &Patches<'_>,
    gradient: View<'_>,
    block: Range<usize>,
    panels: Range<usize>,
    accumulate: bool,
    totals: &Target<'_>,
) {
    let width = panel_width();
    let columns = |panel: usize, of: usize| panel * width..of.min((panel + 1) * width);
    let inputs: Vec<Planes> = panels
        .clone()
        .map(|panel| {
            let mut planes = Planes::new(block.len(), width);
            patches::transform_inputs(
                patches,
                block.clone(),
                columns(panel, patches.channels()),
                &mut planes,
            );
            planes
        })
        .collect();
    let mut gradients = Planes::new(block.len(), width);
    let mut products = Planes::new(width, width);

    for output_panel in 0..gradient.dims().channels.div_ceil(width) {
        let outputs = columns(output_panel, gradient.dims().channels);
        patches::transform_gradients(
            patches,
            gradient,
            block.clone(),
            outputs.clone(),
            &mut gradients,
        );
        for (inputs, panel) in inputs.iter().zip(panels.clone()) {
            for point in 0..POINTS {
                let sums = Sums {
                    first: products.plane_mut(point),
                    stride: width,
                    accumulate: false,
                };
                let left = Left::Panel(gradients.plane(point));
                // SAFETY: both planes have a row per patch of the block.
                unsafe {
                    multiply_rows(
                        left,
                        0..outputs.len(),
                        block.len(),
                        inputs.plane(point),
                        sums,
                        &mut Ahead::idle(),
                    )
                };
            }
            // SAFETY: the caller's promise.
            unsafe {
                patches::store_kernels(
                    &products,
                    outputs.clone(),
                    panel * width,
                    accumulate,
                    totals,
                )
            };
        }
    }
}
