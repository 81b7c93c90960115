//! What is at the places that the eyes return to: saliency, and likeness to the target.

use ctx_io::Map;
use ctx_io::image::{Size, Window};

use super::{Return, Rule, TargetSplit};
use crate::Point;
use crate::stats::mean;

/// The side of the square that is averaged around a fixation, in pixels.
const PATCH: u32 = 45;

/// A map as the analyses read it: from 0 to 1, at its image's size, averaged over patches.
#[derive(Debug, Clone)]
pub struct PatchMap(Map);

impl PatchMap {
    /// Rescales a map, and resizes it to its image.
    pub fn new(map: Map, image: Size) -> Self {
        Self(map.rescaled().resized_bicubic(image))
    }

    /// The mean of the 45 by 45 pixels around a fixation, if any are on the image.
    pub fn at(&self, point: Point) -> Option<f64> {
        // As in the paper the patch begins 21 pixels before the fixation, and pixels count from 1.
        let first = |position: f64| (position.round() - 22.0) as i32;
        let patch = Window {
            left: first(point.x),
            top: first(point.y),
            size: Size::square(PATCH),
        };
        let Window { left, top, size } = patch.inside(self.0.size())?;
        let row = |y: u32| &self.0.row(top as u32 + y)[left as usize..][..size.width as usize];
        mean((0..size.height).flat_map(row).copied())
    }
}

/// One trial's values of a map, without the initial fixation.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TrialSaliency {
    /// At return and to-be-revisited fixations.
    pub return_locations: Vec<f64>,
    /// At all others.
    pub other: Vec<f64>,
}

impl TrialSaliency {
    /// Sorts a value for each fixation by its role.
    pub fn of(points: &[Point], values: &[Option<f64>], rule: Rule) -> Self {
        let mut sorted = Self::default();
        for (role, &value) in rule.roles(points).into_iter().zip(values).skip(1) {
            if role.is_non_return() {
                sorted.other.extend(value);
            } else {
                sorted.return_locations.extend(value);
            }
        }
        sorted
    }
}

/// How like the target the fixated patches of one search trial are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct TrialSimilarity {
    /// The mean over the pairs of non-target returns, divided by the mean over non-returns.
    pub non_target_ratio: Option<f64>,
    /// The mean over the pairs of returns to the target.
    pub target_returns: Option<f64>,
    /// The last fixation's, if it found the target and no return to the target was made.
    pub found_at_once: Option<f64>,
}

impl TrialSimilarity {
    /// From a score for each fixation. The initial one takes no part.
    pub fn of(
        points: &[Point],
        scores: &[Option<f64>],
        rule: Rule,
        is_on_target: impl Fn(Point) -> bool,
    ) -> Self {
        let score = |index: usize| scores.get(index).copied().flatten();
        let over_pairs = |pairs: &[Return]| {
            let members = pairs.iter().flat_map(|pair| [pair.partner, pair.index]);
            mean(members.filter_map(score))
        };
        let split = TargetSplit::of(points, rule, &is_on_target);
        let finding = (1..points.len())
            .last()
            .filter(|&last| split.target.is_empty() && is_on_target(points[last]));
        let roles = rule.roles(points);
        let others = (1..points.len())
            .filter(|&index| roles[index].is_non_return() && Some(index) != finding);
        let means = over_pairs(&split.non_target).zip(mean(others.filter_map(score)));
        Self {
            non_target_ratio: means
                .map(|(pairs, others)| pairs / others)
                .filter(|ratio| ratio.is_finite()),
            target_returns: over_pairs(&split.target),
            found_at_once: finding.and_then(score),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn similarity(places: &[f64], scores: &[f64]) -> TrialSimilarity {
        let points = Vec::from_iter(places.iter().map(|&x| Point::new(x, 0.0)));
        let scores = Vec::from_iter(scores.iter().copied().map(Some));
        TrialSimilarity::of(&points, &scores, Rule::new(1.0), |point| point.x == 90.0)
    }

    #[test]
    fn the_fixation_that_finds_the_target_is_no_ordinary_one() {
        let trial = similarity(&[0.0, 10.0, 20.0, 10.0, 90.0], &[9.0, 5.0, 2.0, 7.0, 8.0]);
        assert_eq!(trial.non_target_ratio, Some(3.0));
        assert_eq!(trial.found_at_once, Some(8.0));
        assert_eq!(trial.target_returns, None);
    }

    #[test]
    fn a_return_to_the_target_scores_both_its_fixations() {
        let trial = similarity(&[0.0, 90.0, 20.0, 90.0], &[9.0, 5.0, 2.0, 7.0]);
        assert_eq!(trial.target_returns, Some(6.0));
        assert_eq!((trial.non_target_ratio, trial.found_at_once), (None, None));
    }
}
