//! A pre-norm transformer layer, each of whose branches has a learned scale.

use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor};
use ctx_compute::{gelu, self_attention};

use super::{Dinov2Config, EPSILON};
use crate::layers::{LayerNorm, Linear};
use crate::random::{Init, Random};

#[derive(Module, Debug)]
pub(super) struct TransformerLayer {
    norm1: LayerNorm,
    attention: SelfAttention,
    layer_scale1: Param<Tensor<1>>,
    norm2: LayerNorm,
    fc1: Linear,
    fc2: Linear,
    layer_scale2: Param<Tensor<1>>,
}

impl TransformerLayer {
    pub(super) fn new(config: &Dinov2Config, random: &mut Random, device: &Device) -> Self {
        let &Dinov2Config {
            channels, heads, ..
        } = config;
        let [query, key, value, output] =
            std::array::from_fn(|_| Linear::new([channels; 2], random, device));
        Self {
            norm1: LayerNorm::new(channels, EPSILON, device),
            attention: SelfAttention {
                query,
                key,
                value,
                output,
                heads,
            },
            layer_scale1: random.parameter([channels], Init::Constant(1.0), device),
            norm2: LayerNorm::new(channels, EPSILON, device),
            fc1: Linear::new([channels, 4 * channels], random, device),
            fc2: Linear::new([4 * channels, channels], random, device),
            layer_scale2: random.parameter([channels], Init::Constant(1.0), device),
        }
    }

    /// `[batch, tokens, channels]` to the same.
    pub(super) fn forward(&self, tokens: Tensor<3>) -> Tensor<3> {
        let attended = self.attention.forward(self.norm1.forward(tokens.clone()));
        let tokens = tokens + attended * self.layer_scale1.val().unsqueeze();
        let hidden = gelu(self.fc1.forward(self.norm2.forward(tokens.clone())));
        tokens + self.fc2.forward(hidden) * self.layer_scale2.val().unsqueeze()
    }
}

#[derive(Module, Debug)]
struct SelfAttention {
    query: Linear,
    key: Linear,
    value: Linear,
    output: Linear,
    heads: usize,
}

impl SelfAttention {
    /// `[batch, tokens, channels]` to the same.
    fn forward(&self, tokens: Tensor<3>) -> Tensor<3> {
        let [query, key, value] = [&self.query, &self.key, &self.value]
            .map(|projection| projection.forward(tokens.clone()));
        self.output
            .forward(self_attention(query, key, value, self.heads))
    }
}
