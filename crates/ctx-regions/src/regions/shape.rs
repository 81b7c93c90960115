//! Sets of pixels, held as runs along rows.

use std::ops::Range;

use ctx_data::mask::Mask;
use ctx_io::image::{Size, Window};

/// A pixel, counted from zero at the top left. It may lie outside the image.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pixel {
    /// Steps to the right.
    pub column: i64,
    /// Steps down.
    pub row: i64,
}

impl Pixel {
    /// Its place among the values of an image, row by row, if it is in the image.
    pub fn index_in(self, image: Size) -> Option<usize> {
        let (width, height) = (i64::from(image.width), i64::from(image.height));
        let inside = (0..width).contains(&self.column) && (0..height).contains(&self.row);
        inside.then(|| (self.row * width + self.column) as usize)
    }
}

/// Neighbouring pixels of one row, without `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Run {
    pub row: u32,
    pub start: u32,
    pub end: u32,
}

/// Some pixels of an image. It takes memory in proportion to its outline, not to the image.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Shape {
    image: Size,
    /// In reading order. None is empty, and no two touch.
    runs: Vec<Run>,
    bounds: Option<Window>,
}

impl Shape {
    /// The part of a rectangle that lies in the image. The ranges count from zero.
    pub fn rectangle(image: Size, columns: Range<i64>, rows: Range<i64>) -> Self {
        let clip = |range: Range<i64>, limit: u32| {
            [range.start, range.end].map(|edge| edge.clamp(0, limit.into()) as u32)
        };
        let ([start, end], [top, bottom]) = (clip(columns, image.width), clip(rows, image.height));
        Self::from_runs(image, (top..bottom).map(|row| Run { row, start, end }))
    }

    /// The pixels for which `is_inside(column, row)` holds.
    pub fn from_fn(image: Size, mut is_inside: impl FnMut(u32, u32) -> bool) -> Self {
        let pixels = (0..image.height).flat_map(|row| (0..image.width).map(move |x| (x, row)));
        let inside = pixels.filter(|&(column, row)| is_inside(column, row));
        let runs = inside.map(|(start, row)| Run {
            row,
            start,
            end: start + 1,
        });
        Self::from_runs(image, runs)
    }

    /// The pixels of a COCO mask.
    pub fn from_mask(mask: &Mask) -> Self {
        // COCO's runs go down columns. Only those inside are walked, so a small object is quick.
        let height = u64::from(mask.size().height);
        let mut rows: Vec<Vec<Run>> = vec![Vec::new(); height as usize];
        let mut passed = 0;
        for &[outside, inside] in mask.counts().as_chunks().0 {
            for at in passed + outside..passed + outside + inside {
                let (start, row) = ((at / height) as u32, (at % height) as u32);
                let (runs, end) = (&mut rows[row as usize], start + 1);
                match runs.last_mut() {
                    Some(last) if last.end == start => last.end = end,
                    _ => runs.push(Run { row, start, end }),
                }
            }
            passed += outside + inside;
        }
        Self::from_runs(mask.size(), rows.into_iter().flatten())
    }

    /// From runs in reading order, which may touch, overlap or be empty.
    pub(crate) fn from_runs(image: Size, sorted: impl IntoIterator<Item = Run>) -> Self {
        let mut runs: Vec<Run> = Vec::new();
        for run in sorted.into_iter().filter(|run| run.start < run.end) {
            match runs.last_mut() {
                Some(last) if last.row == run.row && last.end >= run.start => {
                    last.end = last.end.max(run.end);
                }
                _ => runs.push(run),
            }
        }
        runs.shrink_to_fit();
        Self {
            image,
            bounds: bounds_of(&runs),
            runs,
        }
    }

    /// The pixels of an image that are in none of `shapes`.
    pub(crate) fn outside<'a>(image: Size, shapes: impl Iterator<Item = &'a Self>) -> Self {
        let mut covered: Vec<Run> = shapes.flat_map(|shape| &shape.runs).copied().collect();
        covered.sort_unstable();
        let mut covered = covered.into_iter().peekable();
        let mut gaps = Vec::new();
        for row in 0..image.height {
            let mut start = 0;
            while let Some(run) = covered.next_if(|run| run.row == row) {
                let end = run.start;
                gaps.push(Run { row, start, end });
                start = start.max(run.end);
            }
            let end = image.width;
            gaps.push(Run { row, start, end });
        }
        Self::from_runs(image, gaps)
    }

    /// The size of the image that it is part of.
    pub fn image(&self) -> Size {
        self.image
    }

    /// The smallest rectangle around it, unless it is empty.
    pub fn bounds(&self) -> Option<Window> {
        self.bounds
    }

    /// The number of pixels.
    pub fn area(&self) -> u64 {
        self.spans().map(|span| span.len() as u64).sum()
    }

    /// The mean column and the mean row, unless it is empty.
    pub fn centroid(&self) -> Option<[f64; 2]> {
        // Whole numbers keep a mean that ends in a half exact, which its rounding depends on.
        let (mut doubled_columns, mut rows) = (0u128, 0u128);
        for run in &self.runs {
            let length = u128::from(run.end - run.start);
            doubled_columns += length * (u128::from(run.start) + u128::from(run.end) - 1);
            rows += length * u128::from(run.row);
        }
        let area = self.area() as f64;
        (area > 0.0).then(|| [doubled_columns as f64 / (2.0 * area), rows as f64 / area])
    }

    /// Whether a pixel belongs to it.
    pub fn contains(&self, pixel: Pixel) -> bool {
        let within = |start: i32, length: u32, place: i64| {
            (0..i64::from(length)).contains(&place.saturating_sub(start.into()))
        };
        let is_near = self.bounds.is_some_and(|Window { left, top, size }| {
            within(left, size.width, pixel.column) && within(top, size.height, pixel.row)
        });
        if !is_near {
            return false;
        }
        let (row, column) = (pixel.row as u32, pixel.column as u32);
        let next = (self.runs).partition_point(|run| (run.row, run.end) <= (row, column));
        (self.runs.get(next)).is_some_and(|run| run.row == row && run.start <= column)
    }

    /// Where its pixels are among the values of the image, row by row.
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
        self.runs.iter().map(|run| {
            let row_start = run.row as usize * self.image.width as usize;
            row_start + run.start as usize..row_start + run.end as usize
        })
    }
}

fn bounds_of(runs: &[Run]) -> Option<Window> {
    let (top, bottom) = (runs.first()?.row, runs.last()?.row);
    let left = runs.iter().map(|run| run.start).min()?;
    let right = runs.iter().map(|run| run.end).max()?;
    Some(Window {
        left: left as i32,
        top: top as i32,
        size: Size::new(right - left, bottom - top + 1),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const IMAGE: Size = Size::new(7, 5);

    fn shape_of(bits: u64) -> Shape {
        Shape::from_fn(IMAGE, |column, row| bits >> (row * 7 + column) & 1 == 1)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn a_shape_behaves_as_its_mask(bits in 0..1u64 << 35) {
            let shape = shape_of(bits);
            let mask = Mask::from_fn(IMAGE, |column, row| bits >> (row * 7 + column) & 1 == 1);
            prop_assert_eq!(&Shape::from_mask(&mask), &shape);
            prop_assert_eq!(shape.area(), u64::from(bits.count_ones()));
            for (column, row) in (-1..9).flat_map(|x| (-1..7).map(move |y| (x, y))) {
                let pixel = Pixel { column, row };
                let is_set = pixel.index_in(IMAGE).is_some_and(|index| bits >> index & 1 == 1);
                prop_assert_eq!(shape.contains(pixel), is_set);
            }
        }

        #[test]
        fn the_outside_is_the_complement_of_the_union(one: u64, other: u64) {
            let shapes = [shape_of(one), shape_of(other)];
            prop_assert_eq!(Shape::outside(IMAGE, shapes.iter()), shape_of(!(one | other)));
        }
    }
}
