//! The training loop.

use burn::optim::GradientsParams;
use burn::tensor::{Device, Gradients, Tensor};
use ctx_models::Random;
use ctx_models::weights::{LazyTensor, StateDict};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::optimizer::NamedOptimizer;
use crate::{
    Checkpoint, EpochEnd, Error, Event, History, Loss, Metrics, Observer, Rule, RunFolder, Task,
    prefetch,
};

/// How long to train, on what batches, and when to save.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schedule {
    /// The total, which includes those of a checkpoint.
    pub epochs: usize,
    /// Samples in a batch.
    pub batch_size: usize,
    /// Whether the samples left over at the end of an epoch make a smaller batch, or go unused.
    pub keep_partial_batch: bool,
    /// Gives each epoch an order of its own. Without it, samples come as the data set has them.
    pub shuffle: bool,
    /// Fixes the order of samples and each step's random numbers.
    pub seed: u64,
    /// Saves at every multiple of this many epochs, and after the last.
    pub save_frequency: usize,
    /// Keeps each save as `checkpoint_N.safetensors` too.
    pub keep_checkpoints: bool,
}

impl Schedule {
    /// A schedule with seed 0 that saves after every epoch.
    pub fn new(epochs: usize, batch_size: usize) -> Self {
        Self {
            epochs,
            batch_size,
            keep_partial_batch: false,
            shuffle: true,
            seed: 0,
            save_frequency: 1,
            keep_checkpoints: false,
        }
    }

    /// Checks that it can be followed on this many samples, from this checkpoint.
    pub fn check(&self, samples: usize, from: &Checkpoint) -> Result<(), Error> {
        let (epochs, batch_size, done) = (self.epochs, self.batch_size, from.epoch());
        let needed = if self.keep_partial_batch {
            1
        } else {
            batch_size
        };
        if batch_size == 0 || samples < needed {
            return Err(Error::mismatch(format!(
                "{samples} training samples do not fill a batch of {batch_size}; \
                 give a --batch-size from 1 to {samples}"
            )));
        }
        if epochs < done {
            return Err(Error::mismatch(format!(
                "the checkpoint has finished epoch {done}, and --epochs is the total: \
                 give more than {done}, not {epochs}"
            )));
        }
        Ok(())
    }

    /// The samples of each batch of an epoch.
    fn batches(&self, samples: usize, epoch: usize) -> Vec<Vec<usize>> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(stream(epoch, 0));
        let mut order: Vec<usize> = (0..samples).collect();
        if self.shuffle {
            order.shuffle(&mut random);
        }
        let batches = order.chunks(self.batch_size);
        let batches =
            batches.filter(|batch| self.keep_partial_batch || batch.len() == self.batch_size);
        batches.map(<[usize]>::to_vec).collect()
    }
}

/// Each step has a random stream of its own, so the seed and the epoch are all the random state
/// that a checkpoint needs. Step 0 is the epoch's shuffle.
fn stream(epoch: usize, step: usize) -> u64 {
    (epoch as u64) << 32 | step as u64
}

/// Trains a [`Task`]'s model into a run folder.
pub struct Trainer<'a> {
    pub(crate) schedule: Schedule,
    folder: &'a RunFolder,
    pub(crate) device: &'a Device,
    pub(crate) observer: Observer<'a>,
}

impl<'a> Trainer<'a> {
    /// A trainer for a model on `device`, which has autodiff.
    pub fn new(
        schedule: Schedule,
        folder: &'a RunFolder,
        device: &'a Device,
        observer: Observer<'a>,
    ) -> Self {
        Self {
            schedule,
            folder,
            device,
            observer,
        }
    }

    /// Runs the epochs that follow `checkpoint`, to which the weights of `model` belong.
    pub fn fit<T: Task>(
        &self,
        task: &mut T,
        mut model: T::Model,
        rule: impl Into<Rule>,
        mut checkpoint: Checkpoint,
    ) -> Result<(T::Model, History), Error> {
        let Self {
            schedule, folder, ..
        } = *self;
        schedule.check(task.dataset().len(), &checkpoint)?;
        let saved = checkpoint.take_optimizer();
        let mut optimizer = NamedOptimizer::new(rule.into(), &model, &saved, self.device)?;
        drop(saved);
        folder.rewind(&checkpoint)?;
        if checkpoint.epoch() == schedule.epochs {
            self.save(&task.export(&model)?, &optimizer, &checkpoint)?;
        }
        for epoch in checkpoint.epoch() + 1..=schedule.epochs {
            let steps;
            (model, steps) = self.run_epoch(task, model, &mut optimizer, epoch)?;
            let saving = epoch.is_multiple_of(schedule.save_frequency) || epoch == schedule.epochs;
            let end = EpochEnd {
                epoch,
                saving,
                folder,
            };
            let mut metrics = means(&steps);
            metrics.extend(task.finish_epoch(&model, end)?);
            if let Some((name, _)) = metrics.iter().find(|(_, value)| !value.is_finite()) {
                let what = format!("`{name}`");
                return Err(Error::Diverged { epoch, what });
            }
            let record = checkpoint.finish_epoch(metrics);
            checkpoint.set_task_state(task.state());
            let history = checkpoint.history();
            if task.criterion().and_then(|name| history.best(name)) == Some(&record) {
                checkpoint.keep_best(&task.export(&model)?)?;
            }
            folder.write_events(&record, &steps)?;
            folder.write_metrics(checkpoint.history())?;
            if saving {
                self.save(&task.export(&model)?, &optimizer, &checkpoint)?;
            }
            (self.observer)(Event::Epoch(&record));
        }
        Ok((model, checkpoint.history().clone()))
    }

    /// Gives the updated model, and the losses of each step.
    fn run_epoch<T: Task>(
        &self,
        task: &mut T,
        mut model: T::Model,
        optimizer: &mut NamedOptimizer,
        epoch: usize,
    ) -> Result<(T::Model, Vec<Metrics>), Error> {
        let dataset = task.dataset();
        let batches = self.schedule.batches(dataset.len(), epoch);
        let per_epoch = batches.len();
        let advance = |step: usize| {
            (self.observer)(Event::Progress {
                stage: "training",
                done: (epoch - 1) * per_epoch + step,
                total: self.schedule.epochs.saturating_mul(per_epoch),
            });
        };
        advance(0);
        let loaded = batches.into_iter().map(|batch| dataset.get_many(batch));
        prefetch::ahead(loaded, |loaded| {
            let mut steps = Vec::new();
            for (step, batch) in (1..).zip(loaded) {
                let mut random = Random::stream(self.schedule.seed, stream(epoch, step));
                let loss = task.loss(&model, batch?, &mut random)?;
                let losses = read_losses(&loss, epoch, step)?;
                if let Some(gradients) = backward(loss) {
                    let gradients = GradientsParams::from_grads(gradients, &model);
                    model = optimizer.step(model, gradients, &|name| task.learning_rate(name));
                }
                (self.observer)(Event::Step {
                    epoch,
                    step,
                    losses: &losses,
                });
                advance(step);
                steps.push(losses);
            }
            Ok((model, steps))
        })
    }

    fn save(
        &self,
        weights: &StateDict,
        optimizer: &NamedOptimizer,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        // A step can ruin the weights though its loss was finite; they must not replace good ones.
        let model = checkpoint.best().unwrap_or(weights);
        for (name, tensor) in weights
            .iter()
            .chain(checkpoint.best().into_iter().flat_map(StateDict::iter))
        {
            if !tensor.values()?.iter().all(|value| value.is_finite()) {
                let (epoch, what) = (checkpoint.epoch(), format!("`{name}`"));
                return Err(Error::Diverged { epoch, what });
            }
        }
        let resumable = checkpoint.added_to(weights, optimizer.save());
        let keep_as = self.schedule.keep_checkpoints.then(|| checkpoint.epoch());
        self.folder.save(model, &resumable, keep_as)
    }
}

/// Consumes the loss, so that its graph holds no parameter when the optimiser steps.
fn backward(loss: Loss) -> Option<Gradients> {
    Some(loss.total?.backward())
}

fn read_losses(loss: &Loss, epoch: usize, step: usize) -> Result<Metrics, Error> {
    let parts = loss.parts.iter().map(|(name, value)| (*name, value));
    let read = |(name, value): (&str, &Tensor<1>)| match LazyTensor::from(value.clone()).values()?[..]
    {
        [value] if value.is_finite() => Ok((name.to_owned(), f64::from(value))),
        _ => {
            let what = format!("`{name}` of step {step}");
            Err(Error::Diverged { epoch, what })
        }
    };
    let total = loss.total.iter().map(|total| ("loss", total));
    total.chain(parts).map(read).collect()
}

/// The mean of each loss over the steps that recorded it.
fn means(steps: &[Metrics]) -> Metrics {
    let mut sums: Vec<(&String, f64, f64)> = Vec::new();
    for (name, value) in steps.iter().flatten() {
        match sums.iter_mut().find(|(known, ..)| *known == name) {
            Some((_, sum, count)) => (*sum, *count) = (*sum + value, *count + 1.0),
            None => sums.push((name, *value, 1.0)),
        }
    }
    let mean = |(name, sum, count): (&String, f64, f64)| (name.clone(), sum / count);
    sums.into_iter().map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partial_batch_is_kept_on_request() {
        let mut schedule = Schedule::new(1, 4);
        schedule.keep_partial_batch = true;
        let sizes = schedule.batches(10, 1).into_iter().map(|batch| batch.len());
        assert_eq!(Vec::from_iter(sizes), [4, 4, 2]);
        assert!(schedule.check(3, &Checkpoint::default()).is_ok());
    }

    #[test]
    fn each_epoch_has_its_own_order_of_whole_batches() {
        let schedule = Schedule::new(2, 4);
        let first = schedule.batches(10, 1);
        let mut used = first.concat();
        used.sort_unstable();
        used.dedup();
        assert_eq!((first.len(), used.len()), (2, 8));
        assert_eq!(first, schedule.batches(10, 1));
        assert_ne!(first, schedule.batches(10, 2));
        assert_ne!(
            first,
            Schedule {
                seed: 1,
                ..schedule
            }
            .batches(10, 1)
        );
    }
}
