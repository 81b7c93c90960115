//! The fused functions, spelled out in Burn's own operations. This is what a GPU runs, and what
//! the kernels are tested against.

use burn::tensor::activation::relu;
use burn::tensor::{Tensor, module};

use super::{BatchNorm, ConvNorm, DenseLayer};

pub fn linear<const D: usize>(
    input: Tensor<D>,
    weight: Tensor<2>,
    bias: Option<Tensor<1>>,
) -> Tensor<D> {
    module::linear(input, weight.transpose(), bias)
}

pub fn batch_norm(input: Tensor<4>, norm: BatchNorm) -> Tensor<4> {
    let BatchNorm {
        weight,
        bias,
        running,
    } = norm;
    if !running.is_training() {
        let [mean, variance] = running.values();
        return module::batch_norm(input, weight, bias, mean, variance, running.epsilon);
    }
    let [batch, _, height, width] = input.dims();
    let normed = module::batch_norm_train(input, weight, bias, running.epsilon);
    running.track([normed.mean, normed.variance], batch * height * width);
    normed.output
}

pub fn conv_norm(input: Tensor<4>, layer: ConvNorm) -> Tensor<4> {
    batch_norm(
        module::conv2d(input, layer.weight, None, layer.options),
        layer.norm,
    )
}

pub fn residual_block(
    input: Tensor<4>,
    branch: Vec<ConvNorm>,
    shortcut: Option<ConvNorm>,
) -> Tensor<4> {
    let mut map = input.clone();
    for (index, layer) in branch.into_iter().enumerate() {
        map = conv_norm(if index == 0 { map } else { relu(map) }, layer);
    }
    relu(map + shortcut.into_iter().fold(input, conv_norm))
}

pub fn dense_block(input: Tensor<4>, layers: Vec<DenseLayer>) -> Tensor<4> {
    layers.into_iter().fold(input, |stack, layer| {
        let [narrow_options, grow_options] = layer.options();
        let narrow = module::conv2d(
            relu(batch_norm(stack.clone(), layer.norm1)),
            layer.conv1,
            None,
            narrow_options,
        );
        let new = module::conv2d(
            relu(batch_norm(narrow, layer.norm2)),
            layer.conv2,
            None,
            grow_options,
        );
        Tensor::cat(vec![stack, new], 1)
    })
}

pub fn self_attention(operands: [Tensor<3>; 3], heads: usize) -> Tensor<3> {
    let [batch, tokens, channels] = operands[0].dims();
    let [queries, keys, values] = operands.map(|operand| {
        operand
            .reshape([batch, tokens, heads, channels / heads])
            .swap_dims(1, 2)
    });
    let mixed = module::attention(queries, keys, values, None, None, Default::default());
    mixed.swap_dims(1, 2).reshape([batch, tokens, channels])
}
