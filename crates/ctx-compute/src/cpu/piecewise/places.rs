//! The places of a window at which a region's pixels need a response.

use super::{Filter, Region};
use crate::cpu::map::Map;
use crate::sampling::Mix;

/// Marks a place that no pixel needs.
const UNUSED: u32 = u32::MAX;

/// For each place of one image's grid of responses, the row of the matrix that holds it.
pub struct Places {
    pub size: [usize; 2],
    /// Counted from `first`.
    rows: Vec<u32>,
    first: usize,
}

/// One line of a grid of [`Places`].
#[derive(Clone, Copy)]
pub struct Line<'a> {
    rows: &'a [u32],
    first: usize,
}

impl Line<'_> {
    /// The row of a place that is needed.
    #[inline(always)]
    pub fn row(self, column: usize) -> usize {
        self.first + self.rows[column] as usize
    }

    #[inline(always)]
    pub fn get(self, column: usize) -> Option<usize> {
        let row = self.rows.get(column).filter(|&&row| row != UNUSED)?;
        Some(self.first + *row as usize)
    }
}

/// The two responses that an owned pixel lies between.
#[inline(always)]
pub fn neighbours(mix: &Mix) -> [usize; 2] {
    match mix.sources {
        [Some(first), Some(second)] => [first, second],
        _ => panic!("a region owns a pixel outside its window"),
    }
}

impl Places {
    /// The places of an image, and the pixel of `windows` where the kernel starts for each row.
    /// Places that are merged lie in one line, so that tasks can share out the lines.
    pub fn find(
        region: Region<'_>,
        image: usize,
        windows: &Map,
        filter: &Filter,
        merge: bool,
    ) -> (Self, Vec<usize>) {
        let piece = &region.pieces[image];
        let (size, [down, across]) = (piece.response_size(), &piece.outward);
        assert!(
            size[0] * size[1] < UNUSED as usize,
            "the image is too large"
        );
        let mut rows = vec![UNUSED; size[0] * size[1]];
        for (row, mix) in down.mixes().iter().enumerate() {
            for run in region.runs(image, row) {
                let first = neighbours(&across.mixes()[run.start])[0];
                let last = neighbours(&across.mixes()[run.end - 1])[1];
                for line in neighbours(mix) {
                    rows[line * size[1]..][first..=last].fill(0);
                }
            }
        }

        let mut repeats = merge.then(|| Repeats::new(windows, image, filter));
        let mut starts = Vec::new();
        for (line, rows) in rows.chunks_mut(size[1].max(1)).enumerate() {
            let top = line * filter.stride;
            let origin = windows.dims().pixel(image, [top, 0]);
            let repeated = repeats.as_mut().map(|repeats| repeats.along(top));
            let mut follows = false;
            for (column, row) in rows.iter_mut().enumerate() {
                let left = column * filter.stride;
                if *row != UNUSED {
                    if !(follows && repeated.is_some_and(|repeated| repeated[left])) {
                        starts.push(origin + left);
                    }
                    *row = starts.len() as u32 - 1;
                }
                follows = *row != UNUSED;
            }
        }
        let first = 0;
        (Self { size, rows, first }, starts)
    }

    /// With `first` rows of other images before its own.
    pub fn after(self, first: usize) -> Self {
        Self { first, ..self }
    }

    #[inline(always)]
    pub fn line(&self, line: usize) -> Line<'_> {
        Line {
            rows: &self.rows[line * self.size[1]..][..self.size[1]],
            first: self.first,
        }
    }
}

/// Finds where the kernel sees, bit for bit, what it saw one stride to the left.
struct Repeats<'a> {
    filter: &'a Filter,
    /// For each pixel of the window, whether it equals the one a stride to its left.
    same: Vec<bool>,
    /// The same for a column of taps, and for all the taps, from each pixel of one line.
    columns: Vec<bool>,
    kernels: Vec<bool>,
}

impl<'a> Repeats<'a> {
    fn new(windows: &Map, image: usize, filter: &'a Filter) -> Self {
        let ([height, width], channels) = (windows.dims().size, filter.inputs);
        let values = &windows.values()[image * height * width * channels..];
        let bits: &[u32] = bytemuck::cast_slice(&values[..height * width * channels]);
        let mut same = vec![false; height * width];
        let stride = filter.stride.min(same.len());
        let later = &bits[stride * channels..];
        if channels == 1 {
            for (same, (now, before)) in same[stride..].iter_mut().zip(later.iter().zip(bits)) {
                *same = now == before;
            }
        } else {
            let pairs = later.chunks(channels).zip(bits.chunks(channels));
            for (same, (now, before)) in same[stride..].iter_mut().zip(pairs) {
                *same = now.iter().zip(before).all(|(now, before)| now == before);
            }
        }
        Self {
            filter,
            same,
            columns: vec![false; width],
            kernels: vec![false; width],
        }
    }

    /// For each pixel of line `top` but the first stride's, whether a kernel there repeats.
    fn along(&mut self, top: usize) -> &[bool] {
        let (width, dilation) = (self.columns.len(), self.filter.dilation);
        let keep_common = |all: &mut [bool], next: &[bool]| {
            all.iter_mut()
                .zip(next)
                .for_each(|(all, next)| *all &= next);
        };
        self.columns.fill(true);
        self.kernels.fill(true);
        for tap in 0..self.filter.side {
            keep_common(
                &mut self.columns,
                &self.same[(top + tap * dilation) * width..],
            );
        }
        for tap in 0..self.filter.side {
            keep_common(&mut self.kernels, &self.columns[tap * dilation..]);
        }
        &self.kernels
    }
}
