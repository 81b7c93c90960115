//! The training loop.

use burn::tensor::{Device, Tensor};
use ctx_compute::NamedDevice;
use ctx_models::Random;
use ctx_models::weights::{LazyTensor, StateDict};

use crate::optimizer::NamedOptimizer;
use crate::replicas::Replica;
use crate::run::Unfinished;
use crate::schedule::stream;
use crate::{
    Checkpoint, EpochEnd, Error, Event, History, Interrupt, Loss, Metrics, Observer, Replicas,
    Rule, RunFolder, Schedule, Task, prefetch,
};

/// Trains a [`Task`]'s model into a run folder.
pub struct Trainer<'a> {
    pub(crate) schedule: Schedule,
    folder: &'a RunFolder,
    pub(crate) device: &'a Device,
    pub(crate) observer: Observer<'a>,
    shared_by: &'a [NamedDevice],
    interrupt: Interrupt,
}

/// What changes with each step.
struct Learner<M> {
    model: M,
    optimizer: NamedOptimizer,
    copies: Vec<Replica<M>>,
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
            shared_by: &[],
            interrupt: Interrupt::default(),
        }
    }

    /// Shares each batch among these devices. The model's own keeps the weights and the optimiser.
    #[must_use]
    pub fn shared_by(mut self, devices: &'a [NamedDevice]) -> Self {
        self.shared_by = devices;
        self
    }

    /// Saves and stops when `interrupt` asks for it.
    #[must_use]
    pub fn heeding(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = interrupt.clone();
        self
    }

    /// Runs the epochs that follow `checkpoint`, to which the weights of `model` belong.
    pub fn fit<T: Task>(
        &self,
        task: &mut T,
        model: T::Model,
        rule: impl Into<Rule>,
        mut checkpoint: Checkpoint,
    ) -> Result<(T::Model, History), Error> {
        self.schedule.check(task.dataset().len(), &checkpoint)?;
        let optimizer = NamedOptimizer::new(
            rule.into(),
            &model,
            &checkpoint.take_optimizer(),
            self.device,
        )?;
        let copies = Replica::on_each(self.shared_by, &model)?;
        self.folder.rewind(&checkpoint)?;
        let learner = Learner {
            model,
            optimizer,
            copies,
        };
        self.interrupt
            .heeded(|| self.run(task, learner, checkpoint))
    }

    fn run<T: Task>(
        &self,
        task: &mut T,
        mut learner: Learner<T::Model>,
        mut checkpoint: Checkpoint,
    ) -> Result<(T::Model, History), Error> {
        let Self {
            schedule, folder, ..
        } = *self;
        let criterion = task.criterion();
        let is_over = |checkpoint: &Checkpoint| {
            let best = criterion.and_then(|it| checkpoint.history().best(it));
            schedule.is_over(checkpoint.epoch(), best.map(|record| record.epoch))
        };
        if is_over(&checkpoint) {
            self.save(
                &task.export(&learner.model)?,
                &learner.optimizer,
                &checkpoint,
            )?;
        }
        while !is_over(&checkpoint) {
            let epoch = checkpoint.epoch() + 1;
            let (steps, sizes);
            (learner, steps, sizes) = self.run_epoch(task, learner, &mut checkpoint)?;
            let model = &learner.model;
            let saving = epoch.is_multiple_of(schedule.save_frequency) || epoch == schedule.epochs;
            let end = EpochEnd {
                epoch,
                saving,
                folder,
            };
            let mut metrics = means(&steps, &sizes);
            metrics.extend(task.finish_epoch(model, end)?);
            if criterion.is_some_and(|it| checkpoint.history().is_beaten_by(&metrics, it)) {
                metrics.extend(task.finish_best_epoch(model, end)?);
                checkpoint.keep_best(&task.export(model)?)?;
            }
            if let Some((name, _)) = metrics.iter().find(|(_, value)| !value.is_finite()) {
                let what = format!("`{name}`");
                return Err(Error::Diverged { epoch, what });
            }
            let record = checkpoint.finish_epoch(metrics);
            checkpoint.set_task_state(task.state());
            folder.write_events(&record, &steps)?;
            folder.write_metrics(checkpoint.history())?;
            let is_stopping = self.interrupt.is_requested();
            if saving || is_stopping || is_over(&checkpoint) {
                self.save(&task.export(model)?, &learner.optimizer, &checkpoint)?;
            }
            (self.observer)(Event::Epoch(&record));
            if is_stopping {
                return Err(Error::stopped(format!("epoch {epoch}"), folder));
            }
        }
        self.advance(1, 1);
        Ok((learner.model, checkpoint.history().clone()))
    }

    fn advance(&self, done: usize, total: usize) {
        let stage = "training";
        (self.observer)(Event::Progress { stage, done, total });
    }

    /// Takes the steps of the next epoch, and gives the losses and the batch size of each.
    #[allow(clippy::type_complexity, reason = "a name would only be used here")]
    fn run_epoch<T: Task>(
        &self,
        task: &mut T,
        mut learner: Learner<T::Model>,
        checkpoint: &mut Checkpoint,
    ) -> Result<(Learner<T::Model>, Vec<Metrics>, Vec<usize>), Error> {
        let (dataset, epoch) = (task.dataset(), checkpoint.epoch() + 1);
        let batches = self
            .schedule
            .batches(dataset.len(), task.sampling_weights(), epoch)?;
        let sizes = Vec::from_iter(batches.iter().map(Vec::len));
        let mut steps = Vec::new();
        if let Some(Unfinished {
            losses,
            task: paused,
            ..
        }) = checkpoint.take_unfinished(&self.schedule)
        {
            task.unpause(paused)?;
            steps = losses;
        }
        let (before, total) = (
            (epoch - 1) * sizes.len(),
            self.schedule.epochs.saturating_mul(sizes.len()),
        );
        self.advance(before + steps.len(), total);
        let loaded = batches
            .into_iter()
            .skip(steps.len())
            .map(|batch| dataset.get_many(batch));
        let paused;
        (learner, paused) = prefetch::ahead(loaded, |loaded| {
            for batch in loaded {
                let (step, losses) = (steps.len() + 1, &mut Metrics::new());
                learner = self.step(task, learner, batch?, [epoch, step], losses)?;
                (self.observer)(Event::Step {
                    epoch,
                    step,
                    losses,
                });
                self.advance(before + step, total);
                steps.push(std::mem::take(losses));
                if self.interrupt.is_requested()
                    && let Some(paused) = task.pause()
                {
                    return Ok((learner, Some(paused)));
                }
            }
            Ok::<_, Error>((learner, None))
        })?;
        // As in PyTorch's DistributedDataParallel, the first device's statistics are the model's.
        if let Some(first) = learner.copies.first_mut() {
            learner.model = first.share_statistics(learner.model, self.device)?;
        }
        let Some(paused) = paused else {
            return Ok((learner, steps, sizes));
        };
        let place = format!("step {} of epoch {epoch}", steps.len());
        checkpoint.set_unfinished(Unfinished::new(&self.schedule, steps, paused));
        let weights = task.export(&learner.model)?;
        check_finite(&weights, epoch)?;
        self.folder
            .save_checkpoint(&checkpoint.added_to(&weights, learner.optimizer.save()))?;
        Err(Error::stopped(place, self.folder))
    }

    fn step<T: Task>(
        &self,
        task: &mut T,
        mut learner: Learner<T::Model>,
        batch: Vec<T::Item>,
        [epoch, step]: [usize; 2],
        losses: &mut Metrics,
    ) -> Result<Learner<T::Model>, Error> {
        let mut random = Random::stream(self.schedule.seed, stream(epoch, step));
        let mut replicas = Replicas::new(&learner.model, self.device, &mut learner.copies);
        let loss = task.loss(&mut replicas, batch, &mut random)?;
        *losses = read_losses(&loss, epoch, step)?;
        if let Some(total) = loss.into_total() {
            let gradients = replicas.backward(total)?;
            learner.model = learner
                .optimizer
                .step(learner.model, gradients, &|name| task.learning_rate(name));
        }
        Ok(learner)
    }

    fn save(
        &self,
        weights: &StateDict,
        optimizer: &NamedOptimizer,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        for weights in [weights].into_iter().chain(checkpoint.best()) {
            check_finite(weights, checkpoint.epoch())?;
        }
        let resumable = checkpoint.added_to(weights, optimizer.save());
        let keep_as = self.schedule.keep_checkpoints.then(|| checkpoint.epoch());
        self.folder
            .save(checkpoint.best().unwrap_or(weights), &resumable, keep_as)
    }
}

/// A step can ruin the weights though its loss was finite; they must not replace good ones.
fn check_finite(weights: &StateDict, epoch: usize) -> Result<(), Error> {
    for (name, tensor) in weights.iter() {
        if !tensor.values()?.iter().all(|value| value.is_finite()) {
            let what = format!("`{name}`");
            return Err(Error::Diverged { epoch, what });
        }
    }
    Ok(())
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

/// The mean of each loss over the steps that recorded it, weighted by their batches' sizes.
fn means(steps: &[Metrics], sizes: &[usize]) -> Metrics {
    let mut sums: Vec<(&String, f64, f64)> = Vec::new();
    for (losses, &size) in steps.iter().zip(sizes) {
        let weight = size as f64 / sizes[0] as f64;
        for (name, value) in losses {
            match sums.iter_mut().find(|(known, ..)| *known == name) {
                Some((_, sum, total)) => (*sum, *total) = (*sum + weight * value, *total + weight),
                None => sums.push((name, weight * value, weight)),
            }
        }
    }
    let mean = |(name, sum, total): (&String, f64, f64)| (name.clone(), sum / total);
    sums.into_iter().map(mean).collect()
}
