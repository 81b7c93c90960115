//! Every kernel, on every instruction set that this machine has, against Burn's own operations.

mod blocks;
mod layers;
mod per_pixel;
mod piecewise;
mod points;
mod scales;

use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use burn::module::RunningState;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_testkit::{Tolerance, noise};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::BatchNorm;
use crate::cpu::simd::{AVAILABLE, UNDER_TEST};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(20),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Runs `test` on each instruction set, with one thread and with three.
fn on_every_path(test: impl Fn() + Sync) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        for set in 0..AVAILABLE.len() {
            UNDER_TEST.store(set, Ordering::Relaxed);
            pool.install(&test);
        }
    }
}

fn floats<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    tensor.into_data().try_to_vec().unwrap()
}

/// Makes the operands of one evaluation, the same each time, and collects what it produced.
struct Operands {
    device: Device,
    /// Flattened, so that operands of every rank fit one list.
    leaves: Vec<Tensor<1>>,
    statistics: Vec<RunningState<Tensor<1>>>,
}

impl Operands {
    fn noise<const D: usize>(&self, name: &str, dims: [usize; D]) -> Tensor<D> {
        Tensor::from_data(
            TensorData::new(noise(name, dims.iter().product()), dims),
            &self.device,
        )
    }

    fn tensor<const D: usize>(&mut self, dims: [usize; D]) -> Tensor<D> {
        let mut leaf = self.noise(
            &format!("operand {}", self.leaves.len()),
            [dims.iter().product()],
        );
        if self.device.is_autodiff() {
            leaf = leaf.require_grad();
        }
        self.leaves.push(leaf.clone());
        leaf.reshape(dims)
    }

    /// Scaled so that its outputs are as large as its inputs.
    fn weight(&mut self, dims: [usize; 4]) -> Tensor<4> {
        self.tensor(dims) * (3.0 / (dims[1] * dims[2] * dims[3]) as f32).sqrt()
    }

    fn norm(&mut self, channels: usize, training: bool) -> BatchNorm {
        let mean = RunningState::new(self.noise("mean", [channels]) * 0.2);
        let variance = RunningState::new(self.noise("variance", [channels]) * 0.3 + 1.0);
        let norm = BatchNorm::new(
            self.tensor([channels]) * 0.3 + 1.0,
            self.tensor([channels]) * 0.3,
            &mean,
            &variance,
        );
        self.statistics.extend([mean, variance]);
        if training { norm.training(0.1) } else { norm }
    }
}

/// The output, then the running statistics, then every operand's gradient if there are any.
fn evaluate<const D: usize>(
    device: Device,
    function: impl Fn(&mut Operands) -> Tensor<D>,
) -> Vec<Vec<f32>> {
    let mut operands = Operands {
        device,
        leaves: Vec::new(),
        statistics: Vec::new(),
    };
    let output = function(&mut operands);
    let mut results = vec![
        output.dims().map(|length| length as f32).to_vec(),
        floats(output.clone()),
    ];
    results.extend(
        operands
            .statistics
            .iter()
            .map(|running| floats(running.value())),
    );
    if operands.device.is_autodiff() {
        let gradients = (operands.noise("upstream", output.dims()) * output)
            .sum()
            .backward();
        results.extend(
            operands
                .leaves
                .iter()
                .map(|leaf| floats(leaf.grad(&gradients).expect("a gradient"))),
        );
    }
    results
}

/// Checks that `function(operands, true)`, which uses the kernels, agrees with
/// `function(operands, false)`, which does not: with and without gradients, on every path.
fn agrees<const D: usize>(function: impl Fn(&mut Operands, bool) -> Tensor<D> + Sync) {
    let want = evaluate(Device::flex().autodiff(), |operands| {
        function(operands, false)
    });
    on_every_path(|| {
        for device in [Device::flex().autodiff(), Device::flex()] {
            let got = evaluate(device, |operands| function(operands, true));
            assert_eq!(got[0], want[0], "the output's shape");
            for (index, (got, want)) in got.iter().zip(&want).enumerate() {
                let largest = want
                    .iter()
                    .fold(1.0, |largest: f32, value| largest.max(value.abs()));
                let what = format!(
                    "result {index} on {}",
                    crate::cpu::simd::instructions_name()
                );
                Tolerance {
                    atol: 3e-5 * f64::from(largest),
                    rtol: 0.0,
                }
                .check(&what, got, want);
            }
        }
    });
}
