use burn::tensor::activation;
use burn::tensor::ops::ConvOptions;

use super::*;
use crate::ops::per_pixel::{stock_mixed_conv2d, stock_mixed_filter, stock_separable_filter};
use crate::{leaky_relu, mixed_conv2d, mixed_filter, separable_filter};

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn separable_filter_per_pixel(batch in 1..3usize, channels in 1..36usize, height in 1..12usize, width in 1..40usize, radius in 0..4usize) {
        agrees(|operands, ours| {
            let input = operands.tensor([batch, channels, height, width]);
            let profile = operands.noise("profile", [batch, radius + 1, height, width]);
            if ours { separable_filter(input, profile) } else { stock_separable_filter(input, profile) }
        });
    }

    #[test]
    fn mixed_filter_per_pixel(batch in 1..3usize, channels in 1..36usize, height in 1..12usize, width in 1..40usize, radius in 0..4usize, terms in 1..12usize) {
        agrees(|operands, ours| {
            let input = operands.tensor([batch, channels, height, width]);
            let shares = operands.tensor([batch, terms, height, width]);
            let windows = operands.tensor([terms, 2 * radius + 1, 2 * radius + 1]);
            if ours { mixed_filter(input, shares, windows) } else { stock_mixed_filter(input, shares, windows) }
        });
    }

    #[test]
    fn mixed_convolution_per_pixel(batch in 1..3usize, inputs in 1..24usize, outputs in 1..36usize, side in 1..14usize, radius in 0..3usize, dilation in 1..3usize, terms in 1..4usize) {
        agrees(|operands, ours| {
            let input = operands.tensor([batch, inputs, side, side + 3]);
            let shares = operands.tensor([batch, terms, side, side + 3]);
            let kernel = [outputs, inputs, 2 * radius + 1, 2 * radius + 1];
            let kernels = (0..terms).map(|_| operands.weight(kernel)).collect();
            let options = ConvOptions::new([1; 2], [radius * dilation; 2], [dilation; 2], 1);
            let conv = if ours { mixed_conv2d } else { stock_mixed_conv2d };
            conv(input, shares, kernels, options)
        });
    }
}

#[test]
fn rectifiers() {
    agrees(|operands, ours| {
        let input = operands.tensor([2, 19, 5, 7]);
        match ours {
            true => leaky_relu(input.clone(), 0.01) + leaky_relu(-input, 0.0),
            false => activation::leaky_relu(input.clone(), 0.01) + activation::relu(-input),
        }
    });
}
