//! BERT's encoder (Devlin, Chang, Lee and Toutanova, 2019), for sentences without padding.

use burn::module::{Module, Param};
use burn::tensor::{Device, Int, Tensor};
use ctx_compute::{gelu, self_attention};
use serde::Deserialize;

use crate::error::{MAX_DEPTH, MAX_WIDTH, check_size};
use crate::layers::{LayerNorm, Linear};
use crate::random::Init;
use crate::weights::StateDict;
use crate::{Error, Random};

/// How transformers names a layer's parts, and how they are named here. Longer names come first.
const RENAMED: [(&str, &str); 11] = [
    ("encoder.layer.", "layers."),
    ("attention.self.", ""),
    ("attention.output.dense", "mixer"),
    ("attention.output.LayerNorm", "attention_norm"),
    ("intermediate.dense", "widen"),
    ("output.dense", "narrow"),
    ("output.LayerNorm", "output_norm"),
    ("embeddings.LayerNorm", "norm"),
    ("embeddings.word_embeddings.weight", "words"),
    ("embeddings.position_embeddings.weight", "positions"),
    ("embeddings.token_type_embeddings.weight", "segments"),
];

/// The part of `config.json` that the weights' shapes do not tell.
#[derive(Debug, Deserialize)]
pub(super) struct BertConfig {
    pub model_type: String,
    pub hidden_act: String,
    num_attention_heads: usize,
    layer_norm_eps: f64,
}

#[derive(Module, Debug)]
pub(super) struct Bert {
    words: Param<Tensor<2>>,
    positions: Param<Tensor<2>>,
    segments: Param<Tensor<2>>,
    norm: LayerNorm,
    layers: Vec<BertLayer>,
}

impl Bert {
    pub fn load(config: &BertConfig, weights: &StateDict, device: &Device) -> Result<Self, Error> {
        let ours = |key: &str| {
            RENAMED
                .iter()
                .fold(key.to_owned(), |key, (from, to)| key.replace(from, to))
        };
        let weights = weights.renamed(|key| Some(ours(key.trim_start_matches("bert."))));
        let ([_, channels], [hidden, _]) = (
            weights.dims("words")?,
            weights.dims("layers.0.widen.weight")?,
        );
        let (depth, heads) = (
            weights.count(|at| format!("layers.{at}.widen.weight")),
            config.num_attention_heads,
        );
        check_size("the sentence model's depth", depth, MAX_DEPTH)?;
        check_size("the sentence model's width", channels, MAX_WIDTH)?;
        if heads == 0 || !channels.is_multiple_of(heads) {
            return Err(weights.error(format!("{heads} heads do not divide {channels} channels")));
        }
        let random = &mut Random::new(0);
        let norm = || LayerNorm::new(channels, config.layer_norm_eps, device);
        let mut table =
            |key| Ok::<_, Error>(random.parameter(weights.dims(key)?, Init::Constant(0.0), device));
        let (words, positions, segments) =
            (table("words")?, table("positions")?, table("segments")?);
        let layer = |_| {
            let mut linear = |sizes| Linear::new(sizes, random, device);
            BertLayer {
                query: linear([channels; 2]),
                key: linear([channels; 2]),
                value: linear([channels; 2]),
                mixer: linear([channels; 2]),
                attention_norm: norm(),
                widen: linear([channels, hidden]),
                narrow: linear([hidden, channels]),
                output_norm: norm(),
                heads,
            }
        };
        let layers = (0..depth).map(layer).collect();
        Ok(weights
            .load_into(Self {
                words,
                positions,
                segments,
                norm: norm(),
                layers,
            })?
            .module)
    }

    /// How many tokens it knows, and how many a sentence may have.
    pub fn capacity(&self) -> [usize; 2] {
        [self.words.val().dims()[0], self.positions.val().dims()[0]]
    }

    /// `[batch, tokens]` to `[batch, tokens, channels]`.
    pub fn forward(&self, tokens: Tensor<2, Int>) -> Tensor<3> {
        let [batch, length] = tokens.dims();
        let words = self.words.val().select(0, tokens.reshape([batch * length]));
        let channels = words.dims()[1];
        let offsets =
            self.positions.val().narrow(0, 0, length) + self.segments.val().narrow(0, 0, 1);
        let embedded = words.reshape([batch, length, channels]) + offsets.unsqueeze();
        self.layers
            .iter()
            .fold(self.norm.forward(embedded), |tokens, layer| {
                layer.forward(tokens)
            })
    }
}

#[derive(Module, Debug)]
struct BertLayer {
    query: Linear,
    key: Linear,
    value: Linear,
    mixer: Linear,
    attention_norm: LayerNorm,
    widen: Linear,
    narrow: Linear,
    output_norm: LayerNorm,
    heads: usize,
}

impl BertLayer {
    /// `[batch, tokens, channels]` to the same.
    fn forward(&self, tokens: Tensor<3>) -> Tensor<3> {
        let [query, key, value] =
            [&self.query, &self.key, &self.value].map(|it| it.forward(tokens.clone()));
        let attended = self
            .mixer
            .forward(self_attention(query, key, value, self.heads));
        let tokens = self.attention_norm.forward(tokens + attended);
        let hidden = gelu(self.widen.forward(tokens.clone()));
        self.output_norm
            .forward(tokens + self.narrow.forward(hidden))
    }
}
