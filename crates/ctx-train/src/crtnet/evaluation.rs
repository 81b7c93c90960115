//! What a model answered for each object of a test set, and the figures that follow from it.

use ctx_data::coco::{Id, SizeClass};
use serde::Serialize;

use crate::classify::{Confusion, share};

/// The number of thresholds in the reference's sweep.
const SWEEP_POINTS: usize = 50;

/// The model's answers for one object. Classes are indices into [`Evaluation::classes`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ObjectResult {
    /// The annotation's id.
    pub id: Id,
    /// COCO's size class of the object.
    pub size: SizeClass,
    /// The annotated class.
    pub truth: usize,
    /// The answer from the crop alone: the arg max of `y_t`.
    pub target_prediction: usize,
    /// The answer with context: the arg max of `y_main`.
    pub main_prediction: usize,
    /// `u`, the gate's uncertainty about the crop alone.
    pub uncertainty: f32,
    /// For each decoder layer, its attention over the scene's 7×7 cells, row by row.
    pub attention: Vec<[f32; 49]>,
}

impl ObjectResult {
    /// Whether the gate is sure enough to answer from the crop alone.
    pub fn exits_early(&self, threshold: f32) -> bool {
        self.uncertainty < threshold
    }

    /// The model's answer at an uncertainty threshold.
    pub fn prediction(&self, threshold: f32) -> usize {
        if self.exits_early(threshold) {
            self.target_prediction
        } else {
            self.main_prediction
        }
    }
}

/// Shares of a group of objects that were named rightly. They are `None` for an empty group.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The number of objects.
    pub samples: usize,
    /// At the uncertainty threshold: from the crop alone below it, with context otherwise.
    pub accuracy: Option<f64>,
    /// From the crop alone.
    pub target_accuracy: Option<f64>,
    /// With context for every object, as at threshold 0.
    pub context_accuracy: Option<f64>,
    /// The number of objects answered from the crop alone.
    pub early_exits: usize,
}

impl Score {
    /// Scores any group of objects.
    pub fn of<'a>(objects: impl IntoIterator<Item = &'a ObjectResult>, threshold: f32) -> Self {
        let (mut samples, mut gated, mut target, mut context, mut early_exits) = (0, 0, 0, 0, 0);
        for object in objects {
            samples += 1;
            gated += usize::from(object.prediction(threshold) == object.truth);
            target += usize::from(object.target_prediction == object.truth);
            context += usize::from(object.main_prediction == object.truth);
            early_exits += usize::from(object.exits_early(threshold));
        }
        Self {
            samples,
            accuracy: share(gated, samples),
            target_accuracy: share(target, samples),
            context_accuracy: share(context, samples),
            early_exits,
        }
    }
}

/// A model's answers for a whole test set.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The model's class names.
    pub classes: Vec<String>,
    /// The uncertainty below which the crop alone answers.
    pub threshold: f32,
    /// One result per object, in the order of the object set that was tested.
    pub objects: Vec<ObjectResult>,
}

impl Evaluation {
    /// The score of all objects.
    pub fn score(&self) -> Score {
        Score::of(&self.objects, self.threshold)
    }

    /// The score of the objects of one size class.
    pub fn score_of_size(&self, size: SizeClass) -> Score {
        let objects = self.objects.iter().filter(|object| object.size == size);
        Score::of(objects, self.threshold)
    }

    /// The confusion matrix of the answers at the threshold.
    pub fn confusion(&self) -> Confusion {
        let pair = |object: &ObjectResult| (object.truth, object.prediction(self.threshold));
        Confusion::new(self.classes.len(), self.objects.iter().map(pair))
    }

    /// The score at 50 thresholds, evenly spaced from the least uncertainty to the greatest.
    pub fn threshold_sweep(&self) -> Vec<(f32, Score)> {
        let uncertainties = || self.objects.iter().map(|object| object.uncertainty);
        let least = uncertainties().reduce(f32::min);
        let Some((least, greatest)) = least.zip(uncertainties().reduce(f32::max)) else {
            return Vec::new();
        };
        let point = |index: usize| {
            let along = index as f64 / (SWEEP_POINTS - 1) as f64;
            let threshold = (f64::from(least) * (1.0 - along) + f64::from(greatest) * along) as f32;
            (threshold, Score::of(&self.objects, threshold))
        };
        (0..SWEEP_POINTS).map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three objects of class 0: the crop is right about the surest, context about the others.
    fn evaluation(threshold: f32) -> Evaluation {
        let object = |(uncertainty, target_prediction, main_prediction)| ObjectResult {
            id: Id::from(1),
            size: SizeClass::Small,
            truth: 0,
            target_prediction,
            main_prediction,
            uncertainty,
            attention: Vec::new(),
        };
        Evaluation {
            classes: vec!["cup".into(), "hat".into()],
            threshold,
            objects: [(0.1, 0, 1), (0.5, 1, 0), (0.9, 1, 0)].map(object).into(),
        }
    }

    #[test]
    fn only_objects_strictly_below_the_threshold_exit_early() {
        let score = evaluation(0.5).score();
        assert_eq!((score.early_exits, score.accuracy), (1, Some(1.0)));
        assert_eq!(score.target_accuracy, Some(1.0 / 3.0));
        assert_eq!(score.context_accuracy, Some(2.0 / 3.0));
    }

    #[test]
    fn an_empty_size_class_has_no_accuracy() {
        let score = evaluation(0.5).score_of_size(SizeClass::Large);
        assert_eq!((score.samples, score.accuracy), (0, None));
    }

    #[test]
    fn the_sweep_runs_from_the_least_uncertainty_to_the_greatest() {
        let sweep = evaluation(0.0).threshold_sweep();
        assert_eq!(sweep.len(), 50);
        assert_eq!((sweep[0].0, sweep[0].1.early_exits), (0.1, 0));
        assert_eq!((sweep[49].0, sweep[49].1.early_exits), (0.9, 2));
    }
}
