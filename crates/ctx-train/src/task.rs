//! What the training loop needs to know about a problem.

use std::sync::Arc;

use burn::data::dataset::Dataset;
use burn::module::Module;
use burn::tensor::Tensor;
use ctx_models::Random;
use ctx_models::weights::StateDict;

use crate::{Error, Metrics, RunFolder};

/// A problem that a [`Trainer`](crate::Trainer) can train a model on.
pub trait Task {
    /// What is trained. Parameters that the loss does not reach are left as they are.
    type Model: Module;
    /// One sample, as plain data: it is loaded on another thread.
    type Item: Send;

    /// The training samples. Each batch is fetched with one `get_many`.
    fn dataset(&self) -> Arc<dyn Dataset<Self::Item>>;

    /// The learning rate of the parameter with this PyTorch name.
    fn learning_rate(&self, parameter: &str) -> f64;

    /// The loss on one batch. For a run to repeat, all chance must come from `random`.
    fn loss(
        &mut self,
        model: &Self::Model,
        batch: Vec<Self::Item>,
        random: &mut Random,
    ) -> Result<Loss, Error>;

    /// Measures the model after an epoch, and writes any result files of the task's own.
    fn finish_epoch(&mut self, model: &Self::Model, end: EpochEnd<'_>) -> Result<Metrics, Error>;

    /// The content of `model.safetensors`.
    fn export(&self, model: &Self::Model) -> Result<StateDict, Error>;

    /// What the task itself carries from one epoch to the next. It is saved with the checkpoint,
    /// whose [`task_state`](crate::Checkpoint::task_state) gives it back.
    fn state(&self) -> Option<serde_json::Value> {
        None
    }

    /// A figure of [`finish_epoch`](Self::finish_epoch). If one is named, `model.safetensors` holds
    /// the first epoch in which it was highest, and not the last.
    fn criterion(&self) -> Option<&'static str> {
        None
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
