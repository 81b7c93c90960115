//! Batch norm, alone or with a ReLU.

use burn::backend::Flex;
use burn::backend::flex::FlexTensor;
use burn::module::RunningState;
use burn::tensor::Tensor;
use burn::tensor::activation::relu;

use super::stock;
use crate::cpu::finish::Finish;
use crate::cpu::map::{Map, contiguous, values, vector};
use crate::cpu::norm::{Moments, NormGradients, Normaliser, Passed};
use crate::cpu::parallel::in_pool;
use crate::cpu::view::View;
use crate::tape::{Handout, Slot, Tape, has_kernels, untracked};

/// One use of a batch norm over channels, with PyTorch's arithmetic.
#[derive(Debug, Clone)]
pub struct BatchNorm {
    pub(super) weight: Tensor<1>,
    pub(super) bias: Tensor<1>,
    pub(super) running: Running,
}

impl BatchNorm {
    /// Normalises by the running statistics, with an epsilon of 1e-5. All four are `[channels]`.
    pub fn new(
        weight: Tensor<1>,
        bias: Tensor<1>,
        mean: &RunningState<Tensor<1>>,
        variance: &RunningState<Tensor<1>>,
    ) -> Self {
        let statistics = [mean.clone(), variance.clone()];
        Self {
            weight,
            bias,
            running: Running {
                statistics,
                epsilon: 1e-5,
                momentum: None,
            },
        }
    }

    /// Normalises by the batch's statistics instead, and moves the running ones this share of the
    /// way to them.
    #[must_use]
    pub fn training(mut self, momentum: f64) -> Self {
        self.running.momentum = Some(momentum);
        self
    }

    /// Sets what is added to the variance under the root.
    #[must_use]
    pub fn with_epsilon(mut self, epsilon: f64) -> Self {
        self.running.epsilon = epsilon;
        self
    }
}

/// The running mean and variance of a norm, shared with the module that owns them.
#[derive(Debug, Clone)]
pub(super) struct Running {
    statistics: [RunningState<Tensor<1>>; 2],
    pub epsilon: f64,
    momentum: Option<f64>,
}

impl Running {
    pub fn is_training(&self) -> bool {
        self.momentum.is_some()
    }

    pub fn values(&self) -> [Tensor<1>; 2] {
        self.statistics.each_ref().map(RunningState::value)
    }

    /// Takes in the mean and the biased variance of `count` values.
    pub fn track(&self, batch: [Tensor<1>; 2], count: usize) {
        let Some(momentum) = self.momentum else {
            return;
        };
        // PyTorch normalises by the biased variance, but remembers the unbiased one.
        let unbias = count as f64 / (count as f64 - 1.0).max(1.0);
        for ((running, batch), share) in self
            .statistics
            .iter()
            .zip(batch)
            .zip([momentum, momentum * unbias])
        {
            let old = running.value();
            let strategy = old.gradient_checkpointing_strategy();
            let new = old.without_autodiff() * (1.0 - momentum) + batch.without_autodiff() * share;
            running.update(match strategy {
                Some(strategy) => new
                    .autodiff()
                    .with_gradient_checkpointing_strategy(strategy),
                None => new,
            });
            // Burn holds an update back until the next sync, so a checkpoint would miss it.
            running.value_sync();
        }
    }
}

/// A [`BatchNorm`] on a tape.
pub(super) struct Norm {
    parameters: [FlexTensor; 2],
    slots: [Slot; 2],
    running: Running,
}

impl Norm {
    pub fn take(tape: &mut Tape, norm: BatchNorm) -> Self {
        let ((weight, weight_slot), (bias, bias_slot)) =
            (tape.take(norm.weight), tape.take(norm.bias));
        Self {
            parameters: [weight, bias].map(contiguous),
            slots: [weight_slot, bias_slot],
            running: norm.running,
        }
    }

    pub fn is_training(&self) -> bool {
        self.running.is_training()
    }

    fn normaliser(&self, mean: &[f32], variance: &[f32]) -> Normaliser {
        let [weight, bias] = self.parameters.each_ref().map(values);
        Normaliser::new(
            [weight, bias, mean, variance],
            self.running.epsilon as f32,
            self.is_training(),
        )
    }

    /// By the running statistics, for `channels` channels.
    pub fn fixed(&self, channels: usize) -> Normaliser {
        let [mean, variance] = self.running.values().map(untracked).map(contiguous);
        assert_eq!(
            values(&mean).len(),
            channels,
            "the norm's channels are not its input's"
        );
        self.normaliser(values(&mean), values(&variance))
    }

    /// By the `moments` of a batch of `pixels` pixels, which the running statistics take in.
    pub fn fitted(&self, moments: &Moments, pixels: usize) -> Normaliser {
        let batch = [&moments.mean, &moments.variance]
            .map(|values| Tensor::from_primitive::<Flex>(vector(values.clone())));
        self.running.track(batch, pixels);
        self.normaliser(&moments.mean, &moments.variance)
    }

    /// Whichever of the two this norm's mode asks for.
    pub fn for_input(&self, input: View<'_>) -> Normaliser {
        match self.is_training() {
            true => self.fitted(&Moments::of(input), input.dims().pixels()),
            false => self.fixed(input.dims().channels),
        }
    }

    pub fn give(&self, gradients: NormGradients, handout: &mut Handout) {
        handout.give(self.slots[0], || vector(gradients.weight));
        handout.give(self.slots[1], || vector(gradients.bias));
    }
}

/// Batch norm of `[batch, channels, height, width]`.
pub fn batch_norm(input: Tensor<4>, norm: BatchNorm) -> Tensor<4> {
    match has_kernels(&input) {
        true => normalise(input, norm, false),
        false => stock::batch_norm(input, norm),
    }
}

/// [`batch_norm`], then ReLU.
pub fn batch_norm_relu(input: Tensor<4>, norm: BatchNorm) -> Tensor<4> {
    match has_kernels(&input) {
        true => normalise(input, norm, true),
        false => relu(stock::batch_norm(input, norm)),
    }
}

fn normalise(input: Tensor<4>, norm: BatchNorm, relu: bool) -> Tensor<4> {
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let norm = Norm::take(&mut tape, norm);
    let (input, normaliser, output) = in_pool(|| {
        let input = Map::from_images(input);
        let normaliser = norm.for_input(input.view());
        let output = Finish {
            relu,
            ..Finish::rectified(&normaliser.affine)
        }
        .map(input.view());
        (input, normaliser, output)
    });
    tape.finish(output.into_images(), move |gradient, handout| {
        let passed = if relu {
            Passed::Normalised
        } else {
            Passed::All
        };
        let (gradient, parameters) =
            normaliser.backward(input.view(), Map::from_images(gradient), passed);
        norm.give(parameters, handout);
        handout.give(input_slot, || gradient.into_images());
    })
}
