//! The retina's samplers and kNN layers, on the published sensor.

use burn::tensor::{Device, Tensor};
use ctx_models::retina::{
    Distance, KnnConvConfig, KnnPool, Neighbours, RetinaConfig, Sampler, Sensor, SensorConfig,
};
use ctx_models::{Mode, Random};

use crate::{BATCH, Layer, products, random};

const VALID: &str = "the settings are valid";

/// Every sampler, three convolutions and both kinds of pooling.
pub fn retina_layers() -> Vec<Layer> {
    let knn = [
        conv([3, 96], [64, 32], 49),
        conv([64, 64], [64, 64], 9),
        conv([96, 256], [32, 16], 25),
        pool("max", KnnPool::max),
        pool("mean", KnnPool::mean),
    ];
    Sampler::ALL
        .iter()
        .copied()
        .map(sampler)
        .chain(knn)
        .collect()
}

fn sensor(resolution: usize) -> Sensor {
    SensorConfig::new(resolution).init().expect(VALID)
}

/// With channels last in memory, as one layer hands them to the next.
fn samples(channels: usize, sensor: &Sensor, device: &Device) -> Tensor<3> {
    let samples = random([BATCH, sensor.points(), channels], device).swap_dims(1, 2);
    samples.detach().set_require_grad(device.is_autodiff())
}

fn as_map(samples: Tensor<3>) -> Tensor<4> {
    samples
        .swap_dims(1, 2)
        .unsqueeze::<4>()
        .permute([1, 3, 0, 2])
}

fn sampler(sampler: Sampler) -> Layer {
    let (mut config, points) = (RetinaConfig::new(64), sensor(64).points());
    config.sampler = sampler;
    let name = format!("retina {sampler}, {points} points of 256");
    products(name, BATCH * 3 * points, move |device| {
        let (transform, images) = (
            config.init().expect(VALID),
            random([BATCH, 3, 256, 256], device),
        );
        Box::new(move || {
            as_map(
                transform
                    .forward(images.clone(), &[], &[], Mode::Train)
                    .expect(VALID),
            )
        })
    })
}

fn conv(channels @ [inputs, outputs]: [usize; 2], resolutions: [usize; 2], k: usize) -> Layer {
    let [from, to] = resolutions.map(sensor);
    let name = format!(
        "retina conv k {k}, {inputs} to {outputs}, {} to {} points",
        from.points(),
        to.points()
    );
    products(
        name,
        BATCH * to.points() * k * inputs * outputs,
        move |device| {
            let layer =
                KnnConvConfig::new(channels, k).init(&from, &to, &mut Random::new(0), device);
            let (layer, input) = (layer.expect(VALID), samples(inputs, &from, device));
            Box::new(move || as_map(layer.forward(input.clone())))
        },
    )
}

fn pool(kind: &str, pool: fn(&Neighbours) -> Result<KnnPool, ctx_models::Error>) -> Layer {
    let [from, to] = [64, 32].map(sensor);
    let name = format!("retina {kind} pool k 9, 64 at {} points", from.points());
    products(name, BATCH * to.points() * 9 * 64, move |device| {
        let layer = Neighbours::find(&from, &to, 9, Distance::Cortical).and_then(|it| pool(&it));
        let (layer, input) = (layer.expect(VALID), samples(64, &from, device));
        Box::new(move || as_map(layer.forward(input.clone())))
    })
}
