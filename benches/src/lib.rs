//! The layers that are timed, in the shapes that the backbones give them at 224 pixels.

mod continuous;
mod piecewise;
mod retina;

use burn::module::RunningState;
use burn::tensor::ops::{AvgPoolOptions, ConvOptions, MaxPoolOptions};
use burn::tensor::{Device, Distribution, Tensor};
use ctx_compute::{BatchNorm, ConvNorm, DenseLayer};

pub use continuous::continuous_layers;
pub use piecewise::{piecewise_layers, sweep_layer};
pub use retina::retina_layers;

/// Images in each input.
pub const BATCH: usize = 8;

/// Runs a layer on inputs that were made beforehand.
pub type Forward = Box<dyn Fn() -> Tensor<4>>;

/// A layer of one size.
pub struct Layer {
    /// Its kind, its channels and the side of its input.
    pub name: String,
    /// Forward and backward, by the textbook method: a shortcut such as Winograd's shows as speed.
    pub flops: [usize; 2],
    /// On a device with autodiff, the layer is in training mode.
    pub build: Box<dyn Fn(&Device) -> Forward>,
}

/// Every distinct convolution of ResNet-18 and ResNet-50, and a sample of DenseNet-169's.
pub fn convolutions() -> Vec<Layer> {
    let mut layers = vec![conv([3, 64], 224, 7, 2), conv([64, 64], 56, 1, 1)];
    for (width, side) in [(64, 56), (128, 28), (256, 14), (512, 7)] {
        if width > 64 {
            // The first block of a stage halves the map: ResNet-18's, then ResNet-50's.
            layers.extend([
                conv([width / 2, width], 2 * side, 3, 2),
                conv([width / 2, width], 2 * side, 1, 2),
                conv([2 * width, width], 2 * side, 1, 1),
                conv([width, width], 2 * side, 3, 2),
                conv([2 * width, 4 * width], 2 * side, 1, 2),
            ]);
        }
        layers.extend([
            conv([width, width], side, 3, 1),
            conv([width, 4 * width], side, 1, 1),
            conv([4 * width, width], side, 1, 1),
        ]);
    }
    // The middle layer of each dense block.
    for (inputs, side) in [(160, 56), (320, 28), (768, 14), (1152, 7)] {
        layers.extend([conv([inputs, 128], side, 1, 1), conv([128, 32], side, 3, 1)]);
    }
    layers
}

/// Norms, pools, fused blocks and linear layers.
pub fn other_layers() -> Vec<Layer> {
    vec![
        norm_relu(256, 56),
        max_pool(64, 112),
        avg_pool(128, 56),
        residual_block(128, 28),
        dense_block(128, 28, 12),
        linear(BATCH, [1664, 2048]),
        linear(BATCH * 257, [384, 1536]),
    ]
}

/// Normal values, which have a gradient if the device has autodiff.
pub fn random<const D: usize>(shape: [usize; D], device: &Device) -> Tensor<D> {
    Tensor::random(shape, Distribution::Normal(0.0, 0.1), device)
        .set_require_grad(device.is_autodiff())
}

/// The sum of a map, taken so that its gradient comes back with channels last.
pub fn loss(map: Tensor<4>) -> Tensor<1> {
    map.permute([0, 2, 3, 1]).sum()
}

/// With channels last in memory, as one layer hands them to the next.
fn maps(channels: usize, side: usize, device: &Device) -> Tensor<4> {
    let maps = random([BATCH, side, side, channels], device).permute([0, 3, 1, 2]);
    maps.detach().set_require_grad(device.is_autodiff())
}

fn norm(channels: usize, device: &Device) -> BatchNorm {
    let ones = || Tensor::ones([channels], device);
    let [weight, bias] = [ones(), ones() - 1.0].map(|t| t.set_require_grad(device.is_autodiff()));
    let [mean, variance] = [ones() - 1.0, ones()].map(RunningState::new);
    let norm = BatchNorm::new(weight, bias, &mean, &variance);
    if device.is_autodiff() {
        norm.training(0.1)
    } else {
        norm
    }
}

fn half_padded(kernel: usize, stride: usize) -> ConvOptions<2> {
    ConvOptions::new([stride; 2], [kernel / 2; 2], [1; 2], 1)
}

/// A layer made of products. Each is needed twice going back, for the input and for the weight.
fn products(name: String, count: usize, build: impl Fn(&Device) -> Forward + 'static) -> Layer {
    Layer {
        name,
        flops: [2 * count, 4 * count],
        build: Box::new(build),
    }
}

fn conv([inputs, outputs]: [usize; 2], side: usize, kernel: usize, stride: usize) -> Layer {
    let name = format!("conv {kernel}x{kernel} stride {stride}, {inputs} to {outputs} at {side}");
    let count = BATCH * (side / stride * kernel).pow(2) * inputs * outputs;
    products(name, count, move |device| {
        let input = maps(inputs, side, device);
        let weight = random([outputs, inputs, kernel, kernel], device);
        Box::new(move || {
            ctx_compute::conv2d(
                input.clone(),
                weight.clone(),
                None,
                half_padded(kernel, stride),
            )
        })
    })
}

fn linear(rows: usize, [inputs, outputs]: [usize; 2]) -> Layer {
    let name = format!("linear {inputs} to {outputs}, {rows} rows");
    products(name, rows * inputs * outputs, move |device| {
        let input = random([1, 1, rows, inputs], device);
        let (weight, bias) = (random([outputs, inputs], device), random([outputs], device));
        Box::new(move || ctx_compute::linear(input.clone(), weight.clone(), Some(bias.clone())))
    })
}

fn residual_block(channels: usize, side: usize) -> Layer {
    let name = format!("residual block, {channels} at {side}");
    products(
        name,
        2 * BATCH * (3 * side * channels).pow(2),
        move |device| {
            let unit = |_| {
                let weight = random([channels, channels, 3, 3], device);
                ConvNorm::new(weight, half_padded(3, 1), norm(channels, device))
            };
            let (input, branch) = (maps(channels, side, device), [0, 1].map(unit));
            Box::new(move || ctx_compute::residual_block(input.clone(), branch.to_vec(), None))
        },
    )
}

fn dense_block(channels: usize, side: usize, layers: usize) -> Layer {
    const GROWTH: usize = 32;
    const WIDTH: usize = 4 * GROWTH;
    let inputs = move || (0..layers).map(move |layer| channels + layer * GROWTH);
    let per_pixel: usize = inputs().map(|inputs| (inputs + 9 * GROWTH) * WIDTH).sum();
    let name = format!("dense block of {layers}, {channels} at {side}");
    products(name, BATCH * side * side * per_pixel, move |device| {
        let layer = |inputs| {
            let narrow = random([WIDTH, inputs, 1, 1], device);
            let grow = random([GROWTH, WIDTH, 3, 3], device);
            DenseLayer::new(norm(inputs, device), narrow, norm(WIDTH, device), grow)
        };
        let (input, layers) = (
            maps(channels, side, device),
            inputs().map(layer).collect::<Vec<_>>(),
        );
        Box::new(move || ctx_compute::dense_block(input.clone(), layers.clone()))
    })
}

fn norm_relu(channels: usize, side: usize) -> Layer {
    Layer {
        name: format!("batch norm and relu, {channels} at {side}"),
        flops: [3, 9].map(|each| each * BATCH * channels * side * side),
        build: Box::new(move |device| {
            let (input, norm) = (maps(channels, side, device), norm(channels, device));
            Box::new(move || ctx_compute::batch_norm_relu(input.clone(), norm.clone()))
        }),
    }
}

fn max_pool(channels: usize, side: usize) -> Layer {
    pool("max", channels, side, 3, |input| {
        let options = MaxPoolOptions::new([3; 2]).with_stride([2; 2]);
        ctx_compute::max_pool2d(input, options.with_padding([1; 2]))
    })
}

fn avg_pool(channels: usize, side: usize) -> Layer {
    pool("average", channels, side, 2, |input| {
        ctx_compute::avg_pool2d(input, AvgPoolOptions::new([2; 2]).with_stride([2; 2]))
    })
}

/// A pool of stride 2, counted as one operation per value of each window.
fn pool(
    kind: &str,
    channels: usize,
    side: usize,
    kernel: usize,
    apply: fn(Tensor<4>) -> Tensor<4>,
) -> Layer {
    Layer {
        name: format!("{kind} pool {kernel}x{kernel}, {channels} at {side}"),
        flops: [BATCH * channels * (side / 2 * kernel).pow(2); 2],
        build: Box::new(move |device| {
            let input = maps(channels, side, device);
            Box::new(move || apply(input.clone()))
        }),
    }
}
