//! The gradient of a convolution's weights: `Σ over pixels of output gradient × window`.

use std::ops::Range;

use super::map::{Blank, Map};
use super::parallel::{self, Grid, blocks};
use super::scratch::{LINE, Scratch};
use super::tile::{Ahead, Left, Sums, multiply_rows, panel_width, tile_rows};
use super::view::{Dims, Target, View};
use super::windows::{CopyLayout, Windows};

/// Pixels summed in registers before the result is touched.
const CHUNK: usize = 256;

/// Windows are packed about this many values at a time, to stay in the second cache.
const BLOCK_VALUES: usize = 48 << 10;

/// The shape of a weight gradient while it is being added up: a row per output, in whole panels.
#[derive(Clone, Copy)]
pub struct Totals {
    /// Outputs, inputs and taps.
    pub shape: [usize; 3],
    /// The distance between taps in a row.
    pub tap_stride: usize,
    pub row_len: usize,
}

impl Totals {
    /// Runs `add_up(items, panels, totals)` over all `items` (of `pixels` pixels in all) and `panels`,
    /// and gives the sum as `[outputs, inputs * taps]`.
    ///
    /// # Safety
    /// `add_up` must write all that its panels stand for, in every row, and nothing else.
    pub unsafe fn collect(
        self,
        [items, pixels, panels]: [usize; 3],
        add_up: impl Fn(Range<usize>, Range<usize>, &Target<'_>) + Sync,
    ) -> Map {
        let [outputs, inputs, taps] = self.shape;
        let threads =
            parallel::task_count(pixels * outputs, inputs * taps / 32).min(parallel::threads());
        // Threads that share out pixels need totals of their own, which pays only for many pixels.
        let plan = if pixels >= CHUNK * threads {
            Grid::by_rows
        } else {
            Grid::by_panels
        };
        let grid = plan(items, panels, threads);
        let mut parts: Vec<Blank> = (0..grid.row_groups)
            .map(|_| Blank::new(Dims::matrix(outputs, self.row_len)))
            .collect();
        let targets: Vec<Target<'_>> = parts.iter_mut().map(Blank::target).collect();
        grid.run(|group, items, panels| add_up(items, panels, &targets[group]));

        // SAFETY: the caller's promise.
        let mut parts: Vec<Map> = parts
            .into_iter()
            .map(|part| unsafe { part.filled() })
            .collect();
        if parts.len() == 1 && taps == 1 && self.row_len == inputs {
            return parts.remove(0);
        }
        self.merge(&parts)
    }

    /// Adds the parts up, and moves the taps last as PyTorch has them.
    fn merge(self, parts: &[Map]) -> Map {
        let [outputs, inputs, taps] = self.shape;
        let merge_rows = |rows: Range<usize>, out: &Target<'_>| {
            let mut sum = Scratch::new(self.row_len);
            for row in rows {
                sum.copy_from_slice(parts[0].view().row(row));
                for part in &parts[1..] {
                    sum.iter_mut()
                        .zip(part.view().row(row))
                        .for_each(|(sum, value)| *sum += value);
                }
                let to = out.address(row);
                for tap in 0..taps {
                    for (input, &value) in sum[tap * self.tap_stride..][..inputs].iter().enumerate()
                    {
                        // SAFETY: inside the row, which is this task's alone.
                        unsafe { to.add(input * taps + tap).write(value) };
                    }
                }
            }
        };
        // SAFETY: every tap of every input of every row is written.
        unsafe {
            Map::written(Dims::matrix(outputs, inputs * taps), |out| {
                parallel::over(outputs, inputs * taps, &|rows| merge_rows(rows, &out));
            })
        }
    }
}

/// The gradient as `[outputs, inputs * taps]`, given that of the output.
pub fn weight_gradient(windows: &Windows<'_>, gradient: View<'_>, taps: usize) -> Map {
    let (pixels, depth, outputs) = (windows.count(), windows.depth(), gradient.dims().channels);
    assert_eq!(pixels, gradient.dims().pixels());
    let panels = depth.div_ceil(panel_width());
    let totals = Totals {
        shape: [outputs, depth / taps, taps],
        tap_stride: depth / taps,
        row_len: panels * panel_width(),
    };
    let gradient = Windows::pointwise(gradient, None);
    // SAFETY: the first chunk writes all of its panels.
    unsafe {
        totals.collect([pixels, pixels, panels], |pixels, panels, totals| {
            for (index, chunk) in blocks(pixels, CHUNK).enumerate() {
                let out = Sums {
                    first: totals.address(0),
                    stride: totals.dims().channels,
                    accumulate: index > 0,
                };
                add_chunk(windows, &gradient, chunk, panels.clone(), out);
            }
        })
    }
}

/// # Safety
/// `out` must have a row per output, whose `panels` are this task's alone.
unsafe fn add_chunk(
    windows: &Windows<'_>,
    gradient: &Windows<'_>,
    chunk: Range<usize>,
    panels: Range<usize>,
    out: Sums,
) {
    let (width, outputs) = (panel_width(), gradient.depth());
    // The extra line keeps the panels out of each other's cache sets while they are filled.
    let layout = CopyLayout {
        width,
        row_stride: width,
        block_stride: chunk.len() * width + LINE,
    };
    let mut left = Scratch::new(outputs.div_ceil(width) * layout.block_stride);
    gradient.copy(chunk.clone(), 0..outputs, layout, &mut left);

    let most_panels = (BLOCK_VALUES / layout.block_stride).clamp(1, panels.len());
    let mut right = Scratch::new(most_panels * layout.block_stride);
    for block in blocks(panels, most_panels) {
        windows.copy(
            chunk.clone(),
            block.start * width..windows.depth().min(block.end * width),
            layout,
            &mut right,
        );
        for (left, first_output) in left.chunks(layout.block_stride).zip((0..).step_by(width)) {
            for rows in blocks(0..width.min(outputs - first_output), tile_rows()) {
                for (right, panel) in right.chunks(layout.block_stride).zip(block.clone()) {
                    let out = Sums {
                        first: out.first.wrapping_add(panel * width),
                        ..out
                    }
                    .at_row(first_output);
                    // SAFETY: both panels have a row per pixel of the chunk.
                    unsafe {
                        multiply_rows(
                            Left::Panel(left.as_ptr()),
                            rows.clone(),
                            chunk.len(),
                            right.as_ptr(),
                            out,
                            &mut Ahead::idle(),
                        )
                    };
                }
            }
        }
    }
}
