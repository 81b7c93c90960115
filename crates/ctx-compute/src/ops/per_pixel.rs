//! Filters and convolutions whose weights differ from pixel to pixel. Each is described by a few
//! numbers per pixel; no kernel per pixel is stored.

use burn::tensor::ops::{ConvOptions, PadMode};
use burn::tensor::{Tensor, module};

use crate::cpu::conv::Conv;
use crate::cpu::finish::Finish;
use crate::cpu::local_filter::{LocalFilter, Pass};
use crate::cpu::map::Map;
use crate::cpu::mixed_conv::{Share, share_gradient};
use crate::cpu::parallel::in_pool;
use crate::tape::{Slot, Tape, has_kernels, is_tracked};

/// Filters `[batch, channels, height, width]` with a symmetric, separable window at each pixel.
/// There are zeros around the image.
///
/// `profile`, `[batch, radius + 1, height, width]`, is each pixel's weight at every distance along
/// an axis. If it needs a gradient, the work is left to Burn on every device.
///
/// # Panics
/// If the shapes do not fit each other.
pub fn separable_filter(input: Tensor<4>, profile: Tensor<4>) -> Tensor<4> {
    if !has_kernels(&input) || is_tracked(&profile) {
        return stock_separable_filter(input, profile);
    }
    local_filter(input, profile, None)
}

/// Filters `[batch, channels, height, width]` with a mix of windows at each pixel. There are zeros
/// around the image.
///
/// `windows` is `[terms, side, side]`, with an odd side, and `shares` `[batch, terms, height, width]`.
///
/// # Panics
/// If the shapes do not fit each other.
pub fn mixed_filter(input: Tensor<4>, shares: Tensor<4>, windows: Tensor<3>) -> Tensor<4> {
    let [terms, rows, columns] = windows.dims();
    assert!(
        terms == shares.dims()[1] && rows == columns && rows % 2 == 1,
        "each share needs a square window with an odd side"
    );
    if !has_kernels(&input) {
        return stock_mixed_filter(input, shares, windows);
    }
    local_filter(input, shares, Some(windows))
}

fn local_filter(input: Tensor<4>, terms: Tensor<4>, basis: Option<Tensor<3>>) -> Tensor<4> {
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let (terms, terms_slot) = tape.take(terms);
    let (basis, basis_slot) = basis.map(|basis| tape.take(basis)).unzip();
    let slots = [terms_slot, basis_slot.unwrap_or_default()];
    let filter = LocalFilter::new(terms, basis);
    let (input, output) = in_pool(|| {
        let input = Map::from_images(input);
        let output = filter.apply(input.view(), Pass::Forward);
        (input, output)
    });
    let input = slots.into_iter().any(Slot::is_wanted).then_some(input);
    tape.finish(output.into_images(), move |gradient, handout| {
        let gradient = Map::from_images(gradient);
        if let Some(input) = input {
            let gradients = filter.gradients(input.view(), gradient.view());
            for (slot, gradient) in slots.into_iter().zip(gradients) {
                handout.give(slot, || gradient);
            }
        }
        handout.give(input_slot, || {
            let of_input = filter.apply(gradient.view(), Pass::Transposed);
            of_input.into_images()
        });
    })
}

/// Convolves `[batch, inputs, height, width]` with a mix of `kernels` at each output pixel.
///
/// Each kernel is `[outputs, inputs, rows, columns]`, and `shares` is
/// `[batch, kernels, output height, output width]`.
///
/// # Panics
/// If there are no kernels, or the shapes do not fit each other.
pub fn mixed_conv2d(
    input: Tensor<4>,
    shares: Tensor<4>,
    kernels: Vec<Tensor<4>>,
    options: ConvOptions<2>,
) -> Tensor<4> {
    assert_eq!(shares.dims()[1], kernels.len(), "each kernel needs a share");
    if !has_kernels(&input) || options.groups != 1 {
        return stock_mixed_conv2d(input, shares, kernels, options);
    }
    let mut tape = Tape::default();
    let (input, input_slot) = tape.take(input);
    let (shares, shares_slot) = tape.take(shares);
    let kernels: Vec<_> = kernels.into_iter().map(|it| tape.take(it)).collect();
    // The input is padded once for all of them.
    let unpadded = ConvOptions::new(options.stride, [0; 2], options.dilation, 1);
    let convs: Vec<Conv> = (kernels.iter())
        .map(|(kernel, _)| Conv::new(kernel.clone(), &unpadded, false))
        .collect();
    let (dims, padded, shares) = in_pool(|| {
        let input = Map::from_images(input);
        let padded = Map::padded(input.view(), options.padding);
        (input.dims(), padded, Map::from_images(shares))
    });
    let mix = in_pool(|| {
        convs.iter().enumerate().fold(None, |mix, (term, conv)| {
            let (shares, output) = (
                shares.view(),
                conv.forward(padded.view(), Finish::default()),
            );
            Some(Share { shares, term }.weigh(output.view(), mix))
        })
    });
    let mix = mix.expect("there is a kernel");
    tape.finish(mix.into_images(), move |gradient, handout| {
        let (gradient, shares) = (Map::from_images(gradient), shares.view());
        handout.give(shares_slot, || {
            let output = |term: usize| convs[term].forward(padded.view(), Finish::default());
            share_gradient(gradient.view(), convs.len(), output).into_images()
        });
        let mut of_input: Option<Map> = None;
        for (term, (kernel, slot)) in kernels.into_iter().enumerate() {
            let of_output = Share { shares, term }.weigh(gradient.view(), None);
            handout.give(slot, || {
                convs[term].weight_gradient(padded.view(), of_output.view())
            });
            if input_slot.is_wanted() {
                let (conv, so_far) = (Conv::new(kernel, &options, false), of_input.take());
                let so_far = so_far.as_ref().map(Map::view);
                of_input = Some(conv.input_gradient(of_output.view(), dims, so_far));
            }
        }
        if let Some(of_input) = of_input {
            handout.give(input_slot, || of_input.into_images());
        }
    })
}

fn sum(terms: impl Iterator<Item = Tensor<4>>) -> Tensor<4> {
    terms.reduce(Tensor::add).expect("there is a term")
}

/// Each pixel's neighbour at a row and column of its window.
fn neighbours(input: Tensor<4>, side: usize) -> impl Fn(usize, usize) -> Tensor<4> {
    let [_, _, height, width] = input.dims();
    let padded = input.pad([(side / 2, side / 2); 2], PadMode::Constant(0.0));
    move |down, across| {
        let rows = padded.clone().narrow(2, down, height);
        rows.narrow(3, across, width)
    }
}

pub(super) fn stock_separable_filter(input: Tensor<4>, profile: Tensor<4>) -> Tensor<4> {
    let side = 2 * profile.dims()[1] - 1;
    let neighbour = neighbours(input, side);
    let weight = |step: usize| profile.clone().narrow(1, step.abs_diff(side / 2), 1);
    let row = |down| sum((0..side).map(|across| neighbour(down, across) * weight(across)));
    sum((0..side).map(|down| row(down) * weight(down)))
}

pub(super) fn stock_mixed_filter(
    input: Tensor<4>,
    shares: Tensor<4>,
    windows: Tensor<3>,
) -> Tensor<4> {
    let [terms, side, _] = windows.dims();
    let neighbour = neighbours(input, side);
    let windows = windows.reshape([1, terms, 1, side * side]);
    let weight = |tap| (shares.clone() * windows.clone().narrow(3, tap, 1)).sum_dim(1);
    sum((0..side * side).map(|tap| neighbour(tap / side, tap % side) * weight(tap)))
}

pub(super) fn stock_mixed_conv2d(
    input: Tensor<4>,
    shares: Tensor<4>,
    kernels: Vec<Tensor<4>>,
    options: ConvOptions<2>,
) -> Tensor<4> {
    sum(kernels.into_iter().enumerate().map(|(term, kernel)| {
        let output = module::conv2d(input.clone(), kernel, None, options.clone());
        output * shares.clone().narrow(1, term, 1)
    }))
}
