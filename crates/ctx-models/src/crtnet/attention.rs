//! Multi-head attention of one query over the context tokens.
//!
//! With a single query it is wasteful to project all 49 tokens to keys and values, since
//!
//! ```text
//! q · (Wk m + bk)   =  (Wkᵀ q) · m  +  a constant, which softmax ignores
//! Σ a (Wv m + bv)   =  Wv (Σ a m)   +  (Σ a) bv
//! ```
//!
//! So each projection is applied once, on the query's side: the same result for a 49th of the work.

use burn::module::{Module, Param};
use burn::tensor::activation::softmax;
use burn::tensor::{Device, Tensor};

use crate::layers::{Dropout, Linear};
use crate::random::{Init, Random};

#[derive(Module, Debug)]
pub(super) struct CrossAttention {
    /// Query, key and value. Files hold them as one matrix, but slicing one is slow under autodiff.
    in_proj_weight: [Param<Tensor<2>>; 3],
    /// The key's bias changes nothing and gets no gradient. It is kept for the files' sake.
    in_proj_bias: [Param<Tensor<1>>; 3],
    out_proj: Linear,
    heads: usize,
}

impl CrossAttention {
    pub(super) fn new(channels: usize, heads: usize, random: &mut Random, device: &Device) -> Self {
        // The bound is that of the joined matrix, as in PyTorch.
        let (weight, zero) = (Init::glorot(3 * channels + channels), Init::Constant(0.0));
        Self {
            in_proj_weight: [(); 3].map(|()| random.parameter([channels; 2], weight, device)),
            in_proj_bias: [(); 3].map(|()| random.parameter([channels], zero, device)),
            out_proj: Linear::new([channels; 2], random, device).with_bias(zero, random),
            heads,
        }
    }

    /// `query` `[objects, channels]` and `memory` `[objects, tokens, channels]` to the result
    /// `[objects, channels]` and the attention averaged over heads, `[objects, 1, tokens]`.
    pub(super) fn forward(
        &self,
        query: Tensor<2>,
        memory: Tensor<3>,
        dropout: &mut Dropout,
    ) -> (Tensor<2>, Tensor<3>) {
        let [objects, channels] = query.dims();
        let (heads, width) = (self.heads, channels / self.heads);
        let [query_weight, key_weight, value_weight] =
            self.in_proj_weight.each_ref().map(Param::val);
        let [query_bias, _, value_bias] = &self.in_proj_bias;

        let query = ctx_compute::linear(query, query_weight, Some(query_bias.val()));
        let query = (query / (width as f64).sqrt()).reshape([objects, heads, width]);
        let probes = ctx_compute::matmul(
            query.swap_dims(0, 1),
            key_weight.reshape([heads, width, channels]),
        );
        let scores = probes
            .swap_dims(0, 1)
            .matmul(memory.clone().swap_dims(1, 2));
        let attention = softmax(scores, 2);

        let kept = dropout.forward(attention.clone());
        // The weight stays on the left, so that its gradient comes out in its own layout.
        let gathered = kept.clone().matmul(memory).permute([1, 2, 0]);
        let values = ctx_compute::matmul(value_weight.reshape([heads, width, channels]), gathered);
        // After dropout the attention no longer sums to one.
        let bias = kept.sum_dim(2) * value_bias.val().reshape([1, heads, width]);
        let values = (values.permute([2, 0, 1]) + bias).reshape([objects, channels]);
        (
            self.out_proj.forward(values),
            attention.detach().mean_dim(1),
        )
    }
}

#[cfg(test)]
mod tests {
    use burn::tensor::Tolerance;

    use super::*;

    /// The goldens have no dropout, and that is where moving the value bias could go wrong.
    #[test]
    fn equals_projecting_every_token_under_dropout() {
        let (device, random) = (Device::flex(), &mut Random::new(3));
        let mut layer = CrossAttention::new(6, 2, random, &device);
        layer.in_proj_bias = [(); 3].map(|()| random.parameter([6], Init::Uniform(1.0), &device));
        let query = random.tensor([4, 6], &device, |u| u);
        let memory = random.tensor([4, 5, 6], &device, |u| u);

        let by_head = |input: Tensor<3>, part: usize| {
            let (weight, bias) = (
                layer.in_proj_weight[part].val(),
                layer.in_proj_bias[part].val(),
            );
            ctx_compute::linear(input, weight, Some(bias))
                .reshape([4, -1, 2, 3])
                .swap_dims(1, 2)
        };
        let keys = by_head(memory.clone(), 1).swap_dims(2, 3);
        let scores = by_head(query.clone().unsqueeze_dim(1), 0).matmul(keys) / 3f64.sqrt();
        let kept = Dropout::new(0.5, Some(&mut Random::new(9))).forward(softmax(scores, 3));
        let want = layer
            .out_proj
            .forward(kept.matmul(by_head(memory.clone(), 2)).reshape([4, 6]));

        let (got, _) = layer.forward(
            query,
            memory,
            &mut Dropout::new(0.5, Some(&mut Random::new(9))),
        );
        got.into_data()
            .assert_approx_eq::<f32>(&want.into_data(), Tolerance::absolute(1e-5));
    }
}
