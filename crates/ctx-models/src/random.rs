//! Seeded initial weights and dropout masks.
//!
//! Burn's generator is shared by the whole process and differs between devices, so values are
//! drawn on the host instead: a seed then means the same thing everywhere.

use burn::module::{Param, ParamId};
use burn::tensor::{Device, Shape, Tensor, TensorData};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// A stream of random numbers that is the same on every device and platform.
#[derive(Debug)]
pub struct Random(ChaCha8Rng);

/// How a parameter's first values are drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Init {
    /// Normal with this standard deviation.
    Normal(f32),
    Constant(f32),
    /// Uniform between minus and plus this bound.
    Uniform(f32),
    /// Normal with this standard deviation, and drawn again beyond twice that.
    TruncatedNormal(f32),
}

impl Init {
    /// Glorot and Bengio's bound, where `fans` is fan-in plus fan-out.
    pub(crate) fn glorot(fans: usize) -> Self {
        Self::Uniform((6.0 / fans as f32).sqrt())
    }

    /// Uniform with the given standard deviation.
    pub(crate) fn spread(deviation: f32) -> Self {
        Self::Uniform(3f32.sqrt() * deviation)
    }

    /// PyTorch's default for the bias of a layer with this many inputs.
    pub(crate) fn bias(fan_in: usize) -> Self {
        Self::Uniform((fan_in as f32).sqrt().recip())
    }
}

impl Random {
    /// The stream that `seed` stands for.
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// A separate stream for each `index`. With a training step's number as the index, a resumed
    /// run draws what an unbroken one would, and no state needs saving.
    pub fn stream(seed: u64, index: u64) -> Self {
        let mut random = Self::new(seed);
        random.0.set_stream(index);
        random
    }

    /// Draws the seed of an independent stream.
    pub fn seed(&mut self) -> u64 {
        self.0.random()
    }

    /// A parameter whose values are drawn on first use, so one that is loaded over costs nothing.
    pub(crate) fn parameter<const D: usize>(
        &mut self,
        shape: [usize; D],
        init: Init,
        device: &Device,
    ) -> Param<Tensor<D>> {
        let mut own = Self::new(self.seed());
        let draw = move |device: &Device, require_grad| {
            let tensor = match init {
                // Box and Muller's transform.
                Init::Normal(deviation) => {
                    own.tensor(shape, device, |u| {
                        deviation * (-2.0 * (1.0 - u).ln()).sqrt()
                    }) * own.tensor(shape, device, |u| (std::f32::consts::TAU * u).cos())
                }
                Init::Constant(value) => Tensor::full(shape, value, device),
                Init::Uniform(bound) => own.tensor(shape, device, |u| (2.0 * u - 1.0) * bound),
                Init::TruncatedNormal(deviation) => {
                    let draws = (0..shape.iter().product()).map(|_| own.truncated_normal());
                    let values: Vec<f32> = draws.map(|draw| draw * deviation).collect();
                    Tensor::from_data(TensorData::new(values, shape), device)
                }
            };
            tensor.set_require_grad(require_grad)
        };
        Param::uninitialized(
            ParamId::new(),
            draw,
            device.clone(),
            true,
            Shape::new(shape),
        )
    }

    /// A standard normal number between -2 and 2, by rejection.
    fn truncated_normal(&mut self) -> f32 {
        loop {
            let value: f64 = self.0.random_range(-2.0..2.0);
            if self.0.random_bool((-0.5 * value * value).exp()) {
                return value as f32;
            }
        }
    }

    /// A tensor of `transform(u)`, with each `u` uniform in [0, 1).
    pub(crate) fn tensor<const D: usize>(
        &mut self,
        shape: [usize; D],
        device: &Device,
        transform: impl Fn(f32) -> f32,
    ) -> Tensor<D> {
        let count = shape.iter().product();
        let values: Vec<f32> = (0..count).map(|_| transform(self.0.random())).collect();
        Tensor::from_data(TensorData::new(values, shape), device)
    }
}
