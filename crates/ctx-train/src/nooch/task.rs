//! The benchmark as a task of the training loop.

use std::sync::Arc;

use burn::data::dataset::{Dataset, DatasetError};
use burn::module::Module;
use burn::tensor::{Device, Tensor};
use ctx_data::nooch::{Counts, Metric, Phase, Targets};
use ctx_models::weights::{LazyTensor, StateDict};
use ctx_models::{Mode, Random};
use serde::{Deserialize, Serialize};

use super::{Objective, Settings};
use crate::classify::in_batches;
use crate::event::progress_of;
use crate::{
    Checkpoint, Criterion, EpochEnd, Error, History, Loss, Metrics, Paused, Replicas, Task, Trainer,
};

/// A way from samples to a logit for each label.
pub trait Scorer: Sync {
    /// What is trained.
    type Model: Module;
    /// One sample, as plain data: it is loaded on another thread.
    type Item: Send + Sync + 'static;

    /// `[batch, labels]`, for a model on `device`.
    fn logits(
        &self,
        model: &Self::Model,
        batch: &[Self::Item],
        device: &Device,
        mode: Mode,
    ) -> Tensor<2>;

    /// The content of `model.safetensors`.
    fn export(&self, model: &Self::Model) -> StateDict;

    /// Is given the answers in training, validation and testing of each epoch that is the best so far.
    fn record(&self, _answers: [&Answers; 3]) -> Result<(), Error> {
        Ok(())
    }
}

/// The samples of one phase, with what is to be predicted for each.
pub struct Part<I> {
    /// The samples.
    pub samples: Arc<dyn Dataset<I>>,
    /// A row for each.
    pub targets: Targets,
}

/// What a model answered in one pass over a [`Part`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Answers {
    rows: Vec<usize>,
    #[serde(skip)]
    logits: Vec<f32>,
    /// Sums over rows.
    loss: f64,
    nll: f64,
    accuracy: f64,
}

impl Answers {
    /// The part's rows, in the order in which they came.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// Their logits, row by row.
    pub fn logits(&self) -> &[f32] {
        &self.logits
    }

    /// The means of the objective, of the plain cross-entropy, and of being right.
    pub fn means(&self) -> [f64; 3] {
        [self.loss, self.nll, self.accuracy].map(|sum| sum / self.rows.len().max(1) as f64)
    }

    /// Scores a batch, and gives its loss.
    fn add(
        &mut self,
        objective: Objective,
        logits: Tensor<2>,
        rows: &[usize],
        all: &Targets,
    ) -> Result<Tensor<1>, Error> {
        let (targets, values) = (all.select(rows), LazyTensor::from(logits.clone()).values()?);
        for (&logit, &label) in values.iter().zip(&targets.labels) {
            self.nll += f64::from(Metric::nll(label, logit));
            self.accuracy += f64::from(label == (logit > 0.0)) / targets.width as f64;
        }
        let loss = objective.terms(logits, &targets)?.loss;
        self.loss += f64::from(LazyTensor::from(loss.clone()).values()?[0]) * rows.len() as f64;
        self.rows.extend(rows);
        self.logits.extend(values);
        Ok(loss)
    }

    fn figures(&self, names: [&str; 3]) -> Metrics {
        let named = names
            .into_iter()
            .zip(self.means())
            .filter(|(name, _)| !name.is_empty());
        named
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }
}

/// Samples that know their row.
struct Numbered<I>(Arc<dyn Dataset<I>>);

impl<I> Dataset<(usize, I)> for Numbered<I> {
    fn get(&self, row: usize) -> Result<(usize, I), DatasetError> {
        Ok((row, self.0.get(row)?))
    }

    fn get_many(&self, rows: Vec<usize>) -> Result<Vec<(usize, I)>, DatasetError> {
        Ok(rows
            .clone()
            .into_iter()
            .zip(self.0.get_many(rows)?)
            .collect())
    }

    fn len(&self) -> usize {
        self.0.len()
    }
}

impl Trainer<'_> {
    /// As [`fit`](Self::fit), with the objective, sampling, optimiser and criterion of `settings`.
    /// `parts` are for training, validation and testing; the last is scored only in a best epoch.
    pub fn fit_robustly<S: Scorer>(
        &self,
        scorer: &S,
        settings: &Settings,
        parts: &[Part<S::Item>; 3],
        model: S::Model,
        checkpoint: Checkpoint,
    ) -> Result<History, Error> {
        let (targets, strength) = (&parts[0].targets, settings.weighted_sampler);
        let mut task = NoochTask {
            trainer: self,
            scorer,
            settings,
            parts,
            counts: targets.counts(),
            weights: (strength > 0.0)
                .then(|| targets.sampling_weights(settings.reweight_type, strength)),
            seen: Answers::default(),
            latest: Default::default(),
        };
        Ok(self.fit(&mut task, model, settings.rule(), checkpoint)?.1)
    }
}

struct NoochTask<'a, S: Scorer> {
    trainer: &'a Trainer<'a>,
    scorer: &'a S,
    settings: &'a Settings,
    parts: &'a [Part<S::Item>; 3],
    counts: Counts,
    weights: Option<Vec<f64>>,
    /// This epoch's batches so far.
    seen: Answers,
    /// The training and the validation of the last finished epoch.
    latest: [Answers; 2],
}

impl<S: Scorer> NoochTask<'_, S> {
    fn answer(&self, model: &S::Model, phase: Phase, stage: &str) -> Result<Answers, Error> {
        let (part, model) = (&self.parts[phase as usize], model.valid());
        let device = self.trainer.device.clone().without_autodiff();
        let objective = Objective {
            settings: self.settings,
            counts: &self.counts,
        };
        let (mut answers, progress) = (
            Answers::default(),
            progress_of(stage, self.trainer.observer),
        );
        in_batches(
            &*part.samples,
            self.settings.batch_size,
            &progress,
            |batch| {
                let rows = Vec::from_iter((answers.rows.len()..).take(batch.len()));
                let logits = self.scorer.logits(&model, &batch, &device, Mode::Eval);
                answers
                    .add(objective, logits, &rows, &part.targets)
                    .map(drop)
            },
        )?;
        Ok(answers)
    }
}

impl<S: Scorer> Task for NoochTask<'_, S> {
    type Model = S::Model;
    type Item = (usize, S::Item);

    fn dataset(&self) -> Arc<dyn Dataset<Self::Item>> {
        Arc::new(Numbered(self.parts[0].samples.clone()))
    }

    fn sampling_weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    fn learning_rate(&self, _parameter: &str) -> f64 {
        self.settings.lr
    }

    fn loss(
        &mut self,
        model: &mut Replicas<S::Model>,
        batch: Vec<Self::Item>,
        random: &mut Random,
    ) -> Result<Loss, Error> {
        let (rows, samples): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
        let (scorer, settings) = (self.scorer, self.settings);
        let mode = if settings.freeze_batch_norm {
            Mode::Eval
        } else {
            Mode::Train
        };
        let [logits] = model.forward(&samples, random, |model, part, device, _| {
            Ok([scorer.logits(model, part, device, mode)])
        })?;
        let objective = Objective {
            settings,
            counts: &self.counts,
        };
        self.seen
            .add(objective, logits, &rows, &self.parts[0].targets)
            .map(Loss::new)
    }

    fn finish_epoch(&mut self, model: &S::Model, _: EpochEnd<'_>) -> Result<Metrics, Error> {
        self.latest = [
            std::mem::take(&mut self.seen),
            self.answer(model, Phase::Valid, "validating")?,
        ];
        let mut metrics = self.latest[0].figures(["", "train_nll", "train_accuracy"]);
        metrics.extend(self.latest[1].figures([
            "validation_loss",
            "validation_nll",
            "validation_accuracy",
        ]));
        Ok(metrics)
    }

    fn finish_best_epoch(&mut self, model: &S::Model, end: EpochEnd<'_>) -> Result<Metrics, Error> {
        let ([train, valid], test) = (&self.latest, self.answer(model, Phase::Test, "testing")?);
        if !test
            .logits
            .iter()
            .chain(&valid.logits)
            .all(|logit| logit.is_finite())
        {
            let (epoch, what) = (end.epoch, "a logit".into());
            return Err(Error::Diverged { epoch, what });
        }
        self.scorer.record([train, valid, &test])?;
        Ok(test.figures(["", "test_nll", "test_accuracy"]))
    }

    fn export(&self, model: &S::Model) -> Result<StateDict, Error> {
        Ok(self.scorer.export(model))
    }

    fn criterion(&self) -> Option<Criterion> {
        Some(self.settings.criterion())
    }

    fn pause(&self) -> Option<Paused> {
        Some(Paused::of(&self.seen).with_values(self.seen.logits.clone()))
    }

    fn unpause(&mut self, paused: Paused) -> Result<(), Error> {
        self.seen = paused.read()?;
        self.seen.logits = paused.values;
        Ok(())
    }
}
