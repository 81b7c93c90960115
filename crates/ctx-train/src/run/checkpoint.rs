//! Where a run stands: all that is needed, beside the weights, to go on exactly.

use std::collections::BTreeMap;
use std::path::Path;

use burn::tensor::TensorData;
use ctx_models::weights::StateDict;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::stamp::{self, FORMAT_VERSION};
use crate::optimizer::SavedState;
use crate::{EpochRecord, Error, History, Metrics, Paused, Schedule};

/// Entries of the file's metadata, and the prefixes of the tensors that are not the model's.
const VERSION_KEY: &str = "checkpoint_version";
const PROGRESS_KEY: &str = "checkpoint";
const OPTIMIZER_PREFIX: &str = "optimizer.";
const BEST_PREFIX: &str = "best_epoch.";
const PAUSED_VALUES: &str = "unfinished_epoch.values";

/// The epochs that a run has finished, what they measured, and the optimiser's state.
///
/// The default is the start of a new run.
#[derive(Debug, Clone, Default)]
pub struct Checkpoint {
    progress: Progress,
    optimizer: SavedState,
    /// The weights of the best epoch, for a task that has a criterion.
    best: Option<StateDict>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Progress {
    epoch: usize,
    data: Option<String>,
    history: History,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    task: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unfinished: Option<Unfinished>,
}

/// The steps that were taken in the epoch in which a run was stopped.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Unfinished {
    /// The seed and the batch size, without which the steps would be others.
    batching: (u64, usize),
    pub losses: Vec<Metrics>,
    pub task: Paused,
}

impl Unfinished {
    pub fn new(schedule: &Schedule, losses: Vec<Metrics>, task: Paused) -> Self {
        let batching = (schedule.seed, schedule.batch_size);
        Self {
            batching,
            losses,
            task,
        }
    }

    fn belongs_to(&self, schedule: &Schedule) -> bool {
        self.batching == (schedule.seed, schedule.batch_size)
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    progress: Progress,
    optimizer: BTreeMap<String, Value>,
}

impl Checkpoint {
    /// Reads a weight file, and gives its weights and, if it is a checkpoint of ours, the rest.
    pub fn open(path: &Path) -> Result<(StateDict, Option<Self>), Error> {
        let mut file = StateDict::open(path)?;
        let Some(version) = file.metadata.remove(VERSION_KEY) else {
            return Ok((file, None));
        };
        stamp::check_version(&version).map_err(|reason| Error::content(path, reason))?;
        let text = file.metadata.remove(PROGRESS_KEY).unwrap_or_default();
        let mut stored: Stored = serde_json::from_str(&text)
            .map_err(|cause| Error::content(path, format!("its metadata is damaged: {cause}")))?;
        if let Some((unfinished, values)) = stored
            .progress
            .unfinished
            .as_mut()
            .zip(file.remove(PAUSED_VALUES))
        {
            unfinished.task.values = values.values()?;
        }
        let best = in_memory(&file.under(BEST_PREFIX))?;
        let has_best = best.iter().next().is_some();
        let checkpoint = Self {
            best: has_best.then_some(best),
            progress: stored.progress,
            optimizer: SavedState {
                tensors: file.under(OPTIMIZER_PREFIX),
                scalars: stored.optimizer,
            },
        };
        let is_weight =
            |key: &str| !key.starts_with(OPTIMIZER_PREFIX) && !key.starts_with(BEST_PREFIX);
        let weights = file.renamed(|key| is_weight(key).then(|| key.into()));
        Ok((weights, Some(checkpoint)))
    }

    /// The state of a run that another program made.
    pub(crate) fn imported(epoch: usize, optimizer: SavedState) -> Self {
        let progress = Progress {
            epoch,
            ..Progress::default()
        };
        Self {
            progress,
            optimizer,
            best: None,
        }
    }

    /// The number of epochs finished.
    pub fn epoch(&self) -> usize {
        self.progress.epoch
    }

    /// The steps of the next epoch that are taken already, and that `schedule` would go on from.
    pub fn steps_into_epoch(&self, schedule: &Schedule) -> usize {
        let unfinished = self
            .progress
            .unfinished
            .as_ref()
            .filter(|it| it.belongs_to(schedule));
        unfinished.map_or(0, |unfinished| unfinished.losses.len())
    }

    pub(crate) fn set_unfinished(&mut self, unfinished: Unfinished) {
        self.progress.unfinished = Some(unfinished);
    }

    pub(crate) fn take_unfinished(&mut self, schedule: &Schedule) -> Option<Unfinished> {
        self.progress
            .unfinished
            .take()
            .filter(|it| it.belongs_to(schedule))
    }

    /// What they measured.
    pub fn history(&self) -> &History {
        &self.progress.history
    }

    /// What [`Task::state`](crate::Task::state) gave after the last of them.
    pub fn task_state(&self) -> Option<&Value> {
        self.progress.task.as_ref()
    }

    pub(crate) fn set_task_state(&mut self, state: Option<Value>) {
        self.progress.task = state;
    }

    /// Records a fingerprint of the training data, and tells whether another was recorded before.
    ///
    /// A best epoch on other data is forgotten, with the curves that chose it.
    pub fn replace_data(&mut self, fingerprint: String) -> bool {
        let before = self.progress.data.replace(fingerprint);
        let differs = before.is_some() && before != self.progress.data;
        self.progress.unfinished.take_if(|_| differs);
        if differs && self.best.take().is_some() {
            self.progress.history = History::default();
        }
        differs
    }

    pub(crate) fn best(&self) -> Option<&StateDict> {
        self.best.as_ref()
    }

    pub(crate) fn keep_best(&mut self, weights: &StateDict) -> Result<(), Error> {
        self.best = Some(in_memory(weights)?);
        Ok(())
    }

    pub(crate) fn take_optimizer(&mut self) -> SavedState {
        std::mem::take(&mut self.optimizer)
    }

    pub(crate) fn finish_epoch(&mut self, metrics: Metrics) -> EpochRecord {
        self.progress.epoch += 1;
        let epoch = self.progress.epoch;
        self.progress.history.push(epoch, metrics.clone());
        EpochRecord { epoch, metrics }
    }

    /// The content of a checkpoint file: a model file with more in it, so that it loads as one.
    pub(crate) fn added_to(&self, weights: &StateDict, optimizer: SavedState) -> StateDict {
        let mut file = weights.clone();
        for (key, tensor) in optimizer.tensors.iter() {
            file.insert(format!("{OPTIMIZER_PREFIX}{key}"), tensor.clone());
        }
        for (key, tensor) in self.best.iter().flat_map(StateDict::iter) {
            file.insert(format!("{BEST_PREFIX}{key}"), tensor.clone());
        }
        let paused = self.progress.unfinished.iter().map(|it| &it.task.values);
        for values in paused.filter(|values| !values.is_empty()) {
            file.insert(
                PAUSED_VALUES,
                TensorData::new(values.clone(), [values.len()]),
            );
        }
        let stored = Stored {
            progress: self.progress.clone(),
            optimizer: optimizer.scalars,
        };
        file.metadata.extend([
            (VERSION_KEY.into(), FORMAT_VERSION.to_string()),
            (PROGRESS_KEY.into(), json!(stored).to_string()),
        ]);
        file
    }
}

/// A copy that depends on neither a file, which the next save replaces, nor a device.
fn in_memory(weights: &StateDict) -> Result<StateDict, Error> {
    let mut copy = weights.clone();
    for (key, tensor) in weights.iter() {
        copy.insert(key, tensor.data()?);
    }
    Ok(copy)
}
