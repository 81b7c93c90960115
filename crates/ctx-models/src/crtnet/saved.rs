//! A trained model in a file.

use std::path::Path;

use burn::tensor::Device;
use serde_json::json;

use super::{CrtNet, CrtNetConfig, reference};
use crate::weights::{Loaded, StateDict};
use crate::{Error, Random};

const MODEL: &str = "crtnet";
const FORMAT_VERSION: u32 = 1;

/// The weights of a CRTNet, with what is known about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SavedModel {
    /// The architecture. It may be changed before [`load`](Self::load), to try another gate, say.
    ///
    /// The reference's files do not record the number of heads, the weighting, or which of the
    /// unlearned gates was used. For them these start as 8, off and entropy: set them from
    /// the `config.yaml` that came with the file.
    pub config: CrtNetConfig,
    /// The name of each class, by index. The reference's files have none.
    pub class_names: Option<Vec<String>>,
    /// The tensors, under the reference's names.
    pub weights: StateDict,
}

impl SavedModel {
    /// Describes `model`, which was built from `config`. No weights are copied.
    pub fn new(model: &CrtNet, config: &CrtNetConfig, class_names: &[String]) -> Self {
        Self {
            config: config.clone(),
            class_names: Some(class_names.to_vec()),
            weights: StateDict::of(model),
        }
    }

    /// Opens our `model.safetensors`, the reference's `checkpoint_N.tar`, or a bare state dict
    /// taken from one. The weights stay on disk until [`load`](Self::load).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_state_dict(StateDict::open(path)?)
    }

    /// As [`open`](Self::open), for a file that is open already.
    pub fn from_state_dict(weights: StateDict) -> Result<Self, Error> {
        if !weights.metadata.contains_key("format_version") {
            let weights = reference::used_weights(&weights);
            let config = reference::infer_config(&weights)?;
            return Ok(Self {
                config,
                class_names: None,
                weights,
            });
        }
        weights.check_format(MODEL, "a CRTNet", FORMAT_VERSION)?;
        let saved = Self {
            config: weights.field("architecture")?,
            class_names: weights.field("class_names")?,
            weights,
        };
        saved.check_names().map(|()| saved)
    }

    /// The model, on `device`.
    pub fn load(&self, device: &Device) -> Result<Loaded<CrtNet>, Error> {
        self.weights
            .load_into(self.config.init(&mut Random::new(0), device)?)
    }

    /// The tensors, with metadata from which [`from_state_dict`](Self::from_state_dict)
    /// recovers the rest.
    pub fn to_state_dict(&self) -> Result<StateDict, Error> {
        self.check_names()?;
        let mut weights = self.weights.clone();
        weights.set_format(MODEL, FORMAT_VERSION);
        weights.set_field("architecture", json!(self.config));
        weights.set_field("class_names", json!(self.class_names));
        Ok(weights)
    }

    /// Writes a safetensors file that loads by itself.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.to_state_dict()?.save(path)
    }

    fn check_names(&self) -> Result<(), Error> {
        (self.weights).check_class_names(self.class_names.as_deref(), self.config.head.classes)
    }
}
