//! What the objects look like.

use std::f32::consts::TAU;

use rand::{Rng, RngExt};

use super::canvas::{Canvas, Colour, Point, between, mix, vary};

const CARD: Colour = [247, 245, 240];
const CARD_EDGE: Colour = [84, 84, 92];
const MIDDLE: Point = [0.5, 0.5];

#[derive(Clone, Copy)]
pub(super) enum Figure {
    Star,
    Crescent,
    Disc,
    Ring,
    Rocket,
    Fish,
    Cup,
    Tree,
}

impl Figure {
    /// The figure, at some size, tilt and tint, on a card that is the same in every place.
    pub fn on_card(self, side: u32, rng: &mut impl Rng) -> Canvas {
        let mut canvas = Canvas::filled(side, CARD_EDGE);
        let edge = 1.0 / side as f32;
        canvas.rectangle([edge; 2], [1.0 - edge; 2], CARD);
        let colour = vary(self.colour(), rng);
        let mut pen = Pen {
            canvas,
            scale: rng.random_range(0.34..0.42),
            tilt: rng.random_range(-0.35..0.35),
        };
        self.draw(&mut pen, colour);
        pen.canvas
    }

    fn colour(self) -> Colour {
        match self {
            Self::Star => [240, 160, 48],
            Self::Crescent => [236, 200, 40],
            Self::Disc => [240, 124, 32],
            Self::Ring => [216, 52, 56],
            Self::Rocket => [120, 100, 190],
            Self::Fish => [52, 132, 208],
            Self::Cup => [40, 150, 150],
            Self::Tree => [56, 140, 64],
        }
    }

    fn draw(self, pen: &mut Pen, colour: Colour) {
        let disc = |centre: Point, radius: f32| move |point| between(point, centre) - radius;
        let light = mix(colour, [255; 3], 0.6);
        match self {
            Self::Star => pen.fill(colour, star),
            Self::Crescent => {
                pen.fill(colour, |p| {
                    disc([0.1, 0.0], 0.95)(p).max(-disc([0.6, -0.25], 0.85)(p))
                });
            }
            Self::Disc => {
                pen.fill(colour, disc([0.0, 0.0], 0.85));
                pen.fill(light, disc([-0.3, -0.35], 0.17));
            }
            Self::Ring => {
                let ring = |point| disc([0.0, 0.0], 0.72)(point).abs() - 0.22;
                pen.fill(colour, ring);
                pen.fill(light, |[x, y]| {
                    ring([x, y]).max(x.abs().min(y.abs()) - 0.14)
                });
            }
            Self::Rocket => {
                pen.polygon([250, 170, 50], &[[-0.2, 0.6], [0.2, 0.6], [0.0, 1.05]]);
                pen.polygon([216, 64, 64], &[[0.0, -0.2], [0.65, 0.7], [-0.65, 0.7]]);
                let hull = |p: Point| disc([-1.3, 0.05], 1.68)([p[0].abs(), p[1]]).max(p[1] - 0.65);
                pen.fill(colour, hull);
                pen.fill(light, disc([0.0, -0.2], 0.17));
            }
            Self::Fish => {
                pen.polygon(colour, &[[0.3, 0.0], [0.95, -0.45], [0.95, 0.45]]);
                pen.fill(colour, |[x, y]| disc([-0.2, -0.42], 0.9)([x, y.abs()]));
                pen.fill([255; 3], disc([-0.55, -0.08], 0.11));
            }
            Self::Cup => {
                pen.fill(colour, |point| {
                    disc([0.52, -0.05], 0.32)(point).abs() - 0.09
                });
                pen.polygon(
                    colour,
                    &[[-0.8, -0.65], [0.5, -0.65], [0.35, 0.7], [-0.65, 0.7]],
                );
                pen.polygon(
                    light,
                    &[[-0.74, -0.3], [0.44, -0.3], [0.42, -0.1], [-0.72, -0.1]],
                );
            }
            Self::Tree => {
                pen.polygon(
                    [120, 80, 48],
                    &[[-0.14, 0.3], [0.14, 0.3], [0.14, 1.0], [-0.14, 1.0]],
                );
                pen.polygon(colour, &[[0.0, -0.5], [0.8, 0.58], [-0.8, 0.58]]);
                pen.polygon(colour, &[[0.0, -1.0], [0.58, -0.05], [-0.58, -0.05]]);
            }
        }
    }
}

/// The distance to a five-pointed star, by folding the plane onto half of its upper arm.
fn star([x, y]: Point) -> f32 {
    let arm = TAU / 5.0;
    let angle = ((x.atan2(-y) + arm / 2.0).rem_euclid(arm) - arm / 2.0).abs();
    let radius = between([x, y], [0.0, 0.0]);
    let (outward, sideways) = (radius * angle.cos(), radius * angle.sin());
    0.4 * (outward - 1.05) + 0.92 * sideways
}

/// The signed distance to a convex polygon whose corners run clockwise; too small off a corner.
fn outside_polygon([x, y]: Point, corners: &[Point]) -> f32 {
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    let beyond = |(&a, &b): (&Point, &Point)| {
        ((x - a[0]) * (b[1] - a[1]) - (y - a[1]) * (b[0] - a[0])) / between(a, b)
    };
    edges.map(beyond).fold(f32::MIN, f32::max)
}

/// Draws on a card in the figure's own coordinates, which run from about -1 to 1.
struct Pen {
    canvas: Canvas,
    scale: f32,
    tilt: f32,
}

impl Pen {
    fn fill(&mut self, colour: Colour, distance: impl Fn(Point) -> f32) {
        let (scale, (sin, cos)) = (self.scale, self.tilt.sin_cos());
        self.canvas.shape(MIDDLE, 0.5, colour, |point| {
            let [x, y] = [0, 1].map(|axis| (point[axis] - MIDDLE[axis]) / scale);
            distance([x * cos + y * sin, y * cos - x * sin]) * scale
        });
    }

    fn polygon(&mut self, colour: Colour, corners: &[Point]) {
        self.fill(colour, |point| outside_polygon(point, corners));
    }
}
