//! Which of an image's detections are hits.

use std::fmt;
use std::str::FromStr;

use super::Bounds;
use super::truth::Scene;

/// How detections are paired with true boxes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Each detection, best first, claims the true box that it overlaps most, if that is unclaimed.
    /// This is PASCAL VOC's rule, with the overlap of 0.3 that James Hays's course asks of faces.
    #[default]
    Course,
    /// Each true box in turn takes the best unused detection that overlaps it by 0.5.
    Nmpt,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Hit,
    FalsePositive,
    InCrowd,
}

impl Rule {
    /// The intersection over union that the rule's authors ask of a hit.
    pub fn usual_iou(self) -> f64 {
        match self {
            Self::Course => 0.3,
            Self::Nmpt => 0.5,
        }
    }

    /// The outcome of each of an image's detections, which come best first.
    pub(super) fn judge(self, detections: &[Bounds], scene: &Scene, iou: f64) -> Vec<Outcome> {
        let hits = match self {
            Self::Course => claimed_by_detections(detections, &scene.objects, iou),
            Self::Nmpt => claimed_by_objects(detections, &scene.objects, iou),
        };
        let outcome = |(detection, is_hit): (&Bounds, bool)| {
            let covers = |crowd: &Bounds| detection.shared_area(*crowd) >= iou * detection.area();
            if is_hit {
                Outcome::Hit
            } else if scene.crowds.iter().any(covers) {
                Outcome::InCrowd
            } else {
                Outcome::FalsePositive
            }
        };
        detections.iter().zip(hits).map(outcome).collect()
    }
}

fn claimed_by_detections(detections: &[Bounds], objects: &[Bounds], iou: f64) -> Vec<bool> {
    let mut is_claimed = vec![false; objects.len()];
    let claims = detections.iter().map(|detection| {
        let overlaps = objects.iter().map(|it| detection.iou(*it)).enumerate();
        // Of equal overlaps this takes the first.
        let best = overlaps.min_by(|(_, a), (_, b)| b.total_cmp(a));
        best.is_some_and(|(object, overlap)| {
            overlap >= iou && !std::mem::replace(&mut is_claimed[object], true)
        })
    });
    claims.collect()
}

fn claimed_by_objects(detections: &[Bounds], objects: &[Bounds], iou: f64) -> Vec<bool> {
    let mut is_used = vec![false; detections.len()];
    for object in objects {
        let mut candidates = is_used.iter_mut().zip(detections);
        if let Some((used, _)) = candidates.find(|(used, it)| !**used && it.iou(*object) >= iou) {
            *used = true;
        }
    }
    is_used
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Course => "course",
            Self::Nmpt => "nmpt",
        })
    }
}

impl FromStr for Rule {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        [Self::Course, Self::Nmpt]
            .into_iter()
            .find(|rule| rule.to_string() == name)
            .ok_or_else(|| format!("`{name}` is not one of course, nmpt"))
    }
}
