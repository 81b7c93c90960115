//! Where people look whatever the image shows.

use std::iter::Sum;
use std::ops::Sub;

use ctx_io::Map;
use ctx_io::image::Size;
use rand::Rng;
use rand_distr::{Distribution, StandardNormal};
use serde::Serialize;

use crate::Point;

/// The least sd, as a share of the side, so that the bias of a few fixations still covers the image.
const NARROWEST: f64 = 0.03;

/// An upright Gaussian over any image. Its numbers are shares of the width and of the height.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CentreBias {
    /// Its centre, x first.
    pub mean: [f64; 2],
    /// Its standard deviations.
    pub sd: [f64; 2],
}

impl CentreBias {
    /// The mean and sd of the fixations that lie on their images, if any do.
    pub fn fit(fixations: impl IntoIterator<Item = (Point, Size)>) -> Option<Self> {
        Moments::of(fixations).fit()
    }

    /// The Gaussian over an image, with a peak of 1.
    pub fn map(&self, size: Size) -> Map {
        let profile = |axis: usize, side: u32| {
            let z = |pixel: u32| {
                ((f64::from(pixel) + 0.5) / f64::from(side) - self.mean[axis]) / self.sd[axis]
            };
            Vec::from_iter((0..side).map(|pixel| (-0.5 * z(pixel).powi(2)).exp()))
        };
        let (across, down) = (profile(0, size.width), profile(1, size.height));
        Map::from_fn(size, |x, y| across[x as usize] * down[y as usize])
    }

    /// A fixation drawn from the part of the Gaussian that lies on an image.
    pub(crate) fn sample(&self, size: Size, rng: &mut impl Rng) -> Point {
        // The mean is on the image and the sd at most half its side, so few draws miss.
        let mut along = |axis: usize| loop {
            let z: f64 = StandardNormal.sample(rng);
            let share = self.mean[axis] + z * self.sd[axis];
            if (0.0..1.0).contains(&share) {
                return share;
            }
        };
        Point::new(along(0), along(1)).rescaled(Size::square(1), size)
    }
}

/// The count of some fixations, and their sums and sums of squares along each axis.
/// They add and subtract, so that leaving each image out in turn takes no second pass.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments {
    count: f64,
    sums: [f64; 2],
    squares: [f64; 2],
}

impl Moments {
    pub fn of(fixations: impl IntoIterator<Item = (Point, Size)>) -> Self {
        let of_one = |(point, size): (Point, Size)| {
            // The metrics read whole pixels, so a fixation stands for the middle of its pixel.
            let middle = Point::new(point.x.floor() + 0.5, point.y.floor() + 0.5);
            let Point { x, y } = middle.rescaled(size, Size::square(1));
            Self {
                count: 1.0,
                sums: [x, y],
                squares: [x * x, y * y],
            }
        };
        let inside = fixations
            .into_iter()
            .filter(|&(point, size)| point.is_inside(size));
        inside.map(of_one).sum()
    }

    pub fn fit(self) -> Option<CentreBias> {
        let mean = self.sums.map(|sum| sum / self.count);
        let variance = |axis: usize| self.squares[axis] / self.count - mean[axis].powi(2);
        let sd = [0, 1].map(|axis| variance(axis).max(NARROWEST.powi(2)).sqrt());
        (self.count > 0.0).then_some(CentreBias { mean, sd })
    }

    fn plus(self, sign: f64, other: Self) -> Self {
        Self {
            count: self.count + sign * other.count,
            sums: [0, 1].map(|axis| self.sums[axis] + sign * other.sums[axis]),
            squares: [0, 1].map(|axis| self.squares[axis] + sign * other.squares[axis]),
        }
    }
}

impl Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |total, one| total.plus(1.0, one))
    }
}

impl Sub for Moments {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.plus(-1.0, other)
    }
}
