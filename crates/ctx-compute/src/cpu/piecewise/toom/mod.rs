//! Toom–Cook's F(4, 4) along rows: four outputs of four taps in 7 multiplications instead of 16
//! (the one-dimensional case of Lavin and Gray, 2016).
//!
//! A row of the kernel is cut into *chunks* of four taps, and a line of places into *quads*. Chunk
//! `c` of quad `q` reads the seven inputs from `4 * (q + c)` on, a *tile*, so one transform of a
//! tile serves every chunk and every row of the kernel. With a stride, that many adjacent pixels
//! count as one, with all their channels, which leaves an unstrided convolution.

mod transform;

use std::ops::Range;

use super::places::Places;
use super::{Filter, Windowed};
use crate::cpu::finish::Finish;
use crate::cpu::pack::Panels;
use crate::cpu::parallel::{self, blocks};
use crate::cpu::scratch::{LINE, Scratch};
use crate::cpu::simd::Span;
use crate::cpu::tile::{self, Ahead, MOST_ROWS, Sums, Tile, panel_width, tile_rows};
use crate::cpu::view::{Target, View};
use transform::{INPUTS, KERNELS, OUTPUTS, POINTS, QUAD, apply};

/// A block is at most this many quads wide, so that its lines share most of their tiles.
const STRIP_QUADS: usize = 16;
/// Quads that share the cost of transforming the kernels.
const BLOCK_QUADS: usize = 128;
/// Rows of the kernels that are transformed together, and stay in the second cache.
const BLOCK_DEPTH: usize = 256;

/// Whether a fifth or more of the multiplications is saved, with channels enough to hide the
/// transforms.
pub fn pays(filter: &Filter) -> bool {
    filter.dilation == 1
        && filter.inputs.min(filter.outputs) >= 16
        && 5 * POINTS * chunks(filter) * filter.stride <= 4 * QUAD * filter.side
}

fn chunks(filter: &Filter) -> usize {
    filter.side.div_ceil(QUAD * filter.stride)
}

/// Quads of one image that lie close together, as (line, quad) in rising order.
struct Block {
    image: usize,
    quads: Vec<[usize; 2]>,
}

fn blocks_of(image: usize, places: &Places) -> Vec<Block> {
    let mut found = Vec::new();
    for strip in blocks(0..places.size[1].div_ceil(QUAD), STRIP_QUADS) {
        let mut quads = Vec::new();
        for line in 0..places.size[0] {
            let is_needed = |quad: &usize| {
                (0..QUAD).any(|at| places.line(line).get(quad * QUAD + at).is_some())
            };
            quads.extend(strip.clone().filter(is_needed).map(|quad| [line, quad]));
        }
        // No block spans a ring's hole.
        for part in quads.chunk_by(|above, below| below[0] <= above[0] + 1) {
            found.extend(blocks(0..part.len(), BLOCK_QUADS).map(|range| Block {
                image,
                quads: part[range].to_vec(),
            }));
        }
    }
    found
}

/// Writes the row of `out` of every place, none of which may be merged.
pub fn convolve(
    windowed: &Windowed,
    filter: &Filter,
    weights: &Panels,
    finish: Finish<'_>,
    out: &Target<'_>,
) {
    let images = windowed.places.iter().enumerate();
    let work: Vec<Block> = (images.flat_map(|(image, places)| blocks_of(image, places))).collect();
    parallel::run(work.len(), &|index| {
        let block = &work[index];
        let tiles = Tiles::new(windowed.windows.view(), block, filter);
        let mut products = Planes::new(block.quads.len() * panel_width());
        for panel in 0..weights.count {
            multiply(&tiles, block, filter, weights, panel, &mut products);
            let channels = panel * panel_width()..filter.outputs.min((panel + 1) * panel_width());
            let places = &windowed.places[block.image];
            // SAFETY: each place is in one block, and has a row of its own.
            unsafe { store_outputs(&products, &block.quads, places, channels, &finish, out) };
        }
    });
}

/// As many values for each point.
struct Planes {
    values: Scratch,
    stride: usize,
}

impl Planes {
    fn new(len: usize) -> Self {
        // An odd number of cache lines keeps the planes out of each other's cache sets.
        let stride = (len.div_ceil(LINE) | 1) * LINE;
        let values = Scratch::new(POINTS * stride);
        Self { values, stride }
    }

    /// Where `span` of the values from `first` on lies at a point.
    #[inline(always)]
    fn span(&self, point: usize, first: usize, span: Span) -> Span {
        let start = point * self.stride + first + span.start;
        Span { start, ..span }
    }
}

/// The transformed tiles of the rectangle that a block reads.
struct Tiles {
    planes: Planes,
    lines: Range<usize>,
    columns: Range<usize>,
    /// Values in one tile at one point.
    run: usize,
}

impl Tiles {
    fn new(windows: View<'_>, block: &Block, filter: &Filter) -> Self {
        let extent = |axis: usize, step: usize, reach: usize| {
            let along = || block.quads.iter().map(|quad| quad[axis] * step);
            along().min().unwrap_or(0)..along().max().unwrap_or(0) + reach
        };
        let (lines, columns) = (
            extent(0, filter.stride, filter.side),
            extent(1, 1, chunks(filter)),
        );
        let run = filter.stride * filter.inputs;
        let mut tiles = Self {
            planes: Planes::new(lines.len() * columns.len() * run),
            lines,
            columns,
            run,
        };
        transform_inputs(windows, block.image, filter.stride, &mut tiles);
        tiles
    }

    /// How far apart two tiles are that are this many lines and columns apart.
    #[inline(always)]
    fn distance(&self, lines: usize, columns: usize) -> usize {
        (lines * self.columns.len() + columns) * self.run
    }

    #[inline(always)]
    fn offset(&self, line: usize, column: usize) -> usize {
        self.distance(line - self.lines.start, column - self.columns.start)
    }
}

/// Fills `products` with a panel's width for each quad, at each point.
fn multiply(
    tiles: &Tiles,
    block: &Block,
    filter: &Filter,
    weights: &Panels,
    panel: usize,
    products: &mut Planes,
) {
    let (width, per_row, weights) = (panel_width(), chunks(filter), weights.panel(panel));
    let start = |&[line, quad]: &[usize; 2]| tiles.offset(line * filter.stride, quad);
    let mut starts: Vec<usize> = block.quads.iter().map(start).collect();
    starts.extend([0; MOST_ROWS]);
    // Where the weights of a chunk begin, counting chunks through the whole kernel.
    let first_weight = |chunk: usize| {
        let tap = chunk / per_row * filter.side + chunk % per_row * QUAD * filter.stride;
        weights.len().min(tap * filter.inputs * width)
    };
    let most_chunks = (BLOCK_DEPTH / tiles.run).max(1);
    let mut kernels = Planes::new(most_chunks * tiles.run * width);
    for part in blocks(0..filter.side * per_row, most_chunks) {
        transform_kernels(weights, filter, part.clone(), &mut kernels);
        let segment = |chunk| tiles.distance(chunk / per_row, chunk % per_row);
        let segments: Vec<usize> = part.clone().map(segment).collect();
        let next = &weights[first_weight(part.end)..first_weight(part.end + most_chunks)];
        let steps = POINTS * block.quads.len().div_ceil(tile_rows()) * part.len() * tiles.run;
        let mut ahead = Ahead::new(next, steps);
        for point in 0..POINTS {
            let plane = tiles.planes.values[point * tiles.planes.stride..].as_ptr();
            let sums = Sums {
                first: products.values[point * products.stride..].as_mut_ptr(),
                stride: width,
                accumulate: part.start > 0,
            };
            for rows in blocks(0..block.quads.len(), tile_rows()) {
                let tile = Tile {
                    rows: rows.len(),
                    left: std::array::from_fn(|row| plane.wrapping_add(starts[rows.start + row])),
                    segments: &segments,
                    run: tiles.run,
                    left_is_panel: false,
                    panel: kernels.values[point * kernels.stride..].as_ptr(),
                    out: sums.at_row(rows.start),
                };
                // SAFETY: all three were sized for this block and these chunks.
                unsafe { tile::multiply(&tile, &mut ahead) };
            }
        }
    }
}

vectorised! {
    fn transform_inputs(simd: S, windows: View<'_>, image: usize, stride: usize, tiles: &mut Tiles) {
        let dims = windows.dims();
        for line in tiles.lines.clone() {
            let origin = dims.pixel(image, [line, 0]);
            for column in tiles.columns.clone() {
                for phase in 0..stride {
                    let (from, to) = (column * QUAD * stride + phase, tiles.offset(line, column) + phase * dims.channels);
                    // A block's part of a line is too short for the processor's own prefetcher.
                    for at in 0..QUAD {
                        windows.prefetch(origin + dims.size[1] + from + at * stride, &(0..dims.channels));
                    }
                    for_spans!(span in 0..dims.channels, S, {
                        let mut inputs = [simd.splat(0.0); POINTS];
                        for (at, input) in inputs.iter_mut().enumerate() {
                            if from + at * stride < dims.size[1] {
                                *input = windows.load(simd, origin + from + at * stride, span);
                            }
                        }
                        for (point, value) in apply(simd, &INPUTS, &inputs).iter().enumerate() {
                            let span = tiles.planes.span(point, to, span);
                            value.write(&mut tiles.planes.values, span);
                        }
                    });
                }
            }
        }
    }
}

vectorised! {
    fn transform_kernels(simd: S, weights: &[f32], filter: &Filter, part: Range<usize>, kernels: &mut Planes) {
        let (per_row, tap_len) = (chunks(filter), filter.inputs * 2 * S::LANES);
        for (index, chunk) in part.enumerate() {
            let row = &weights[chunk / per_row * filter.side * tap_len..];
            for phase in 0..filter.stride {
                let (from, to) = (chunk % per_row * QUAD * filter.stride + phase, (index * filter.stride + phase) * tap_len);
                for start in (0..tap_len).step_by(S::LANES) {
                    let span = Span { start, len: S::LANES };
                    let mut taps = [simd.splat(0.0); QUAD];
                    for (at, tap) in taps.iter_mut().enumerate() {
                        let column = from + at * filter.stride;
                        if column < filter.side {
                            *tap = simd.read(row, Span { start: column * tap_len + start, ..span });
                        }
                    }
                    for (point, value) in apply(simd, &KERNELS, &taps).iter().enumerate() {
                        let span = kernels.span(point, to, span);
                        value.write(&mut kernels.values, span);
                    }
                }
            }
        }
    }
}

vectorised! {
    unsafe fn store_outputs(simd: S, products: &Planes, quads: &[[usize; 2]], places: &Places, channels: Range<usize>, finish: &Finish<'_>, out: &Target<'_>) {
        for (index, &[line, quad]) in quads.iter().enumerate() {
            for_spans!(span in channels.clone(), S, {
                let within = Span { start: span.start - channels.start, ..span };
                let mut sums = [simd.splat(0.0); POINTS];
                for (point, sum) in sums.iter_mut().enumerate() {
                    *sum = simd.read(&products.values, products.span(point, index * 2 * S::LANES, within));
                }
                let finish = finish.at(simd, span);
                for (at, &value) in apply(simd, &OUTPUTS, &sums).iter().enumerate() {
                    if let Some(row) = places.line(line).get(quad * QUAD + at) {
                        // SAFETY: the caller gave these places to this task alone.
                        unsafe { out.store(row, span, finish.apply(row, value)) };
                    }
                }
            });
        }
    }
}
