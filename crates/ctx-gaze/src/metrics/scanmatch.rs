//! ScanMatch (Cristino, Mathôt, Theeuwes and Gilchrist, 2010).

use std::iter::repeat_n;

use ctx_io::image::Size;

use crate::Point;

/// Cells over an image, which turn a scanpath into a string.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    /// The image, in pixels.
    pub image: Size,
    /// The cells across and down.
    pub cells: Size,
}

impl Grid {
    /// The `(column, row)` under each point. One that is off the image takes the nearest cell.
    pub fn symbols(self, points: &[Point]) -> Vec<(u32, u32)> {
        // As in the original, pixels count from 1, and one beyond the edge goes to the last but one.
        let along = |position: f64, side: u32, cells: u32| {
            let (pixel, side) = (position.round().max(1.0), f64::from(side));
            let pixel = if pixel > side { side - 1.0 } else { pixel };
            ((pixel - 1.0) * f64::from(cells) / side) as u32
        };
        let symbol = |point: &Point| {
            (
                along(point.x, self.image.width, self.cells.width),
                along(point.y, self.image.height, self.cells.height),
            )
        };
        points.iter().map(symbol).collect()
    }
}

/// The best alignment of two strings of cells, where nearer cells score more.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ScanMatch {
    /// The cells.
    pub grid: Grid,
    /// The distance, in cells, at which aligning two fixations starts to cost.
    pub threshold: f64,
    /// What a fixation that is aligned with none scores.
    pub gap: f64,
}

impl ScanMatch {
    /// The usual cells across and down.
    pub const CELLS: Size = Size::new(12, 8);
    /// The usual threshold.
    pub const THRESHOLD: f64 = 3.5;

    /// The usual settings: 12 by 8 cells, a threshold of 3.5 and free gaps.
    pub fn for_image(image: Size) -> Self {
        let cells = Self::CELLS;
        Self {
            grid: Grid { image, cells },
            threshold: Self::THRESHOLD,
            gap: 0.0,
        }
    }

    /// 1 for scanpaths through the same cells, and less otherwise. Neither may be empty.
    pub fn score(&self, a: &[Point], b: &[Point]) -> Option<f64> {
        self.align(&self.grid.symbols(a), &self.grid.symbols(b))
    }

    /// A scanpath's string with each cell repeated once for every `bin` of its duration.
    ///
    /// The copy of ScanMatch in the paper's code leaves the first fixation out of such a string.
    /// To get its scores, leave it out of `points` and `durations`.
    pub fn timed_symbols(&self, points: &[Point], durations: &[f64], bin: f64) -> Vec<(u32, u32)> {
        let symbols = self.grid.symbols(points).into_iter().zip(durations);
        let held =
            |(symbol, duration): (_, &f64)| repeat_n(symbol, (duration / bin).round() as usize);
        symbols.flat_map(held).collect()
    }

    /// The score of two strings, by Needleman and Wunsch's method. Neither may be empty.
    pub fn align(&self, a: &[(u32, u32)], b: &[(u32, u32)]) -> Option<f64> {
        let place = |(column, row): (u32, u32)| Point::new(column.into(), row.into());
        let mut row = Vec::from_iter((0..=b.len()).map(|gaps| gaps as f64 * self.gap));
        for &ours in a {
            let mut diagonal = row[0];
            row[0] += self.gap;
            for (at, &theirs) in b.iter().enumerate() {
                let aligned = diagonal + self.threshold - place(ours).distance(place(theirs));
                diagonal = row[at + 1];
                row[at + 1] = aligned.max(diagonal.max(row[at]) + self.gap);
            }
        }
        let best = self.threshold * a.len().max(b.len()) as f64;
        (!a.is_empty() && !b.is_empty()).then(|| row[b.len()] / best)
    }
}
