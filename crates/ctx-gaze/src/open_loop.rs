//! Policies that choose fixations on a grid without looking at the image.
//!
//! ```
//! use ctx_gaze::open_loop::{Grid, GridCell, OpenLoop};
//!
//! let mut spiral = OpenLoop::Spiral.fixations(Grid::new(5, 3)?, 0, 0);
//! assert_eq!(spiral.next(), Some(GridCell { column: 2, row: 1 }));
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use ctx_data::fixations::Fixation;
use ctx_io::image::Size;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use crate::{Error, Point};

const LONGEST_SIDE: u32 = 256;

/// Equal cells laid over an image of any size.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Grid(Size);

/// A cell of a [`Grid`], counted from 0 at the top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub struct GridCell {
    /// Cells from the left.
    pub column: u32,
    /// Cells from the top.
    pub row: u32,
}

impl Grid {
    /// Each side has from 1 to 256 cells.
    pub fn new(columns: u32, rows: u32) -> Result<Self, Error> {
        let allowed = |side| (1..=LONGEST_SIDE).contains(&side);
        if !(allowed(columns) && allowed(rows)) {
            return Err(Error::Settings(format!(
                "a grid has 1 to {LONGEST_SIDE} cells a side, not {columns}x{rows}"
            )));
        }
        Ok(Self(Size::new(columns, rows)))
    }

    /// Columns and rows, as a width and a height.
    pub fn size(self) -> Size {
        self.0
    }

    /// Every cell, row by row.
    pub fn cells(self) -> impl Iterator<Item = GridCell> {
        (0..self.len()).map(move |index| self.cell(index))
    }

    /// The middle of a cell, in the pixels of an image of this size.
    pub fn centre(self, cell: GridCell, image: Size) -> Point {
        let in_cells = Point::new(f64::from(cell.column) + 0.5, f64::from(cell.row) + 0.5);
        in_cells.rescaled(self.0, image)
    }

    /// The cell under a point of an image of this size, or the nearest one.
    pub fn cell_at(self, point: Point, image: Size) -> GridCell {
        let Point { x, y } = point.rescaled(image, self.0);
        GridCell {
            column: (x as u32).min(self.0.width - 1),
            row: (y as u32).min(self.0.height - 1),
        }
    }

    pub(crate) fn len(self) -> usize {
        self.0.pixels() as usize
    }

    pub(crate) fn cell(self, index: usize) -> GridCell {
        GridCell {
            column: index as u32 % self.0.width,
            row: index as u32 / self.0.width,
        }
    }

    pub(crate) fn index(self, cell: GridCell) -> usize {
        (cell.row * self.0.width + cell.column) as usize
    }
}

/// NMPT's grid of 21 by 21.
impl Default for Grid {
    fn default() -> Self {
        Self(Size::square(21))
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Grid {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Size { width, height } = text.parse().map_err(Error::Settings)?;
        Self::new(width, height)
    }
}

impl TryFrom<String> for Grid {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Grid> for String {
    fn from(grid: Grid) -> Self {
        grid.to_string()
    }
}

/// The three baselines of Butko and Movellan (2009).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OpenLoop {
    /// Any cell, each time anew.
    Random,
    /// Row by row from the top left.
    Ordered,
    /// From the centre outwards, one square ring after another, each ring row by row.
    Spiral,
}

impl OpenLoop {
    /// Fixations without end: an order that has covered the grid starts again.
    ///
    /// `Random` draws a separate sequence for each `seed` and `trial`.
    pub fn fixations(self, grid: Grid, seed: u64, trial: u64) -> impl Iterator<Item = GridCell> {
        let mut order: Vec<GridCell> = grid.cells().collect();
        if self == Self::Spiral {
            let (column, row) = (grid.0.width / 2, grid.0.height / 2);
            order.sort_by_key(|cell| cell.column.abs_diff(column).max(cell.row.abs_diff(row)));
        }
        let mut random = trial_stream(seed, trial);
        (0..order.len()).cycle().map(move |step| match self {
            Self::Random => grid.cell(random.random_range(0..grid.len() as u32) as usize),
            _ => order[step],
        })
    }

    /// A table's rows for `observers` on one image, who are called `spiral-1` and so on.
    /// `image` is its id, its size, and a number that no other image has, which sets the draws.
    pub fn rows(
        self,
        grid: Grid,
        image: (&str, Size, u32),
        observers: u32,
        steps: usize,
        seed: u64,
    ) -> Vec<Fixation> {
        let (id, size, number) = (Arc::<str>::from(image.0), image.1, image.2);
        let mut rows = Vec::new();
        for observer in 1..=observers {
            let subject = Arc::<str>::from(format!("{self}-{observer}"));
            let trial = u64::from(number) << 32 | u64::from(observer);
            let cells = self.fixations(grid, seed, trial).take(steps);
            rows.extend((0..).zip(cells).map(|(fixid, cell)| {
                let at = grid.centre(cell, size);
                Fixation::new(subject.clone(), id.clone(), fixid, at.x, at.y)
            }));
        }
        rows
    }
}

impl fmt::Display for OpenLoop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Random => "random",
            Self::Ordered => "ordered",
            Self::Spiral => "spiral",
        })
    }
}

impl FromStr for OpenLoop {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut all = [Self::Random, Self::Ordered, Self::Spiral].into_iter();
        let found = all.find(|policy| policy.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| Error::Settings(format!("`{text}` is not random, ordered or spiral")))
    }
}

pub(crate) fn trial_stream(seed: u64, trial: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(trial);
    random
}
