//! Applying the kernels that a net gives.

use burn::tensor::Tensor;
use ctx_compute::{mixed_conv2d, mixed_filter};

use super::KernelNet;
use super::offsets::Offsets;
use crate::foveated::conv::ConvShape;

/// Filters `[batch, channels, height, width]` by each pixel's window of this `side`.
pub(super) fn modulate(
    net: &impl KernelNet,
    side: usize,
    images: Tensor<4>,
    offsets: &Offsets,
) -> Tensor<4> {
    let (height, taps) = (offsets.size[0], side * side);
    if let Some(basis) = net.basis() {
        let shape = [basis.dims()[0], side, side];
        return mixed_filter(
            images,
            offsets.through(net, 0..height),
            basis.reshape(shape),
        );
    }
    let each_tap = Tensor::<2>::eye(taps, &offsets.device).reshape([taps, side, side]);
    offsets.in_bands(taps, |rows| {
        let seen = rows.start.saturating_sub(side / 2)..height.min(rows.end + side / 2);
        let band = images.clone().narrow(2, seen.start, seen.len());
        let filtered = mixed_filter(band, offsets.through(net, seen.clone()), each_tap.clone());
        filtered.narrow(2, rows.start - seen.start, rows.len())
    })
}

/// Convolves `[batch, inputs, height, width]` with each pixel's kernel.
pub(super) fn generate(
    net: &impl KernelNet,
    shape: ConvShape,
    images: Tensor<4>,
    offsets: &Offsets,
) -> Tensor<4> {
    let Some(basis) = net.basis() else {
        return generate_in_bands(net, shape, images, offsets);
    };
    let kernels = basis.split(1, 0).into_iter();
    let kernels = kernels.map(|kernel| kernel.reshape(shape.weight_dims()));
    let shares = offsets.through(net, 0..offsets.size[0]);
    let (images, options) = shape.padded(images);
    mixed_conv2d(images, shares, kernels.collect(), options)
}

fn generate_in_bands(
    net: &impl KernelNet,
    shape: ConvShape,
    images: Tensor<4>,
    offsets: &Offsets,
) -> Tensor<4> {
    let ([batch, inputs, _, width], outputs) = (images.dims(), shape.channels[1]);
    let (side, taps) = (shape.kernel, shape.kernel.pow(2));
    let padded = shape.padding_mode.pad(images, shape.padding());
    offsets.in_bands(shape.weights(), |rows| {
        let under = |tap: usize| {
            let top = rows.start + tap / side * shape.dilation;
            let band = padded.clone().narrow(2, top, rows.len());
            band.narrow(3, tap % side * shape.dilation, width)
        };
        let pixels = batch * rows.len() * width;
        let patches = Tensor::stack::<5>((0..taps).map(under).collect(), 4);
        let patches = patches.permute([0, 2, 3, 1, 4]);
        let kernels = offsets.through(net, rows.clone()).permute([0, 2, 3, 1]);
        let band = (kernels.reshape([pixels, outputs, inputs * taps])).matmul(patches.reshape([
            pixels,
            inputs * taps,
            1,
        ]));
        let band = band.reshape([batch, rows.len(), width, outputs]);
        band.permute([0, 3, 1, 2])
    })
}
