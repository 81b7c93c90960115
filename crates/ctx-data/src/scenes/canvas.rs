//! Smooth-edged shapes on a square, in coordinates from 0 to 1 with y down.

use ctx_io::image::{Rgb, RgbImage};
use rand::{Rng, RngExt};

pub(super) type Colour = [u8; 3];
pub(super) type Point = [f32; 2];

pub(super) fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    let blend = |from: f32, to: f32| (from + (to - from) * share + 0.5) as u8;
    [0, 1, 2].map(|channel| blend(from[channel].into(), to[channel].into()))
}

/// A colour near this one.
pub(super) fn vary(colour: Colour, rng: &mut impl Rng) -> Colour {
    colour.map(|level| level.saturating_add_signed(rng.random_range(-14..=14)))
}

pub(super) struct Canvas(RgbImage);

impl Canvas {
    pub fn filled(side: u32, colour: Colour) -> Self {
        Self(RgbImage::from_pixel(side, side, Rgb(colour)))
    }

    /// The grey that stands for no context in the Out-of-Context Dataset.
    pub fn grey(side: u32) -> Self {
        Self::filled(side, [128; 3])
    }

    pub fn into_image(self) -> RgbImage {
        self.0
    }

    pub fn paste(&mut self, other: &Self, left: u32, top: u32) {
        for (x, y, pixel) in other.0.enumerate_pixels() {
            self.0[(left + x, top + y)] = *pixel;
        }
    }

    pub fn gradient(&mut self, top: Colour, bottom: Colour) {
        let side = self.0.height() as f32;
        for (y, row) in self.0.rows_mut().enumerate() {
            let colour = Rgb(mix(top, bottom, y as f32 / side));
            row.for_each(|pixel| *pixel = colour);
        }
    }

    /// Paints where `distance` is negative, looking no further than `reach` from `centre`.
    pub fn shape(
        &mut self,
        centre: Point,
        reach: f32,
        colour: Colour,
        distance: impl Fn(Point) -> f32,
    ) {
        let side = self.0.width() as f32;
        let [columns, rows] = centre.map(|middle| {
            ((middle - reach) * side - 1.0) as u32..((middle + reach) * side + 2.0).min(side) as u32
        });
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let point = [x, y].map(|whole| (whole as f32 + 0.5) / side);
            let cover = (0.5 - distance(point) * side).min(1.0);
            if cover > 0.0 {
                self.0[(x, y)].0 = mix(self.0[(x, y)].0, colour, cover);
            }
        }
    }

    pub fn disc(&mut self, centre: Point, radius: f32, colour: Colour) {
        self.shape(centre, radius, colour, |point| {
            between(point, centre) - radius
        });
    }

    pub fn ring(&mut self, centre: Point, radius: f32, thickness: f32, colour: Colour) {
        let distance = |point| (between(point, centre) - radius).abs() - thickness / 2.0;
        self.shape(centre, radius + thickness, colour, distance);
    }

    pub fn rectangle(&mut self, [left, top]: Point, [right, bottom]: Point, colour: Colour) {
        let centre = [left.midpoint(right), top.midpoint(bottom)];
        let distance = |[x, y]: Point| (left - x).max(x - right).max(top - y).max(y - bottom);
        self.shape(
            centre,
            (right - left).max(bottom - top) / 2.0,
            colour,
            distance,
        );
    }

    /// Fills everything below a sine wave.
    pub fn ground(&mut self, level: f32, swell: f32, colour: Colour, rng: &mut impl Rng) {
        let (frequency, phase) = (rng.random_range(4.0..9.0_f32), rng.random_range(0.0..6.3));
        let side = self.0.width() as f32;
        let height = |column| level + swell * (frequency * column as f32 / side + phase).sin();
        let heights: Vec<f32> = (0..self.0.width()).map(height).collect();
        self.shape([0.5, level - swell + 0.5], 0.5, colour, |[x, y]| {
            heights[(x * side) as usize] - y
        });
    }
}

pub(super) fn between(from: Point, to: Point) -> f32 {
    ((from[0] - to[0]).powi(2) + (from[1] - to[1]).powi(2)).sqrt()
}
