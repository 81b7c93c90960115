//! A trained network in a file, with the way in which it sees.

use burn::tensor::Device;
use ctx_data::crowding::{Field, Parity};
use ctx_models::Random;
use ctx_models::eccentricity::{EccentricityConfig, EccentricityNet, Initialiser};
use ctx_models::weights::StateDict;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::settings::largest_batch;
use crate::Error;

const MODEL: &str = "eccentricity";
const FORMAT_VERSION: u32 = 1;

/// What a test must have in common with training.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Viewing {
    pub field: Field,
    pub black_level: f64,
    pub digit_height: u32,
    pub parity: Parity,
}

/// All of a model file but the weights.
#[derive(Debug, Clone)]
pub(super) struct Description {
    pub architecture: EccentricityConfig,
    pub viewing: Viewing,
    /// Of the optimiser, so far.
    pub steps: usize,
}

impl Description {
    pub fn read(weights: &StateDict) -> Result<Self, Error> {
        weights.check_format(MODEL, "an eccentricity network", FORMAT_VERSION)?;
        let architecture: EccentricityConfig = weights.field("architecture")?;
        let viewing: Viewing = weights.field("viewing")?;
        let scales = viewing.field.scales().map_err(|it| weights.error(it))?;
        architecture.parameters().map_err(|it| weights.error(it))?;
        let side = architecture.crop_size;
        if scales.shape() != [architecture.pm.scales(), side, side]
            || viewing.parity.digits().len() != architecture.classes
        {
            return Err(weights
                .error("its crops or digits do not fit its network")
                .into());
        }
        if largest_batch(&architecture) == 0 {
            return Err(weights.error("its maps are too large for memory").into());
        }
        Ok(Self {
            architecture,
            viewing,
            steps: weights.field("steps")?,
        })
    }

    pub fn load(&self, weights: &StateDict, device: &Device) -> Result<EccentricityNet, Error> {
        let blank = (self.architecture).init(Initialiser::He, &mut Random::new(0), device)?;
        Ok(weights.load_into(blank)?.module)
    }

    pub fn with_weights(&self, network: &EccentricityNet) -> StateDict {
        let mut weights = StateDict::of(network);
        weights.set_format(MODEL, FORMAT_VERSION);
        let names = Vec::from_iter(self.viewing.parity.digits().iter().map(u8::to_string));
        let entries = [
            ("architecture", json!(self.architecture)),
            ("viewing", json!(self.viewing)),
            ("steps", json!(self.steps)),
            ("class_names", json!(names)),
        ];
        let as_text = entries.map(|(key, value)| (key.to_owned(), value.to_string()));
        weights.metadata.extend(as_text);
        weights
    }
}
