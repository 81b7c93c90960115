//! Inhibition of return.

use ctx_io::image::Size;
use ctx_io::{Border, Map};

use super::Settings;

const STAMPS_PER_SECOND: f64 = 3.0;

/// How much of its mass each place has lost, and when the focus is next inhibited.
#[derive(Debug, Clone)]
pub(super) struct Inhibition {
    map: Map,
    /// A blurred disc with a peak of 1, on a square of odd side.
    stamp: Map,
    frames: u64,
    stamped_at: Option<f64>,
}

impl Inhibition {
    pub(super) fn new(settings: &Settings, size: Size) -> Self {
        let (radius, blur) = (settings.disc_radius(size), settings.blur_side(size));
        let centre = radius + blur / 2;
        let disc = Map::from_fn(Size::square(2 * centre + 1), |x, y| {
            let [x, y] = [x, y].map(|at| u64::from(at.abs_diff(centre)));
            f64::from(x * x + y * y <= u64::from(radius).pow(2))
        });
        let taps = gaussian(blur);
        let mut stamp = disc.filtered(&taps, &taps, Border::Zero);
        let peak = stamp.range().1;
        (stamp.values_mut().iter_mut()).for_each(|value| *value /= peak);
        Self {
            map: Map::zeros(size),
            stamp,
            frames: 0,
            stamped_at: None,
        }
    }

    pub(super) fn map(&self) -> &Map {
        &self.map
    }

    pub(super) fn clear(&mut self) {
        self.map.values_mut().fill(0.0);
        (self.frames, self.stamped_at) = (0, None);
    }

    /// What is left of `mass`.
    pub(super) fn applied_to(&self, mass: &Map) -> Map {
        let pairs = mass.values().iter().zip(self.map.values());
        let left = pairs.map(|(mass, inhibition)| mass * (1.0 - inhibition));
        Map::new(mass.size(), left.collect())
    }

    pub(super) fn start_clock(&mut self, seconds: Option<f64>) {
        self.stamped_at = seconds;
    }

    /// Counts a frame, and tells whether a third of a second has passed since the last stamp.
    pub(super) fn is_due(&mut self, settings: &Settings, seconds: Option<f64>) -> bool {
        self.frames += 1;
        if !settings.is_online {
            let period = (settings.fps / STAMPS_PER_SECOND) as u64;
            return self.frames.is_multiple_of(period.max(1));
        }
        let times = seconds.zip(self.stamped_at);
        let is_due = times.is_some_and(|(now, last)| now - last >= 1.0 / STAMPS_PER_SECOND);
        if is_due {
            self.stamped_at = seconds;
        }
        is_due
    }

    /// Lets older inhibition fade, and adds the stamp at a pixel of the frame.
    pub(super) fn stamp_at(&mut self, (x, y): (usize, usize)) {
        let (width, reach) = (self.map.size().width, self.stamp.size().width / 2);
        let (width, reach) = (width as usize, reach as usize);
        (self.map.values_mut().iter_mut()).for_each(|value| *value *= 0.9);
        let rows = self.map.values_mut().chunks_mut(width);
        let stamp_rows = self.stamp.values().chunks(2 * reach + 1);
        let stamp_rows = stamp_rows.skip(reach.saturating_sub(y));
        for (row, stamp) in rows.skip(y.saturating_sub(reach)).zip(stamp_rows) {
            let stamp = &stamp[reach.saturating_sub(x)..];
            for (value, added) in row[x.saturating_sub(reach)..].iter_mut().zip(stamp) {
                *value = (*value + added).min(1.0);
            }
        }
    }
}

/// The taps of OpenCV's Gaussian of this odd side, up to a factor. Small ones are tabulated there.
fn gaussian(side: u32) -> Vec<f64> {
    match side {
        3 => vec![1.0, 2.0, 1.0],
        5 => vec![1.0, 4.0, 6.0, 4.0, 1.0],
        7 => vec![2.0, 7.0, 14.0, 18.0, 14.0, 7.0, 2.0],
        9 => vec![4.0, 13.0, 30.0, 51.0, 60.0, 51.0, 30.0, 13.0, 4.0],
        _ => {
            let centre = f64::from(side / 2);
            let sigma = 0.3 * (centre - 1.0) + 0.8;
            let tap = |at| (-0.5 * ((f64::from(at) - centre) / sigma).powi(2)).exp();
            (0..side).map(tap).collect()
        }
    }
}
