//! Where a sensor lies on an image.

use std::str::FromStr;

use ctx_io::image::Size;

use crate::Error;

/// A place as fractions of an image's height and width, from its top left corner. It may lie off
/// the image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fixation {
    /// From the top.
    pub y: f64,
    /// From the left.
    pub x: f64,
}

impl Fixation {
    /// The middle of the image.
    pub const CENTRE: Self = Self::new(0.5, 0.5);

    /// y first.
    pub const fn new(y: f64, x: f64) -> Self {
        Self { y, x }
    }
}

/// The same fraction on both axes.
impl From<f64> for Fixation {
    fn from(both: f64) -> Self {
        Self::new(both, both)
    }
}

/// Reads `Y,X`, or one number for both.
impl FromStr for Fixation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (y, x) = text.split_once(',').unwrap_or((text, text));
        // The bound tells fractions from pixels.
        let fraction = |part: &str| part.trim().parse().ok().filter(|at: &f64| at.abs() <= 2.0);
        let found = fraction(y).zip(fraction(x)).map(|(y, x)| Self::new(y, x));
        found.ok_or_else(|| {
            Error::Config(format!(
                "`{text}` is not Y,X as fractions of the height and width, such as 0.4,0.6"
            ))
        })
    }
}

/// One placing of a sensor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Glance {
    /// Its centre.
    pub fixation: Fixation,
    /// Its full extent, in pixels.
    pub size: Size,
}

impl Glance {
    /// Where a point `[x, y]` of the sensor falls on an image: `[row, column]`, with the centres of
    /// pixels at whole numbers.
    pub fn place(self, [x, y]: [f64; 2], image: Size) -> [f64; 2] {
        let Self { fixation, size } = self;
        [
            fixation.y * f64::from(image.height) - y * f64::from(size.height) / 2.0 - 0.5,
            fixation.x * f64::from(image.width) + x * f64::from(size.width) / 2.0 - 0.5,
        ]
    }
}
