//! The uncertainty gate: an answer from the crop alone, and how far to trust it.

use burn::module::Module;
use burn::nn::Relu;
use burn::tensor::activation::{log_softmax, sigmoid};
use burn::tensor::{Device, Tensor};

use super::{GateKind, HeadConfig};
use crate::Random;
use crate::layers::Linear;

/// What the model makes of the crop alone.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Glance {
    /// The crop-only logits y_t, `[objects, classes]`.
    pub logits: Tensor<2>,
    /// The uncertainty u, one minus the paper's confidence, `[objects, 1]`.
    pub uncertainty: Tensor<2>,
}

#[derive(Module, Debug)]
pub(super) struct UncertaintyGate {
    target_classifier: Linear,
    uncertainty_estimator: Option<(Linear, Relu, Linear)>,
    #[module(skip)]
    kind: GateKind,
}

impl UncertaintyGate {
    pub(super) fn new(config: &HeadConfig, random: &mut Random, device: &Device) -> Self {
        let &HeadConfig {
            channels,
            classes,
            gate: kind,
            ..
        } = config;
        let inputs = if kind == GateKind::Learned {
            channels
        } else {
            classes
        };
        let mut linear = |sizes| Linear::new(sizes, random, device);
        Self {
            target_classifier: linear([channels, classes]),
            uncertainty_estimator: (kind.is_learned())
                .then(|| (linear([inputs, inputs / 2]), Relu, linear([inputs / 2, 1]))),
            kind,
        }
    }

    /// From target tokens, `[objects, channels]`. No gradient flows back into them, nor from the
    /// uncertainty into the classifier.
    pub(super) fn forward(&self, targets: Tensor<2>) -> Glance {
        let targets = targets.detach();
        let logits = self.target_classifier.forward(targets.clone());
        let evidence = match self.kind {
            GateKind::Learned => targets,
            _ => logits.clone().detach(),
        };
        let uncertainty = match (&self.uncertainty_estimator, self.kind) {
            (Some((first, relu, second)), _) => {
                sigmoid(second.forward(relu.forward(first.forward(evidence))))
            }
            (None, GateKind::Entropy) => entropy(evidence),
            (None, _) => runner_up_ratio(evidence),
        };
        Glance {
            logits,
            uncertainty,
        }
    }
}

/// Not normalised, as in the reference: above 1, mixing extrapolates.
fn entropy(logits: Tensor<2>) -> Tensor<2> {
    let log_probabilities = log_softmax(logits, 1);
    -(log_probabilities.clone().exp() * log_probabilities).sum_dim(1)
}

/// The second largest probability over the largest, in which softmax's denominator cancels.
fn runner_up_ratio(logits: Tensor<2>) -> Tensor<2> {
    let best = logits.topk(2, 1);
    (best.clone().narrow(1, 1, 1) - best.narrow(1, 0, 1)).exp()
}
