//! The settings that make up a CRTNet.

use std::fmt;
use std::str::FromStr;

use burn::tensor::Device;
use serde::{Deserialize, Serialize};

use super::{CrtNet, Head};
use crate::backbone::BackboneConfig;
use crate::error::{MAX_DEPTH, MAX_WIDTH, check_size};
use crate::{Error, Random};

/// How the uncertainty of the crop-only answer is judged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GateKind {
    /// By a small network on the target token.
    #[default]
    Learned,
    /// By a small network on the crop-only logits.
    LearnedMetric,
    /// As the entropy of the crop-only probabilities, in nats.
    Entropy,
    /// As the second largest probability over the largest.
    RelativeSoftmaxDistance,
}

impl GateKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Learned,
        Self::LearnedMetric,
        Self::Entropy,
        Self::RelativeSoftmaxDistance,
    ];

    /// The name used in flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Learned => "learned",
            Self::LearnedMetric => "learned_metric",
            Self::Entropy => "entropy",
            Self::RelativeSoftmaxDistance => "relative_softmax_distance",
        }
    }

    /// Whether it has weights of its own.
    pub fn is_learned(self) -> bool {
        matches!(self, Self::Learned | Self::LearnedMetric)
    }
}

impl FromStr for GateKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let spelled = text.replace('-', "_");
        let kind = Self::ALL.iter().find(|kind| kind.name() == spelled);
        kind.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|kind| kind.name()).collect();
            Error::Config(format!(
                "unknown gate `{text}`; use one of {}",
                names.join(", ")
            ))
        })
    }
}

impl fmt::Display for GateKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// The settings of a [`Head`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeadConfig {
    /// Channels of the encoders' features.
    pub channels: usize,
    /// Number of classes.
    pub classes: usize,
    /// Decoder layers.
    pub layers: usize,
    /// Attention heads, which must divide `channels`.
    pub heads: usize,
    /// Width of each decoder layer's feed-forward network.
    pub feed_forward: usize,
    /// The share of values that the decoder drops in training.
    pub dropout: f64,
    /// How uncertainty is judged.
    pub gate: GateKind,
    /// Whether the main answer mixes both streams by the uncertainty, or is the context stream's.
    pub weighted_prediction: bool,
}

impl HeadConfig {
    /// The paper's settings.
    pub fn new(channels: usize, classes: usize) -> Self {
        Self {
            channels,
            classes,
            layers: 6,
            heads: 8,
            feed_forward: 2048,
            dropout: 0.1,
            gate: GateKind::Learned,
            weighted_prediction: false,
        }
    }

    /// A head with random weights, which are not drawn if others are loaded first.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<Head, Error> {
        self.check()?;
        Ok(Head::new(self, random, device))
    }

    fn check(&self) -> Result<(), Error> {
        let &Self {
            channels,
            classes,
            heads,
            gate,
            dropout,
            ..
        } = self;
        check_size("the number of channels", channels, MAX_WIDTH)?;
        check_size("the number of classes", classes, 1 << 24)?;
        check_size("--num-decoder-layers", self.layers, MAX_DEPTH)?;
        check_size("the feed-forward width", self.feed_forward, MAX_WIDTH)?;
        let compares_classes = matches!(
            gate,
            GateKind::LearnedMetric | GateKind::RelativeSoftmaxDistance
        );
        let problem = if !channels.is_multiple_of(heads) {
            format!(
                "--num-decoder-heads must divide the encoder's {channels} channels, and {heads} does not"
            )
        } else if compares_classes && classes < 2 {
            format!("the gate `{gate}` needs two classes or more; change --uncertainty-gate-type")
        } else if gate == GateKind::Learned && channels < 2 {
            format!("the gate `{gate}` needs two channels or more")
        } else if !(0.0..1.0).contains(&dropout) {
            format!("dropout must be at least 0 and below 1, not {dropout}")
        } else {
            return Ok(());
        };
        Err(Error::Config(problem))
    }
}

/// The settings of a [`CrtNet`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CrtNetConfig {
    /// The architecture of both encoders.
    pub encoder: BackboneConfig,
    /// The side, in pixels, that crops and scenes are resized to.
    pub image_size: usize,
    /// Everything after the encoders.
    pub head: HeadConfig,
}

impl CrtNetConfig {
    /// The paper's head on this encoder.
    pub fn new(encoder: BackboneConfig, classes: usize) -> Self {
        Self {
            image_size: encoder.image_size(),
            head: HeadConfig::new(encoder.channels(), classes),
            encoder,
        }
    }

    /// A model with random weights, which are not drawn if others are loaded first.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<CrtNet, Error> {
        let model = CrtNet {
            head: self.head.init(random, device)?,
            context_encoder: self.encoder.init(random, device)?,
            target_encoder: self.encoder.init(random, device)?,
        };
        let (given, taken) = (self.encoder.channels(), self.head.channels);
        let (size, least) = (self.image_size, self.encoder.least_image_size());
        check_size("the image size", size, 4096)?;
        let problem = if given != taken {
            format!("the encoder gives {given} channels, but the head takes {taken}")
        } else if size < least {
            format!("this encoder needs an image size of at least {least}, not {size}")
        } else {
            return Ok(model);
        };
        Err(Error::Config(problem))
    }
}
