//! Equal cells.

use std::fmt;

use ctx_io::image::Size;

use super::{Region, RegionSource, Shape};
use crate::Error;
use crate::images::ImageInfo;

/// Finer grids would take gigabytes, and a map of fixations serves them better.
const MOST_CELLS: u64 = 1_000_000;

/// Cells that tile every image, numbered row by row from the top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    columns: u32,
    rows: u32,
    uneven: bool,
}

impl Grid {
    /// A grid that must divide each image exactly.
    pub fn new(columns: u32, rows: u32) -> Self {
        Self {
            columns,
            rows,
            uneven: false,
        }
    }

    /// The image's proportions in lowest terms, doubled if that gives under six columns.
    pub fn suggested(image: Size) -> Self {
        let (mut divisor, mut rest) = (image.width, image.height);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let [columns, rows] = [image.width, image.height].map(|side| side / divisor.max(1));
        let factor = if columns < 6 { 2 } else { 1 };
        Self::new(factor * columns, factor * rows)
    }

    /// Whether to accept images that it does not divide. Cells then differ by a pixel at most.
    #[must_use]
    pub fn uneven(self, uneven: bool) -> Self {
        Self { uneven, ..self }
    }

    /// Cells across.
    pub fn columns(self) -> u32 {
        self.columns
    }

    /// Cells down.
    pub fn rows(self) -> u32 {
        self.rows
    }

    /// The cells of an image, as left, top, right and bottom. The last two are exclusive.
    pub fn cells(self, image: Size) -> Result<Vec<[u32; 4]>, Error> {
        let Self { columns, rows, .. } = self;
        if !(1..=image.width).contains(&columns) || !(1..=image.height).contains(&rows) {
            let reason = format!("a grid of {self} does not fit in {image} pixels");
            return Err(Error::Regions(reason));
        }
        if u64::from(columns) * u64::from(rows) > MOST_CELLS {
            let reason = format!("a --grid has at most {MOST_CELLS} cells, and {self} has more");
            return Err(Error::Options(reason));
        }
        let divides = image.width.is_multiple_of(columns) && image.height.is_multiple_of(rows);
        if !divides && !self.uneven {
            return Err(Error::Regions(format!(
                "a grid of {self} does not divide {image} pixels; choose another --grid, \
                 or let cells differ by a pixel with --uneven"
            )));
        }
        let edge = |index: u32, count: u32, side: u32| {
            (u64::from(index) * u64::from(side) / u64::from(count)) as u32
        };
        let x = |column| edge(column, columns, image.width);
        let y = |row| edge(row, rows, image.height);
        let places = (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row)));
        let cell = |(column, row)| [x(column), y(row), x(column + 1), y(row + 1)];
        Ok(places.map(cell).collect())
    }
}

impl RegionSource for Grid {
    fn describe(&self) -> String {
        format!("a grid of {self}")
    }

    fn is_global(&self) -> bool {
        true
    }

    fn regions(&self, image: &ImageInfo) -> Result<Vec<Region>, Error> {
        let region = |(number, cell): (usize, [u32; 4])| {
            let [left, top, right, bottom] = cell.map(i64::from);
            let shape = Shape::rectangle(image.size, left..right, top..bottom);
            Region::new(number.to_string(), shape)
        };
        Ok((1..).zip(self.cells(image.size)?).map(region).collect())
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.columns, self.rows)
    }
}
