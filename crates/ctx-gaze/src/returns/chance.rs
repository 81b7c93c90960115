//! How often a walk with no memory and no image returns.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use ctx_io::image::Size;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use super::{Count, Rule};
use crate::{Error, Point, PxPerDegree};

/// Amplitudes are counted in this many bins of this many degrees.
const BINS: usize = 325;
const BIN_WIDTH: f64 = 0.2;
/// The share given to an empty bin, so that the cumulative curve always rises.
const EMPTY_BIN: f64 = 1e-5;

/// Bounds on time and memory, which make long walks fewer.
const MOST_COMPARISONS: usize = 1_000_000_000;
const MOST_POINTS: usize = 10_000_000;

/// Random walks from the centre of a frame, in any direction, with the steps that people make.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RandomWalk {
    /// Steps in each walk.
    pub saccades: usize,
    /// How many walks are counted.
    pub walks: usize,
    /// Only the walks that stay within it count.
    pub frame: Size,
    scale: PxPerDegree,
    cumulative: Vec<f64>,
}

/// What random walks did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Chance {
    /// The proportion of returns, counted as for people.
    pub proportion: f64,
    /// The mean number of returns in a walk.
    pub returns_per_walk: f64,
    /// The share of all walks that stay in the frame.
    pub kept: f64,
    /// Steps in each walk.
    pub saccades: usize,
    /// How many walks were counted.
    pub walks: usize,
}

impl RandomWalk {
    /// The default of [`walks`](Self::walks).
    pub const WALKS: usize = 100_000;
    /// The lengths that a walk can have.
    pub const SACCADES: RangeInclusive<usize> = 2..=2000;

    /// Walks whose steps are drawn from `amplitudes`, which are in degrees.
    pub fn new(
        amplitudes: impl IntoIterator<Item = f64>,
        scale: PxPerDegree,
        frame: Size,
        saccades: usize,
    ) -> Result<Self, Error> {
        let mut counts = [0.0; BINS];
        let range = 0.0..BINS as f64 * BIN_WIDTH;
        for degrees in amplitudes.into_iter().filter(|size| range.contains(size)) {
            counts[((degrees / BIN_WIDTH) as usize).min(BINS - 1)] += 1.0;
        }
        let total: f64 = counts.iter().sum();
        if total == 0.0 {
            let reason = "there is no saccade of 0.5° to 65° to take step lengths from; \
                          check --px-per-degree, and that x and y are in pixels";
            return Err(Error::Input(reason.into()));
        }
        let mut sum = 0.0;
        let rising = counts.map(|count| {
            sum += if count > 0.0 {
                count / total
            } else {
                EMPTY_BIN
            };
            sum
        });
        Ok(Self {
            saccades,
            walks: Self::WALKS,
            frame,
            scale,
            cumulative: rising.map(|share| share / sum).into(),
        })
    }

    /// Takes the walks and counts their returns.
    ///
    /// The paper discards every walk that leaves the frame, and of long walks that is nearly all.
    /// Here all walks step together, and one that leaves is replaced by a copy of one that stayed.
    /// Those at the end have the same distribution, at a cost that does not grow exponentially.
    pub fn run(&self, rule: Rule, seed: u64) -> Result<Chance, Error> {
        let saccades = self.saccades;
        if !Self::SACCADES.contains(&saccades) {
            return Err(Error::Input(format!(
                "random walks cannot have {saccades} saccades; \
                 set them with --chance-saccades, or cut long recordings with --clip-seconds"
            )));
        }
        let most = (MOST_COMPARISONS / saccades).min(MOST_POINTS) / saccades;
        let count = self.walks.clamp(1, most);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let length = saccades + 1;
        let mut points = vec![Point::centre(self.frame); count * length];
        let mut kept = 1.0;
        for step in 1..length {
            let (stayed, left): (Vec<_>, Vec<_>) =
                (0..points.len()).step_by(length).partition(|&walk| {
                    points[walk + step] = self.step_from(points[walk + step - 1], &mut rng);
                    points[walk + step].is_inside(self.frame)
                });
            if stayed.is_empty() {
                let frame = self.frame;
                let reason = format!("no random walk stays within {frame} pixels; check --size");
                return Err(Error::Input(reason));
            }
            kept *= stayed.len() as f64 / count as f64;
            for walk in left {
                let other = stayed[rng.random_range(0..stayed.len())];
                points.copy_within(other..=other + step, walk);
            }
        }
        let total: Count = points
            .chunks(length)
            .map(|walk| Count::of(walk, rule))
            .sum();
        Ok(Chance {
            proportion: total.returns as f64 / total.denominator as f64,
            returns_per_walk: total.returns as f64 / count as f64,
            kept,
            saccades,
            walks: count,
        })
    }

    fn step_from(&self, from: Point, rng: &mut ChaCha8Rng) -> Point {
        let length = self.scale.pixels(self.amplitude_at(rng.random()));
        let (sin, cos) = rng.random_range(0.0..TAU).sin_cos();
        Point::new(from.x + length * cos, from.y + length * sin)
    }

    // As in the paper, a bin's cumulative share is placed at its left edge.
    fn amplitude_at(&self, share: f64) -> f64 {
        let above = self.cumulative.partition_point(|&level| level <= share);
        let Some(below) = above.checked_sub(1) else {
            return 0.0;
        };
        let (low, high) = (self.cumulative[below], self.cumulative[above]);
        BIN_WIDTH * (below as f64 + (share - low) / (high - low))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replacing_the_walks_that_leave_is_the_same_as_discarding_them() {
        let amplitudes = (10..120).map(|tenths| f64::from(tenths) / 10.0);
        let walk = RandomWalk::new(amplitudes, PxPerDegree(24.0), Size::new(600, 400), 7).unwrap();
        let (rule, mut rng) = (Rule::new(40.0), ChaCha8Rng::seed_from_u64(1));
        let whole_walk = |_| {
            let mut points = vec![Point::centre(walk.frame)];
            for step in 0..walk.saccades {
                points.push(walk.step_from(points[step], &mut rng));
            }
            let stays = points.iter().all(|point| point.is_inside(walk.frame));
            stays.then(|| Count::of(&points, rule))
        };
        let kept = Vec::from_iter((0..200_000).filter_map(whole_walk));
        let chance = walk.run(rule, 0).unwrap();
        assert!(chance.kept < 0.25, "{chance:?}");
        assert!((chance.kept - kept.len() as f64 / 200_000.0).abs() < 0.004);
        let discarding = kept.into_iter().sum::<Count>().proportion().unwrap();
        assert!((chance.proportion - discarding).abs() < 0.004, "{chance:?}");
    }
}
