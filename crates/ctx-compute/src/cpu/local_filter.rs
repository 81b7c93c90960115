//! Filtering in which each pixel has a window of weights of its own, the same for all channels.
//!
//! The windows are described by a few numbers per pixel, and spelled out for one line at a time.

use std::ops::Range;

use burn::backend::flex::FlexTensor;
use burn::tensor::Shape;

use super::map::{Map, contiguous, values, vector};
use super::parallel;
use super::scratch::{LINE, Scratch};
use super::simd::Lanes;
use super::view::{Dims, Target, View};

/// The windows of a batch of images.
pub struct LocalFilter {
    /// `[batch, terms, height, width]`.
    terms: FlexTensor,
    /// Their size, with a channel per term.
    dims: Dims,
    /// `[terms, side, side]`: a window is the mix of these by its pixel's terms. Without them, a
    /// term is the weight at that distance along an axis, and a window the product of two axes.
    basis: Option<FlexTensor>,
    side: usize,
}

/// Which way values flow through the windows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Forward,
    /// From the output's gradient to the input's.
    Transposed,
}

impl LocalFilter {
    pub fn new(terms: FlexTensor, basis: Option<FlexTensor>) -> Self {
        let [batch, channels, height, width] = terms.layout().shape().dims();
        let side = (basis.as_ref()).map_or(2 * channels - 1, |basis| basis.layout().shape()[1]);
        Self {
            terms: contiguous(terms),
            dims: Dims {
                batch,
                size: [height, width],
                channels,
            },
            basis: basis.map(contiguous),
            side,
        }
    }

    fn taps(&self) -> usize {
        self.side * self.side
    }

    /// Which line of `terms` holds a term of a line of pixels.
    #[inline(always)]
    fn term_line(&self, line: usize, term: usize) -> usize {
        let height = self.dims.size[0];
        (line / height * self.dims.channels + term) * height + line % height
    }

    /// The steps of a window at `place` along `axis` that fall inside the image.
    #[inline(always)]
    fn inside(&self, axis: usize, place: usize) -> Range<usize> {
        let radius = self.side / 2;
        radius.saturating_sub(place)..self.side.min(self.dims.size[axis] + radius - place)
    }

    /// Each term of a line of pixels.
    fn terms_of(&self, line: usize) -> Vec<&[f32]> {
        let (terms, width) = (values(&self.terms), self.dims.size[1]);
        let term = |term| &terms[self.term_line(line, term) * width..][..width];
        (0..self.dims.channels).map(term).collect()
    }

    /// The weight of one tap at each pixel of the line that has these `terms`.
    #[inline(always)]
    fn write_tap<S: Lanes>(&self, simd: S, terms: &[&[f32]], tap: usize, out: &mut [f32]) {
        let Some(basis) = &self.basis else {
            let [down, across] = [tap / self.side, tap % self.side];
            let [down, across] = [down, across].map(|step| terms[step.abs_diff(self.side / 2)]);
            return for_spans!(span in 0..down.len(), S, {
                (simd.read(down, span) * simd.read(across, span)).write(out, span);
            });
        };
        let (basis, taps) = (values(basis), self.taps());
        for_spans!(span in 0..terms[0].len(), S, {
            let mut weight = simd.splat(0.0);
            for (index, term) in terms.iter().enumerate() {
                weight = simd.read(term, span).mul_add(simd.splat(basis[index * taps + tap]), weight);
            }
            weight.write(out, span);
        });
    }

    fn over_lines<T: Send>(
        &self,
        input: Dims,
        work: &(dyn Fn(Range<usize>) -> T + Sync),
    ) -> Vec<T> {
        assert_eq!(input.with_channels(self.dims.channels), self.dims);
        let [height, width] = input.size;
        parallel::over(input.batch * height, width * self.taps(), work)
    }

    pub fn apply(&self, input: View<'_>, pass: Pass) -> Map {
        // SAFETY: the tasks have their own lines, and together all of them.
        unsafe {
            Map::written(input.dims(), |out| {
                self.over_lines(input.dims(), &|lines| {
                    filter_lines(self, input, pass, lines, &out)
                });
            })
        }
    }

    /// The gradients of the terms and of the basis, which there must be.
    pub fn gradients(&self, input: View<'_>, gradient: View<'_>) -> [FlexTensor; 2] {
        assert_eq!(input.dims(), gradient.dims());
        let [height, width] = self.dims.size;
        let term_lines = Dims::matrix(self.dims.batch * self.dims.channels * height, width);
        let mut parts = Vec::new();
        // SAFETY: each task writes every term of its own lines.
        let of_terms = unsafe {
            Map::written(term_lines, |out| {
                parts = self.over_lines(input.dims(), &|lines| {
                    differentiate_lines(self, input, gradient, lines, &out)
                });
            })
        };
        let total = |entry: usize| parts.iter().map(|part| part[entry]).sum();
        let of_basis = vector((0..parts[0].len()).map(total).collect());
        [
            of_terms.into_shape(self.terms.layout().shape().clone()),
            Map::from_rows(of_basis).into_shape(Shape::new([
                self.dims.channels,
                self.side,
                self.side,
            ])),
        ]
    }

    /// The distance between taps in a line's weights. It leaves a margin for shifting them, and
    /// an odd number of cache lines keeps the taps out of each other's cache sets.
    fn tap_stride(&self) -> usize {
        ((self.dims.size[1] + self.side).div_ceil(LINE) | 1) * LINE
    }
}

vectorised! {
    unsafe fn filter_lines(simd: S, filter: &LocalFilter, input: View<'_>, pass: Pass, lines: Range<usize>, out: &Target<'_>) {
        let Dims { size: [height, width], channels, .. } = input.dims();
        let (side, radius, stride) = (filter.side, filter.side / 2, filter.tap_stride());
        let mut weights = Scratch::new(filter.taps() * stride);
        let weights = &mut weights[..];
        for line in lines {
            let rows = filter.inside(0, line % height);
            for down in rows.clone() {
                // Going back, a pixel takes from each neighbour's window the weight that points at it.
                let terms = filter.terms_of(if pass == Pass::Forward { line } else { line + down - radius });
                for across in 0..side {
                    let tap = down * side + across;
                    let (source, margin) = match pass {
                        Pass::Forward => (tap, radius),
                        Pass::Transposed => (filter.taps() - 1 - tap, 2 * radius - across),
                    };
                    filter.write_tap(simd, &terms, source, &mut weights[tap * stride + margin..]);
                }
            }
            for column in 0..width {
                let columns = filter.inside(1, column);
                for_spans!(span in 0..channels, S, {
                    let mut total = simd.splat(0.0);
                    for down in rows.clone() {
                        let first = (line + down - radius) * width + column + columns.start - radius;
                        let mut from = input.address(first).wrapping_add(span.start);
                        // A sum per row, so that the processor can work on several at once.
                        let mut sum = simd.splat(0.0);
                        for across in columns.clone() {
                            let weight = weights[(down * side + across) * stride + radius + column];
                            // SAFETY: `inside` keeps the pixel on its line.
                            sum = unsafe { simd.load(from, span.len) }.mul_add(simd.splat(weight), sum);
                            from = from.wrapping_add(input.stride());
                        }
                        total = total + sum;
                    }
                    // SAFETY: the caller gave these lines to this task alone.
                    unsafe { out.store(line * width + column, span, total) };
                });
            }
        }
    }
}

vectorised! {
    /// Writes the gradient of these lines' terms, and gives their part of the basis's.
    unsafe fn differentiate_lines(simd: S, filter: &LocalFilter, input: View<'_>, gradient: View<'_>, lines: Range<usize>, out: &Target<'_>) -> Vec<f32> {
        let [height, width] = input.dims().size;
        let (side, radius, taps) = (filter.side, filter.side / 2, filter.taps());
        let basis = values(filter.basis.as_ref().expect("only a mix has gradients"));
        let mut of_basis = vec![0.0; basis.len()];
        let mut of_weights = Scratch::new(taps * filter.tap_stride());
        let (of_weights, stride) = (&mut of_weights[..], filter.tap_stride());
        for line in lines {
            of_weights.fill(0.0);
            for column in 0..width {
                for down in filter.inside(0, line % height) {
                    for across in filter.inside(1, column) {
                        let source = (line + down - radius) * width + column + across - radius;
                        of_weights[(down * side + across) * stride + column] =
                            simd.dot(input.row(source), gradient.row(line * width + column));
                    }
                }
            }
            for (index, term) in filter.terms_of(line).into_iter().enumerate() {
                let own = index * taps..(index + 1) * taps;
                for (total, of_tap) in of_basis[own.clone()].iter_mut().zip(of_weights.chunks(stride)) {
                    *total += simd.dot(term, &of_tap[..width]);
                }
                for_spans!(span in 0..width, S, {
                    let mut sum = simd.splat(0.0);
                    for (&weight, of_tap) in basis[own.clone()].iter().zip(of_weights.chunks(stride)) {
                        sum = simd.read(of_tap, span).mul_add(simd.splat(weight), sum);
                    }
                    // SAFETY: the caller gave these lines to this task alone.
                    unsafe { out.store(filter.term_line(line, index), span, sum) };
                });
            }
        }
        of_basis
    }
}
