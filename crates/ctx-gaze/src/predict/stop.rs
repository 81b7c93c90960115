//! When a search ends.

use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::levels::WHITE;
use super::{Cell, Levels};
use crate::{Error, Point};

/// The level above which a mask counts as the target.
const ON_TARGET: f64 = 250.0;

/// The reference's window around a fixation, in pixels.
const WINDOW: RangeInclusive<i64> = -99..=100;

/// What ends a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StopRule {
    /// Recognising the target while truly looking at it. This is the reference's rule, and it
    /// reads the true place of the target, which no observer knows.
    Both,
    /// Recognising the target, rightly or not.
    Recognition,
    /// Looking at the target, as when a gaze-contingent display ends the trial.
    Target,
}

impl FromStr for StopRule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        super::named(name)
    }
}

/// The cells at which a trial ends.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Stop(Vec<bool>);

impl Stop {
    /// None of them, as in free viewing.
    pub fn never() -> Self {
        Self::default()
    }

    /// Those under a mask that is white on the target.
    pub fn on_target(mask: &Levels) -> Self {
        Self::wherever(mask, |level| level > ON_TARGET)
    }

    /// Those whose recognition reaches `threshold`, which is from 0 to 1.
    pub fn on_recognition(recognition: &Levels, threshold: f64) -> Self {
        Self::wherever(recognition, |level| level >= WHITE * threshold)
    }

    fn wherever(levels: &Levels, ends: impl Fn(f64) -> bool) -> Self {
        Self(
            levels
                .on_grid()
                .into_values()
                .into_iter()
                .map(ends)
                .collect(),
        )
    }

    /// Those at which both end it.
    #[must_use]
    pub fn and(&self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(one, other)| one & other)
                .collect(),
        )
    }

    /// Whether a fixation here is the last.
    pub fn ends_at(&self, cell: Cell) -> bool {
        self.0.get(cell.index()).is_some_and(|&ends| ends)
    }
}

/// The reference's second look at a search, through a window of 200 pixels at each fixation.
#[derive(Debug, Clone)]
pub(super) struct Clicks {
    /// At the image's size, as is `target`.
    pub(super) recognition: Levels,
    pub(super) target: Levels,
    pub(super) threshold: f64,
}

impl Clicks {
    /// Whether the window touches the target, and the target is recognised at its middle.
    pub(super) fn is_hit(&self, fixation: Point) -> bool {
        let mut middle = around(&self.recognition, fixation, 0..=0);
        self.touches_target(fixation) && middle.any(|level| level >= WHITE * self.threshold)
    }

    /// Whether the window misses the target, though on average it is recognised as the target.
    pub(super) fn is_false(&self, fixation: Point) -> bool {
        let levels: Vec<f64> = around(&self.recognition, fixation, WINDOW).collect();
        let mean = levels.iter().sum::<f64>() / levels.len() as f64;
        !self.touches_target(fixation) && mean >= WHITE * self.threshold
    }

    fn touches_target(&self, fixation: Point) -> bool {
        around(&self.target, fixation, WINDOW).any(|level| level > ON_TARGET)
    }
}

/// The levels within `reach` of a position that counts from 1, as far as the image goes.
fn around(levels: &Levels, at: Point, reach: RangeInclusive<i64>) -> impl Iterator<Item = f64> {
    let (map, size) = (levels.map(), levels.map().size());
    let span = |at: f64, side: u32| {
        let middle = (at.ceil() as i64 - 1).clamp(0, i64::from(side) - 1);
        let [first, last] = [reach.start(), reach.end()].map(|offset| middle + offset);
        first.max(0) as u32..=last.min(i64::from(side) - 1) as u32
    };
    let columns = span(at.x, size.width);
    span(at.y, size.height).flat_map(move |y| columns.clone().map(move |x| map[(x, y)]))
}

#[cfg(test)]
mod tests {
    use ctx_io::Map;
    use ctx_io::image::Size;

    use super::*;

    #[test]
    fn the_window_reaches_99_pixels_back_and_100_on() {
        let white_where = |is_white: fn(u32) -> bool| {
            Levels::of_fractions(Map::from_fn(Size::new(600, 1), |x, _| is_white(x).into()))
        };
        // The target is pixel 300, counted from 1, and all but the right end is recognised.
        let clicks = Clicks {
            recognition: white_where(|x| x < 450),
            target: white_where(|x| x == 299),
            threshold: 0.5,
        };
        let at = [199.0, 200.0, 399.0, 400.0, 590.0].map(|x| Point::new(x, 1.0));
        assert_eq!(
            at.map(|at| clicks.is_hit(at)),
            [false, true, true, false, false]
        );
        assert_eq!(
            at.map(|at| clicks.is_false(at)),
            [true, false, false, true, false]
        );
    }
}
