//! A classifier as a task of the training loop.

use std::sync::Arc;

use burn::data::dataset::Dataset;
use burn::module::Module;
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};

use super::{Classifier, Predictions, VALIDATION_ACCURACY, cross_entropy, evaluate, share};
use crate::event::progress_of;
use crate::{
    Checkpoint, Criterion, EpochEnd, Error, History, Loss, Metrics, Paused, Replicas, Rule, Task,
    Trainer,
};

impl Trainer<'_> {
    /// As [`fit`](Self::fit), minimising the mean cross-entropy. It records `train_accuracy`,
    /// and with a `validation` set also `validation_loss` and `validation_accuracy`.
    ///
    /// The result is the folder's `model.safetensors`: see [`Classifier::KEEPS_BEST`].
    pub fn fit_classifier<C: Classifier>(
        &self,
        classifier: &C,
        training: Arc<dyn Dataset<C::Item>>,
        validation: Option<&dyn Dataset<C::Item>>,
        model: C::Model,
        rule: impl Into<Rule>,
        checkpoint: Checkpoint,
    ) -> Result<History, Error> {
        let mut task = Classification {
            trainer: self,
            classifier,
            training,
            validation,
            epoch: checkpoint.epoch() + 1,
            seen: [0; 2],
        };
        Ok(self.fit(&mut task, model, rule, checkpoint)?.1)
    }
}

struct Classification<'a, C: Classifier> {
    trainer: &'a Trainer<'a>,
    classifier: &'a C,
    training: Arc<dyn Dataset<C::Item>>,
    validation: Option<&'a dyn Dataset<C::Item>>,
    /// The one that is under way.
    epoch: usize,
    /// How many of its samples so far were named rightly, and how many there were.
    seen: [usize; 2],
}

impl<C: Classifier> Classification<'_, C> {
    fn as_divergence(&self, error: Error) -> Error {
        let (epoch, what) = (self.epoch, "a logit".into());
        match error {
            Error::NotFinite => Error::Diverged { epoch, what },
            other => other,
        }
    }
}

impl<C: Classifier> Task for Classification<'_, C> {
    type Model = C::Model;
    type Item = C::Item;

    fn dataset(&self) -> Arc<dyn Dataset<C::Item>> {
        self.training.clone()
    }

    fn learning_rate(&self, _parameter: &str) -> f64 {
        self.classifier.learning_rate(self.epoch)
    }

    fn loss(
        &mut self,
        model: &mut Replicas<C::Model>,
        mut batch: Vec<C::Item>,
        random: &mut Random,
    ) -> Result<Loss, Error> {
        let (classifier, labels) = (self.classifier, Vec::from_iter(batch.iter().map(C::label)));
        classifier.prepare(&mut batch, random)?;
        let [logits] = model.forward(&batch, random, |model, part, device, _| {
            Ok([classifier.logits(model, part, device, Mode::Train)?])
        })?;
        let mut answers = Predictions::new(classifier.classes());
        let added = answers.add(logits.clone(), &labels);
        added.map_err(|error| self.as_divergence(error))?;
        self.seen = [
            self.seen[0] + answers.correct(),
            self.seen[1] + labels.len(),
        ];
        Ok(Loss::new(cross_entropy(logits, &labels)))
    }

    fn finish_epoch(&mut self, model: &C::Model, _: EpochEnd<'_>) -> Result<Metrics, Error> {
        let mut figures = vec![("train_accuracy", share(self.seen[0], self.seen[1]))];
        if let Some(validation) = self.validation {
            let answers = evaluate(
                self.classifier,
                &model.valid(),
                validation,
                self.trainer.schedule.batch_size,
                &self.trainer.device.clone().without_autodiff(),
                &progress_of("validating", self.trainer.observer),
            );
            let answers = answers.map_err(|error| self.as_divergence(error))?;
            figures.push(("validation_loss", answers.loss()));
            figures.push((VALIDATION_ACCURACY, answers.accuracy()));
        }
        self.epoch += 1;
        self.seen = [0; 2];
        let measured = |(name, value): (&str, Option<f64>)| Some((name.to_owned(), value?));
        Ok(figures.into_iter().filter_map(measured).collect())
    }

    fn export(&self, model: &C::Model) -> Result<StateDict, Error> {
        self.classifier.export(model)
    }

    fn criterion(&self) -> Option<Criterion> {
        C::KEEPS_BEST.then_some(VALIDATION_ACCURACY.into())
    }

    fn pause(&self) -> Option<Paused> {
        Some(Paused::of(&self.seen))
    }

    fn unpause(&mut self, paused: Paused) -> Result<(), Error> {
        paused.read().map(|seen| self.seen = seen)
    }
}
