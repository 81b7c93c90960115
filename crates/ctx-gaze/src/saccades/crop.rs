//! Drawing a fixation as the crop of data augmentation is drawn.

use ctx_io::image::Size;
use ctx_models::retina::{Fixation, Glance};
use serde::{Deserialize, Serialize};

use super::Uniforms;
use crate::Error;
use crate::error::require_within;

const TRIES: usize = 10;

/// A number, or a range to draw it from.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Span {
    /// It takes no draw.
    Fixed(f64),
    /// From the first to the second. It takes a draw even if they are equal.
    Between(f64, f64),
}

impl Span {
    fn ends(self) -> [f64; 2] {
        match self {
            Self::Fixed(value) => [value; 2],
            Self::Between(low, high) => [low, high],
        }
    }

    pub(super) fn check_as_area(self) -> Result<(), Error> {
        let [low, high] = self.ends();
        require_within("a fixation's share of the area", high, 1e-6..=100.0)?;
        require_within("a fixation's least share of the area", low, 1e-6..=high)
    }
}

fn between(low: f64, high: f64, uniforms: Uniforms<'_>) -> f64 {
    low + (high - low) * uniforms()
}

/// The crops of one image.
#[derive(Debug, Clone, Copy)]
pub(super) struct Crops {
    pub(super) image: Size,
    /// The share of its area.
    pub(super) scale: Span,
    /// Width over height.
    pub(super) ratio: Span,
}

impl Crops {
    /// One that lies within the image, anywhere.
    pub(super) fn anywhere(self, uniforms: Uniforms<'_>) -> Glance {
        let Size { width, height } = self.image;
        for _ in 0..TRIES {
            let size = self.size(uniforms);
            if (1..=width).contains(&size.width) && (1..=height).contains(&size.height) {
                let corner = [height - size.height, width - size.width]
                    .map(|room| between(0.0, f64::from(room) + 1.0, uniforms) as u32);
                return self.at(corner, size);
            }
        }
        let size = self.largest();
        self.at([(height - size.height) / 2, (width - size.width) / 2], size)
    }

    /// One whose centre is in a square around the image's. It may overhang.
    pub(super) fn near_centre(self, distance: f64, uniforms: Uniforms<'_>) -> Glance {
        let size = self.size(uniforms);
        let [y, x] = [(); 2].map(|()| between(0.5 - distance, 0.5 + distance, uniforms));
        let fixation = Fixation::new(y, x);
        Glance { fixation, size }
    }

    fn size(self, uniforms: Uniforms<'_>) -> Size {
        let share = match self.scale {
            Span::Fixed(share) => share,
            Span::Between(low, high) => between(low, high, uniforms),
        };
        let ratio = match self.ratio {
            Span::Fixed(ratio) => ratio,
            Span::Between(low, high) => between(low.ln(), high.ln(), uniforms).exp(),
        };
        let area = self.image.pixels() as f64 * share;
        Size::new(whole((area * ratio).sqrt()), whole((area / ratio).sqrt()))
    }

    /// The most of the image that has an allowed shape.
    fn largest(self) -> Size {
        let (Size { width, height }, [low, high]) = (self.image, self.ratio.ends());
        match f64::from(width) / f64::from(height) {
            ratio if ratio < low => Size::new(width, whole(f64::from(width) / low)),
            ratio if ratio > high => Size::new(whole(f64::from(height) * high), height),
            _ => self.image,
        }
    }

    fn at(self, [top, left]: [u32; 2], size: Size) -> Glance {
        let middle = |start: u32, length: u32, side: u32| {
            (f64::from(start) + f64::from(length) / 2.0) / f64::from(side)
        };
        let fixation = Fixation::new(
            middle(top, size.height, self.image.height),
            middle(left, size.width, self.image.width),
        );
        Glance { fixation, size }
    }
}

fn whole(pixels: f64) -> u32 {
    pixels.round_ties_even() as u32
}
