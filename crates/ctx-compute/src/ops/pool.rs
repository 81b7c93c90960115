//! Pooling.

use burn::tensor::ops::{AvgPoolOptions, MaxPoolOptions};
use burn::tensor::{Tensor, module};

use crate::cpu::conv::Axis;
use crate::cpu::map::Map;
use crate::cpu::parallel::in_pool;
use crate::cpu::pool::{Pool, Summary};
use crate::tape::{Tape, has_kernels};

/// The maximum of each window of `[batch, channels, height, width]`. With `ceil_mode`, it is left
/// to Burn on every device.
pub fn max_pool2d(input: Tensor<4>, options: MaxPoolOptions<2>) -> Tensor<4> {
    if !has_kernels(&input) || options.ceil_mode {
        return module::max_pool2d(input, options);
    }
    let axes = Axis::pair(
        options.kernel_size,
        options.stride,
        options.dilation,
        options.padding,
    );
    pool(
        input,
        Pool {
            summary: Summary::Maximum,
            axes,
        },
    )
}

/// The mean of each window of `[batch, channels, height, width]`. With `ceil_mode`, it is left to
/// Burn on every device.
pub fn avg_pool2d(input: Tensor<4>, options: AvgPoolOptions<2>) -> Tensor<4> {
    if !has_kernels(&input) || options.ceil_mode {
        return module::avg_pool2d(input, options);
    }
    let axes = Axis::pair(options.kernel_size, options.stride, [1; 2], options.padding);
    pool(
        input,
        Pool {
            summary: Summary::Mean {
                count_padding: options.count_include_pad,
            },
            axes,
        },
    )
}

fn pool(input: Tensor<4>, pool: Pool) -> Tensor<4> {
    let mut tape = Tape::default();
    let (input, slot) = tape.take(input);
    let input = Map::from_images(input);
    let output = in_pool(|| pool.forward(input.view()));
    let (dims, input) = (
        input.dims(),
        (pool.summary == Summary::Maximum).then_some(input),
    );
    tape.finish(output.into_images(), move |gradient, handout| {
        let gradient = Map::from_images(gradient);
        handout.give(slot, || {
            pool.backward(dims, input.as_ref().map(Map::view), gradient.view())
                .into_images()
        });
    })
}
