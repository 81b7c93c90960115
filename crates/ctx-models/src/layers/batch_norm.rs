//! Batch normalisation.

use burn::module::{Module, Param, RunningState};
use burn::tensor::{Device, Tensor};

use super::Mode;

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

    /// This norm in `mode`, as the operand of a fused function.
    pub(crate) fn operand(&self, mode: Mode) -> ctx_compute::BatchNorm {
        let (weight, bias) = (self.weight.val(), self.bias.val());
        let norm = ctx_compute::BatchNorm::new(weight, bias, &self.running_mean, &self.running_var);
        match mode {
            Mode::Train => norm.training(MOMENTUM),
            Mode::Eval => norm,
        }
    }
}
