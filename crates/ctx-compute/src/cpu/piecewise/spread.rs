//! From responses to a region's pixels, and back.

use std::ops::Range;

use super::Region;
use super::places::{Line, Places, neighbours};
use crate::cpu::parallel;
use crate::cpu::resample::{add_pixel, between};
use crate::cpu::simd::{Lanes, Span, Vector};
use crate::cpu::view::{Target, View};
use crate::sampling::Mix;

/// One row of an image, between two lines of responses.
pub struct Row<'a> {
    lines: [Line<'a>; 2],
    share: f32,
    across: &'a [Mix],
}

/// One pixel, between four responses.
#[derive(Clone, Copy)]
pub struct Cell {
    /// Their rows in the matrix: upper left and right, then lower left and right.
    pub corners: [usize; 4],
    /// Down and across.
    shares: [f32; 2],
}

impl<'a> Row<'a> {
    /// The region must own a pixel of this row.
    pub fn new(region: Region<'a>, image: usize, places: &'a Places, row: usize) -> Self {
        let [down, across] = &region.pieces[image].outward;
        let mix = &down.mixes()[row];
        Self {
            lines: neighbours(mix).map(|line| places.line(line)),
            share: mix.share,
            across: across.mixes(),
        }
    }

    #[inline(always)]
    pub fn cell(&self, column: usize) -> Cell {
        let mix = &self.across[column];
        let ([left, right], [upper, lower]) = (neighbours(mix), self.lines);
        Cell {
            corners: [
                upper.row(left),
                upper.row(right),
                lower.row(left),
                lower.row(right),
            ],
            shares: [self.share, mix.share],
        }
    }
}

impl Cell {
    #[inline(always)]
    pub fn value<S: Lanes>(&self, simd: S, responses: View<'_>, span: Span) -> Vector<S> {
        let upper_left = responses.load(simd, self.corners[0], span);
        if self.corners[0] == self.corners[3] {
            return upper_left;
        }
        let across = simd.splat(self.shares[1]);
        let upper_right = responses.load(simd, self.corners[1], span);
        let lower_left = responses.load(simd, self.corners[2], span);
        let lower_right = responses.load(simd, self.corners[3], span);
        between(
            between(upper_left, upper_right, across),
            between(lower_left, lower_right, across),
            simd.splat(self.shares[0]),
        )
    }

    /// The weight of each corner.
    pub fn weights(&self) -> [f32; 4] {
        let [down, across] = self.shares.map(|share| [1.0 - share, share]);
        std::array::from_fn(|corner| down[corner / 2] * across[corner % 2])
    }
}

/// Writes the region's pixels of `out`.
pub fn write(region: Region<'_>, places: &[Places], responses: View<'_>, out: &Target<'_>) {
    let dims = out.dims();
    let [height, width] = dims.size;
    parallel::over(dims.batch * height, width * dims.channels, &|lines| {
        for line in lines {
            let (image, row) = (line / height, line % height);
            for run in region.runs(image, row) {
                let row = Row::new(region, image, &places[image], row);
                // SAFETY: the line is this task's alone.
                unsafe { write_run(&row, run, responses, out, line * width) };
            }
        }
    });
}

/// Adds to `total` the gradient of the responses, given that of the output.
pub fn add_gradient(region: Region<'_>, places: &[Places], gradient: View<'_>, total: &Target<'_>) {
    let dims = gradient.dims();
    let readers = region.pieces.iter().map(|piece| piece.outward[0].readers());
    let readers: Vec<_> = readers.collect();
    let lines: Vec<(usize, usize)> = (places.iter().enumerate())
        .flat_map(|(image, places)| (0..places.size[0]).map(move |line| (image, line)))
        .collect();
    parallel::over(lines.len(), dims.size[1] * dims.channels, &|chosen| {
        for &(image, line) in &lines[chosen] {
            let across = region.pieces[image].outward[1].mixes();
            for &(row, weight) in &readers[image][line] {
                for run in region.runs(image, row) {
                    let from = dims.pixel(image, [row, run.start]);
                    let line = places[image].line(line);
                    // SAFETY: the rows of a line of places are this task's alone.
                    unsafe { add_run(gradient, from, &across[run], weight, line, total) };
                }
            }
        }
    });
}

vectorised! {
    unsafe fn write_run(simd: S, row: &Row<'_>, run: Range<usize>, responses: View<'_>, out: &Target<'_>, origin: usize) {
        for column in run {
            let cell = row.cell(column);
            for_spans!(span in 0..out.dims().channels, S, {
                // SAFETY: the caller gave this line to this task alone.
                unsafe { out.store(origin + column, span, cell.value(simd, responses, span)) };
            });
        }
    }
}

vectorised! {
    unsafe fn add_run(simd: S, gradient: View<'_>, from: usize, mixes: &[Mix], weight: f32, line: Line<'_>, total: &Target<'_>) {
        for (pixel, mix) in mixes.iter().enumerate() {
            for (column, share) in mix.terms() {
                // SAFETY: the caller gave this line's rows to this task alone.
                unsafe { add_pixel(simd, (gradient, from + pixel), weight * share, (total, line.row(column))) };
            }
        }
    }
}
