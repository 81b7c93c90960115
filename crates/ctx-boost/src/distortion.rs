//! Random changes of pose and tone, which make more examples out of those that there are.

use std::f64::consts::FRAC_PI_2;

use ctx_io::image::{GrayImage, Luma};
use rand::{Rng, RngExt};

/// A mirroring, turn, zoom and shift about an image's centre, and a change of its gamma.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Distortion {
    is_mirrored: bool,
    quarter_turns: u8,
    /// In radians.
    tilt: f64,
    zoom: f64,
    /// As shares of the width and height.
    shift: [f64; 2],
    gamma: f64,
}

impl Distortion {
    /// About as far as an object lies from the nearest window of a search, and a slight tilt.
    pub fn of_object(random: &mut impl Rng) -> Self {
        Self {
            is_mirrored: false,
            quarter_turns: 0,
            tilt: random.random_range(-12.0..12.0_f64).to_radians(),
            zoom: random.random_range(-0.09..0.09_f64).exp(),
            shift: [(); 2].map(|()| random.random_range(-0.025..0.025)),
            gamma: random.random_range(-0.4..0.4_f64).exp(),
        }
    }

    /// A background stays one whichever way up it is.
    pub fn of_background(random: &mut impl Rng) -> Self {
        Self {
            is_mirrored: random.random(),
            quarter_turns: random.random_range(0..4),
            tilt: random.random_range(-20.0..20.0_f64).to_radians(),
            zoom: random.random_range(-0.1..0.25_f64).exp(),
            shift: [0.0; 2],
            gamma: random.random_range(-0.4..0.4_f64).exp(),
        }
    }

    /// The width and height of the result.
    fn frame(self, image: &GrayImage) -> (u32, u32) {
        let (width, height) = image.dimensions();
        if self.quarter_turns % 2 == 1 {
            (height, width)
        } else {
            (width, height)
        }
    }

    pub fn zoom(self) -> f64 {
        self.zoom
    }

    /// A function from a point of the result to the point of `image` that it shows.
    pub fn source_in(self, image: &GrayImage) -> impl Fn([f64; 2]) -> [f64; 2] {
        let (new_width, new_height) = self.frame(image);
        let [new_width, new_height, width, height] =
            [new_width, new_height, image.width(), image.height()].map(f64::from);
        let (sin, cos) = (f64::from(self.quarter_turns) * FRAC_PI_2 + self.tilt).sin_cos();
        let (sin, cos) = (sin / self.zoom, cos / self.zoom);
        let across = if self.is_mirrored { -1.0 } else { 1.0 };
        move |[x, y]| {
            let (x, y) = (across * (x - new_width / 2.0), y - new_height / 2.0);
            [
                cos * x - sin * y + width * (0.5 + self.shift[0]),
                sin * x + cos * y + height * (0.5 + self.shift[1]),
            ]
        }
    }

    /// Corners that the image no longer covers are filled with its reflection.
    pub fn apply(self, image: &GrayImage) -> GrayImage {
        let tone = |level: usize| (255.0 * (level as f64 / 255.0).powf(self.gamma)).round() as u8;
        let tones: [u8; 256] = std::array::from_fn(tone);
        let (source, (width, height)) = (self.source_in(image), self.frame(image));
        GrayImage::from_fn(width, height, |x, y| {
            let level = bicubic(image, source([f64::from(x) + 0.5, f64::from(y) + 0.5]));
            Luma([tones[usize::from((level + 0.5) as u8)]])
        })
    }
}

/// Catmull-Rom interpolation. A linear one would blur, and a model would learn that objects are blurred.
fn bicubic(image: &GrayImage, [x, y]: [f64; 2]) -> f64 {
    let (columns, rows) = (taps(x, image.width()), taps(y, image.height()));
    let along = |row: usize| {
        let row = &image.as_raw()[row * image.width() as usize..];
        columns
            .iter()
            .map(|&(column, weight)| weight * f64::from(row[column]))
            .sum::<f64>()
    };
    rows.iter().map(|&(row, weight)| weight * along(row)).sum()
}

/// The four pixels around a position, and their weights.
fn taps(position: f64, length: u32) -> [(usize, f64); 4] {
    let before = (position - 0.5).floor();
    let t = position - 0.5 - before;
    let weights = [
        t * (t * (2.0 - t) - 1.0),
        t * t * (3.0 * t - 5.0) + 2.0,
        t * (t * (4.0 - 3.0 * t) + 1.0),
        t * t * (t - 1.0),
    ];
    let length = i64::from(length);
    let reflected = |at: i64| {
        if (0..length).contains(&at) {
            return at;
        }
        let folded = at.rem_euclid(2 * length);
        folded.min(2 * length - 1 - folded)
    };
    std::array::from_fn(|tap| {
        (
            reflected(before as i64 - 1 + tap as i64) as usize,
            weights[tap] / 2.0,
        )
    })
}

/// The image with left and right exchanged.
pub(crate) fn mirrored(image: &GrayImage) -> GrayImage {
    GrayImage::from_fn(image.width(), image.height(), |x, y| {
        image[(image.width() - 1 - x, y)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_turn_and_a_mirroring_move_pixels_without_changing_them() {
        let image = GrayImage::from_raw(3, 2, vec![1, 2, 3, 40, 50, 60]).unwrap();
        let plain = Distortion {
            is_mirrored: true,
            quarter_turns: 0,
            tilt: 0.0,
            zoom: 1.0,
            shift: [0.0; 2],
            gamma: 1.0,
        };
        assert_eq!(plain.apply(&image), mirrored(&image));
        let turned = Distortion {
            is_mirrored: false,
            quarter_turns: 1,
            ..plain
        };
        assert_eq!(turned.apply(&image).into_raw(), [3, 60, 2, 50, 1, 40]);
    }
}
