use burn::tensor::activation::relu;
use burn::tensor::ops::ConvOptions;

use super::*;
use crate::ops::stock;
use crate::{ConvNorm, DenseLayer, conv_norm_relu, dense_block, residual_block};

impl Operands {
    fn conv_norm(
        &mut self,
        [inputs, outputs]: [usize; 2],
        kernel: usize,
        stride: usize,
        training: bool,
    ) -> ConvNorm {
        let options = ConvOptions::new([stride; 2], [kernel / 2; 2], [1; 2], 1);
        ConvNorm::new(
            self.weight([outputs, inputs, kernel, kernel]),
            options,
            self.norm(outputs, training),
        )
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn convolution_with_norm_and_relu(channels in [1..40usize, 1..40], kernel in 1..6usize, stride in 1..3usize, side in 5..12usize, training: bool) {
        agrees(|operands, ours| {
            let (input, layer) = (operands.tensor([2, channels[0], side, side + 1]), operands.conv_norm(channels, kernel, stride, training));
            if ours { conv_norm_relu(input, layer) } else { relu(stock::conv_norm(input, layer)) }
        });
    }

    #[test]
    fn residual_blocks(inputs in 2..36usize, width in 2..36usize, depth in 1..4usize, stride in 1..3usize, side in 5..10usize, projects: bool, training: bool) {
        let outputs = if projects { width + 3 } else { inputs };
        let stride = if projects { stride } else { 1 };
        agrees(|operands, ours| {
            let input = operands.tensor([2, inputs, side, side + 1]);
            let branch = (0..depth)
                .map(|index| {
                    let channels = [if index == 0 { inputs } else { width }, if index + 1 == depth { outputs } else { width }];
                    operands.conv_norm(channels, if index == 2 { 1 } else { 3 }, if index == 0 { stride } else { 1 }, training)
                })
                .collect();
            let shortcut = projects.then(|| operands.conv_norm([inputs, outputs], 1, stride, training));
            if ours { residual_block(input, branch, shortcut) } else { stock::residual_block(input, branch, shortcut) }
        });
    }

    #[test]
    fn dense_blocks(inputs in 2..50usize, width in 2..36usize, growth in 1..20usize, modes in prop::collection::vec(any::<bool>(), 0..4), side in 4..9usize) {
        agrees(|operands, ours| {
            let input = operands.tensor([2, inputs, side, side + 1]);
            let layers = (modes.iter().enumerate())
                .map(|(index, &training)| {
                    let channels = inputs + index * growth;
                    let (norm1, conv1) = (operands.norm(channels, training), operands.weight([width, channels, 1, 1]));
                    DenseLayer::new(norm1, conv1, operands.norm(width, training), operands.weight([growth, width, 3, 3]))
                })
                .collect();
            if ours { dense_block(input, layers) } else { stock::dense_block(input, layers) }
        });
    }
}

#[test]
fn gradients_are_the_same_with_checkpointing_and_with_a_shared_input() {
    let twice = |operands: &mut Operands, ours: bool| {
        let (input, layer) = (
            operands.tensor([2, 4, 6, 6]).tanh(),
            operands.conv_norm([4, 4], 3, 1, false),
        );
        let apply = |input, layer| {
            if ours {
                conv_norm_relu(input, layer)
            } else {
                relu(stock::conv_norm(input, layer))
            }
        };
        apply(apply(input.clone(), layer.clone()).tanh(), layer) * input
    };
    let want = evaluate(Device::flex().autodiff(), |operands| twice(operands, false));
    on_every_path(|| {
        let got = evaluate(
            Device::flex().autodiff().gradient_checkpointing(),
            |operands| twice(operands, true),
        );
        Tolerance {
            atol: 1e-5,
            rtol: 1e-5,
        }
        .check("results", &got.concat(), &want.concat());
    });
}
