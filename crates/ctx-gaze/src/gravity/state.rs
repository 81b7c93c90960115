//! Where the focus is and how it moves.

use ctx_io::image::Size;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::settings::{MARGIN, short_side};
use crate::{Point, Vector};

/// A frame lasts nine steps of 0.1, not ten: a quirk of the reference.
const STEPS: usize = 9;
const STEP: f64 = 0.1;

/// The position and velocity of the focus.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    /// In pixels.
    pub position: Point,
    /// In pixels per unit of time, of which a frame has 0.9.
    pub velocity: Vector,
}

impl State {
    /// At rest at `position`.
    pub fn at(position: Point) -> Self {
        let velocity = Vector { x: 0.0, y: 0.0 };
        Self { position, velocity }
    }

    /// A start near the centre of a frame, at about a pixel per frame along each axis.
    pub fn random(size: Size, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let reach = (0.17 * short_side(size)) as i32;
        let [x, y] = [size.width, size.height]
            .map(|side| f64::from(side / 2) + f64::from(random.random_range(-reach..=reach)));
        let position = Point::new(x, y);
        let [x, y] = [(); 2].map(|()| {
            let speed: f64 = random.random_range(0.6..1.4);
            if random.random() { speed } else { -speed }
        });
        let velocity = Vector { x, y };
        Self { position, velocity }
    }

    pub(super) fn is_finite(self) -> bool {
        self.to_array().iter().all(|value| value.is_finite())
    }

    /// The state a frame later, by the classical Runge-Kutta method.
    pub(super) fn integrated(self, mut acceleration: impl FnMut(Self) -> Vector) -> Self {
        let mut slope = |y: [f64; 4]| {
            let Vector { x: ax, y: ay } = acceleration(Self::from_array(y));
            [y[2], y[3], ax, ay]
        };
        let along = |y: [f64; 4], time: f64, slope: [f64; 4]| -> [f64; 4] {
            std::array::from_fn(|i| y[i] + time * slope[i])
        };
        let mut y = self.to_array();
        for _ in 0..STEPS {
            let k1 = slope(y);
            let k2 = slope(along(y, STEP / 2.0, k1));
            let k3 = slope(along(y, STEP / 2.0, k2));
            let k4 = slope(along(y, STEP, k3));
            let sum = std::array::from_fn(|i| k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]);
            y = along(y, STEP / 6.0, sum);
        }
        Self::from_array(y)
    }

    /// On a whole pixel inside the margin. Truncation makes it drift up and left, as in the reference.
    pub(super) fn kept_inside(mut self, size: Size) -> Self {
        let Point { x, y } = self.position;
        let is_lost = x.is_nan() || y.is_nan();
        let inside = |value: f64, side: u32| {
            let pixel = if is_lost { 0 } else { value as u32 };
            f64::from(pixel.clamp(MARGIN, side - MARGIN - 1))
        };
        self.position = Point::new(inside(x, size.width), inside(y, size.height));
        self
    }

    fn to_array(self) -> [f64; 4] {
        let Self { position, velocity } = self;
        [position.x, position.y, velocity.x, velocity.y]
    }

    fn from_array([x, y, vx, vy]: [f64; 4]) -> Self {
        Self {
            position: Point::new(x, y),
            velocity: Vector { x: vx, y: vy },
        }
    }
}

/// The pixel under `point`, or the nearest one if it is off the frame.
pub(super) fn pixel(point: Point, size: Size) -> (usize, usize) {
    let nearest = |value: f64, side: u32| (value as usize).min(side as usize - 1);
    (nearest(point.x, size.width), nearest(point.y, size.height))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_starts_fill_their_ranges() {
        let starts = Vec::from_iter((0..2000).map(|seed| State::random(Size::new(200, 101), seed)));
        let range = |of: fn(&State) -> f64| {
            let values = starts.iter().map(of);
            values.fold((f64::MAX, f64::MIN), |(a, b), v| (a.min(v), b.max(v)))
        };
        assert_eq!(range(|state| state.position.x), (83.0, 117.0));
        assert_eq!(range(|state| state.position.y), (33.0, 67.0));
        let (slowest, fastest) = range(|state| state.velocity.x.abs());
        assert!((0.6..0.61).contains(&slowest) && (1.39..1.4).contains(&fastest));
        assert!(range(|state| state.velocity.y).0 < -1.39);
    }

    #[test]
    fn a_lost_position_goes_to_the_corner() {
        let kept = |x, y| State::at(Point::new(x, y)).kept_inside(Size::new(40, 30));
        assert_eq!(kept(20.0, f64::NAN).position, Point::new(5.0, 5.0));
        assert_eq!(kept(-3.0, 1e30).position, Point::new(5.0, 24.0));
        assert_eq!(kept(17.9, 8.2).position, Point::new(17.0, 8.0));
    }
}
