//! The piecewise foveated layer, and region-wise pooling.

use burn::tensor::{Device, Tensor};
use ctx_models::Random;
use ctx_models::foveated::{Focus, Method, PiecewiseConfig, Pooling, RegionType};

use crate::{BATCH, Layer, maps, products, random};

/// The layer of Tiezzi et al.'s timing sweep, with four regions, for images of `[height, width]`.
pub fn sweep_layer(method: Method, kernel: usize, size: [usize; 2]) -> PiecewiseConfig {
    let mut config = PiecewiseConfig::new([64, 64], kernel);
    config.method = method;
    (config.with_sweep_regions(4, size[0].min(size[1]))).expect("four regions are allowed")
}

/// Each method, each pooling, and the two fused. Operations are those of the owned pixels.
pub fn piecewise_layers() -> Vec<Layer> {
    let methods = Method::ALL.iter().map(|&method| piecewise(method, 7, 96));
    let poolings = Pooling::ALL.iter().map(|&pooling| region_pool(pooling, 96));
    methods
        .chain(poolings)
        .chain([pooled_pictures(200)])
        .collect()
}

fn owned_products(config: &PiecewiseConfig, side: usize) -> usize {
    let flops = config.flops(BATCH, [side; 2], &Focus::centre([side; 2]));
    flops.expect("the regions fit").ideal as usize / 2
}

fn piecewise(method: Method, kernel: usize, side: usize) -> Layer {
    let config = sweep_layer(method, kernel, [side; 2]);
    let name = format!("piecewise {kernel}x{kernel} by {method}, 64 to 64 at {side}");
    products(name, owned_products(&config, side), move |device| {
        let layer = config.init(&mut Random::new(0), device).expect("a layer");
        let (input, focus) = (maps(64, side, device), Focus::centre([side; 2]));
        Box::new(move || layer.forward(input.clone(), &focus).expect("they fit").0)
    })
}

fn region_pool(pooling: Pooling, side: usize) -> Layer {
    Layer {
        name: format!("region-wise {pooling} pool, 64 at {side}"),
        flops: [BATCH * 64 * side * side; 2],
        build: Box::new(move |device| {
            let config = sweep_layer(Method::Downscaling, 1, [side; 2]);
            let layer = config.init(&mut Random::new(0), device).expect("a layer");
            let (input, focus) = (maps(64, side, device), Focus::centre([side; 2]));
            let (_, regions) = layer.forward(input.clone(), &focus).expect("they fit");
            Box::new(move || pooling.forward(input.clone(), &regions).unsqueeze())
        }),
    }
}

/// The first layer of the Dual-Intention network, on noise that needs no gradient.
fn pooled_pictures(side: usize) -> Layer {
    let mut config = PiecewiseConfig::new([1, 64], 15).with_regions(&[33, -1], &[1.0, 0.25]);
    config.region_type = RegionType::Box;
    Layer {
        name: format!("piecewise 15x15 and max pool, 1 to 64 at {side}"),
        flops: [2 * owned_products(&config, side); 2],
        build: Box::new(move |device: &Device| {
            let layer = config.init(&mut Random::new(0), device).expect("a layer");
            let input: Tensor<4> = random([BATCH, 1, side, side], device).set_require_grad(false);
            Box::new(move || {
                let focus = Focus::centre([side; 2]);
                let features = layer.forward_pooled(input.clone(), &focus, Pooling::Max);
                features.expect("they fit").unsqueeze()
            })
        }),
    }
}
