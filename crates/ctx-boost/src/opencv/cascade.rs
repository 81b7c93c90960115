//! What a cascade is, and what it says of one window.

use ctx_io::image::Size;

/// One of OpenCV's Haar or LBP cascades. Every rectangle in it lies within its window.
#[derive(Debug, Clone)]
pub struct Cascade {
    pub(super) window: Size,
    /// Haar cascades divide by a window's contrast, and pass over flat windows.
    pub(super) normalises: bool,
    pub(super) stages: Vec<Stage>,
}

#[derive(Debug, Clone)]
pub(super) struct Stage {
    /// The least sum of votes that passes.
    pub threshold: f32,
    /// In each, the root is first, and a node comes before its children.
    pub trees: Vec<Vec<Node>>,
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub test: Test,
    pub left: Child<f32>,
    pub right: Child<f32>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Child<Vote> {
    Node(usize),
    Leaf(Vote),
}

#[derive(Debug, Clone)]
pub(super) enum Test {
    /// Goes left if the weighted sum of two or three rectangles is below the threshold.
    Haar {
        rectangles: Vec<(Rectangle, f32)>,
        threshold: f32,
    },
    /// Goes left if the pattern of 3 by 3 cells, of which this is the top left, is in the set.
    Lbp { cell: Rectangle, set: [u32; 8] },
}

/// A tilted rectangle hangs from `(x, y)`: its width runs down to the right, its height to the left.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rectangle {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
    pub is_tilted: bool,
}

/// An entry of the upright or the tilted integral image, counted from a window's top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Corner {
    pub x: usize,
    pub y: usize,
    pub is_tilted: bool,
}

/// The outer cells of a pattern as (column, row), from its highest bit to its lowest.
pub(super) const CLOCKWISE: [(usize, usize); 8] = [
    (0, 0),
    (1, 0),
    (2, 0),
    (2, 1),
    (2, 2),
    (1, 2),
    (0, 2),
    (0, 1),
];

impl Cascade {
    /// The smallest box that it finds.
    pub fn window(&self) -> Size {
        self.window
    }

    /// The part of a window whose contrast is measured.
    pub(super) fn interior(&self) -> Rectangle {
        Rectangle {
            x: 1,
            y: 1,
            width: self.window.width as usize - 2,
            height: self.window.height as usize - 2,
            is_tilted: false,
        }
    }

    pub(super) fn has_tilted(&self) -> bool {
        let trees = self.stages.iter().flat_map(|stage| &stage.trees);
        trees.flatten().any(|node| match &node.test {
            Test::Haar { rectangles, .. } => rectangles[0].0.is_tilted,
            Test::Lbp { .. } => false,
        })
    }
}

/// What Haar features are multiplied by, or 0 if the standard deviation is 10 or less.
#[inline(always)]
pub(super) fn normaliser(area: f64, sum: f64, squares: f64) -> f32 {
    let spread = area * squares - sum * sum;
    let factor = (1.0 / spread.sqrt()) as f32;
    // No spread gives an infinite factor, which fails too.
    if area * f64::from(factor) < 0.1 {
        factor
    } else {
        0.0
    }
}

impl Stage {
    /// Whether a window passes, given its integrals and its [`normaliser`].
    pub fn passes(&self, integral: &impl Fn(Corner) -> u32, normaliser: f32) -> bool {
        let vote = |tree: &Vec<Node>| {
            let mut node = &tree[0];
            loop {
                let goes_left = node.test.goes_left(integral, normaliser);
                match if goes_left { node.left } else { node.right } {
                    Child::Node(index) => node = &tree[index],
                    Child::Leaf(vote) => return f64::from(vote),
                }
            }
        };
        self.trees.iter().map(vote).sum::<f64>() >= f64::from(self.threshold)
    }
}

impl Test {
    fn goes_left(&self, integral: &impl Fn(Corner) -> u32, normaliser: f32) -> bool {
        match self {
            Self::Haar {
                rectangles,
                threshold,
            } => {
                let term = |(area, weight): &(Rectangle, f32)| weight * area.sum(integral) as f32;
                rectangles.iter().map(term).sum::<f32>() * normaliser < *threshold
            }
            Self::Lbp { cell, set } => {
                let centre = cell.moved(1, 1).sum(integral);
                let pattern = CLOCKWISE.iter().fold(0, |bits, &(column, row)| {
                    2 * bits + usize::from(cell.moved(column, row).sum(integral) >= centre)
                });
                (set[pattern / 32] >> (pattern % 32)) & 1 == 1
            }
        }
    }
}

impl Rectangle {
    /// `[a, b, c, d]`, where the pixels sum to `a - b - c + d`.
    pub fn corners(self) -> [Corner; 4] {
        let Self {
            x,
            y,
            width: w,
            height: h,
            is_tilted,
        } = self;
        let points = if is_tilted {
            [
                (x, y),
                (x - h, y + h),
                (x + w, y + w),
                (x + w - h, y + w + h),
            ]
        } else {
            [(x, y), (x + w, y), (x, y + h), (x + w, y + h)]
        };
        points.map(|(x, y)| Corner { x, y, is_tilted })
    }

    /// The same rectangle, so many of its own widths to the right and heights down.
    pub fn moved(self, columns: usize, rows: usize) -> Self {
        Self {
            x: self.x + columns * self.width,
            y: self.y + rows * self.height,
            ..self
        }
    }

    /// Integrals may wrap around: the differences are right as long as the sum itself fits.
    pub fn sum(self, integral: &impl Fn(Corner) -> u32) -> u32 {
        let [a, b, c, d] = self.corners().map(integral);
        a.wrapping_sub(b).wrapping_sub(c).wrapping_add(d)
    }
}
