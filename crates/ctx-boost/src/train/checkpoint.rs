//! Saving a trainer's state, and going on from it exactly.
//!
//! A checkpoint is a model file with more in it. Mined negatives are stored as the places that
//! they were cut from, and all scores are computed again, so it is small enough for every round.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ctx_io::Limits;

use super::mining::{MinerState, Origin};
use super::{Round, Trainer};
use crate::saved::Archive;
use crate::{BoostDetector, Cell, Error, FeatureTypes, GentleBoost, Label};

const CHECKPOINT_VERSION: u32 = 1;

/// The content of a checkpoint.
#[derive(Debug)]
pub struct TrainingState {
    path: PathBuf,
    model: GentleBoost,
    rounds: Vec<Round>,
    miner: MinerState,
    origins: BTreeMap<usize, Origin>,
    data: String,
}

impl TrainingState {
    /// Reads what [`Trainer::save_checkpoint`] wrote.
    pub fn read(
        path: impl AsRef<Path>,
        types: &FeatureTypes,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let archive = Archive::read(path.as_ref(), limits)?;
        let model = archive.detector(types)?.model;
        archive.check_version("checkpoint_version", CHECKPOINT_VERSION)?;
        let origin = |row: &[f64; 6]| {
            let [slot, scene, view, scale, row, column] = row.map(|number| number as usize);
            (
                slot,
                Origin {
                    scene,
                    view: view as u64,
                    cell: Cell { scale, row, column },
                },
            )
        };
        Ok(Self {
            path: path.as_ref().to_owned(),
            model,
            rounds: archive.field("rounds")?,
            miner: archive.field("miner")?,
            origins: archive.rows("mined")?.iter().map(origin).collect(),
            data: archive.field("data")?,
        })
    }

    /// The model as far as it had come.
    pub fn model(&self) -> &GentleBoost {
        &self.model
    }

    /// What the caller said of the training data.
    pub fn data(&self) -> &str {
        &self.data
    }
}

impl Trainer {
    /// Writes a checkpoint atomically. It also loads as `detector`, which holds this trainer's model.
    ///
    /// `data` is any text by which the caller can tell later whether the data is still the same.
    pub fn save_checkpoint(
        &self,
        path: impl AsRef<Path>,
        detector: &BoostDetector,
        data: &str,
    ) -> Result<(), Error> {
        if detector.model != self.model {
            return Err(Error::invalid(
                "a checkpoint must hold the model that is in training",
            ));
        }
        let row = |(&slot, &Origin { scene, view, cell }): (&usize, &Origin)| {
            [
                slot,
                scene,
                view as usize,
                cell.scale,
                cell.row,
                cell.column,
            ]
            .map(|number| number as f64)
        };
        let mut archive = Archive::of_detector(detector);
        archive.set_field("checkpoint_version", &CHECKPOINT_VERSION);
        archive.set_field("rounds", &self.rounds);
        archive.set_field("miner", &self.miner.state);
        archive.set_field("data", &data);
        archive.set_rows("mined", self.miner.origins.iter().map(row).collect());
        archive.write(path.as_ref())
    }

    /// Brings a new trainer to a saved state. Its examples, backgrounds and options must be those
    /// that the saved one began with. `progress` is told how many negatives have been cut again.
    pub fn resume(
        &mut self,
        state: TrainingState,
        progress: &dyn Fn(usize, usize),
    ) -> Result<(), Error> {
        let is_negative =
            |slot: &usize| self.examples.labels().get(*slot) == Some(&Label::Negative);
        let fits = self.model.steps().is_empty()
            && state.model.base() == self.model.base()
            && state.model.steps().len() >= state.rounds.len()
            && state.origins.keys().all(is_negative);
        if !fits {
            return Err(Error::content(
                &state.path,
                "it does not fit the training data",
            ));
        }
        (self.miner.state, self.miner.origins) = (state.miner, state.origins);
        let patches = self.miner.cut_again(self.model.base(), progress)?;
        self.put_negatives(patches.iter().map(|(slot, patch)| (*slot, patch)))?;
        self.rounds = state.rounds;
        self.start_from(state.model)
    }
}
