//! Rings that are equally spaced on the cortex, where magnification is k / (e + a).

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use super::check_range;
use crate::Error;

/// The most rings that are tried for a number of points.
const MOST_MATCHED: usize = 1000;

const FOV: RangeInclusive<f64> = 0.001..=360.0;
const AUTO_CMF_A: [f64; 2] = [0.01, 1000.0];

/// The cortical magnification function over a field of view, in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Magnification {
    pub(super) fov: f64,
    pub(super) cmf_a: f64,
}

impl Magnification {
    pub(super) fn new(fov: f64, cmf_a: f64) -> Result<Self, Error> {
        check_range("fov", fov, FOV)?;
        check_range("cmf_a", cmf_a, 1e-6..=1e6)?;
        Ok(Self { fov, cmf_a })
    }

    /// The radius of ring `index` of `rings`, where the rim is 1.
    pub(super) fn radius(self, index: usize, rings: usize) -> f64 {
        if index == 0 {
            return 0.0;
        }
        let rim = self.fov / 2.0 / self.cmf_a;
        (rim.ln_1p() * index as f64 / (rings - 1) as f64).exp_m1() / rim
    }

    /// The points on each ring, so that they are as far apart as the rings are.
    pub(super) fn isotropic(self, rings: usize) -> Vec<usize> {
        let on_ring = |index: usize| {
            let [inner, own, outer] = [index - 1, index, index + 1].map(|i| self.radius(i, rings));
            (TAU * own / ((outer - inner) / 2.0)).ceil() as usize
        };
        [1].into_iter().chain((1..rings).map(on_ring)).collect()
    }

    /// The most isotropic rings that have no more than `points`, which is at least 1.
    pub(super) fn rings_within(self, points: usize) -> usize {
        let counts = Vec::from_iter(1..=MOST_MATCHED);
        counts.partition_point(|&rings| self.isotropic(rings).iter().sum::<usize>() <= points)
    }

    /// Isotropic rings with exactly `points`: the fewest that have enough, thinned.
    pub(super) fn exactly(self, points: usize, seed: u64) -> Result<Vec<usize>, Error> {
        let mut per_ring = self.isotropic(self.rings_within(points - 1) + 1);
        let impossible = || {
            Error::Config(format!(
                "no isotropic sensor has exactly {points} points; change the resolution or cmf_a"
            ))
        };
        let total: usize = per_ring.iter().sum();
        let mut surplus = total.checked_sub(points).ok_or_else(impossible)?;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        while surplus > 0 {
            let outer = per_ring.len() / 5..per_ring.len();
            let mut round = Vec::from_iter(outer.filter(|&ring| per_ring[ring] > 1));
            if round.is_empty() {
                return Err(impossible());
            }
            round.shuffle(&mut random);
            round.truncate(surplus);
            surplus -= round.len();
            round.into_iter().for_each(|ring| per_ring[ring] -= 1);
        }
        Ok(per_ring)
    }
}

/// The `cmf_a` at which the innermost gap of `resolution / 2` rings is one pixel, on a sensor that
/// is `pixels` across. It is sought from 0.01 to 1000, and is the nearer end if none there will do.
///
/// ```
/// let cmf_a = ctx_models::retina::auto_cmf_a(256.0, 64, 16.0)?;
/// assert!((cmf_a - 0.7628).abs() < 1e-4);
/// # Ok::<(), ctx_models::Error>(())
/// ```
pub fn auto_cmf_a(pixels: f64, resolution: usize, fov: f64) -> Result<f64, Error> {
    check_range("fov", fov, FOV)?;
    check_range("the size of the sensor in pixels", pixels, 1.0..=1e9)?;
    if resolution < 6 {
        return Err(Error::Config(format!(
            "cmf_a `auto` needs a resolution of at least 6, not {resolution}"
        )));
    }
    let [mut low, mut high] = AUTO_CMF_A;
    for _ in 0..60 {
        let cmf_a = low.midpoint(high);
        let gap = Magnification { fov, cmf_a }.radius(1, resolution / 2) * pixels / 2.0;
        *(if gap < 1.0 { &mut low } else { &mut high }) = cmf_a;
    }
    Ok(low)
}
