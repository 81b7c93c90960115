//! A fitted model, and its file.

use std::ops::RangeInclusive;
use std::path::Path;

use burn::tensor::{Device, TensorData};
use ctx_models::Random;
use ctx_models::weights::StateDict;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Calibration, GazeNetwork, Standardiser};
use crate::predict::EncoderKind;
use crate::{Error, Task};

const MODEL: &str = "gaze";
const FORMAT_VERSION: u32 = 1;

/// What a model was fitted for, and on which features.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recipe {
    /// What the people were doing.
    pub task: Task,
    /// The frozen encoder, whose weights are not part of the model.
    pub encoder: EncoderKind,
    /// Where they came from, as `--encoder-weights` takes it.
    pub encoder_weights: String,
    /// Tells them from any others.
    pub encoder_fingerprint: String,
    /// The longer side of an image as the encoder sees it.
    pub input_size: u32,
    /// The read-out's hidden units.
    pub hidden: usize,
}

impl Recipe {
    /// The longer sides that an encoder can be shown.
    pub const INPUT_SIZES: RangeInclusive<u32> = 32..=4096;

    /// The fields in their order. `weights` are the source and the fingerprint.
    pub fn new(
        task: Task,
        encoder: EncoderKind,
        weights: [String; 2],
        input_size: u32,
        hidden: usize,
    ) -> Self {
        let [encoder_weights, encoder_fingerprint] = weights;
        Self {
            task,
            encoder,
            encoder_weights,
            encoder_fingerprint,
            input_size,
            hidden,
        }
    }
}

/// A predictor that has been fitted to people's fixations.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FittedModel {
    /// What it is for.
    pub recipe: Recipe,
    /// Prepares the features.
    pub standardiser: Standardiser,
    /// The read-out, and the loop under which people's saccades are likeliest.
    pub network: GazeNetwork,
    /// How it simulates observers.
    pub calibration: Calibration,
}

impl FittedModel {
    /// Puts the parts together.
    pub fn new(
        recipe: Recipe,
        standardiser: Standardiser,
        network: GazeNetwork,
        calibration: Calibration,
    ) -> Self {
        Self {
            recipe,
            standardiser,
            network,
            calibration,
        }
    }

    /// Opens a run's `model.safetensors`.
    pub fn open(path: &Path, device: &Device) -> Result<Self, Error> {
        Self::from_state_dict(&StateDict::open(path)?, device)
    }

    /// As [`open`](Self::open), for a file that is open already.
    pub fn from_state_dict(file: &StateDict, device: &Device) -> Result<Self, Error> {
        file.check_format(MODEL, "a gaze model", FORMAT_VERSION)?;
        let (recipe, calibration): (Recipe, Calibration) =
            (file.field("recipe")?, file.field("calibration")?);
        if !Recipe::INPUT_SIZES.contains(&recipe.input_size)
            || !Calibration::STEPS.contains(&calibration.steps)
        {
            return Err(file
                .error("its input size or its number of steps is out of range")
                .into());
        }
        let standardiser = Standardiser {
            mean: file.get("features.mean")?.values()?,
            deviation: file.get("features.deviation")?.values()?,
        };
        let channels = standardiser.channels();
        if standardiser.deviation.len() != channels {
            return Err(file
                .error("its means and deviations differ in number")
                .into());
        }
        let network = GazeNetwork::new(channels, recipe.hidden, &mut Random::new(0), device)?;
        let network = file.load_into(network)?.module;
        Ok(Self::new(recipe, standardiser, network, calibration))
    }

    /// The content of `model.safetensors`.
    pub fn to_state_dict(&self) -> StateDict {
        let mut file = StateDict::of(&self.network);
        let Standardiser { mean, deviation } = &self.standardiser;
        for (name, values) in [("features.mean", mean), ("features.deviation", deviation)] {
            file.insert(name, TensorData::new(values.clone(), [values.len()]));
        }
        file.set_format(MODEL, FORMAT_VERSION);
        let entries = [
            ("recipe", json!(self.recipe)),
            ("calibration", json!(self.calibration)),
        ];
        file.metadata
            .extend(entries.map(|(key, value)| (key.to_owned(), value.to_string())));
        file
    }
}
