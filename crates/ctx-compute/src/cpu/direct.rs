//! Direct convolution: windows times packed weights, a tile at a time.

use std::ops::Range;

use super::finish::Finish;
use super::pack::Panels;
use super::parallel::{self, Grid, TASKS_PER_THREAD, blocks};
use super::scratch::{LINE, Scratch};
use super::simd::Span;
use super::tile::{self, Ahead, MOST_ROWS, MOST_WIDTH, Sums, Tile, panel_width, tile_rows};
use super::view::Target;
use super::windows::{CopyLayout, Windows};

/// A block of windows holds about this many values, so that it stays in the second cache while
/// the panels pass by.
const BLOCK_VALUES: usize = 48 << 10;

/// Fewer multiplications than this are done by one thread.
const SMALL_PRODUCT: usize = 1 << 19;

/// The part of the output that a tile holds.
pub struct Place<'a> {
    pub pixels: &'a [usize],
    pub channels: Range<usize>,
}

/// Receives finished tiles.
pub trait Sink: Sync {
    /// What a task adds up over its tiles.
    type Tally: Send;

    fn tally(&self) -> Self::Tally;

    /// The output pixel that a window belongs to. No two windows share one.
    fn pixel(&self, window: usize) -> usize {
        window
    }

    /// Called before the tile is computed, to fetch the memory that `take` will touch.
    fn expect(&self, place: &Place<'_>);

    /// `sums` has a row of [`MOST_WIDTH`] values per pixel.
    ///
    /// # Safety
    /// No other task may be given the same place.
    unsafe fn take(&self, place: &Place<'_>, sums: &[f32], tally: &mut Self::Tally);
}

/// Multiplies `windows` by `weights` into `sink`, and gives each task's tally in a fixed order.
pub fn multiply<K: Sink>(windows: &Windows<'_>, weights: &Panels, sink: &K) -> Vec<K::Tally> {
    assert_eq!(windows.depth(), weights.depth);
    let (rows, threads) = (windows.count(), parallel::threads());
    let block_rows = (BLOCK_VALUES / weights.depth.max(1) / tile_rows()).clamp(7, 14) * tile_rows();
    let grid = if rows * weights.columns * weights.depth.max(8) < SMALL_PRODUCT {
        Grid::by_rows(rows, weights.count, 1)
    } else if rows < weights.columns {
        // The weights are the larger operand, so let each be read by one thread only.
        Grid::by_panels(rows, weights.count, threads)
    } else {
        let rounds = (rows / (threads * block_rows)).clamp(1, 2 * TASKS_PER_THREAD);
        Grid::by_rows(rows, weights.count, threads * rounds)
    };
    grid.run(|_, rows, panels| {
        let mut tally = sink.tally();
        for block in blocks(rows, block_rows) {
            multiply_block(windows, block, weights, panels.clone(), sink, &mut tally);
        }
        tally
    })
}

fn multiply_block<K: Sink>(
    windows: &Windows<'_>,
    block: Range<usize>,
    weights: &Panels,
    panels: Range<usize>,
    sink: &K,
    tally: &mut K::Tally,
) {
    #[repr(align(64))]
    struct TileSums([f32; MOST_ROWS * MOST_WIDTH]);

    let depth = weights.depth;
    let mut activated;
    let (mut starts, (segments, run)): (Vec<*const f32>, _) = match windows.in_place() {
        Some(runs) => (
            block.clone().map(|window| windows.start(window)).collect(),
            runs,
        ),
        None => {
            // An odd number of cache lines keeps the rows out of each other's cache sets.
            let row_stride = (depth.div_ceil(LINE) | 1) * LINE;
            activated = Scratch::new(block.len() * row_stride);
            windows.copy(
                block.clone(),
                0..depth,
                CopyLayout {
                    width: depth,
                    row_stride,
                    block_stride: 0,
                },
                &mut activated,
            );
            (
                activated.chunks(row_stride).map(<[f32]>::as_ptr).collect(),
                (&[0][..], depth),
            )
        }
    };
    starts.extend([std::ptr::null(); MOST_ROWS]);
    let pixels: Vec<usize> = block.clone().map(|window| sink.pixel(window)).collect();
    let (width, mut sums) = (panel_width(), TileSums([0.0; MOST_ROWS * MOST_WIDTH]));

    for index in panels.clone() {
        let tiles = blocks(0..block.len(), tile_rows());
        let next = if index + 1 < panels.end {
            index + 1
        } else {
            panels.start
        };
        let mut ahead = Ahead::new(weights.panel(next), tiles.len() * depth);
        let panel = weights.panel(index).as_ptr();
        let channels = index * width..weights.columns.min((index + 1) * width);
        for rows in tiles {
            let place = Place {
                pixels: &pixels[rows.clone()],
                channels: channels.clone(),
            };
            sink.expect(&place);
            let tile = Tile {
                rows: rows.len(),
                left: *starts[rows.start..].first_chunk().expect("padded above"),
                segments,
                run,
                left_is_panel: false,
                panel,
                out: Sums {
                    first: sums.0.as_mut_ptr(),
                    stride: MOST_WIDTH,
                    accumulate: false,
                },
            };
            // SAFETY: windows lie inside their source, the panel has their depth, and the grid
            // gives each place to one task.
            unsafe {
                tile::multiply(&tile, &mut ahead);
                sink.take(&place, &sums.0, tally);
            }
        }
    }
}

/// The usual sink: finishes each value and stores it.
pub struct Store<'a, F> {
    pub finish: Finish<'a>,
    pub out: &'a Target<'a>,
    /// See [`Sink::pixel`].
    pub pixel: F,
}

impl<F: Fn(usize) -> usize + Sync> Sink for Store<'_, F> {
    type Tally = ();

    fn tally(&self) {}

    fn pixel(&self, window: usize) -> usize {
        (self.pixel)(window)
    }

    fn expect(&self, place: &Place<'_>) {
        for &pixel in place.pixels {
            self.out.prefetch(pixel, &place.channels);
            if let Some(addend) = &self.finish.addend {
                addend.prefetch(pixel, &place.channels);
            }
        }
    }

    unsafe fn take(&self, place: &Place<'_>, sums: &[f32], (): &mut ()) {
        // SAFETY: the caller's promise.
        unsafe { store(&self.finish, place, sums, self.out) }
    }
}

impl Place<'_> {
    /// Where a row's `span` of channels lies in the tile's sums.
    #[inline(always)]
    pub fn in_sums(&self, row: usize, span: Span) -> Span {
        Span {
            start: row * MOST_WIDTH + span.start - self.channels.start,
            ..span
        }
    }
}

vectorised! {
    unsafe fn store(simd: S, finish: &Finish<'_>, place: &Place<'_>, sums: &[f32], out: &Target<'_>) {
        for_spans!(span in place.channels.clone(), S, {
            let finish = finish.at(simd, span);
            for (row, &pixel) in place.pixels.iter().enumerate() {
                let value = finish.apply(pixel, simd.read(sums, place.in_sums(row, span)));
                // SAFETY: this task alone has the place.
                unsafe { out.store(pixel, span, value) };
            }
        });
    }
}
