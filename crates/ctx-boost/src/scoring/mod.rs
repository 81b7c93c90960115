//! Tables of detections, and how well they agree with the true boxes.
//!
//! ```
//! use ctx_boost::scoring::{Bounds, DetectionTable, Rule, Truth, score};
//!
//! let mut truth = Truth::default();
//! truth.add_object("a.png", Bounds::new(10.0, 10.0, 20.0, 20.0));
//! let mut table = DetectionTable::default();
//! table.push("a.png", Bounds::new(50.0, 10.0, 20.0, 20.0), 9.0);
//! table.push("a.png", Bounds::new(12.0, 11.0, 20.0, 20.0), 4.0);
//!
//! let result = score(&table, &truth, Rule::Course, None)?;
//! assert_eq!((result.found, result.false_positives, result.ap), (1, 1, 0.5));
//! # Ok::<(), ctx_boost::Error>(())
//! ```

mod bounds;
mod matching;
mod names;
mod table;
mod truth;

use std::collections::BTreeMap;

use serde::Serialize;

pub use bounds::Bounds;
pub use matching::Rule;
pub use table::{DetectionTable, image_names};
pub use truth::Truth;

use crate::Error;
use matching::Outcome;

/// How a table of detections fares. Shares are fractions, and 0 where there is nothing to share.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The true boxes.
    pub objects: usize,
    /// Those of them that a detection hit.
    pub found: usize,
    /// The detections that hit nothing, or something already found.
    pub false_positives: usize,
    /// The detections that count for neither, because they lie in a crowd.
    pub in_crowds: usize,
    /// `found` as a share of `objects`.
    pub recall: f64,
    /// `found` as a share of `found` and `false_positives`.
    pub precision: f64,
    /// Average precision: the area under the envelope of precision over recall.
    pub ap: f64,
    /// The overlap that a hit needed.
    pub iou: f64,
    /// The counts after each detection, best first.
    #[serde(skip)]
    pub curve: Vec<Step>,
    /// Doubts about which image is which.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The counts down to one detection.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// That detection's score.
    pub score: f64,
    /// Hits so far.
    pub found: usize,
    /// False positives so far.
    pub false_positives: usize,
}

impl Step {
    /// The share of hits so far.
    pub fn precision(&self) -> f64 {
        share(self.found as f64, self.found + self.false_positives)
    }
}

/// Matches detections to true boxes, at the rule's own overlap unless `iou` gives another.
///
/// An image that `truth` does not mention has no objects. It is an error if the two sides spell
/// all their images differently, or if `iou` is not above 0 and at most 1.
pub fn score(
    detections: &DetectionTable,
    truth: &Truth,
    rule: Rule,
    iou: Option<f64>,
) -> Result<Score, Error> {
    let iou = iou.unwrap_or(rule.usual_iou());
    Error::unless(iou > 0.0 && iou <= 1.0, "iou", "above 0 and at most 1")?;
    let ranked = detections.ranked();
    let (names, warnings) = names::resolve(ranked.iter().map(|row| &*row.image), truth)
        .map_err(|reason| Error::content(&detections.path, reason))?;
    let mut ranks_by_image = BTreeMap::<_, Vec<_>>::new();
    for (rank, row) in ranked.iter().enumerate() {
        if let Some(name) = names.get(row.image.as_str()) {
            ranks_by_image.entry(*name).or_default().push(rank);
        }
    }
    let mut outcomes = vec![Outcome::FalsePositive; ranked.len()];
    for (name, ranks) in ranks_by_image {
        let boxes = Vec::from_iter(ranks.iter().map(|&rank| ranked[rank].bounds));
        for (rank, outcome) in ranks
            .iter()
            .zip(rule.judge(&boxes, &truth.scenes[name], iou))
        {
            outcomes[*rank] = outcome;
        }
    }
    let curve = curve(ranked.iter().map(|row| row.score).zip(outcomes));
    let (found, false_positives) =
        (curve.last()).map_or((0, 0), |it| (it.found, it.false_positives));
    let objects = truth.objects();
    Ok(Score {
        objects,
        found,
        false_positives,
        in_crowds: ranked.len() - curve.len(),
        recall: share(found as f64, objects),
        precision: curve.last().map_or(0.0, Step::precision),
        ap: share(envelope_sum(&curve), objects),
        iou,
        curve,
        warnings,
    })
}

fn curve(outcomes: impl Iterator<Item = (f64, Outcome)>) -> Vec<Step> {
    let (mut found, mut false_positives) = (0, 0);
    let steps = outcomes.filter_map(|(score, outcome)| {
        match outcome {
            Outcome::Hit => found += 1,
            Outcome::FalsePositive => false_positives += 1,
            Outcome::InCrowd => return None,
        }
        Some(Step {
            score,
            found,
            false_positives,
        })
    });
    steps.collect()
}

/// The sum, over hits, of the best precision at that hit or later.
fn envelope_sum(curve: &[Step]) -> f64 {
    let (mut best, mut sum) = (0.0, 0.0);
    for equally_found in curve.chunk_by(|a, b| a.found == b.found).rev() {
        if equally_found[0].found > 0 {
            best = equally_found[0].precision().max(best);
            sum += best;
        }
    }
    sum
}

fn share(part: f64, whole: usize) -> f64 {
    part / whole.max(1) as f64
}
