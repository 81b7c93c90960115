//! A layer of the transformer decoder: post-norm, and without self-attention.

use burn::module::Module;
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};

use super::HeadConfig;
use super::attention::CrossAttention;
use crate::layers::{Dropout, LayerNorm, Linear};
use crate::random::{Init, Random};

const EPSILON: f64 = 1e-5;

#[derive(Module, Debug)]
pub(super) struct DecoderLayer {
    multihead_attn: CrossAttention,
    linear1: Linear,
    linear2: Linear,
    norm2: LayerNorm,
    norm3: LayerNorm,
}

impl DecoderLayer {
    /// All the layers of a decoder.
    pub(super) fn stack(config: &HeadConfig, random: &mut Random, device: &Device) -> Vec<Self> {
        let &HeadConfig {
            channels,
            heads,
            feed_forward,
            ..
        } = config;
        // As in the reference, which copies one layer and then draws only its matrices anew.
        let bias_seed = random.seed();
        let layer = |_| {
            let mut biases = Random::new(bias_seed);
            let mut linear = |sizes: [usize; 2]| {
                Linear::new(sizes, random, device).with_bias(Init::bias(sizes[0]), &mut biases)
            };
            Self {
                linear1: linear([channels, feed_forward]),
                linear2: linear([feed_forward, channels]),
                multihead_attn: CrossAttention::new(channels, heads, random, device),
                norm2: LayerNorm::new(channels, EPSILON, device),
                norm3: LayerNorm::new(channels, EPSILON, device),
            }
        };
        (0..config.layers).map(layer).collect()
    }

    /// `query` `[objects, channels]` and `memory` `[objects, 49, channels]` to the next query and
    /// the attention map, `[objects, 1, 49]`.
    pub(super) fn forward(
        &self,
        query: Tensor<2>,
        memory: Tensor<3>,
        dropout: &mut Dropout,
    ) -> (Tensor<2>, Tensor<3>) {
        let (context, attention) = self.multihead_attn.forward(query.clone(), memory, dropout);
        let query = self.norm2.forward(query + dropout.forward(context));
        let hidden = dropout.forward(relu(self.linear1.forward(query.clone())));
        let change = dropout.forward(self.linear2.forward(hidden));
        (self.norm3.forward(query + change), attention)
    }
}
