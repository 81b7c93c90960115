//! Criterion timings of each layer, forward and backward, on the device that `CTX_DEVICE` names.

mod harness;

use std::time::Duration;

use anyhow::Result;
use burn::optim::Optimizer;
use burn::tensor::{Device, Tensor};
use criterion::measurement::{Measurement, ValueFormatter, WallTime};
use criterion::{BatchSize, Criterion, SamplingMode, Throughput};
use ctx_benches::{
    Layer, continuous_layers, convolutions, loss, other_layers, piecewise_layers, random,
};
use ctx_compute::{Adam, DeviceSpec};

fn main() -> Result<()> {
    let device = std::env::var("CTX_DEVICE").map_or(Ok(DeviceSpec::Cpu), |name| name.parse())?;
    let device = device.open()?;
    let mut criterion = harness::brief()
        .with_measurement(Flops)
        .configure_from_args();
    let groups = [
        convolutions(),
        other_layers(),
        piecewise_layers(),
        continuous_layers(),
        ctx_benches::retina_layers(),
    ];
    for layer in groups.into_iter().flatten() {
        time_layer(&mut criterion, &layer, &device);
    }
    time_adam(&mut criterion, &device);
    criterion.final_summary();
    Ok(())
}

fn time_layer(criterion: &mut Criterion<Flops>, layer: &Layer, device: &Device) {
    let mut group = criterion.benchmark_group(&layer.name);
    group.sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(layer.flops[0] as u64));
    group.bench_function("forward", |bencher| {
        let forward = (layer.build)(device);
        bencher.iter(|| finished(forward(), device));
    });
    group.throughput(Throughput::Elements(layer.flops[1] as u64));
    group.bench_function("backward", |bencher| {
        let forward = (layer.build)(&device.clone().autodiff());
        let graph = || finished(loss(forward()), device);
        let backward = |loss: Tensor<1>| finished(loss.backward(), device);
        bencher.iter_batched(graph, backward, BatchSize::PerIteration);
    });
}

fn time_adam(criterion: &mut Criterion<Flops>, device: &Device) {
    const SHAPE: [usize; 2] = [2048, 1664];
    let mut group = criterion.benchmark_group("adam 2048x1664");
    group.throughput(Throughput::Elements((12 * SHAPE[0] * SHAPE[1]) as u64));
    group.bench_function("step", |bencher| {
        let gradient = random(SHAPE, device);
        // Moved in and out, as in training, so that the step may work in place.
        let mut held = Some((random(SHAPE, device), None));
        bencher.iter(|| {
            let step =
                |(weight, state)| Adam::default().step(1e-5, weight, gradient.clone(), state);
            held = finished(held.take().map(step), device);
        });
    });
}

/// Waits for a GPU, which would otherwise only have been asked to do the work.
fn finished<T>(result: T, device: &Device) -> T {
    device.sync().expect("the device failed");
    result
}

/// Wall time, with throughput shown in GFLOP/s where criterion would say "elements".
struct Flops;

impl Measurement for Flops {
    type Intermediate = <WallTime as Measurement>::Intermediate;
    type Value = Duration;

    fn start(&self) -> Self::Intermediate {
        WallTime.start()
    }

    fn end(&self, start: Self::Intermediate) -> Duration {
        WallTime.end(start)
    }

    fn add(&self, first: &Duration, second: &Duration) -> Duration {
        *first + *second
    }

    fn zero(&self) -> Duration {
        Duration::ZERO
    }

    fn to_f64(&self, value: &Duration) -> f64 {
        WallTime.to_f64(value)
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        self
    }
}

impl ValueFormatter for Flops {
    fn scale_values(&self, typical: f64, values: &mut [f64]) -> &'static str {
        WallTime.formatter().scale_values(typical, values)
    }

    fn scale_throughputs(
        &self,
        typical: f64,
        work: &Throughput,
        values: &mut [f64],
    ) -> &'static str {
        let &Throughput::Elements(flops) = work else {
            return WallTime
                .formatter()
                .scale_throughputs(typical, work, values);
        };
        for nanoseconds in values {
            *nanoseconds = flops as f64 / *nanoseconds;
        }
        "GFLOP/s"
    }

    fn scale_for_machines(&self, values: &mut [f64]) -> &'static str {
        WallTime.formatter().scale_for_machines(values)
    }
}
