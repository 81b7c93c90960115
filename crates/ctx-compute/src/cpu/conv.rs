//! A convolution's three passes, each by the fastest method for its shape.

use std::convert::identity;
use std::sync::Arc;

use burn::backend::flex::FlexTensor;
use burn::tensor::ops::ConvOptions;

use super::direct::{self, Store};
use super::finish::{Affine, Finish};
use super::map::{Map, contiguous};
use super::pack::{Arrangement, Panels, panels};
use super::view::{Dims, Target, View};
use super::weight_gradient::weight_gradient;
use super::windows::Windows;
use super::winograd;

/// How a kernel moves along rows or along columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Axis {
    pub taps: usize,
    pub stride: usize,
    pub dilation: usize,
    /// Before and after.
    pub padding: (usize, usize),
}

impl Axis {
    pub const POINT: Self = Self {
        taps: 1,
        stride: 1,
        dilation: 1,
        padding: (0, 0),
    };

    /// The axes of rows and of columns.
    pub fn pair(
        taps: [usize; 2],
        stride: [usize; 2],
        dilation: [usize; 2],
        padding: [(usize, usize); 2],
    ) -> [Self; 2] {
        [0, 1].map(|axis| Self {
            taps: taps[axis],
            stride: stride[axis],
            dilation: dilation[axis],
            padding: padding[axis],
        })
    }

    pub fn output_len(self, input_len: usize) -> usize {
        let (padded, reach) = (
            self.padding.0 + input_len + self.padding.1,
            (self.taps - 1) * self.dilation + 1,
        );
        assert!(
            padded >= reach,
            "a window of {reach} does not fit an input of {padded} with its padding"
        );
        (padded - reach) / self.stride + 1
    }

    /// The taps that reach input `phase + stride * u`, each with `o - u` for the output `o` that it
    /// reaches it from, in rising order of that.
    fn taps_reaching(self, phase: usize) -> Vec<(usize, isize)> {
        let stride = self.stride as isize;
        let distance =
            |tap: usize| (phase + self.padding.0) as isize - (tap * self.dilation) as isize;
        (0..self.taps)
            .rev()
            .filter(|&tap| distance(tap) % stride == 0)
            .map(|tap| (tap, distance(tap) / stride))
            .collect()
    }

    /// The zeros that the output's gradient needs around it, for those taps to stay inside.
    fn gradient_padding(self, input_len: usize, output_len: usize) -> (usize, usize) {
        let before = ((self.taps - 1) * self.dilation).saturating_sub(self.padding.0) / self.stride;
        (
            before,
            ((input_len - 1 + self.padding.0) / self.stride + 1).saturating_sub(output_len),
        )
    }
}

/// Weights `[outputs, inputs, height, width]`, and how they move over an image.
pub struct Conv {
    weight: FlexTensor,
    /// Outputs, inputs and taps.
    shape: [usize; 3],
    axes: [Axis; 2],
    /// Whether the weights will be used again unchanged, so that their panels are worth keeping.
    constant: bool,
}

impl Conv {
    pub fn new(weight: FlexTensor, options: &ConvOptions<2>, constant: bool) -> Self {
        let [outputs, inputs, height, width] = weight.layout().shape().dims();
        let axes = Axis::pair(
            [height, width],
            options.stride,
            options.dilation,
            options.padding,
        );
        Self {
            weight: contiguous(weight),
            shape: [outputs, inputs, height * width],
            axes,
            constant,
        }
    }

    /// From weights `[outputs, inputs]`.
    pub fn pointwise(weight: FlexTensor, constant: bool) -> Self {
        let [outputs, inputs] = weight.layout().shape().dims();
        Self {
            weight: contiguous(weight),
            shape: [outputs, inputs, 1],
            axes: [Axis::POINT; 2],
            constant,
        }
    }

    pub fn weight(&self) -> &FlexTensor {
        &self.weight
    }

    pub fn outputs(&self) -> usize {
        self.shape[0]
    }

    pub fn is_pointwise(&self) -> bool {
        self.axes == [Axis::POINT; 2]
    }

    pub fn output_dims(&self, input: Dims) -> Dims {
        let [outputs, inputs, _] = self.shape;
        assert_eq!(
            input.channels, inputs,
            "the input's channels are not those of the weights"
        );
        Dims {
            batch: input.batch,
            size: [0, 1].map(|axis| self.axes[axis].output_len(input.size[axis])),
            channels: outputs,
        }
    }

    fn suits_winograd(&self, inputs: usize, output: Dims) -> bool {
        self.axes
            .iter()
            .all(|axis| (axis.taps, axis.stride, axis.dilation) == (3, 1, 1))
            && winograd::pays(inputs, output)
    }

    fn padding_before(&self) -> [isize; 2] {
        self.axes.map(|axis| axis.padding.0 as isize)
    }

    fn forward_panels(&self) -> Arc<Panels> {
        panels(
            &self.weight,
            Arrangement::forward(self.shape),
            self.constant,
        )
    }

    pub(super) fn backward_panels(&self, taps: Vec<usize>) -> Arc<Panels> {
        panels(
            &self.weight,
            Arrangement::backward(self.shape, taps),
            self.constant,
        )
    }

    /// Calls `with` on the windows of `input`.
    fn with_windows<T>(&self, input: Input<'_>, with: impl FnOnce(&Windows<'_>) -> T) -> T {
        let grid = self.output_dims(input.view.dims()).size;
        if self.is_pointwise() {
            return with(&Windows::pointwise(input.view, input.activation));
        }
        assert!(
            input.activation.is_none(),
            "only a pointwise convolution activates its input"
        );
        let [down, across] = self.axes;
        let padded = pad(input.view, [down.padding, across.padding]);
        let taps: Vec<[usize; 2]> = pairs(0..down.taps, 0..across.taps)
            .map(|(row, column)| [row * down.dilation, column * across.dilation])
            .collect();
        with(&Windows::new(
            padded.as_ref().map_or(input.view, Map::view),
            grid,
            [down.stride, across.stride],
            &taps,
        ))
    }

    /// Fills `out`.
    pub fn write<'a>(&self, input: impl Into<Input<'a>>, finish: Finish<'_>, out: Target<'_>) {
        let input = input.into();
        assert_eq!(self.output_dims(input.view.dims()), out.dims());
        assert!(
            finish
                .addend
                .is_none_or(|addend| addend.dims() == out.dims()),
            "the shortcut's shape is not the output's"
        );
        let weights = self.forward_panels();
        if self.suits_winograd(self.shape[1], out.dims()) {
            return winograd::convolve(input.view, self.padding_before(), &weights, finish, out);
        }
        self.with_windows(input, |windows| {
            direct::multiply(
                windows,
                &weights,
                &Store {
                    finish,
                    out: &out,
                    pixel: identity,
                },
            )
        });
    }

    pub fn forward<'a>(&self, input: impl Into<Input<'a>>, finish: Finish<'_>) -> Map {
        let input = input.into();
        // SAFETY: `write` fills its target.
        unsafe {
            Map::written(self.output_dims(input.view.dims()), |out| {
                self.write(input, finish, out)
            })
        }
    }

    /// The gradient of an input of size `input`, plus `addend`.
    pub fn input_gradient(&self, gradient: View<'_>, input: Dims, addend: Option<View<'_>>) -> Map {
        assert_eq!(self.output_dims(input), gradient.dims());
        let finish = Finish {
            addend,
            ..Finish::default()
        };
        // SAFETY: both methods fill their target.
        unsafe {
            Map::written(input, |out| {
                if !self.suits_winograd(self.shape[0], input) {
                    return self.write_phases(gradient, finish, &out);
                }
                let mirrored = self.backward_panels((0..9).rev().collect());
                winograd::convolve(
                    gradient,
                    self.padding_before().map(|before| 2 - before),
                    &mirrored,
                    finish,
                    out,
                );
            })
        }
    }

    /// Input pixels that are a stride apart are reached by the same taps, so each such *phase* is
    /// an unstrided convolution of the output's gradient, with no multiplications by zero.
    fn write_phases(&self, gradient: View<'_>, finish: Finish<'_>, out: &Target<'_>) {
        let ([down, across], input) = (self.axes, out.dims());
        let padding = [0, 1].map(|axis| {
            self.axes[axis].gradient_padding(input.size[axis], gradient.dims().size[axis])
        });
        let padded = pad(gradient, padding);
        let source = padded.as_ref().map_or(gradient, Map::view);

        for (top, left) in pairs(
            0..down.stride.min(input.size[0]),
            0..across.stride.min(input.size[1]),
        ) {
            let (taps, offsets): (Vec<usize>, Vec<[usize; 2]>) =
                pairs(down.taps_reaching(top), across.taps_reaching(left))
                    .map(|((row, rise), (column, run))| {
                        (
                            row * across.taps + column,
                            [
                                padding[0].0.strict_add_signed(rise),
                                padding[1].0.strict_add_signed(run),
                            ],
                        )
                    })
                    .unzip();
            let grid = [
                (input.size[0] - top).div_ceil(down.stride),
                (input.size[1] - left).div_ceil(across.stride),
            ];
            let windows = Windows::new(source, grid, [1, 1], &offsets);
            let pixel = |window: usize| {
                let (image, [row, column]) = windows.grid().locate(window);
                input.pixel(
                    image,
                    [top + row * down.stride, left + column * across.stride],
                )
            };
            direct::multiply(
                &windows,
                &self.backward_panels(taps),
                &Store { finish, out, pixel },
            );
        }
    }

    /// The gradient of the weights, in their shape.
    pub fn weight_gradient<'a>(
        &self,
        input: impl Into<Input<'a>>,
        gradient: View<'_>,
    ) -> FlexTensor {
        let input = input.into();
        assert_eq!(self.output_dims(input.view.dims()), gradient.dims());
        let totals = if self.suits_winograd(self.shape[1], gradient.dims()) {
            winograd::weight_gradient(input.view, self.padding_before(), gradient)
        } else {
            self.with_windows(input, |windows| {
                weight_gradient(windows, gradient, self.shape[2])
            })
        };
        totals.into_shape(self.weight.layout().shape().clone())
    }
}

/// A convolution's input. A pointwise one can read it as `relu(activation(value))`, which saves
/// storing that.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub view: View<'a>,
    pub activation: Option<&'a Affine>,
}

impl<'a> From<View<'a>> for Input<'a> {
    fn from(view: View<'a>) -> Self {
        Self {
            view,
            activation: None,
        }
    }
}

fn pad(source: View<'_>, padding: [(usize, usize); 2]) -> Option<Map> {
    (padding != [(0, 0); 2]).then(|| Map::padded(source, padding))
}

/// Every pair, the second varying fastest.
fn pairs<A: Copy, B>(
    first: impl IntoIterator<Item = A>,
    second: impl IntoIterator<Item = B> + Clone,
) -> impl Iterator<Item = (A, B)> {
    first
        .into_iter()
        .flat_map(move |a| second.clone().into_iter().map(move |b| (a, b)))
}
