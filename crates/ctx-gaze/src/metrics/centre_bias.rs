//! Where people look whatever the image shows.

use ctx_io::Map;
use ctx_io::image::Size;
use rand::Rng;
use rand_distr::{Distribution, StandardNormal};
use serde::Serialize;

use crate::Point;
use crate::stats::{mean, squares_about};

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
        let inside = fixations
            .into_iter()
            .filter(|&(point, size)| point.is_inside(size));
        // The metrics read whole pixels, so a fixation stands for the middle of its pixel.
        let middle = |point: Point| Point::new(point.x.floor() + 0.5, point.y.floor() + 0.5);
        let shares = inside.map(|(point, size)| middle(point).rescaled(size, Size::square(1)));
        let (across, down): (Vec<f64>, Vec<f64>) = shares.map(|point| (point.x, point.y)).unzip();
        let moments = |values: &[f64]| {
            let centre = mean(values.iter().copied())?;
            let sd = (squares_about(centre, values) / values.len() as f64).sqrt();
            Some((centre, sd.max(NARROWEST)))
        };
        let (x, y) = (moments(&across)?, moments(&down)?);
        Some(Self {
            mean: [x.0, y.0],
            sd: [x.1, y.1],
        })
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
