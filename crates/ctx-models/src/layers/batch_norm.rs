//! Batch normalisation.

use burn::module::{Module, Param, RunningState};
use burn::tensor::module::{batch_norm, batch_norm_train};
use burn::tensor::{Device, Tensor};

use super::Mode;

const EPSILON: f64 = 1e-5;
const MOMENTUM: f64 = 0.1;

/// Batch norm over the channels of a map.
#[derive(Module, Debug)]
pub(crate) struct BatchNorm {
    weight: Param<Tensor<1>>,
    bias: Param<Tensor<1>>,
    running_mean: RunningState<Tensor<1>>,
    running_var: RunningState<Tensor<1>>,
}

impl BatchNorm {
    pub(crate) fn new(channels: usize, device: &Device) -> Self {
        Self {
            weight: Param::from_tensor(Tensor::ones([channels], device)),
            bias: Param::from_tensor(Tensor::zeros([channels], device)),
            running_mean: RunningState::new(Tensor::zeros([channels], device)),
            running_var: RunningState::new(Tensor::ones([channels], device)),
        }
    }

    /// `[batch, channels, height, width]` to the same.
    pub(crate) fn forward(&self, input: Tensor<4>, mode: Mode) -> Tensor<4> {
        let (weight, bias) = (self.weight.val(), self.bias.val());
        if mode == Mode::Eval {
            let (mean, variance) = (self.running_mean.value(), self.running_var.value());
            return batch_norm(input, weight, bias, mean, variance, EPSILON);
        }
        let [batch, _, height, width] = input.dims();
        let count = (batch * height * width) as f64;
        let normed = batch_norm_train(input, weight, bias, EPSILON);
        blend(&self.running_mean, normed.mean);
        // PyTorch normalises by the biased variance, but remembers the unbiased one.
        let correction = count / (count - 1.0).max(1.0);
        blend(&self.running_var, normed.variance * correction);
        normed.output
    }
}

fn blend(running: &RunningState<Tensor<1>>, batch: Tensor<1>) {
    running.update((running.value() * (1.0 - MOMENTUM) + batch * MOMENTUM).detach());
    // Burn holds an update back until the next sync, so a checkpoint would miss it.
    running.value_sync();
}
