//! What every detector takes and gives.

use std::cmp::Ordering;

use ctx_io::image::{GrayImage, Size, Window};

/// A box in which a detector found its object.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// Whole pixels, counted from 0 at the image's top left.
    pub window: Window,
    /// Higher is surer. The scores of different detectors cannot be compared.
    pub score: f64,
}

impl Detection {
    /// A box with its score.
    pub const fn new(window: Window, score: f64) -> Self {
        Self { window, score }
    }

    /// `[x, y, width, height]`.
    pub fn xywh(&self) -> [i64; 4] {
        let Window { left, top, size } = self.window;
        let Size { width, height } = size;
        [left.into(), top.into(), width.into(), height.into()]
    }

    /// Orders by descending score, and equal scores by x, y, width and height.
    pub fn best_first(&self, other: &Self) -> Ordering {
        (other.score.total_cmp(&self.score)).then_with(|| self.xywh().cmp(&other.xywh()))
    }
}

/// A model together with the settings of its search. Any suitable closure is one too.
pub trait Detector: Sync {
    /// The objects in an image, best first. An image smaller than the model's window has none.
    fn detect(&self, image: &GrayImage) -> Vec<Detection>;
}

impl<F: Fn(&GrayImage) -> Vec<Detection> + Sync> Detector for F {
    fn detect(&self, image: &GrayImage) -> Vec<Detection> {
        self(image)
    }
}
