//! Adagrad (Duchi, Hazan and Singer, 2011), as TensorFlow has it.

use burn::optim::{LearningRate, Optimizer, RecordState, StateSink, StateSource};
use burn::tensor::{Device, Tensor};

/// Adagrad as a Burn optimiser. Unlike Burn's own, its sums start above zero, and it adds no epsilon.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Adagrad {
    /// What each sum of squared gradients starts at.
    pub initial_sum: f32,
}

impl Default for Adagrad {
    fn default() -> Self {
        Self { initial_sum: 0.1 }
    }
}

/// What [`Adagrad`] keeps for a parameter.
#[derive(Debug, Clone)]
pub struct AdagradState<const D: usize> {
    sum: Tensor<D>,
}

// Burn's derive works only inside Burn.
impl<const D: usize> RecordState for AdagradState<D> {
    fn state_flatten(&self, prefix: &str, out: &mut StateSink) {
        out.push_tensor(prefix, "sum", self.sum.to_data());
    }

    fn state_unflatten(prefix: &str, source: &mut StateSource, device: &Device) -> Option<Self> {
        let sum = Tensor::from_data(source.take_tensor(prefix, "sum")?, device);
        Some(Self { sum })
    }
}

impl Optimizer for Adagrad {
    type State<const D: usize> = AdagradState<D>;

    fn step<const D: usize>(
        &self,
        rate: LearningRate,
        tensor: Tensor<D>,
        gradient: Tensor<D>,
        state: Option<AdagradState<D>>,
    ) -> (Tensor<D>, Option<AdagradState<D>>) {
        let squares = gradient.clone().square();
        let sum = match state {
            Some(state) => state.sum + squares,
            None => squares + self.initial_sum,
        };
        let change = gradient / sum.clone().sqrt() * rate;
        (tensor - change, Some(AdagradState { sum }))
    }

    fn to_device<const D: usize>(state: AdagradState<D>, device: &Device) -> AdagradState<D> {
        let sum = state.sum.to_device(device);
        AdagradState { sum }
    }
}
