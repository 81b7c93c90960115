//! Everything after the encoders.

use burn::module::Module;
use burn::tensor::{Device, Tensor};

use super::decoder::DecoderLayer;
use super::gate::UncertaintyGate;
use super::position::PositionalEncoding;
use super::{Glance, HeadConfig, Place};
use crate::Random;
use crate::layers::{Dropout, Linear};

/// The gate, the positional encoding, the decoder and its classifier.
///
/// Every pass takes `targets`, `[objects, channels]`; `context`, `[scenes, 49, channels]`; and one
/// [`Place`] per object. It panics if a place is missing or names a scene that is not there.
#[derive(Module, Debug)]
pub struct Head {
    uncertainty_gate: UncertaintyGate,
    positional_encoding: PositionalEncoding,
    decoder: Vec<DecoderLayer>,
    classifier: Linear,
    dropout: f64,
    weighted_prediction: bool,
}

/// Both streams' answers. All logits are `[objects, classes]`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Output {
    /// y_t, from the crop alone.
    pub target_logits: Tensor<2>,
    /// y_c, from the crop in its context.
    pub context_logits: Tensor<2>,
    /// y_w = u y_c + (1 - u) y_t. Its gradient reaches only the uncertainty.
    pub weighted_logits: Tensor<2>,
    /// The model's answer: y_c, or with weighted prediction the mixture, whose gradient then
    /// reaches only y_c.
    pub main_logits: Tensor<2>,
    /// u, `[objects, 1]`.
    pub uncertainty: Tensor<2>,
    /// Each layer's attention over the 7×7 grid, averaged over heads: `[objects, layers, 49]`.
    pub attention: Tensor<3>,
    /// The decoder's last state, which the classifier reads: `[objects, channels]`.
    pub decoded: Tensor<2>,
}

impl Head {
    pub(super) fn new(config: &HeadConfig, random: &mut Random, device: &Device) -> Self {
        Self {
            uncertainty_gate: UncertaintyGate::new(config, random, device),
            positional_encoding: PositionalEncoding::new(config.channels, random, device),
            decoder: DecoderLayer::stack(config, random, device),
            classifier: Linear::new([config.channels, config.classes], random, device),
            dropout: config.dropout,
            weighted_prediction: config.weighted_prediction,
        }
    }

    /// The extended mode: evaluates both streams for every object, with no early exit.
    pub fn forward(&self, targets: Tensor<2>, context: Tensor<3>, places: &[Place]) -> Output {
        self.attend(self.glance(targets.clone()), targets, context, places, None)
    }

    /// A training pass, in which `masks` decides what dropout drops.
    pub fn forward_train(
        &self,
        targets: Tensor<2>,
        context: Tensor<3>,
        places: &[Place],
        masks: &mut Random,
    ) -> Output {
        self.attend(
            self.glance(targets.clone()),
            targets,
            context,
            places,
            Some(masks),
        )
    }

    /// The gate by itself, which needs no context.
    pub fn glance(&self, targets: Tensor<2>) -> Glance {
        self.uncertainty_gate.forward(targets)
    }

    /// The decoder's inputs, with position added: each object's query `[objects, channels]` and
    /// its memory `[objects, 49, channels]`.
    pub fn embed(
        &self,
        targets: Tensor<2>,
        context: Tensor<3>,
        places: &[Place],
    ) -> (Tensor<2>, Tensor<3>) {
        self.positional_encoding.forward(targets, context, places)
    }

    /// Runs the context stream, and mixes its answer with the glance.
    pub(super) fn attend(
        &self,
        glance: Glance,
        targets: Tensor<2>,
        context: Tensor<3>,
        places: &[Place],
        masks: Option<&mut Random>,
    ) -> Output {
        let mut dropout = Dropout::new(self.dropout, masks);
        let (mut query, memory) = self.embed(targets, context, places);
        let mut maps = Vec::new();
        for layer in &self.decoder {
            let (next, attention) = layer.forward(query, memory.clone(), &mut dropout);
            query = next;
            maps.push(attention);
        }
        let context_logits = self.classifier.forward(query.clone());

        // Logits are mixed, not probabilities, as in the reference.
        let mix = |u: Tensor<2>, context_logits: Tensor<2>| {
            u.clone() * context_logits + (1.0 - u) * glance.logits.clone().detach()
        };
        let uncertainty = glance.uncertainty.clone();
        let main_logits = if self.weighted_prediction {
            mix(uncertainty.clone().detach(), context_logits.clone())
        } else {
            context_logits.clone()
        };
        Output {
            weighted_logits: mix(uncertainty.clone(), context_logits.clone().detach()),
            target_logits: glance.logits,
            context_logits,
            main_logits,
            uncertainty,
            attention: Tensor::cat(maps, 1),
            decoded: query,
        }
    }
}
