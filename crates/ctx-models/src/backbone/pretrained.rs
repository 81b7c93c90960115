//! Weights that others have trained, under the names that their libraries use.

use std::convert::Infallible;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use burn::module::Module;
use burn::tensor::{Device, Tensor};

use super::{Backbone, BackboneConfig, Features, Vgg16};
use crate::layers::Linear;
use crate::weights::{Loaded, StateDict, hub};
use crate::{Error, Random};

/// Where a backbone's first weights come from.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WeightSource {
    /// The backbone's own [repository](BackboneConfig::repository).
    #[default]
    Pretrained,
    /// Another repository on Hugging Face, as `owner/name`.
    Hub(String),
    /// A safetensors or PyTorch file.
    File(PathBuf),
    /// None: the backbone keeps its random weights.
    Random,
}

impl WeightSource {
    /// Opens the weights for `backbone`. Only [`Random`](Self::Random) gives `None`.
    ///
    /// A download reports bytes done and their total to `progress`. It goes through `hf-hub`,
    /// which takes its cache from `HF_HOME` and its server from `HF_ENDPOINT`.
    pub fn open(
        &self,
        backbone: &BackboneConfig,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<Option<StateDict>, Error> {
        let name = backbone.name().unwrap_or("custom");
        self.open_for(name, backbone.repository(), progress)
    }

    /// As [`open`](Self::open), for a [`Vgg16`].
    pub fn open_vgg16(
        &self,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<Option<StateDict>, Error> {
        self.open_for("vgg16", Some(Vgg16::REPOSITORY), progress)
    }

    fn open_for(
        &self,
        network: &str,
        repository: Option<&str>,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<Option<StateDict>, Error> {
        let path = match self {
            Self::Random => return Ok(None),
            Self::File(path) => path.clone(),
            Self::Hub(name) => hub::fetch(name, progress)?,
            Self::Pretrained => {
                let name = repository.ok_or_else(|| Error::Download {
                    name: network.to_owned(),
                    cause: "none are published".into(),
                })?;
                hub::fetch(name, progress)?
            }
        };
        StateDict::open(path).map(Some)
    }
}

/// `pretrained`, `random`, `hf:OWNER/NAME`, or a file. The prefix may be left off the
/// repositories of the named backbones; otherwise a mistyped path would be sent to the hub.
impl FromStr for WeightSource {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let backbones = BackboneConfig::NAMES
            .iter()
            .flat_map(|name| BackboneConfig::named(name));
        let mut repositories = backbones.filter_map(|backbone| backbone.repository());
        Ok(match (text, text.strip_prefix("hf:")) {
            ("pretrained", _) => Self::Pretrained,
            ("random", _) => Self::Random,
            (_, Some(name)) => Self::Hub(name.to_owned()),
            _ if repositories.any(|name| name == text) => Self::Hub(text.to_owned()),
            _ => Self::File(text.into()),
        })
    }
}

impl fmt::Display for WeightSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pretrained => formatter.write_str("pretrained"),
            Self::Random => formatter.write_str("random"),
            Self::Hub(name) => write!(formatter, "hf:{name}"),
            Self::File(path) => path.display().fmt(formatter),
        }
    }
}

/// Wrappers that training scripts and torchvision put around a network, outermost first.
const WRAPPERS: &[&str] = &[
    "model_state_dict.",
    "state_dict.",
    "model.",
    "module.",
    "features.",
];
/// Parts of published files that no backbone uses.
const UNUSED: &[&str] = &["fc.", "classifier.", "embeddings.mask_token"];

/// A key of a published file, as a backbone spells it.
pub(crate) fn plain_key(key: &str) -> String {
    let bare = (WRAPPERS.iter()).fold(key, |key, wrapper| key.strip_prefix(wrapper).unwrap_or(key));
    // torchvision's ImageNet file for DenseNet dates from when names could hold dots.
    bare.replace(".norm.1.", ".norm1.")
        .replace(".conv.1.", ".conv1.")
        .replace(".norm.2.", ".norm2.")
        .replace(".conv.2.", ".conv2.")
}

impl Backbone {
    /// Loads weights saved by torchvision, timm or transformers, passing over their classifier.
    pub fn load(self, weights: &StateDict) -> Result<Loaded<Self>, Error> {
        let is_used = |key: &String| !UNUSED.iter().any(|unused| key.starts_with(unused));
        weights
            .renamed(|key| Some(plain_key(key)).filter(is_used))
            .load_into(self)
    }

    /// Writes a safetensors file under torchvision's names (transformers' for DINOv2).
    pub fn export(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let prefix = if matches!(self, Self::DenseNet(_)) {
            "features."
        } else {
            ""
        };
        StateDict::of(self)
            .renamed(|key| Some(format!("{prefix}{key}")))
            .save(path)
    }
}

/// The classifier that comes with a pretrained ResNet or DenseNet.
#[derive(Module, Debug)]
pub struct ImageNetHead {
    linear: Linear,
}

impl ImageNetHead {
    /// Takes it from the same weights as the backbone.
    pub fn load(weights: &StateDict, device: &Device) -> Result<Self, Error> {
        let weights = weights.renamed(|key| Some(plain_key(key)));
        let layer = if weights.contains("fc.weight") {
            "fc."
        } else {
            "classifier."
        };
        let [classes, channels] = weights.dims(&format!("{layer}weight"))?;
        let linear = Linear::new([channels, classes], &mut Random::new(0), device);
        let linear = weights.under(layer).load_into(linear)?.module;
        Ok(Self { linear })
    }

    /// Logits, `[batch, classes]`.
    pub fn forward(&self, features: Features) -> Tensor<2> {
        self.linear.forward(features.pooled())
    }
}
