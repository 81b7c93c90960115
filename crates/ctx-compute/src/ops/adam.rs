//! Adam (Kingma and Ba, 2015).

use burn::backend::Flex;
use burn::optim::{AdamConfig, AdamState, AdaptiveMomentumState, LearningRate, Optimizer};
use burn::tensor::{Device, Tensor};

use crate::cpu::adam::Step;
use crate::cpu::map::{contiguous, values, values_mut};
use crate::tape::{has_kernels, untracked};

/// Adam as a Burn optimiser, with PyTorch's defaults and Burn's own state.
///
/// On a CPU a step is one pass over memory, in place unless another tensor shares the parameter or
/// its state.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Adam {
    /// Decay of the running mean of gradients.
    pub beta_1: f32,
    /// Decay of the running mean of squared gradients.
    pub beta_2: f32,
    /// Added to the root of the second moment.
    pub epsilon: f32,
}

impl Default for Adam {
    fn default() -> Self {
        Self {
            beta_1: 0.9,
            beta_2: 0.999,
            epsilon: 1e-8,
        }
    }
}

impl Adam {
    /// Burn's own optimiser with the same settings.
    pub(super) fn stock(self) -> burn::optim::Adam {
        AdamConfig::new()
            .with_beta_1(self.beta_1)
            .with_beta_2(self.beta_2)
            .with_epsilon(self.epsilon)
            .build()
    }

    /// Step number `time`, counted from 1.
    fn at(self, time: usize, rate: LearningRate) -> Step {
        let Self {
            beta_1,
            beta_2,
            epsilon,
        } = self;
        let correction = |beta: f32| 1.0 - f64::from(beta).powf(time as f64);
        let root = correction(beta_2).sqrt();
        Step {
            beta_1,
            beta_2,
            size: (rate * root / correction(beta_1)) as f32,
            epsilon: epsilon * root as f32,
        }
    }
}

impl Optimizer for Adam {
    type State<const D: usize> = AdamState<D>;

    fn step<const D: usize>(
        &self,
        rate: LearningRate,
        tensor: Tensor<D>,
        gradient: Tensor<D>,
        state: Option<AdamState<D>>,
    ) -> (Tensor<D>, Option<AdamState<D>>) {
        if !has_kernels(&tensor) {
            return self.stock().step(rate, tensor, gradient, state);
        }
        assert_eq!(
            tensor.dims(),
            gradient.dims(),
            "the gradient's shape is not the parameter's"
        );
        let (time, first, second) = match state {
            Some(AdamState { momentum }) => {
                (momentum.time + 1, momentum.moment_1, momentum.moment_2)
            }
            None => (1, gradient.zeros_like(), gradient.zeros_like()),
        };
        let mut updated = [tensor, first, second].map(untracked).map(contiguous);
        self.at(time, rate).apply(
            values(&contiguous(untracked(gradient))),
            updated.each_mut().map(values_mut),
        );
        let [tensor, first, second] = updated.map(Tensor::from_primitive::<Flex>);
        (
            tensor,
            Some(AdamState::new(AdaptiveMomentumState::new(
                time, first, second,
            ))),
        )
    }

    fn to_device<const D: usize>(state: AdamState<D>, device: &Device) -> AdamState<D> {
        AdamState::new(state.momentum.to_device(device))
    }
}
