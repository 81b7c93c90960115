//! The growing stack of channels in a dense block, and its gradient, with no concatenation.
//!
//! Every layer reads the front of one buffer and writes behind it. Going back, every layer adds
//! to the front of one gradient, straight from the registers of its 1×1 convolution.

use super::conv::Conv;
use super::direct::{self, Place, Sink};
use super::finish::{Affine, Finish};
use super::map::{Blank, Map};
use super::norm::{NormGradients, Normaliser, Spread, Tally};
use super::view::{Dims, Target, View};
use super::windows::Windows;

/// The output of a dense block while it is being written.
pub struct Stack {
    room: Blank,
    written: usize,
    total: usize,
}

impl Stack {
    pub fn new(input: View<'_>, total: usize) -> Self {
        let (mut room, written) = (
            Blank::new(input.dims().with_channels(total)),
            input.dims().channels,
        );
        Finish::default().write(input, room.target().channels(0..written));
        Self {
            room,
            written,
            total,
        }
    }

    /// The channels so far.
    pub fn view(&mut self) -> View<'_> {
        // SAFETY: these channels have been written, and `self` stays borrowed.
        unsafe { self.room.target().channels(0..self.written).view() }
    }

    /// Appends the convolution of `input`.
    pub fn grow(&mut self, conv: &Conv, input: View<'_>) {
        let end = self.written + conv.outputs();
        conv.write(
            input,
            Finish::default(),
            self.room.target().channels(self.written..end),
        );
        self.written = end;
    }

    pub fn finish(self) -> Map {
        assert_eq!(self.written, self.total);
        // SAFETY: as just asserted.
        unsafe { self.room.filled() }
    }
}

/// The gradient of a [`Stack`], taken apart from the back.
pub struct StackGradient<'a> {
    stack: View<'a>,
    gradient: Map,
    remaining: usize,
    /// What the layers so far owe the gradient through their norms' statistics. It is affine in the
    /// stack, so it is added up here and paid once per channel, not once per layer.
    owed: Affine,
}

impl<'a> StackGradient<'a> {
    pub fn new(stack: View<'a>, gradient: Map) -> Self {
        assert_eq!(stack.dims(), gradient.dims());
        let channels = stack.dims().channels;
        Self {
            stack,
            gradient,
            remaining: channels,
            owed: Affine::zero(channels),
        }
    }

    /// The stack's channels that have not been taken off.
    pub fn front(&self) -> View<'a> {
        self.stack.channels(0..self.remaining)
    }

    /// Takes off the last `count` channels, and gives their finished gradient.
    pub fn pop(&mut self, count: usize) -> Map {
        let channels = self.remaining - count..self.remaining;
        self.remaining = channels.start;
        let owed = Affine {
            scale: self.owed.scale.split_off(channels.start),
            shift: self.owed.shift.split_off(channels.start),
        };
        let spread = Spread {
            norm: None,
            regate: false,
            input: self.stack.channels(channels.clone()),
            gradient: self.gradient.view().channels(channels),
            through_statistics: &owed,
        };
        // SAFETY: `write` fills its target.
        unsafe { Map::written(spread.input.dims(), |out| spread.write(&out)) }
    }

    /// Adds what flows back through `conv(relu(norm(front)))`, given the gradient of that.
    pub fn add_bottleneck(
        &mut self,
        norm: &Normaliser,
        conv: &Conv,
        gradient: View<'_>,
    ) -> NormGradients {
        let front = self.front();
        let Dims { channels, .. } = front.dims();
        assert!(conv.is_pointwise() && conv.output_dims(front.dims()) == gradient.dims());
        let sink = ThroughNorm {
            norm,
            input: front,
            gradient: self.gradient.target(),
        };
        let parts = direct::multiply(
            &Windows::pointwise(gradient, None),
            &conv.backward_panels(vec![0]),
            &sink,
        );
        norm.settle(
            &Tally::of_parts(channels, &parts),
            front.dims().pixels(),
            &mut self.owed,
        )
    }
}

/// Takes tiles of the gradient of `relu(norm(input))`, and adds their direct part to the input's.
struct ThroughNorm<'a> {
    norm: &'a Normaliser,
    input: View<'a>,
    gradient: Target<'a>,
}

impl Sink for ThroughNorm<'_> {
    type Tally = Tally<f32>;

    fn tally(&self) -> Tally<f32> {
        Tally::zero(self.input.dims().channels)
    }

    fn expect(&self, place: &Place<'_>) {
        for &pixel in place.pixels {
            self.input.prefetch(pixel, &place.channels);
            self.gradient.prefetch(pixel, &place.channels);
        }
    }

    unsafe fn take(&self, place: &Place<'_>, sums: &[f32], tally: &mut Tally<f32>) {
        // SAFETY: the caller's promise.
        unsafe { add_tile(self, place, sums, tally) }
    }
}

vectorised! {
    unsafe fn add_tile(simd: S, sink: &ThroughNorm<'_>, place: &Place<'_>, sums: &[f32], tally: &mut Tally<f32>) {
        for_spans!(span in place.channels.clone(), S, {
            let (scale, mean) = (simd.read(&sink.norm.affine.scale, span), simd.read(&sink.norm.mean, span));
            let (mut sum, mut product) = (simd.splat(0.0), simd.splat(0.0));
            for (row, &pixel) in place.pixels.iter().enumerate() {
                let value = sink.input.load(simd, pixel, span);
                let gated = sink.norm.gate(simd, span, value, simd.read(sums, place.in_sums(row, span)));
                (sum, product) = (sum + gated, gated.mul_add(value - mean, product));
                // SAFETY: the gradient comes from a `Map`, and this task alone has the place.
                unsafe { sink.gradient.add(simd, pixel, span, gated * scale) };
            }
            sum.add_to(&mut tally.0[0], span);
            product.add_to(&mut tally.0[1], span);
        });
    }
}
