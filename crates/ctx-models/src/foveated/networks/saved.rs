//! A trained network in a file.

use std::path::Path;

use burn::module::Module;
use burn::tensor::Device;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::{Architecture, Classifier, ClassifierConfig, StreamNet, StreamNetConfig};
use crate::foveated::Banks;
use crate::weights::{Loaded, StateDict};
use crate::{Error, Random};

const FORMAT_VERSION: u32 = 1;

/// The weights of a [`Classifier`], with what is known about them.
pub type SavedClassifier = Saved<ClassifierConfig>;
/// The weights of a [`StreamNet`], with what is known about them.
pub type SavedStreamNet = Saved<StreamNetConfig>;

/// The weights of a network, with its settings. Use it as [`SavedClassifier`] or [`SavedStreamNet`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Saved<C> {
    /// The architecture. It may be changed before [`load`](Self::load), to try other regions, say.
    pub config: C,
    /// The name of each class, by index. Bare weights have none.
    pub class_names: Option<Vec<String>>,
    /// The tensors, in PyTorch's layouts.
    pub weights: StateDict,
}

/// Settings that a file can carry. It cannot be named outside this module.
pub trait Blueprint: Clone + Serialize + DeserializeOwned {
    type Network: Module;
    /// The model's name in files, and in messages.
    const NAMES: [&str; 2];

    fn classes(&self) -> usize;

    fn build(&self, device: &Device) -> Result<Self::Network, Error>;

    /// The settings of weights that come without any, if they can be told.
    fn of_bare(_: &StateDict) -> Option<Self> {
        None
    }
}

impl<C: Blueprint> Saved<C> {
    /// Describes `model`, which was built from `config`. No weights are copied.
    pub fn new(model: &C::Network, config: &C, class_names: &[String]) -> Self {
        Self {
            config: config.clone(),
            class_names: Some(class_names.to_vec()),
            weights: StateDict::of(model),
        }
    }

    /// Opens a `model.safetensors`. The weights stay on disk until [`load`](Self::load).
    ///
    /// Bare weights of `fnn_reg` or `CNN_one_layer_custom` are read too. What their shapes do not
    /// tell is taken from Dual-Intention: 200×200 images, max pooling, and boxes of sizes 33 and -1
    /// that are downscaled by factors of 1 and 0.25, with independent banks.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_state_dict(StateDict::open(path)?)
    }

    /// As [`open`](Self::open), for a file that is open already.
    pub fn from_state_dict(weights: StateDict) -> Result<Self, Error> {
        let [model, described] = C::NAMES;
        let (config, class_names) = if weights.metadata.contains_key("format_version") {
            weights.check_format(model, described, FORMAT_VERSION)?;
            (
                weights.field("architecture")?,
                weights.field("class_names")?,
            )
        } else {
            let unknown = format!("it has no settings, and its tensors do not show {described}");
            (C::of_bare(&weights).ok_or(weights.error(unknown))?, None)
        };
        let saved = Self {
            config,
            class_names,
            weights,
        };
        saved.check_names().map(|()| saved)
    }

    /// The network, on `device`.
    pub fn load(&self, device: &Device) -> Result<Loaded<C::Network>, Error> {
        let network = self.config.build(device);
        (self.weights).load_into(network.map_err(|cause| self.weights.error(cause))?)
    }

    /// The tensors, with metadata from which [`from_state_dict`](Self::from_state_dict) recovers
    /// the rest.
    pub fn to_state_dict(&self) -> Result<StateDict, Error> {
        self.check_names()?;
        let mut weights = self.weights.clone();
        weights.set_format(C::NAMES[0], FORMAT_VERSION);
        weights.set_field("architecture", json!(self.config));
        weights.set_field("class_names", json!(self.class_names));
        Ok(weights)
    }

    /// Writes a safetensors file that loads by itself.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.to_state_dict()?.save(path)
    }

    fn check_names(&self) -> Result<(), Error> {
        (self.weights).check_class_names(self.class_names.as_deref(), self.config.classes())
    }
}

impl Blueprint for ClassifierConfig {
    type Network = Classifier;
    const NAMES: [&str; 2] = ["fcl", "a classifier of `ctx fcl`"];

    fn classes(&self) -> usize {
        self.num_classes
    }

    fn build(&self, device: &Device) -> Result<Classifier, Error> {
        self.init(&mut Random::new(0), device)
    }

    fn of_bare(weights: &StateDict) -> Option<Self> {
        let (architecture, first) = match weights.contains("weight.1") {
            true => (Architecture::FnnReg, "weight.0"),
            false => (Architecture::CnnOneLayerCustom, "weight"),
        };
        let [output_channels, channels, kernel, _] = weights.dims(first).ok()?;
        let [classes, head_dim] = weights.dims("head.1.weight").ok()?;
        (!weights.contains("weight.2")).then(|| Self {
            kernel,
            output_channels,
            head_dim,
            reduction_factors: vec![1.0, 0.25],
            banks: Banks::Independent,
            ..Self::new(architecture, [channels, 200, 200], classes)
        })
    }
}

impl Blueprint for StreamNetConfig {
    type Network = StreamNet;
    const NAMES: [&str; 2] = ["fcl-stream", "a network of `ctx fcl stream`"];

    fn classes(&self) -> usize {
        self.classes
    }

    fn build(&self, device: &Device) -> Result<StreamNet, Error> {
        self.init(&mut Random::new(0), device)
    }
}
