//! Products of stacks of matrices.

use burn::backend::Flex;
use burn::backend::flex::FlexTensor;
use burn::tensor::Tensor;

use crate::cpu::deferred;
use crate::tape::{Tape, has_kernels, untracked};

/// `[stack, rows, inner]` times `[stack, inner, columns]`, as [`Tensor::matmul`].
///
/// On a CPU, if one operand is a weight and the other is thin, the weight's gradient takes no
/// memory until it is read.
pub fn matmul(left: Tensor<3>, right: Tensor<3>) -> Tensor<3> {
    if !has_kernels(&left) || !has_kernels(&right) || left.dims()[0] != right.dims()[0] {
        return left.matmul(right);
    }
    let mut tape = Tape::default();
    let ((left, left_slot), (right, right_slot)) = (tape.take(left), tape.take(right));
    let [left, right] = [left, right].map(Tensor::<3>::from_primitive::<Flex>);
    let output = untracked(left.clone().matmul(right.clone()));
    tape.finish(output, move |gradient, handout| {
        let gradient = Tensor::from_primitive::<Flex>(gradient);
        handout.give(left_slot, || product(gradient.clone(), right.transpose()));
        handout.give(right_slot, || product(left.transpose(), gradient));
    })
}

fn product(left: Tensor<3>, right: Tensor<3>) -> FlexTensor {
    let ([stack, rows, inner], [_, _, columns]) = (left.dims(), right.dims());
    let held = stack * inner * (rows + columns);
    deferred::product([stack, rows, columns].into(), held, move || {
        untracked(left.clone().matmul(right.clone()))
    })
}
