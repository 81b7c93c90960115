//! The vision transformer of DINOv2 (Oquab et al., 2023), with the names of `transformers`.

mod embeddings;
mod layer;

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use serde::{Deserialize, Serialize};

use self::embeddings::Embeddings;
use self::layer::TransformerLayer;
use super::Features;
use crate::error::{MAX_DEPTH, MAX_WIDTH, check_size};
use crate::layers::LayerNorm;
use crate::{Error, Random};

const EPSILON: f64 = 1e-6;

/// The sizes of a [`Dinov2`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dinov2Config {
    /// Channels of a token.
    pub channels: usize,
    /// Transformer layers.
    pub layers: usize,
    /// Attention heads, which must divide `channels`.
    pub heads: usize,
    /// Side of a patch, in pixels.
    pub patch: usize,
    /// Side of the grid of patches that the position embeddings were learned for.
    pub learned_grid: usize,
}

impl Dinov2Config {
    /// DINOv2-small, a ViT-S/14.
    pub fn small() -> Self {
        Self {
            channels: 384,
            layers: 12,
            heads: 6,
            patch: 14,
            learned_grid: 37,
        }
    }

    /// A network with random weights.
    pub fn init(&self, random: &mut Random, device: &Device) -> Result<Dinov2, Error> {
        check_size("DINOv2's channels", self.channels, MAX_WIDTH)?;
        check_size("DINOv2's layers", self.layers, MAX_DEPTH)?;
        check_size("DINOv2's patch", self.patch, 256)?;
        check_size("DINOv2's learned grid", self.learned_grid, 256)?;
        if !self.channels.is_multiple_of(self.heads) {
            return Err(Error::Config(
                "DINOv2's heads must divide its channels".into(),
            ));
        }
        Ok(Dinov2 {
            embeddings: Embeddings::new(self, random, device),
            layers: (0..self.layers)
                .map(|_| TransformerLayer::new(self, random, device))
                .collect(),
            layernorm: LayerNorm::new(self.channels, EPSILON, device),
            patch: self.patch,
        })
    }
}

/// DINOv2's encoder. It has neither dropout nor batch norm, so it trains as it evaluates.
#[derive(Module, Debug)]
pub struct Dinov2 {
    embeddings: Embeddings,
    layers: Vec<TransformerLayer>,
    layernorm: LayerNorm,
    patch: usize,
}

impl Dinov2 {
    /// `[batch, 3, height, width]` to the class token and a map of the patch tokens,
    /// `[batch, channels, height / patch, width / patch]`.
    ///
    /// Both come from a layer norm and use their sign, so no ReLU follows.
    pub fn forward(&self, images: Tensor<4>) -> Features {
        let dims = images.dims();
        let tokens = self.embeddings.forward(images);
        let tokens = self
            .layers
            .iter()
            .fold(tokens, |tokens, layer| layer.forward(tokens));
        self.features(tokens, dims)
    }

    /// As [`forward`](Self::forward), after each of the `chosen` layers, which count from 1.
    /// All pass through the final layer norm.
    pub fn forward_layers(&self, images: Tensor<4>, chosen: &[usize]) -> Vec<Features> {
        let (dims, last) = (images.dims(), chosen.iter().copied().max().unwrap_or(0));
        let mut tokens = self.embeddings.forward(images);
        let mut features = Vec::new();
        for (number, layer) in (1..=last).zip(&self.layers) {
            tokens = layer.forward(tokens);
            if chosen.contains(&number) {
                features.push(self.features(tokens.clone(), dims));
            }
        }
        features
    }

    fn features(&self, tokens: Tensor<3>, [batch, _, height, width]: [usize; 4]) -> Features {
        let (rows, columns) = (height / self.patch, width / self.patch);
        let tokens = self.layernorm.forward(tokens);

        let channels = tokens.dims()[2];
        let patches = tokens.clone().narrow(1, 1, rows * columns).swap_dims(1, 2);
        Features {
            map: patches.reshape([batch, channels, rows, columns]),
            class_token: Some(tokens.narrow(1, 0, 1).reshape([batch, channels])),
        }
    }
}
