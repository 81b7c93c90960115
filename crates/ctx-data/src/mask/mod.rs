//! Masks as COCO stores them. Written by hand, because they must match pycocotools pixel for pixel.
//!
//! ```
//! use ctx_data::mask::Mask;
//! use ctx_io::image::Size;
//!
//! let square = Mask::from_polygons(Size::new(8, 6), &[[1., 1., 5., 1., 5., 4., 1., 4.]])?;
//! assert_eq!((square.area(), square.counts_string().as_str()), (12, "73300000a0"));
//! # Ok::<(), ctx_data::mask::MaskError>(())
//! ```

mod polygon;
mod string;

use std::ops::Range;

use ctx_io::image::Size;

use crate::coco::BBox;

/// Why numbers do not describe a mask.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MaskError {
    /// The sum of the run lengths, and the size that they should fill.
    #[error("the mask's run lengths add up to {0}, but {1} is {pixels} pixels", pixels = .1.pixels())]
    WrongTotal(u128, Size),
    /// What is wrong with a string of run lengths.
    #[error("the mask's `counts` string {0}")]
    BadString(&'static str),
    /// A polygon's coordinate that no image could have.
    #[error("the polygon coordinate {0:e} is out of range")]
    BadCoordinate(f64),
    /// Polygons far beyond any that a person or a model draws.
    #[error(
        "the polygons' edges span more than {} columns in all",
        polygon::MOST_CROSSINGS
    )]
    TooIntricate,
    /// Two masks, or a mask and its image, that should have the same size.
    #[error(
        "the mask is {0} (width by height) where {1} is expected; its `size` is [height, width]"
    )]
    WrongSize(Size, Size),
}

/// A set of pixels of an image, held as runs down its columns.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mask {
    size: Size,
    /// The column-major positions at which runs of foreground start and end, strictly increasing.
    edges: Vec<u64>,
}

impl Mask {
    /// From run lengths, background first, which must fill the image.
    pub fn from_counts(size: Size, counts: &[u64]) -> Result<Self, MaskError> {
        let total = counts.iter().map(|&count| u128::from(count)).sum();
        if total != u128::from(size.pixels()) {
            return Err(MaskError::WrongTotal(total, size));
        }
        let ends = counts.iter().scan(0, |position, count| {
            *position += count;
            Some(*position)
        });
        Ok(Self::from_flips(size, ends))
    }

    /// From run lengths in COCO's compressed string form.
    pub fn from_counts_string(size: Size, counts: &str) -> Result<Self, MaskError> {
        Self::from_counts(size, &string::decode(counts)?)
    }

    /// The union of polygons, each `x0, y0, x1, y1, ...`. One of under three points adds nothing.
    pub fn from_polygons(size: Size, parts: &[impl AsRef<[f64]>]) -> Result<Self, MaskError> {
        let (mut runs, mut allowed) = (Vec::new(), polygon::MOST_CROSSINGS);
        for part in parts {
            let crossings = polygon::crossings(size, part.as_ref(), allowed)?;
            allowed -= crossings.len();
            runs.extend(Self::from_flips(size, crossings).runs());
        }
        Ok(Self::from_runs(size, runs))
    }

    /// A box, filled as a polygon.
    pub fn from_box(size: Size, bbox: BBox) -> Result<Self, MaskError> {
        let (x, y, right, bottom) = (bbox.x, bbox.y, bbox.right(), bbox.bottom());
        Self::from_polygons(size, &[[x, y, x, bottom, right, bottom, right, y]])
    }

    /// The pixels for which `is_set(x, y)` holds.
    pub fn from_fn(size: Size, mut is_set: impl FnMut(u32, u32) -> bool) -> Self {
        let pixels = (0..size.width).flat_map(|x| (0..size.height).map(move |y| (x, y)));
        let set = (0..).zip(pixels).filter(|&(_, (x, y))| is_set(x, y));
        Self::from_flips(size, set.flat_map(|(position, _)| [position, position + 1]))
    }

    /// From sorted positions at which foreground and background swap. Two at one place cancel.
    fn from_flips(size: Size, flips: impl IntoIterator<Item = u64>) -> Self {
        let mut edges = Vec::new();
        for flip in flips.into_iter().filter(|&flip| flip < size.pixels()) {
            if edges.pop_if(|last| *last == flip).is_none() {
                edges.push(flip);
            }
        }
        if edges.len() % 2 == 1 {
            edges.push(size.pixels());
        }
        Self { size, edges }
    }

    /// From runs in any order, which may overlap.
    fn from_runs(size: Size, mut runs: Vec<Range<u64>>) -> Self {
        runs.sort_by_key(|run| run.start);
        let mut edges: Vec<u64> = Vec::new();
        for run in runs {
            match edges.last_mut() {
                Some(end) if *end >= run.start => *end = run.end.max(*end),
                _ => edges.extend([run.start, run.end]),
            }
        }
        Self { size, edges }
    }

    fn runs(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        self.edges
            .as_chunks()
            .0
            .iter()
            .map(|&[start, end]| start..end)
    }

    /// The size of the image that the mask belongs to.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Canonical run lengths: background first, and no zero but perhaps the first.
    pub fn counts(&self) -> Vec<u64> {
        let total = self.size.pixels();
        let inner = self.edges.iter().copied().filter(|&edge| edge < total);
        let mut start = 0;
        let length = |end| end - std::mem::replace(&mut start, end);
        inner.chain([total]).map(length).collect()
    }

    /// [`counts`](Self::counts) in COCO's compressed string form.
    pub fn counts_string(&self) -> String {
        string::encode(&self.counts())
    }

    /// The number of pixels.
    pub fn area(&self) -> u64 {
        self.runs().map(|run| run.end - run.start).sum()
    }

    /// The smallest box around the pixels; all zero if there are none.
    pub fn bbox(&self) -> BBox {
        let (Some(first), Some(end)) = (self.edges.first(), self.edges.last()) else {
            return BBox::new(0.0, 0.0, 0.0, 0.0);
        };
        let height = u64::from(self.size.height);
        let (mut top, mut bottom) = (height, 0);
        for run in self.runs() {
            let (row, end_row) = (run.start % height, run.start % height + run.end - run.start);
            // A run that wraps into the next column touches both the last row and the first.
            top = top.min(if end_row > height { 0 } else { row });
            bottom = bottom.max(end_row.min(height));
        }
        let (left, right) = (first / height, end.div_ceil(height));
        BBox::from([left, top, right - left, bottom - top].map(|whole| whole as f64))
    }

    /// One value per pixel, row by row.
    pub fn to_pixels(&self) -> Vec<bool> {
        let (width, height) = (u64::from(self.size.width), u64::from(self.size.height));
        let mut pixels = vec![false; self.size.pixels() as usize];
        for position in self.runs().flatten() {
            pixels[(position % height * width + position / height) as usize] = true;
        }
        pixels
    }

    /// The pixels that are in either mask.
    pub fn union(&self, other: &Self) -> Result<Self, MaskError> {
        other.check_size(self.size)?;
        let runs = self.runs().chain(other.runs()).collect();
        Ok(Self::from_runs(self.size, runs))
    }

    /// The pixels that are in both masks.
    pub fn intersection(&self, other: &Self) -> Result<Self, MaskError> {
        Ok(self.complement().union(&other.complement())?.complement())
    }

    /// The pixels that are not in this mask.
    pub fn complement(&self) -> Self {
        Self::from_flips(self.size, [0].into_iter().chain(self.edges.iter().copied()))
    }

    /// Intersection over union; 0 when nothing overlaps.
    pub fn iou(&self, other: &Self) -> Result<f64, MaskError> {
        let shared = self.intersection(other)?.area();
        Ok(shared as f64 / (self.area() - shared + other.area()).max(1) as f64)
    }

    /// The share of this mask that `crowd` covers, which COCO uses in place of IoU for a crowd.
    pub fn iou_with_crowd(&self, crowd: &Self) -> Result<f64, MaskError> {
        Ok(self.intersection(crowd)?.area() as f64 / self.area().max(1) as f64)
    }

    pub(crate) fn check_size(&self, expected: Size) -> Result<(), MaskError> {
        if self.size != expected {
            return Err(MaskError::WrongSize(self.size, expected));
        }
        Ok(())
    }
}
