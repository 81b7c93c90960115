//! The 64×64 grid that the loop works on, whatever the image's shape.

use ctx_io::image::Size;

use crate::{Point, PxPerDegree};

/// Rows, and columns, of the grid.
pub const SIDE: usize = 64;
pub(super) const CELLS: usize = SIDE * SIDE;
pub(super) const GRID_SIZE: Size = Size::square(SIDE as u32);

/// A cell of the grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell(usize);

impl Cell {
    /// Where the reference begins every trial: just above the middle.
    pub const START: Self = Self(31 * SIDE + 32);

    /// The cell `64 * row + column`, if there is one.
    pub fn from_index(index: usize) -> Option<Self> {
        (index < CELLS).then_some(Self(index))
    }

    /// Every cell, in order of index.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..CELLS).map(Self)
    }

    /// `64 * row + column`.
    pub fn index(self) -> usize {
        self.0
    }

    /// From 0 at the top.
    pub fn row(self) -> usize {
        self.0 / SIDE
    }

    /// From 0 at the left.
    pub fn column(self) -> usize {
        self.0 % SIDE
    }
}

/// The grid as it lies over one image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    size: Size,
    scale: PxPerDegree,
}

impl Grid {
    /// Over an image of this size, seen at this scale.
    pub fn new(size: Size, scale: PxPerDegree) -> Self {
        Self { size, scale }
    }

    /// The image's size.
    pub fn size(self) -> Size {
        self.size
    }

    /// The image's scale.
    pub fn scale(self) -> PxPerDegree {
        self.scale
    }

    /// The cell under a point or, off the image, the nearest one.
    pub fn cell_at(self, point: Point) -> Cell {
        let Point { x, y } = point.rescaled(self.size, GRID_SIZE);
        let [column, row] = [x, y].map(|at| (at as usize).min(SIDE - 1));
        Cell(row * SIDE + column)
    }

    /// The middle of a cell.
    pub fn centre(self, cell: Cell) -> Point {
        self.point(cell, 0.5)
    }

    /// The reference's position for a cell: its last pixel, counted from 1.
    pub(super) fn far_corner(self, cell: Cell) -> Point {
        let Point { x, y } = self.point(cell, 1.0);
        Point::new(x.round(), y.round())
    }

    fn point(self, cell: Cell, within: f64) -> Point {
        let (x, y) = (cell.column() as f64 + within, cell.row() as f64 + within);
        Point::new(x, y).rescaled(GRID_SIZE, self.size)
    }

    /// The width and the height of a cell, in degrees.
    pub(super) fn cell_degrees(self) -> [f64; 2] {
        [self.size.width, self.size.height]
            .map(|side| self.scale.degrees(f64::from(side) / SIDE as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_and_points_convert_both_ways() {
        let grid = Grid::new(Size::new(1280, 1024), PxPerDegree::new(43.0).unwrap());
        assert_eq!(Cell::START.index(), 2016);
        assert_eq!(grid.far_corner(Cell::START), Point::new(660.0, 512.0));
        assert_eq!(grid.centre(Cell::START), Point::new(650.0, 504.0));
        assert!(Cell::all().all(|cell| grid.cell_at(grid.centre(cell)) == cell));
        assert_eq!(grid.cell_at(Point::new(-5.0, 9000.0)).index(), 63 * 64);
    }
}
