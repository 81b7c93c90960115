use burn::optim::Optimizer;
use burn::tensor::activation::relu;
use burn::tensor::module;
use burn::tensor::ops::{AvgPoolOptions, ConvOptions, MaxPoolOptions};

use super::*;
use crate::ops::stock;
use crate::{Adam, avg_pool2d, batch_norm, batch_norm_relu, conv2d, linear, max_pool2d};

fn conv_agrees(
    input: [usize; 4],
    outputs: usize,
    [rows, columns]: [usize; 2],
    options: &ConvOptions<2>,
    bias: bool,
) {
    agrees(|operands, ours| {
        let (images, weight) = (
            operands.tensor(input),
            operands.weight([outputs, input[1], rows, columns]),
        );
        let bias = bias.then(|| operands.tensor([outputs]));
        let conv = if ours { conv2d } else { module::conv2d };
        conv(images, weight, bias, options.clone())
    });
}

fn two(range: std::ops::Range<usize>) -> impl Strategy<Value = [usize; 2]> {
    [range.clone(), range]
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn convolution_of_any_geometry(
        batch in 1..4usize, channels in two(1..40), kernel in two(1..8), spare in two(0..14),
        stride in two(1..5), dilation in two(1..4), before in two(0..5), after in two(0..5), bias: bool,
    ) {
        let size = [0, 1].map(|axis| ((kernel[axis] - 1) * dilation[axis] + 1 + spare[axis]).saturating_sub(before[axis] + after[axis]).max(1));
        let options = ConvOptions::new_with_padding(stride, [0, 1].map(|axis| (before[axis], after[axis])), dilation, 1);
        conv_agrees([batch, channels[0], size[0], size[1]], channels[1], kernel, &options, bias);
    }

    #[test]
    fn convolution_by_winograd(batch in 1..5usize, channels in two(16..90), size in two(5..24), padding in two(0..4), bias: bool) {
        let options = ConvOptions::new([1; 2], padding, [1; 2], 1);
        conv_agrees([batch, channels[0], size[0], size[1]], channels[1], [3, 3], &options, bias);
    }

    #[test]
    fn linear_layer(rows in two(1..14), features in two(1..300), bias: bool) {
        agrees(|operands, ours| {
            let (input, weight) = (operands.tensor([rows[0], rows[1], features[0]]), operands.tensor([features[1], features[0]]));
            let bias = bias.then(|| operands.tensor([features[1]]));
            if ours { linear(input, weight, bias) } else { stock::linear(input, weight, bias) }
        });
    }

    #[test]
    fn stacked_product(stack in 1..4usize, thin in 1..4usize, sides in two(1..90), weight_first: bool) {
        agrees(|operands, ours| {
            let (weight, other) = (operands.tensor([stack, sides[0], sides[1]]), operands.tensor([stack, sides[1], thin]));
            let (left, right) = if weight_first { (weight, other) } else { (other.transpose(), weight.transpose()) };
            if ours { crate::matmul(left, right) } else { left.matmul(right) }
        });
    }

    #[test]
    fn batch_norm_alone_and_with_relu(batch in 2..5usize, channels in 1..70usize, size in two(2..24), training: bool, rectify: bool) {
        agrees(|operands, ours| {
            let (input, norm) = (operands.tensor([batch, channels, size[0], size[1]]), operands.norm(channels, training));
            match (ours, rectify) {
                (true, true) => batch_norm_relu(input, norm),
                (true, false) => batch_norm(input, norm),
                (false, true) => relu(stock::batch_norm(input, norm)),
                (false, false) => stock::batch_norm(input, norm),
            }
        });
    }

    #[test]
    fn pooling(batch in 1..4usize, channels in 1..70usize, size in two(8..24), kernel in two(1..5), stride in two(1..4), dilation in two(1..3), padded: bool, count_padding: bool) {
        let padding = kernel.map(|side| if padded { side / 2 } else { 0 });
        let dims = [batch, channels, size[0], size[1]];
        agrees(|operands, ours| {
            let options = MaxPoolOptions::new(kernel).with_stride(stride).with_padding(padding).with_dilation(dilation);
            // Coarse values, so that windows have ties.
            let input = operands.tensor(dims);
            let coarse = input.clone() - input.clone().detach() + (input * 3.0).round().detach();
            if ours { max_pool2d(coarse, options) } else { module::max_pool2d(coarse, options) }
        });
        agrees(|operands, ours| {
            let options = AvgPoolOptions::new(kernel).with_stride(stride).with_padding(padding).with_count_include_pad(count_padding);
            let input = operands.tensor(dims);
            if ours { avg_pool2d(input, options) } else { module::avg_pool2d(input, options) }
        });
    }

    #[test]
    fn gelu_near_and_far_from_zero(dims in two(1..200), reach in 0.1..30.0) {
        agrees(|operands, ours| {
            let input = operands.tensor(dims) * reach;
            if ours { crate::gelu(input) } else { burn::tensor::activation::gelu(input) }
        });
    }

    #[test]
    fn self_attention(batch in 1..3usize, tokens in 1..80usize, heads in 1..4usize, width in 1..40usize, sharpness in 0.1..20.0) {
        agrees(|operands, ours| {
            let [queries, keys, values] = [sharpness, 1.0, 1.0].map(|scale| operands.tensor([batch, tokens, heads * width]) * scale);
            if ours { crate::self_attention(queries, keys, values, heads) } else { stock::self_attention([queries, keys, values], heads) }
        });
    }

    #[test]
    fn adam_follows_burns(len in prop_oneof![1..100usize, 130_000..140_000usize], rate in 1e-5..1e-1) {
        fn steps(optimiser: &impl Optimizer, len: usize, rate: f64) -> Vec<f32> {
            let named = |name: &str| Tensor::<1>::from_data(&noise(name, len)[..], &Device::flex());
            let start = named("start");
            let (mut parameter, mut state) = (start.clone(), None);
            for step in ["first", "second", "third"] {
                (parameter, state) = optimiser.step(rate, parameter, named(step), state);
            }
            assert_eq!(floats(start), noise("start", len), "a shared parameter is left alone");
            floats(parameter)
        }
        let want = steps(&Adam::default().stock(), len, rate);
        on_every_path(|| Tolerance { atol: 1e-7 + 3e-5 * rate, rtol: 1e-6 }.check("parameter", &steps(&Adam::default(), len, rate), &want));
    }
}

#[test]
fn convolutions_large_enough_for_every_kind_of_blocking() {
    let padded = |stride, padding| ConvOptions::new([stride; 2], [padding; 2], [1; 2], 1);
    conv_agrees([3, 24, 50, 47], 40, [3, 3], &padded(1, 1), true);
    conv_agrees([2, 150, 7, 7], 200, [3, 3], &padded(1, 1), false);
    conv_agrees([2, 3, 70, 61], 64, [7, 7], &padded(2, 3), false);
    conv_agrees([3, 700, 9, 9], 300, [1, 1], &padded(1, 0), true);
    conv_agrees([2, 64, 30, 30], 96, [1, 1], &padded(2, 0), false);
}

#[test]
fn views_of_other_tensors_are_read_rightly() {
    agrees(|operands, ours| {
        let input = operands
            .tensor([3, 9, 11, 20])
            .narrow(0, 1, 2)
            .permute([0, 3, 2, 1])
            .flip([2]);
        let weight = operands.weight([20, 5, 2, 3]).swap_dims(0, 1);
        let conv = if ours { conv2d } else { module::conv2d };
        conv(
            input,
            weight,
            None,
            ConvOptions::new([1; 2], [0; 2], [1; 2], 1),
        )
        .mean_dim(3)
    });
}

#[test]
fn packed_weights_are_not_reused_once_the_weights_change() {
    on_every_path(|| {
        let ones = |dims| Tensor::<4>::ones(dims, &Device::flex());
        let sum = |weight: &Tensor<4>| {
            floats(conv2d(
                ones([1, 5, 1, 1]),
                weight.clone(),
                None,
                ConvOptions::new([1; 2], [0; 2], [1; 2], 1),
            ))
        };
        let weight = ones([1, 5, 1, 1]);
        assert_eq!([sum(&weight), sum(&weight)], [[5.0], [5.0]]);
        let weight = weight * 2.0;
        assert_eq!(sum(&weight), [10.0]);
        let (weight, _) = Adam::default().step(1.0, weight, ones([1, 5, 1, 1]), None);
        Tolerance {
            atol: 1e-4,
            rtol: 0.0,
        }
        .check("after a step", &sum(&weight), &[5.0]);
    });
}

#[test]
fn batch_statistics_stay_exact_far_from_zero() {
    on_every_path(|| {
        let mut operands = Operands {
            device: Device::flex(),
            leaves: Vec::new(),
            statistics: Vec::new(),
        };
        let (input, norm) = (operands.tensor([4, 3, 40, 40]), operands.norm(3, true));
        let near = floats(batch_norm(input.clone(), norm.clone()));
        Tolerance {
            atol: 1e-3,
            rtol: 0.0,
        }
        .check(
            "shifted by 1000",
            &floats(batch_norm(input + 1000.0, norm)),
            &near,
        );
    });
}

#[test]
fn nan_passes_through_relu_and_pooling() {
    on_every_path(|| {
        let mut operands = Operands {
            device: Device::flex(),
            leaves: Vec::new(),
            statistics: Vec::new(),
        };
        let input = Tensor::<4>::from_data([[[[1.0, f32::NAN], [3.0, 2.0]]]], &operands.device);
        let pooled = max_pool2d(
            batch_norm_relu(input, operands.norm(1, false)),
            MaxPoolOptions::new([2; 2]),
        );
        assert!(floats(pooled)[0].is_nan());
    });
}
