//! What the training loop needs to know about a problem.

use std::sync::Arc;

use burn::data::dataset::Dataset;
use burn::module::Module;
use burn::tensor::Tensor;
use ctx_models::Random;
use ctx_models::weights::StateDict;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{Criterion, Error, Metrics, Replicas, RunFolder};

/// A problem that a [`Trainer`](crate::Trainer) can train a model on.
pub trait Task {
    /// What is trained. Parameters that the loss does not reach are left as they are.
    type Model: Module;
    /// One sample, as plain data: it is loaded on another thread.
    type Item: Send;

    /// The training samples. Each batch is fetched with one `get_many`.
    fn dataset(&self) -> Arc<dyn Dataset<Self::Item>>;

    /// If given, each epoch draws its samples with replacement, in proportion to these.
    fn sampling_weights(&self) -> Option<&[f64]> {
        None
    }

    /// The learning rate of the parameter with this PyTorch name.
    fn learning_rate(&self, parameter: &str) -> f64;

    /// The loss on one batch, which goes through the model by [`Replicas::forward`]. For a run to
    /// repeat, all chance must come from `random`.
    fn loss(
        &mut self,
        model: &mut Replicas<'_, Self::Model>,
        batch: Vec<Self::Item>,
        random: &mut Random,
    ) -> Result<Loss, Error>;

    /// Measures the model after an epoch, and writes any result files of the task's own.
    fn finish_epoch(&mut self, model: &Self::Model, end: EpochEnd<'_>) -> Result<Metrics, Error>;

    /// Follows [`finish_epoch`](Self::finish_epoch) if the epoch is the best so far.
    fn finish_best_epoch(
        &mut self,
        _model: &Self::Model,
        _end: EpochEnd<'_>,
    ) -> Result<Metrics, Error> {
        Ok(Metrics::new())
    }

    /// The content of `model.safetensors`.
    fn export(&self, model: &Self::Model) -> Result<StateDict, Error>;

    /// What the task itself carries from one epoch to the next. It is saved with the checkpoint,
    /// whose [`task_state`](crate::Checkpoint::task_state) gives it back.
    fn state(&self) -> Option<Value> {
        None
    }

    /// A figure of [`finish_epoch`](Self::finish_epoch). If one is named, `model.safetensors` holds
    /// the first epoch in which it was best, and not the last.
    fn criterion(&self) -> Option<Criterion> {
        None
    }

    /// What the task has gathered in the epoch under way, when training is asked to stop. A task
    /// that gives none finishes its epoch first.
    fn pause(&self) -> Option<Paused> {
        None
    }

    /// Takes back what [`pause`](Self::pause) gave.
    fn unpause(&mut self, _paused: Paused) -> Result<(), Error> {
        Ok(())
    }
}

/// A task's state in the middle of an epoch.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Paused {
    notes: Value,
    /// Numbers that are too many for JSON.
    #[serde(skip)]
    pub values: Vec<f32>,
}

impl Paused {
    /// Keeps `notes` as JSON.
    pub fn of(notes: &impl Serialize) -> Self {
        let (notes, values) = (json!(notes), Vec::new());
        Self { notes, values }
    }

    /// Keeps these too.
    #[must_use]
    pub fn with_values(self, values: Vec<f32>) -> Self {
        Self { values, ..self }
    }

    /// The notes.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let unfit = |cause| {
            Error::mismatch(format!(
                "the checkpoint's unfinished epoch is damaged: {cause}"
            ))
        };
        T::deserialize(&self.notes).map_err(unfit)
    }
}

/// What a step minimises.
#[derive(Debug)]
pub struct Loss {
    pub(crate) total: Option<Tensor<1>>,
    pub(crate) parts: Vec<(&'static str, Tensor<1>)>,
}

impl Loss {
    /// A loss of shape `[1]`, recorded as `loss`.
    pub fn new(total: Tensor<1>) -> Self {
        let (total, parts) = (Some(total), Vec::new());
        Self { total, parts }
    }

    /// For a batch from which nothing is learnt: the weights and the optimiser stay as they are.
    pub fn none() -> Self {
        let (total, parts) = (None, Vec::new());
        Self { total, parts }
    }

    /// Also records `value`, of shape `[1]`, under `name`.
    #[must_use]
    pub fn with_part(mut self, name: &'static str, value: Tensor<1>) -> Self {
        self.parts.push((name, value));
        self
    }

    /// Drops the parts, so that no graph holds a parameter when the optimiser steps.
    pub(crate) fn into_total(self) -> Option<Tensor<1>> {
        self.total
    }
}

/// The end of an epoch, as a [`Task`] sees it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct EpochEnd<'a> {
    /// Counted from 1.
    pub epoch: usize,
    /// Whether the model is about to be saved.
    pub saving: bool,
    /// Where result files go.
    pub folder: &'a RunFolder,
}
