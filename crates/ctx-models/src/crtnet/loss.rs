//! The three losses.

use burn::tensor::activation::log_softmax;
use burn::tensor::{Tensor, TensorData};

use super::Output;

/// Three cross-entropies, each of shape `[1]`, whose gradients reach disjoint parameters.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Losses {
    /// On y_w. It trains a learned gate's estimator; with other gates it is only a figure.
    pub gate: Tensor<1>,
    /// On y_t. It trains the crop-only classifier.
    pub target: Tensor<1>,
    /// On the main logits. It trains everything else, both encoders included.
    pub main: Tensor<1>,
}

impl Losses {
    /// As [`Output::losses`], from its weighted, target and main logits.
    pub fn of(
        [weighted, target, main]: [&Tensor<2>; 3],
        labels: &[usize],
        class_weights: Option<&[f32]>,
    ) -> Self {
        let [objects, classes] = main.dims();
        assert_eq!(labels.len(), objects, "each object needs one label");
        let weight = |label: usize| class_weights.map_or(1.0, |weights| weights[label]);
        let total: f32 = labels.iter().map(|&label| weight(label)).sum();

        // Burn's cross-entropy would give NaN for a batch whose weights are all zero.
        let mut shares = vec![0f32; objects * classes];
        for (row, &label) in shares.chunks_mut(classes).zip(labels) {
            row[label] = weight(label) / total.max(f32::MIN_POSITIVE);
        }
        let shares = TensorData::new(shares, [objects, classes]);
        let shares = Tensor::<2>::from_data(shares, &main.device());
        let entropy = |logits: &Tensor<2>| -(log_softmax(logits.clone(), 1) * shares.clone()).sum();
        Self {
            gate: entropy(weighted),
            target: entropy(target),
            main: entropy(main),
        }
    }

    /// The sum, on which one backward pass trains every part by its own loss.
    pub fn total(&self) -> Tensor<1> {
        self.gate.clone() + self.target.clone() + self.main.clone()
    }
}

impl Output {
    /// The losses for one label per object: means over the batch, weighted by
    /// [`class_weights`] if they are given. It panics if a label is not a class.
    pub fn losses(&self, labels: &[usize], class_weights: Option<&[f32]>) -> Losses {
        Losses::of(
            [
                &self.weighted_logits,
                &self.target_logits,
                &self.main_logits,
            ],
            labels,
            class_weights,
        )
    }
}

/// Weights that offset an imbalance of classes: the largest count over each class's own.
///
/// ```
/// assert_eq!(ctx_models::crtnet::class_weights(&[6, 2, 0]), [1.0, 3.0, 0.0]);
/// ```
pub fn class_weights(counts: &[usize]) -> Vec<f32> {
    let largest = counts.iter().copied().max().unwrap_or(0) as f32;
    let weight = |&count: &usize| {
        if count == 0 {
            0.0
        } else {
            largest / count as f32
        }
    };
    counts.iter().map(weight).collect()
}
