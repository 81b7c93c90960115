//! Criterion timings of the crowding stimuli, and of the eccentricity-dependent network's layers.

mod harness;

use std::hint::black_box;

use anyhow::Result;
use burn::tensor::{Device, Tensor, TensorData};
use criterion::{BatchSize, Criterion, SamplingMode};
use ctx_benches::BATCH;
use ctx_data::crowding::{Canvas, Field, Placement, Scales};
use ctx_io::image::{GrayImage, Luma};
use ctx_models::Random;
use ctx_models::eccentricity::{EccentricityConfig, Initialiser};

fn main() -> Result<()> {
    let mut criterion = harness::brief().configure_from_args();
    let mut field = Field::default();
    field.num_scales = 11;
    let scales = field.scales()?;
    for ecc in [0.0, 480.0] {
        let name = format!("crowding crops, target at {ecc}");
        criterion.bench_function(&name, |bencher| {
            bencher.iter(|| crops(&scales, black_box(ecc)))
        });
    }
    // A layer's work depends on what the layers before it spread out, so each is timed with them.
    for layers in 1..=4 {
        time_layers(&mut criterion, &scales, "11-1-1-1-1", layers)?;
    }
    for pm in ["11-7-5-3-1", "11-11-11-11-1"] {
        time_layers(&mut criterion, &scales, pm, 4)?;
    }
    criterion.final_summary();
    Ok(())
}

/// Of a ring that is as large as a digit.
fn crops(scales: &Scales, ecc: f64) -> Vec<u8> {
    let is_ink =
        |x: u32, y: u32| (36..100).contains(&(x.abs_diff(14).pow(2) + y.abs_diff(14).pow(2)));
    let ring = GrayImage::from_fn(28, 28, |x, y| Luma([255 * u8::from(is_ink(x, y))]));
    let canvas = Canvas::black(1920).with_glyphs(Placement::alone(120, ecc), &ring, None);
    scales.crops(canvas.expect("it lies on the canvas"))
}

fn time_layers(criterion: &mut Criterion, scales: &Scales, pm: &str, layers: usize) -> Result<()> {
    let [count, side, _] = scales.shape();
    let mut inputs = vec![0.0; BATCH * count * side * side];
    for (index, inputs) in inputs.chunks_mut(count * side * side).enumerate() {
        scales.normalise(&crops(scales, (index * 900 / BATCH) as f64), -0.5, inputs);
    }
    let inputs = TensorData::new(inputs, [BATCH, count, side, side]);
    let config = EccentricityConfig::new(pm.parse()?, 5);
    let on = |device: Device| -> Result<_> {
        let network = config.init(Initialiser::Reference, &mut Random::new(0), &device)?;
        let inputs = Tensor::<4>::from_data(inputs.clone(), &device);
        Ok(move || network.maps(inputs.clone(), layers))
    };
    let (plain, recorded) = (on(Device::flex())?, on(Device::flex().autodiff())?);
    let mut group = criterion.benchmark_group(format!("eccentricity {pm}, to layer {layers}"));
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("forward", |bencher| bencher.iter(&plain));
    group.bench_function("backward", |bencher| {
        let backward = |loss: Tensor<1>| loss.backward();
        bencher.iter_batched(|| recorded().sum(), backward, BatchSize::PerIteration);
    });
    Ok(())
}
