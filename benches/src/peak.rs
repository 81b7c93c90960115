//! Each convolution's speed, as a share of what the processor can do.

use std::time::Instant;

use burn::tensor::{Device, Tensor};
use ctx_benches::{BATCH, Layer, convolutions, loss};

use crate::Options;
use crate::report::markdown;

const ROUNDS: usize = 15;

pub fn table(options: &Options) -> String {
    let rounds = options.rounds.map_or(ROUNDS, usize::from);
    let peak = (0..rounds)
        .map(|_| ctx_compute::cpu_peak_flops())
        .fold(0.0, f64::max);
    let row = |layer: Layer| {
        let [forward, both] = speeds(&layer, rounds);
        let speed = |flops: f64| format!("{:.0}", flops / 1e9);
        let share = |flops: f64| format!("{:.0}%", 100.0 * flops / peak);
        [
            layer.name,
            speed(forward),
            share(forward),
            speed(both),
            share(both),
        ]
    };
    let layers = convolutions()
        .into_iter()
        .filter(|layer| options.wants(&layer.name));
    let columns = [
        "layer",
        "forward GFLOP/s",
        "of peak",
        "with backward",
        "of peak",
    ];
    format!(
        "Peak: {:.0} GFLOP/s on {} threads. Batch {BATCH}, best of {rounds}.\n\n{}",
        peak / 1e9,
        options.threads,
        markdown(columns, layers.map(row)),
    )
}

/// Operations per second, forward alone and with the gradients of input and weight.
fn speeds(layer: &Layer, rounds: usize) -> [f64; 2] {
    let inference = (layer.build)(&Device::flex());
    let training = (layer.build)(&Device::flex().autodiff());
    // A gradient has to come from some loss, whose own time is no part of the layer's.
    let output: Tensor<4> = inference().autodiff().require_grad();
    let loss_alone = best(rounds, || loss(output.clone()).backward());
    let both = best(rounds, || loss(training()).backward()) - loss_alone;
    let [forward_flops, backward_flops] = layer.flops.map(|flops| flops as f64);
    [
        forward_flops / best(rounds, inference),
        (forward_flops + backward_flops) / both,
    ]
}

/// The fewest seconds that `work` takes.
fn best<T>(rounds: usize, work: impl Fn() -> T) -> f64 {
    let seconds = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..rounds).map(seconds).fold(f64::INFINITY, f64::min)
}
