//! The patches that a model is trained or tested on, and how each stands under it.

use ctx_io::image::{GrayImage, Size};
use rand::{Rng, RngExt};

use super::stack::Stack;
use crate::dataset::check_sizes;
use crate::integral::size_of;
use crate::{
    Dataset, Error, Feature, FeatureRegressor, GentleBoost, Label, Roc, Step, Verdict, patch,
};

/// Keeps sums of losses finite, however wrong a model is.
const LARGEST_EXPONENT: f64 = 600.0;

/// Labelled patches of one size, each with its running sum and whether it is still alive.
#[derive(Debug, Clone)]
pub struct Examples {
    size: Size,
    /// The patches, end to end.
    pixels: Vec<u8>,
    stack: Stack,
    labels: Vec<Label>,
    scores: Vec<f64>,
    alive: Vec<bool>,
}

impl Examples {
    /// Examples that no model has seen yet. Fails if a patch is of another size.
    pub fn new<'a>(
        size: Size,
        patches: impl IntoIterator<Item = (&'a GrayImage, Label)>,
    ) -> Result<Self, Error> {
        patch::check_size(size)?;
        let (patches, labels): (Vec<_>, Vec<_>) = patches.into_iter().unzip();
        check_sizes(size, patches.iter().map(|patch| size_of(patch)))?;
        let area = size.pixels() as usize;
        let pixels = Vec::from_iter(patches.iter().map(|patch| &patch.as_raw()[..area]));
        Ok(Self::of_pixels(size, pixels.concat(), labels))
    }

    /// The patches of a data set.
    pub fn of_dataset(dataset: &Dataset) -> Result<Self, Error> {
        Self::new(
            dataset.size,
            dataset
                .patches
                .iter()
                .map(|(patch, label)| (patch.pixels(), *label)),
        )
    }

    pub(super) fn of_pixels(size: Size, pixels: Vec<u8>, labels: Vec<Label>) -> Self {
        Self {
            size,
            stack: Stack::new(size, &pixels),
            pixels,
            scores: vec![0.0; labels.len()],
            alive: vec![true; labels.len()],
            labels,
        }
    }

    /// The size of the patches.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The pixels of each patch, row by row.
    pub fn patches(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.pixels.chunks_exact(self.size.pixels() as usize)
    }

    /// The label of each.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// The running sum of each.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// Whether each has passed every threshold so far.
    pub fn alive(&self) -> &[bool] {
        &self.alive
    }

    /// The number with this label.
    pub fn count(&self, label: Label) -> usize {
        self.labels.iter().filter(|&&own| own == label).count()
    }

    /// The number with this label that a threshold has rejected.
    pub fn rejected(&self, label: Label) -> usize {
        self.count(label) - self.living_scores(label).count()
    }

    /// The weight of each: its loss if it is alive, and otherwise 0. They sum to 1, if any is alive.
    pub fn weights(&self) -> Vec<f64> {
        let weight = |(loss, &alive): (f64, &bool)| if alive { loss } else { 0.0 };
        let mut weights = Vec::from_iter(self.losses().zip(&self.alive).map(weight));
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// NMPT's χ², which is the exponential loss summed over the living and the dead.
    pub fn chi_square(&self) -> f64 {
        self.losses().sum()
    }

    /// The share that is classified rightly, where a positive answer is a living score above one half.
    pub fn accuracy(&self) -> f64 {
        let is_right = |&at: &usize| {
            (self.alive[at] && self.scores[at] > Verdict::CUT)
                == (self.labels[at] == Label::Positive)
        };
        (0..self.labels.len()).filter(is_right).count() as f64 / self.labels.len().max(1) as f64
    }

    /// The curve of the running sums, whether alive or not.
    pub fn roc(&self) -> Option<Roc> {
        Roc::of(&self.scores, &self.labels)
    }

    /// A feature's value on each patch.
    ///
    /// # Panics
    /// If the feature's base size is not that of the patches.
    pub fn values(&self, feature: &Feature) -> Vec<f64> {
        assert_eq!(
            feature.base(),
            self.size,
            "the feature is for other patches"
        );
        self.stack.values(feature)
    }

    /// Takes the examples through a model, and gives the positives and the negatives that have
    /// been rejected after each step. The sums of the rejected go on growing.
    ///
    /// # Panics
    /// If the model's base size is not that of the patches.
    pub fn run(&mut self, model: &GentleBoost) -> Vec<[usize; 2]> {
        let step = |step: &Step| {
            self.add(&step.regressor, true);
            self.reject_below(step.threshold);
            [Label::Positive, Label::Negative].map(|label| self.rejected(label))
        };
        model.steps().iter().map(step).collect()
    }

    fn losses(&self) -> impl Iterator<Item = f64> {
        (self.labels.iter().zip(&self.scores)).map(|(&label, &score)| loss(label, score))
    }

    /// The part of each loss that a candidate's prediction multiplies.
    pub(super) fn stakes(&self) -> Vec<f64> {
        // As in NMPT, the dead count towards a candidate's cost with its prediction alone.
        let stake = |(loss, &alive): (f64, &bool)| if alive { loss } else { 1.0 };
        self.losses().zip(&self.alive).map(stake).collect()
    }

    pub(super) fn stack(&self) -> &Stack {
        &self.stack
    }

    pub(super) fn living_scores(&self, label: Label) -> impl Iterator<Item = f64> {
        let living =
            (0..self.labels.len()).filter(move |&at| self.alive[at] && self.labels[at] == label);
        living.map(|at| self.scores[at])
    }

    /// Adds a regressor's predictions to the sums of the living, and perhaps of the dead.
    pub(super) fn add(&mut self, regressor: &FeatureRegressor, also_to_dead: bool) {
        let values = self.values(regressor.feature());
        for ((score, &alive), value) in self.scores.iter_mut().zip(&self.alive).zip(values) {
            if alive || also_to_dead {
                *score += regressor.predict(value);
            }
        }
    }

    pub(super) fn reject_below(&mut self, threshold: f64) {
        for (alive, &score) in self.alive.iter_mut().zip(&self.scores) {
            *alive &= score >= threshold;
        }
    }

    /// Puts each of `others`, as it stands, in the place that `slots` gives it.
    pub(super) fn replace(&mut self, slots: &[usize], others: &Self) {
        let area = self.size.pixels() as usize;
        for (at, (&slot, patch)) in slots.iter().zip(others.patches()).enumerate() {
            self.pixels[slot * area..][..area].copy_from_slice(patch);
            self.scores[slot] = others.scores[at];
            self.alive[slot] = others.alive[at];
        }
        self.stack = Stack::new(self.size, &self.pixels);
    }

    /// Examples that stand for these: `count` draws by weight, spaced evenly to lessen chance.
    ///
    /// One that is drawn several times appears once, with the score whose loss is that number.
    pub(super) fn sample(&self, count: usize, random: &mut impl Rng) -> Self {
        let mut reached: f64 = random.random();
        let (mut pixels, mut labels, mut scores) = (Vec::new(), Vec::new(), Vec::new());
        for ((patch, &label), weight) in self.patches().zip(&self.labels).zip(self.weights()) {
            reached += weight * count as f64;
            let draws = reached.floor();
            if draws >= 1.0 {
                reached -= draws;
                pixels.extend_from_slice(patch);
                labels.push(label);
                scores.push(-label.sign() * draws.ln());
            }
        }
        Self {
            scores,
            ..Self::of_pixels(self.size, pixels, labels)
        }
    }
}

/// The exponential loss of a score.
pub(super) fn loss(label: Label, score: f64) -> f64 {
    (-label.sign() * score)
        .clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
        .exp()
}
