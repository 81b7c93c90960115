//! The left operand of a convolution: for each output pixel, the input values under the kernel.
//! They are addressed where they lie; no matrix of patches is built.

use std::ops::Range;

use super::finish::Affine;
use super::scratch::LINE;
use super::simd::{Span, prefetch};
use super::view::{Dims, View};

/// How far ahead of a copy its source is fetched.
const PREFETCH_VALUES: usize = 1024;

/// A row per window, holding the channels of each tap in turn.
pub struct Windows<'a> {
    source: View<'a>,
    /// The windows, as the pixels of an image.
    grid: Dims,
    stride: [usize; 2],
    /// The first pixel of each window, if they do not fill a grid.
    starts: Option<&'a [usize]>,
    /// A window is `run` adjacent values at each of these offsets from its first pixel.
    segments: Vec<usize>,
    run: usize,
    activation: Option<&'a Affine>,
}

impl<'a> Windows<'a> {
    /// `grid` windows per image, `stride` apart, each with `taps` at these rows and columns.
    /// The source must have its padding already.
    pub fn new(
        source: View<'a>,
        grid: [usize; 2],
        stride: [usize; 2],
        taps: &[[usize; 2]],
    ) -> Self {
        let dims = source.dims();
        let inside = |tap: &[usize; 2], axis: usize| {
            (grid[axis] - 1) * stride[axis] + tap[axis] < dims.size[axis]
        };
        assert!(
            taps.iter().all(|tap| inside(tap, 0) && inside(tap, 1)),
            "a window leaves its image"
        );

        // Taps that touch in memory make one longer run, which matters when channels are few.
        let offsets: Vec<usize> = taps
            .iter()
            .map(|&tap| dims.pixel(0, tap) * source.stride())
            .collect();
        let touching = |pair: &[usize]| pair[1] == pair[0] + dims.channels;
        let mut joined = 1 + offsets.windows(2).take_while(|pair| touching(pair)).count();
        if !offsets
            .chunks(joined)
            .all(|run| run.len() == joined && run.windows(2).all(touching))
        {
            joined = 1;
        }
        let segments = offsets.into_iter().step_by(joined).collect();
        Self {
            source,
            grid: Dims { size: grid, ..dims },
            stride,
            starts: None,
            segments,
            run: joined * dims.channels,
            activation: None,
        }
    }

    /// A window with `taps` from each of the pixels `starts`.
    pub fn listed(source: View<'a>, starts: &'a [usize], taps: &[[usize; 2]]) -> Self {
        let dims = source.dims();
        let reach = taps.iter().map(|&tap| dims.pixel(0, tap)).max();
        let last = starts.iter().max().unwrap_or(&0) + reach.unwrap_or(0);
        assert!(last < dims.pixels(), "a window leaves its batch");
        Self {
            grid: Dims::matrix(starts.len(), dims.channels),
            starts: Some(starts),
            ..Self::new(source, [1, 1], [1, 1], taps)
        }
    }

    /// Each pixel as its own window, read as `relu(activation(value))` if one is given.
    pub fn pointwise(source: View<'a>, activation: Option<&'a Affine>) -> Self {
        Self {
            activation,
            ..Self::new(source, source.dims().size, [1, 1], &[[0, 0]])
        }
    }

    pub fn grid(&self) -> Dims {
        self.grid
    }

    pub fn count(&self) -> usize {
        self.grid.pixels()
    }

    /// The values in a window.
    pub fn depth(&self) -> usize {
        self.segments.len() * self.run
    }

    /// The segments and their length, or `None` if values must go through [`Windows::copy`].
    pub fn in_place(&self) -> Option<(&[usize], usize)> {
        self.activation
            .is_none()
            .then_some((&self.segments, self.run))
    }

    #[inline(always)]
    pub fn start(&self, window: usize) -> *const f32 {
        assert!(window < self.count());
        if let Some(starts) = self.starts {
            return self.source.address(starts[window]);
        }
        if self.grid.size == self.source.dims().size && self.stride == [1, 1] {
            return self.source.address(window);
        }
        let (image, [row, column]) = self.grid.locate(window);
        self.source.address(
            self.source
                .dims()
                .pixel(image, [row * self.stride[0], column * self.stride[1]]),
        )
    }

    /// Copies the values `columns` of some windows into blocks of `width` columns: a row per window,
    /// `row_stride` apart, and blocks `block_stride` apart. What a last block lacks is zero.
    pub fn copy(
        &self,
        windows: Range<usize>,
        columns: Range<usize>,
        layout: CopyLayout,
        to: &mut [f32],
    ) {
        assert!(columns.end <= self.depth());
        let mut pieces = Vec::new();
        let mut column = columns.start;
        while column < columns.end {
            let (along, done) = (column % self.run, column - columns.start);
            let len = (self.run - along)
                .min(layout.width - done % layout.width)
                .min(columns.end - column);
            let to = done / layout.width * layout.block_stride + done % layout.width;
            pieces.push(Piece {
                segment: self.segments[column / self.run],
                values: along..along + len,
                to,
            });
            column += len;
        }
        // Stale values there could be denormal, which would slow the product down.
        if !columns.len().is_multiple_of(layout.width) {
            let last = columns.len() / layout.width * layout.block_stride;
            to[last..][..windows.len() * layout.row_stride].fill(0.0);
        }
        copy_pieces(self, windows, &pieces, layout.row_stride, to);
    }
}

/// See [`Windows::copy`].
#[derive(Clone, Copy)]
pub struct CopyLayout {
    pub width: usize,
    pub row_stride: usize,
    pub block_stride: usize,
}

/// Values that are adjacent both in a window and in its copy.
struct Piece {
    segment: usize,
    values: Range<usize>,
    to: usize,
}

vectorised! {
    fn copy_pieces(simd: S, source: &Windows<'_>, windows: Range<usize>, pieces: &[Piece], row_stride: usize, to: &mut [f32]) {
        // The processor's own prefetcher loses track at each gap between windows.
        let windows_ahead = PREFETCH_VALUES.div_ceil(pieces.iter().map(|piece| piece.values.len()).sum());
        let lead = windows_ahead * source.stride[1] * source.source.stride();
        for (row, window) in windows.enumerate() {
            let (from, to) = (source.start(window), &mut to[row * row_stride..]);
            for piece in pieces {
                let soon = from.wrapping_add(lead + piece.segment);
                piece.values.clone().step_by(LINE).for_each(|value| prefetch(soon.wrapping_add(value)));
                for_spans!(span in piece.values.clone(), S, {
                    // SAFETY: `Windows::new` checked that every window lies inside the source.
                    let mut value = unsafe { simd.load(from.add(piece.segment + span.start), span.len) };
                    if let Some(activation) = source.activation {
                        value = activation.apply(simd, span, value).relu();
                    }
                    value.write(to, Span { start: piece.to + span.start - piece.values.start, ..span });
                });
            }
        }
    }
}
