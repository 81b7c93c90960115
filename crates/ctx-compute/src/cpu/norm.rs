//! Batch norm, with the ReLU that follows it.

use std::ops::Range;

use super::finish::Affine;
use super::map::Map;
use super::parallel::{self, blocks};
use super::simd::{Lanes, Span, Vector};
use super::view::{Target, View};

/// Pixels summed in `f32` before their sum moves to `f64`.
const PIXELS_PER_SUM: usize = 256;

/// Pixels summed in registers. More would read too many rows at once for the prefetcher.
const PIXELS_PER_STEP: usize = 4;

/// Fetches what a sum will read two steps from now.
#[inline(always)]
fn prefetch_later(view: &View<'_>, pixel: usize, span: Span) {
    view.prefetch(pixel + 2 * PIXELS_PER_STEP, &(span.start..span.end()));
}

/// Two sums for each channel.
#[derive(Debug, Clone)]
pub struct Tally<T>(pub [Vec<T>; 2]);

impl<T: Copy + Default> Tally<T> {
    pub fn zero(channels: usize) -> Self {
        Self([vec![T::default(); channels], vec![T::default(); channels]])
    }
}

impl Tally<f64> {
    pub fn add<T: Copy + Into<f64>>(&mut self, part: &Tally<T>) {
        for (totals, values) in self.0.iter_mut().zip(&part.0) {
            totals
                .iter_mut()
                .zip(values)
                .for_each(|(total, &value)| *total += value.into());
        }
    }

    pub fn of_parts<T: Copy + Into<f64>>(channels: usize, parts: &[Tally<T>]) -> Self {
        let mut total = Self::zero(channels);
        parts.iter().for_each(|part| total.add(part));
        total
    }

    /// Runs `add_up` on every pixel of `view`, a few at a time.
    fn over(view: View<'_>, add_up: impl Fn(Range<usize>, &mut Tally<f32>) + Sync) -> Self {
        let channels = view.dims().channels;
        let parts = parallel::over(view.dims().pixels(), channels, &|pixels| {
            let (mut total, mut part) = (Self::zero(channels), Tally::zero(channels));
            for block in blocks(pixels, PIXELS_PER_SUM) {
                part.0.iter_mut().for_each(|sums| sums.fill(0.0));
                add_up(block, &mut part);
                total.add(&part);
            }
            total
        });
        Self::of_parts(channels, &parts)
    }
}

/// Adds the pair of vectors that the body gives, for every pixel and span, to a tally.
macro_rules! tally {
    ($simd:ident: $Simd:ident, $tally:ident, $pixels:expr, |$pixel:ident, $span:ident| $body:expr) => {{
        let pixels: Range<usize> = $pixels;
        for first in pixels.clone().step_by(PIXELS_PER_STEP) {
            for_spans!($span in 0..$tally.0[0].len(), $Simd, {
                let mut sums = [$simd.splat(0.0); 2];
                for $pixel in first..pixels.end.min(first + PIXELS_PER_STEP) {
                    let terms = $body;
                    sums = [sums[0] + terms[0], sums[1] + terms[1]];
                }
                sums[0].add_to(&mut $tally.0[0], $span);
                sums[1].add_to(&mut $tally.0[1], $span);
            });
        }
    }};
}

/// Each channel's mean and biased variance.
#[derive(Debug, Clone, Default)]
pub struct Moments {
    pub mean: Vec<f32>,
    pub variance: Vec<f32>,
}

impl Moments {
    pub fn of(input: View<'_>) -> Self {
        // Sums about a value near the mean do not cancel, however far that is from zero.
        let pixels = input.dims().pixels();
        let origin = input.row(pixels / 2 + pixels / 7);
        let Tally([sums, squares]) = Tally::over(input, |pixels, tally| {
            add_deviations(input, origin, pixels, tally)
        });
        let count = pixels as f64;
        Self {
            mean: origin
                .iter()
                .zip(&sums)
                .map(|(&origin, sum)| (f64::from(origin) + sum / count) as f32)
                .collect(),
            variance: sums
                .iter()
                .zip(squares)
                .map(|(sum, squares)| (squares / count - (sum / count).powi(2)).abs() as f32)
                .collect(),
        }
    }

    pub fn append(&mut self, other: Self) {
        self.mean.extend(other.mean);
        self.variance.extend(other.variance);
    }
}

vectorised! {
    fn add_deviations(simd: S, input: View<'_>, origin: &[f32], pixels: Range<usize>, tally: &mut Tally<f32>) {
        tally!(simd: S, tally, pixels, |pixel, span| {
            prefetch_later(&input, pixel, span);
            let deviation = input.load(simd, pixel, span) - simd.read(origin, span);
            [deviation, deviation * deviation]
        });
    }
}

/// Each channel's sum over all pixels: the gradient of a bias.
pub fn channel_sums(gradient: View<'_>) -> Vec<f32> {
    let origin = vec![0.0; gradient.dims().channels];
    let Tally([sums, _]) = Tally::over(gradient, |pixels, tally| {
        add_deviations(gradient, &origin, pixels, tally)
    });
    sums.into_iter().map(|sum| sum as f32).collect()
}

/// A batch norm whose statistics are known, which makes it an affine map.
pub struct Normaliser {
    pub affine: Affine,
    pub mean: Vec<f32>,
    inverse_deviation: Vec<f32>,
    /// Whether the statistics are the input's own, so that gradients flow through them.
    from_batch: bool,
}

/// The gradients of a norm's parameters.
pub struct NormGradients {
    pub weight: Vec<f32>,
    pub bias: Vec<f32>,
}

/// Which values passed the ReLU after a norm.
#[derive(Clone, Copy)]
pub enum Passed<'a> {
    /// There was none.
    All,
    /// Those that the norm made positive. Finding them again is cheaper than reading its output.
    Normalised,
    /// Those that are positive in this output, to which a shortcut was added.
    Output(View<'a>),
}

impl Normaliser {
    pub fn new(
        [weight, bias, mean, variance]: [&[f32]; 4],
        epsilon: f32,
        from_batch: bool,
    ) -> Self {
        assert!(
            [bias, mean, variance]
                .iter()
                .all(|values| values.len() == weight.len()),
            "a norm's channels differ"
        );
        let inverse_deviation: Vec<f32> = variance
            .iter()
            .map(|variance| 1.0 / (variance + epsilon).sqrt())
            .collect();
        let scale: Vec<f32> = weight
            .iter()
            .zip(&inverse_deviation)
            .map(|(weight, inverse)| weight * inverse)
            .collect();
        let shift = bias
            .iter()
            .zip(mean)
            .zip(&scale)
            .map(|((bias, mean), scale)| bias - mean * scale)
            .collect();
        Self {
            affine: Affine { scale, shift },
            mean: mean.to_vec(),
            inverse_deviation,
            from_batch,
        }
    }

    /// `gradient` where the ReLU let `input`, once normalised, through.
    #[inline(always)]
    pub fn gate<S: Lanes>(
        &self,
        simd: S,
        span: Span,
        input: Vector<S>,
        gradient: Vector<S>,
    ) -> Vector<S> {
        let zero = simd.splat(0.0);
        self.affine
            .apply(simd, span, input)
            .if_above(zero, gradient, zero)
    }

    /// From the sums over `pixels` of `gradient` and of `gradient * (input - mean)`: the parameters'
    /// gradients. Adds to `through_statistics` the part of the input's gradient that flows through
    /// the batch's mean and variance, which is affine in the input.
    pub fn settle(
        &self,
        tally: &Tally<f64>,
        pixels: usize,
        through_statistics: &mut Affine,
    ) -> NormGradients {
        let Tally([sums, products]) = tally;
        let bias: Vec<f32> = sums.iter().map(|&sum| sum as f32).collect();
        let weight: Vec<f32> = products
            .iter()
            .zip(&self.inverse_deviation)
            .map(|(&sum, inverse)| sum as f32 * inverse)
            .collect();
        if self.from_batch {
            for channel in 0..bias.len() {
                let share = -self.affine.scale[channel] / pixels as f32;
                let slope = share * weight[channel] * self.inverse_deviation[channel];
                through_statistics.scale[channel] += slope;
                through_statistics.shift[channel] +=
                    share * bias[channel] - slope * self.mean[channel];
            }
        }
        NormGradients { weight, bias }
    }

    /// The gradients of the input and of the parameters, given that of the output, which is used up.
    pub fn backward(
        &self,
        input: View<'_>,
        mut gradient: Map,
        passed: Passed<'_>,
    ) -> (Map, NormGradients) {
        let target = gradient.target();
        let (through_statistics, parameters) = self.gate_and_settle(input, &target, passed);
        // SAFETY: the gradient is initialised, and each value is read just before it is replaced.
        let view = unsafe { target.view() };
        Spread {
            norm: Some(self),
            regate: matches!(passed, Passed::Normalised),
            input,
            gradient: view,
            through_statistics: &through_statistics,
        }
        .write(&target);
        (gradient, parameters)
    }

    /// Like [`Normaliser::backward`] after a shortcut was added, which leaves `gradient` as that of
    /// the shortcut.
    pub fn backward_with_shortcut(
        &self,
        input: View<'_>,
        gradient: &mut Map,
        output: View<'_>,
    ) -> (Map, NormGradients) {
        let (through_statistics, parameters) =
            self.gate_and_settle(input, &gradient.target(), Passed::Output(output));
        let spread = Spread {
            norm: Some(self),
            regate: false,
            input,
            gradient: gradient.view(),
            through_statistics: &through_statistics,
        };
        // SAFETY: `write` fills its target.
        (
            unsafe { Map::written(input.dims(), |out| spread.write(&out)) },
            parameters,
        )
    }

    fn gate_and_settle(
        &self,
        input: View<'_>,
        gradient: &Target<'_>,
        passed: Passed<'_>,
    ) -> (Affine, NormGradients) {
        assert_eq!(input.dims(), gradient.dims());
        // SAFETY: the gradient comes from a `Map`, and each task has its own pixels.
        let tally = Tally::over(input, |pixels, tally| unsafe {
            add_gradients(self, input, gradient, passed, pixels, tally)
        });
        let mut through_statistics = Affine::zero(self.mean.len());
        let parameters = self.settle(&tally, input.dims().pixels(), &mut through_statistics);
        (through_statistics, parameters)
    }
}

vectorised! {
    /// With [`Passed::Output`], also gates `gradient` in place.
    unsafe fn add_gradients(simd: S, norm: &Normaliser, input: View<'_>, gradient: &Target<'_>, passed: Passed<'_>, pixels: Range<usize>, tally: &mut Tally<f32>) {
        let zero = simd.splat(0.0);
        // SAFETY: the caller gave these initialised pixels to this task alone.
        unsafe {
            tally!(simd: S, tally, pixels, |pixel, span| {
                let (value, mut gated) = (input.load(simd, pixel, span), gradient.view().load(simd, pixel, span));
                prefetch_later(&input, pixel, span);
                prefetch_later(&gradient.view(), pixel, span);
                match &passed {
                    Passed::All => {}
                    Passed::Normalised => gated = norm.gate(simd, span, value, gated),
                    Passed::Output(output) => {
                        prefetch_later(output, pixel, span);
                        gated = output.load(simd, pixel, span).if_above(zero, gated, zero);
                        gradient.store(pixel, span, gated);
                    }
                }
                [gated, gated * (value - simd.read(&norm.mean, span))]
            });
        }
    }
}

/// The input's gradient: `gradient`, gated and scaled by a norm, plus `through_statistics(input)`.
pub(super) struct Spread<'a> {
    /// `None` if the gradient has been scaled already.
    pub norm: Option<&'a Normaliser>,
    pub regate: bool,
    pub input: View<'a>,
    pub gradient: View<'a>,
    pub through_statistics: &'a Affine,
}

impl Spread<'_> {
    /// Fills `out`, which may be the gradient itself.
    pub fn write(&self, out: &Target<'_>) {
        let dims = out.dims();
        // SAFETY: each task has its own pixels.
        parallel::over(dims.pixels(), dims.channels, &|pixels| unsafe {
            spread_pixels(self, pixels, out)
        });
    }
}

vectorised! {
    unsafe fn spread_pixels(simd: S, spread: &Spread<'_>, pixels: Range<usize>, out: &Target<'_>) {
        for pixel in pixels {
            for_spans!(span in 0..out.dims().channels, S, {
                let (value, mut gradient) = (spread.input.load(simd, pixel, span), spread.gradient.load(simd, pixel, span));
                if let Some(norm) = spread.norm {
                    if spread.regate {
                        gradient = norm.gate(simd, span, value, gradient);
                    }
                    gradient = gradient * simd.read(&norm.affine.scale, span);
                }
                // SAFETY: the caller gave these pixels to this task alone.
                unsafe { out.store(pixel, span, gradient + spread.through_statistics.apply(simd, span, value)) };
            });
        }
    }
}
