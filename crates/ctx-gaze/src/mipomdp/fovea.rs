//! What one fixation sees: nested crops, each shrunk to the size of the smallest.

use std::collections::HashMap;

use ctx_io::image::{GrayImage, Size};
use serde::{Deserialize, Serialize};

use crate::open_loop::{Grid, GridCell};
use crate::{Error, Point};

/// A crop of fewer pixels could hardly hold a detector's window.
const SMALLEST_CROP: Size = Size::new(60, 45);

/// Hits in one cell beyond this many tell no more.
pub(super) const MOST_HITS: u8 = 9;

/// Any detector: the centres of its hits, ungrouped, in the pixels of the image that it is given.
pub type Finder<'a> = dyn Fn(&GrayImage) -> Vec<Point> + Sync + 'a;

/// The grid, and the sides of the crops in cells.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fovea {
    grid: Grid,
    crops: Vec<u32>,
}

impl Fovea {
    /// `crops` are the sides in cells, in any order.
    pub fn new(grid: Grid, crops: &[u32]) -> Result<Self, Error> {
        let mut crops = crops.to_vec();
        crops.sort_unstable_by(|a, b| b.cmp(a));
        crops.dedup();
        let longest = grid.size().width.max(grid.size().height);
        if crops.is_empty() || !crops.iter().all(|side| (1..=longest).contains(side)) {
            return Err(Error::Settings(format!(
                "on a {grid} grid the crops' sides must be from 1 to {longest} cells, not {crops:?}"
            )));
        }
        Ok(Self { grid, crops })
    }

    /// The grid of fixations and of belief.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The sides of the crops in cells, largest first.
    pub fn crops(&self) -> &[u32] {
        &self.crops
    }

    /// The crops at a fixation, largest first, without those that are too small.
    fn crops_at(&self, fixation: GridCell, image: Size) -> Vec<Crop> {
        let grid = self.grid.size();
        let crop = |&side: &u32| {
            let (left, width) = span(fixation.column, side, grid.width, image.width);
            let (top, height) = span(fixation.row, side, grid.height, image.height);
            let size = Size::new(width, height);
            Crop { left, top, size }
        };
        let mut crops: Vec<Crop> = self.crops.iter().map(crop).collect();
        let is_usable = |crop: &&Crop| {
            crop.size.width >= SMALLEST_CROP.width && crop.size.height >= SMALLEST_CROP.height
        };
        // A tiny image keeps its largest crop, or nothing could be seen in it.
        crops.truncate(crops.iter().filter(is_usable).count().max(1));
        crops
    }
}

/// NMPT's: crops of 21, 15, 9 and 3 cells on a grid of 21 by 21.
impl Default for Fovea {
    fn default() -> Self {
        let (grid, crops) = (Grid::default(), vec![21, 15, 9, 3]);
        Self { grid, crops }
    }
}

/// The first pixel and the length of `side` cells around `centre`, shifted to stay on the grid.
fn span(centre: u32, side: u32, cells: u32, pixels: u32) -> (u32, u32) {
    let side = side.min(cells);
    let first = centre.saturating_sub(side / 2).min(cells - side);
    let in_pixels = |count: u32| (u64::from(count) * u64::from(pixels) / u64::from(cells)) as u32;
    (in_pixels(first), in_pixels(side))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Crop {
    left: u32,
    top: u32,
    size: Size,
}

/// An image and a detector. It remembers each crop's hits, since fixations share crops.
pub struct Scene<'a> {
    image: &'a GrayImage,
    finder: &'a Finder<'a>,
    seen: HashMap<(Crop, Size), Vec<Point>>,
}

impl<'a> Scene<'a> {
    /// Nothing is computed until a fixation asks for it.
    pub fn new(image: &'a GrayImage, finder: &'a Finder<'a>) -> Self {
        let seen = HashMap::new();
        Self {
            image,
            finder,
            seen,
        }
    }

    /// The image's size.
    pub fn size(&self) -> Size {
        Size::new(self.image.width(), self.image.height())
    }

    /// The hits in each cell, row by row, summed over the crops of one fixation.
    pub(super) fn hits(&mut self, fovea: &Fovea, fixation: GridCell) -> Vec<u8> {
        let (grid, image) = (fovea.grid, self.size());
        let crops = fovea.crops_at(fixation, image);
        let shrunk = crops[crops.len() - 1].size;
        let mut counts = vec![0; grid.len()];
        for crop in crops {
            let hits = (self.seen.entry((crop, shrunk)))
                .or_insert_with(|| find_in(self.image, self.finder, crop, shrunk));
            for &hit in hits.iter() {
                let count = &mut counts[grid.index(grid.cell_at(hit, image))];
                *count = MOST_HITS.min(*count + 1);
            }
        }
        counts
    }
}

/// The hits in one crop, resized by nearest neighbour, in the pixels of the whole image.
fn find_in(image: &GrayImage, finder: &Finder, crop: Crop, shrunk: Size) -> Vec<Point> {
    if shrunk.pixels() == 0 {
        return Vec::new();
    }
    let source =
        |at: u32, from: u32, to: u32| (u64::from(at) * u64::from(from) / u64::from(to)) as u32;
    let view = GrayImage::from_fn(shrunk.width, shrunk.height, |x, y| {
        let x = crop.left + source(x, crop.size.width, shrunk.width);
        image[(x, crop.top + source(y, crop.size.height, shrunk.height))]
    });
    let in_image = |hit: Point| {
        let Point { x, y } = hit.rescaled(shrunk, crop.size);
        Point::new(x + f64::from(crop.left), y + f64::from(crop.top))
    };
    finder(&view).into_iter().map(in_image).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crops(column: u32, row: u32, image: Size) -> Vec<[u32; 4]> {
        let crops = Fovea::default().crops_at(GridCell { column, row }, image);
        let plain = |crop: Crop| [crop.left, crop.top, crop.size.width, crop.size.height];
        crops.into_iter().map(plain).collect()
    }

    #[test]
    fn crops_are_centred_and_shifted_to_stay_inside() {
        let expected = [
            [0, 0, 630, 420],
            [90, 120, 450, 300],
            [180, 240, 270, 180],
            [270, 360, 90, 60],
        ];
        assert_eq!(crops(10, 20, Size::new(630, 420)), expected);
    }

    #[test]
    fn small_crops_are_dropped_but_one_always_stays() {
        assert_eq!(crops(0, 0, Size::new(320, 240))[2..], [[0, 0, 137, 102]]);
        assert_eq!(crops(0, 0, Size::new(40, 30)), [[0, 0, 40, 30]]);
    }

    #[test]
    fn hits_are_summed_over_crops_and_capped() {
        let image = GrayImage::new(420, 420);
        let middle = GridCell {
            column: 10,
            row: 10,
        };
        for (per_crop, total) in [(2, 8), (3, 9)] {
            let finder = |view: &GrayImage| {
                assert_eq!(view.dimensions(), (60, 60));
                vec![Point::new(30.0, 30.0); per_crop]
            };
            let hits = Scene::new(&image, &finder).hits(&Fovea::default(), middle);
            assert_eq!((hits[220], hits.iter().sum()), (total, total));
        }
    }
}
