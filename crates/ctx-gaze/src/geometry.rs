//! Places on an image, and the scale between pixels and degrees.

use std::ops::{Add, Sub};
use std::str::FromStr;

use ctx_io::image::Size;
use ctx_models::retina::Fixation;
use serde::{Deserialize, Serialize};

use crate::Error;

/// A place in pixels from the top left corner, x to the right and y down.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Point {
    /// Pixels from the left edge.
    pub x: f64,
    /// Pixels from the top edge.
    pub y: f64,
}

impl Point {
    /// x first.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The middle of an image.
    pub fn centre(size: Size) -> Self {
        Self::new(f64::from(size.width) / 2.0, f64::from(size.height) / 2.0)
    }

    /// The Euclidean distance, in pixels.
    pub fn distance(self, other: Self) -> f64 {
        (self - other).length()
    }

    /// Whether the point lies on an image of this size.
    pub fn is_inside(self, size: Size) -> bool {
        (0.0..f64::from(size.width)).contains(&self.x)
            && (0.0..f64::from(size.height)).contains(&self.y)
    }

    /// As the retina takes it: fractions of the image's height and width.
    pub fn fixation(self, size: Size) -> Fixation {
        let Self { x, y } = self.rescaled(size, Size::square(1));
        Fixation::new(y, x)
    }

    /// As a foveated layer takes its focus: `[row, column]`, moved onto the image if it is off it.
    pub fn row_column(self, size: Size) -> [f32; 2] {
        [(self.y, size.height), (self.x, size.width)]
            .map(|(at, side)| (at as f32).min(side.saturating_sub(1) as f32).max(0.0))
    }

    /// The same place once its image has been resized.
    pub fn rescaled(self, from: Size, to: Size) -> Self {
        if from == to {
            return self;
        }
        Self::new(
            self.x * f64::from(to.width) / f64::from(from.width),
            self.y * f64::from(to.height) / f64::from(from.height),
        )
    }
}

/// A movement in pixels: the difference of two points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vector {
    /// Pixels to the right.
    pub x: f64,
    /// Pixels down.
    pub y: f64,
}

impl Vector {
    /// The length in pixels.
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// The angle between the two directions, in degrees from 0 to 180.
    pub fn degrees_to(self, other: Self) -> f64 {
        let cross = self.x * other.y - self.y * other.x;
        // Adding zero turns -0 into 0, so that a movement of no length is not a reversal.
        let dot = self.x * other.x + self.y * other.y + 0.0;
        cross.abs().atan2(dot).to_degrees()
    }
}

impl Sub for Point {
    type Output = Vector;

    fn sub(self, other: Self) -> Vector {
        let (x, y) = (self.x - other.x, self.y - other.y);
        Vector { x, y }
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (x, y) = (self.x + other.x, self.y + other.y);
        Self { x, y }
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let (x, y) = (self.x - other.x, self.y - other.y);
        Self { x, y }
    }
}

/// How many pixels make one degree of visual angle. Always positive and finite.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub struct PxPerDegree(pub(crate) f64);

impl PxPerDegree {
    /// Refuses a scale that no display could have.
    pub fn new(pixels: f64) -> Result<Self, Error> {
        if !(0.01..=100_000.0).contains(&pixels) {
            let reason = format!("pixels per degree must be from 0.01 to 100000, not {pixels}");
            return Err(Error::Settings(reason));
        }
        Ok(Self(pixels))
    }

    /// The pixels in one degree.
    pub fn get(self) -> f64 {
        self.0
    }

    /// Degrees to pixels.
    pub fn pixels(self, degrees: f64) -> f64 {
        degrees * self.0
    }

    /// Pixels to degrees.
    pub fn degrees(self, pixels: f64) -> f64 {
        pixels / self.0
    }
}

impl TryFrom<f64> for PxPerDegree {
    type Error = Error;

    fn try_from(pixels: f64) -> Result<Self, Error> {
        Self::new(pixels)
    }
}

impl From<PxPerDegree> for f64 {
    fn from(scale: PxPerDegree) -> Self {
        scale.0
    }
}

impl FromStr for PxPerDegree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let not_a_number = |_| Error::Settings(format!("`{text}` is not a number"));
        Self::new(text.parse().map_err(not_a_number)?)
    }
}
