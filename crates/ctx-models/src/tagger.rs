//! A backbone with one logit for each category that an image may have.

use burn::module::{Module, ModuleMapper, Param, ParamId};
use burn::tensor::{Device, Tensor};
use serde_json::json;

use crate::backbone::{Backbone, BackboneConfig};
use crate::layers::Linear;
use crate::weights::{Loaded, StateDict, parameters};
use crate::{Error, Mode, Random};

const MODEL: &str = "tagger";
const FORMAT_VERSION: u32 = 1;

/// A ResNet's parts below its last layer, from the top down, by how their parameters' names start.
const STAGES: [&[&str]; 5] = [
    &["layer4."],
    &["layer3."],
    &["layer2."],
    &["layer1."],
    &["conv1.", "bn1."],
];

/// NOOCh's model. With a ResNet, its weights have the names of torchvision's.
#[derive(Module, Debug)]
pub struct Tagger {
    /// What makes the features.
    pub backbone: Backbone,
    fc: Linear,
}

impl Tagger {
    /// The number of parts that [`finetuning`](Self::finetuning) counts.
    pub const PARTS: usize = STAGES.len() + 1;

    /// A network with random weights.
    pub fn new(
        config: &BackboneConfig,
        labels: usize,
        random: &mut Random,
        device: &Device,
    ) -> Result<Self, Error> {
        Ok(Self {
            fc: Linear::uniform([config.channels(), labels], true, random, device),
            backbone: config.init(random, device)?,
        })
    }

    /// `[batch, 3, height, width]` to `[batch, labels]`.
    pub fn forward(&self, images: Tensor<4>, mode: Mode) -> Tensor<2> {
        self.fc
            .forward(self.backbone.forward(images, mode).pooled())
    }

    /// Leaves only the first `parts` of these trainable: the last layer, stages 4 to 1, and the
    /// stem. A backbone that is no ResNet is trained only if all six are.
    #[must_use]
    pub fn finetuning(self, parts: usize) -> Self {
        if parts >= Self::PARTS {
            return self;
        }
        let trained = STAGES[..parts.saturating_sub(1)]
            .iter()
            .copied()
            .flatten()
            .chain(&["fc."]);
        let is_frozen = |name: &str| !trained.clone().any(|start| name.starts_with(start));
        let frozen = parameters(&self)
            .into_iter()
            .filter(|it| is_frozen(&it.name));
        self.map(&mut Freezer(frozen.map(|it| it.id).collect()))
    }

    /// The content of its file.
    pub fn to_state_dict(&self, config: &BackboneConfig, labels: &[String]) -> StateDict {
        let mut weights = StateDict::of(self);
        weights.set_format(MODEL, FORMAT_VERSION);
        weights.set_field("architecture", json!(config));
        weights.set_field("class_names", json!(labels));
        weights
    }

    /// Takes the weights of a file of ours, or of the reference's `model_best.pt`.
    pub fn load(self, weights: &StateDict) -> Result<Loaded<Self>, Error> {
        if weights.metadata.contains_key("format_version") {
            weights.check_format(MODEL, "a NOOCh model", FORMAT_VERSION)?;
        }
        weights
            .renamed(|key| Some(crate::backbone::plain_key(key)))
            .load_into(self)
    }
}

struct Freezer(Vec<ParamId>);

impl ModuleMapper for Freezer {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        match self.0.contains(&param.id) {
            true => param.set_require_grad(false),
            false => param,
        }
    }
}
