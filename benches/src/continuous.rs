//! The continuous foveated layers.

use ctx_models::Random;
use ctx_models::foveated::{ContinuousConfig, Focus, KernelType};

use crate::{BATCH, Layer, maps, products};

const CHANNELS: usize = 32;
const SIDE: usize = 96;

/// Each kernel type, with the kernel and the window of the video experiment's second layer.
pub fn continuous_layers() -> Vec<Layer> {
    KernelType::ALL.iter().copied().map(continuous).collect()
}

fn continuous(kernel_type: KernelType) -> Layer {
    let mut config = ContinuousConfig::new(kernel_type, [CHANNELS; 2], 5);
    config.modulator_size = 7;
    let name = format!("continuous 5x5, {kernel_type}, {CHANNELS} to {CHANNELS} at {SIDE}");
    let flops = config.flops([SIDE; 2]).expect("a layer").computed as usize;
    products(name, BATCH * flops / 2, move |device| {
        let layer = config.init(&mut Random::new(0), device).expect("a layer");
        let (input, focus) = (maps(CHANNELS, SIDE, device), Focus::centre([SIDE; 2]));
        Box::new(move || layer.forward(input.clone(), &focus).expect("they fit"))
    })
}
