//! A classifier's answers.

use std::path::Path;

use burn::tensor::Tensor;
use ctx_io::table::{self, free_text};
use ctx_models::weights::LazyTensor;

use super::{Confusion, share};
use crate::Error;

/// The answer to one sample.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// Its class.
    pub truth: usize,
    /// The first class with the highest logit.
    pub answer: usize,
    /// The softmax probability of the answer.
    pub confidence: f64,
    /// Minus the logarithm of the probability of the truth.
    pub loss: f64,
}

impl Prediction {
    fn new(logits: &[f32], truth: usize) -> Self {
        let higher = |best: usize, next: usize| {
            if logits[next] > logits[best] {
                next
            } else {
                best
            }
        };
        let answer = (0..logits.len()).fold(0, higher);
        let below_answer = |logit: f32| f64::from(logit) - f64::from(logits[answer]);
        let sum: f64 = logits.iter().map(|&logit| below_answer(logit).exp()).sum();
        Self {
            truth,
            answer,
            confidence: sum.recip(),
            loss: sum.ln() - below_answer(logits[truth]),
        }
    }

    /// Whether the answer is the truth.
    pub fn is_correct(&self) -> bool {
        self.answer == self.truth
    }
}

/// The answers to a set of samples.
#[derive(Debug, Clone, PartialEq)]
pub struct Predictions {
    classes: usize,
    all: Vec<Prediction>,
}

impl Predictions {
    /// None yet, among this many classes.
    pub fn new(classes: usize) -> Self {
        let all = Vec::new();
        Self { classes, all }
    }

    /// Adds a batch of `[B, classes]` logits, which must be finite, with a label for each row.
    pub fn add(&mut self, logits: Tensor<2>, labels: &[usize]) -> Result<(), Error> {
        let (shape, classes) = (logits.dims(), self.classes);
        if shape != [labels.len(), classes] || labels.iter().any(|&label| label >= classes) {
            return Err(Error::mismatch(format!(
                "logits of shape {shape:?} do not fit {} labels among {classes} classes",
                labels.len()
            )));
        }
        let logits = LazyTensor::from(logits).values()?;
        if !logits.iter().all(|logit| logit.is_finite()) {
            return Err(Error::NotFinite);
        }
        let rows = logits.chunks(classes.max(1)).zip(labels);
        self.all
            .extend(rows.map(|(row, &truth)| Prediction::new(row, truth)));
        Ok(())
    }

    /// Each answer, in the order of the samples.
    pub fn all(&self) -> &[Prediction] {
        &self.all
    }

    /// Their number.
    pub fn samples(&self) -> usize {
        self.all.len()
    }

    /// The number that are right.
    pub fn correct(&self) -> usize {
        self.all.iter().filter(|one| one.is_correct()).count()
    }

    /// The share that are right; `None` if there are none.
    pub fn accuracy(&self) -> Option<f64> {
        share(self.correct(), self.samples())
    }

    /// The mean cross-entropy; `None` if there are no samples.
    pub fn loss(&self) -> Option<f64> {
        let sum: f64 = self.all.iter().map(|one| one.loss).sum();
        (!self.all.is_empty()).then(|| sum / self.samples() as f64)
    }

    /// How often each class was taken for each other one.
    pub fn confusion(&self) -> Confusion {
        let pairs = self.all.iter().map(|one| (one.truth, one.answer));
        Confusion::new(self.classes, pairs)
    }

    /// Writes a row for each sample: `id,class,answer,correct,confidence`.
    ///
    /// # Panics
    /// If a class has no name.
    pub fn write_csv(
        &self,
        path: &Path,
        ids: impl IntoIterator<Item: AsRef<str>>,
        class_names: &[String],
    ) -> Result<(), Error> {
        let rows = ids.into_iter().zip(&self.all).map(|(id, one)| {
            [
                free_text(id.as_ref()).into_owned(),
                free_text(&class_names[one.truth]).into_owned(),
                free_text(&class_names[one.answer]).into_owned(),
                u8::from(one.is_correct()).to_string(),
                format!("{:.4}", one.confidence),
            ]
        });
        let header = ["id", "class", "answer", "correct", "confidence"];
        Ok(table::write_csv(path, header, rows)?)
    }
}

#[cfg(test)]
mod tests {
    use burn::tensor::Device;

    use super::super::cross_entropy;
    use super::*;

    #[test]
    fn answers_and_both_forms_of_the_loss_follow_the_softmax() {
        let logits = [[0.0, 3f32.ln()], [500.0, 500.0]];
        let logits = Tensor::<2>::from_floats(logits, &Device::flex());
        let mut predictions = Predictions::new(2);
        predictions.add(logits.clone(), &[0, 0]).unwrap();
        assert_eq!(predictions.confusion().rows(), [[1, 1], [0, 0]]);
        assert!((predictions.all()[0].confidence - 0.75).abs() < 1e-6);

        let expected = (4f64.ln() + 2f64.ln()) / 2.0;
        assert!((predictions.loss().unwrap() - expected).abs() < 1e-6);
        let loss = LazyTensor::from(cross_entropy(logits.clone(), &[0, 0]));
        assert!((f64::from(loss.values().unwrap()[0]) - expected).abs() < 1e-4);

        assert!(predictions.add(logits.clone(), &[0, 2]).is_err());
        assert!(predictions.add(logits / 0.0, &[0, 0]).is_err());
    }
}
