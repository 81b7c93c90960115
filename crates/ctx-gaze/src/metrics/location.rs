//! Metrics that read a map at the fixated pixels, as pysaliency 0.2.22 defines them.
//!
//! Fixations are in the map's pixels. Those off the map are left out, and repeats count each time.

use ctx_io::Map;

use crate::Point;
use crate::stats::{mean, squares_about};

/// The pixel under a point, if it is on the map.
fn pixel(map: &Map, point: Point) -> Option<(u32, u32)> {
    (point.is_inside(map.size())).then_some((point.x as u32, point.y as u32))
}

pub(super) fn values_at(map: &Map, points: &[Point]) -> impl Iterator<Item = f64> {
    points
        .iter()
        .filter_map(|&point| Some(map[pixel(map, point)?]))
}

/// The mean and population sd of a map that is not constant.
pub(super) fn moments(map: &Map) -> Option<(f64, f64)> {
    let values = map.values();
    let centre = mean(values.iter().copied())?;
    let sd = (squares_about(centre, values) / values.len() as f64).sqrt();
    // The mean of equal values is rounded, which leaves their sd a little above zero.
    (sd > 0.0 && values.iter().any(|&value| value != values[0])).then_some((centre, sd))
}

/// Normalised scanpath saliency: the mean z-score at the fixations. A constant map scores 0.
pub fn nss(map: &Map, fixations: &[Point]) -> Option<f64> {
    let fixated = mean(values_at(map, fixations))?;
    Some(moments(map).map_or(0.0, |(centre, sd)| (fixated - centre) / sd))
}

/// The chance that a fixated pixel outranks one drawn from the whole map, ties counting half.
pub fn auc(map: &Map, fixations: &[Point]) -> Option<f64> {
    Some(Ranks::among_pixels(map, fixations)?.auc())
}

/// Judd's AUC: against the unfixated pixels, with thresholds at the fixated values alone.
pub fn auc_judd(map: &Map, fixations: &[Point]) -> Option<f64> {
    Ranks::among_pixels(map, fixations)?.auc_judd(map, fixations)
}

/// The AUC against `elsewhere`: the fixations on other images, rescaled to this map.
pub fn shuffled_auc(map: &Map, fixations: &[Point], elsewhere: &[Point]) -> Option<f64> {
    let others = values_at(map, elsewhere).map(|value| (value, 1));
    Some(Ranks::new(map, fixations, others)?.auc())
}

/// Where some other values fall among the fixated ones. It spares sorting a whole map.
pub(crate) struct Ranks {
    /// The fixated values, rising.
    fixated: Vec<f64>,
    /// For each of those, how many others are less, and how many are no more.
    below: Vec<usize>,
    not_above: Vec<usize>,
    others: usize,
}

impl Ranks {
    pub fn among_pixels(map: &Map, fixations: &[Point]) -> Option<Self> {
        Self::new(map, fixations, map.values().iter().map(|&value| (value, 1)))
    }

    /// Each of `others` comes with the number of times that it counts.
    pub fn new(
        map: &Map,
        fixations: &[Point],
        others: impl Iterator<Item = (f64, usize)>,
    ) -> Option<Self> {
        let mut fixated = Vec::from_iter(values_at(map, fixations));
        fixated.sort_unstable_by(f64::total_cmp);
        let mut below = vec![0; fixated.len() + 1];
        let mut not_above = below.clone();
        for (other, times) in others {
            let first = fixated.partition_point(|&value| value < other);
            let past = match fixated.get(first) {
                Some(&tied) if tied == other => fixated.partition_point(|&value| value <= other),
                _ => first,
            };
            not_above[first] += times;
            below[past] += times;
        }
        for at in 0..fixated.len() {
            below[at + 1] += below[at];
            not_above[at + 1] += not_above[at];
        }
        let others = below[fixated.len()];
        (others > 0 && !fixated.is_empty()).then_some(Self {
            fixated,
            below,
            not_above,
            others,
        })
    }

    pub fn auc(&self) -> f64 {
        let count = self.fixated.len();
        let halves: usize = (0..count)
            .map(|at| self.below[at] + self.not_above[at])
            .sum();
        halves as f64 / (2.0 * count as f64 * self.others as f64)
    }

    /// The arguments are those that the ranks among pixels were made from.
    pub fn auc_judd(&self, map: &Map, fixations: &[Point]) -> Option<f64> {
        let mut pixels = Vec::from_iter(fixations.iter().filter_map(|&point| pixel(map, point)));
        pixels.sort_unstable();
        pixels.dedup();
        let mut taken = Vec::from_iter(pixels.into_iter().map(|pixel| map[pixel]));
        taken.sort_unstable_by(f64::total_cmp);
        let unfixated = Some(self.others - taken.len()).filter(|&count| count > 0)?;

        // The curve is walked from (1, 1) down to (0, 0), as the threshold rises.
        let (mut area, mut last) = (0.0, (1.0, 1.0));
        let distinct = (0..self.fixated.len())
            .filter(|&at| at == 0 || self.fixated[at] > self.fixated[at - 1]);
        let corners = distinct.map(|at| {
            let passed = self.below[at] - taken.partition_point(|&value| value < self.fixated[at]);
            let false_alarms = 1.0 - passed as f64 / unfixated as f64;
            (false_alarms, 1.0 - at as f64 / self.fixated.len() as f64)
        });
        for corner in corners.chain([(0.0, 0.0)]) {
            area += (last.0 - corner.0) * corner.1.midpoint(last.1);
            last = corner;
        }
        Some(area)
    }
}
