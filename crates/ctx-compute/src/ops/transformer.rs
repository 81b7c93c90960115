//! GELU and self-attention. Their kernels serve inference; a gradient is left to Burn.

use burn::tensor::{Tensor, activation};

use super::stock;
use crate::cpu::map::Map;
use crate::cpu::parallel::in_pool;
use crate::cpu::transformer;
use crate::tape::{Tape, has_kernels, is_tracked};

/// The Gaussian error linear unit, `x Φ(x)`.
pub fn gelu<const D: usize>(input: Tensor<D>) -> Tensor<D> {
    if !has_kernels(&input) || is_tracked(&input) {
        return activation::gelu(input);
    }
    let (mut tape, shape) = (Tape::default(), input.shape());
    let input = Map::from_rows(tape.take(input).0);
    tape.finish(
        in_pool(|| transformer::gelu(input.view())).into_shape(shape),
        |_, _| {},
    )
}

/// Scaled dot-product attention with no mask. The operands and the result are all
/// `[batch, tokens, channels]`, with the channels shared out among `heads`.
///
/// # Panics
/// If the shapes differ, or `heads` does not divide the channels.
pub fn self_attention(
    queries: Tensor<3>,
    keys: Tensor<3>,
    values: Tensor<3>,
    heads: usize,
) -> Tensor<3> {
    let (operands, mut tape) = ([queries, keys, values], Tape::default());
    if !has_kernels(&operands[0]) || operands.iter().any(is_tracked) {
        return stock::self_attention(operands, heads);
    }
    let shape = operands[0].shape();
    assert!(
        operands.iter().all(|operand| operand.shape() == shape),
        "queries, keys and values differ in shape"
    );
    let operands = operands.map(|operand| Map::from_rows(tape.take(operand).0));
    let mixed = in_pool(|| transformer::attention(operands.each_ref(), shape[1], heads));
    tape.finish(mixed.into_shape(shape), |_, _| {})
}
