//! One training step of the published network: forward, the loss, backward and Adagrad.

use std::path::Path;

use anyhow::{Context, Result};
use burn::optim::{GradientsParams, ModuleOptimizer};
use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::Adagrad;
use ctx_data::crowding::{Canvas, Placement};
use ctx_io::image::{GrayImage, Luma};
use ctx_models::Random;
use ctx_models::eccentricity::{EccentricityConfig, EccentricityNet, Initialiser};
use ctx_models::weights::{LazyTensor, StateDict, parameters};
use ctx_train::classify::cross_entropy;

use super::{DIGIT_HEIGHT, FIELD_SIZE, published_scales, spread, test_digits};
use crate::row::{Results, Row, Work};

const FILE: &str = "step.safetensors";
/// The lowest published rate. A higher one soon silences units, which would shorten only our step.
const LEARNING_RATE: f64 = 0.001;

/// As published: shifted digits on a black canvas.
pub fn on_black() -> Row {
    row("on black", 128, |_| Canvas::black(FIELD_SIZE))
}

/// Our worst case, in which no part of any map is constant.
pub fn on_scenes() -> Row {
    row("on a texture", 32, |index| {
        let mut random = Random::new(index as u64);
        let texture = GrayImage::from_fn(96, 96, |_, _| Luma([random.seed() as u8]));
        Canvas::of_picture(FIELD_SIZE, &texture)
    })
}

fn row(ground: &str, batch: usize, canvas: fn(usize) -> Canvas) -> Row {
    Row {
        name: format!("eccentricity training step {ground}, batch {batch}"),
        peer: "PyTorch",
        script: "crowding.py",
        arguments: vec!["step".into()],
        variants: &["contiguous", "channels-last"],
        rounds: 5,
        tolerance: 1e-3,
        prepare: Box::new(move |folder| write_step(folder, batch, canvas)),
        start: Box::new(|folder| Ok(Box::new(Training::new(folder)?))),
    }
}

fn network(device: &Device) -> Result<EccentricityNet> {
    let config = EccentricityConfig::new("11-1-1-1-1".parse()?, 5);
    Ok(config.init(Initialiser::Reference, &mut Random::new(0), device)?)
}

/// Writes the weights, with a batch of `crops` and its `labels`.
fn write_step(folder: &Path, batch: usize, canvas: fn(usize) -> Canvas) -> Result<()> {
    let (digits, scales) = (test_digits()?, published_scales()?);
    let [count, side, _] = scales.shape();
    let (mut crops, mut labels) = (vec![0.0; batch * count * side * side], Vec::new());
    for (index, inputs) in crops.chunks_mut(count * side * side).enumerate() {
        let (target, class) = &digits.targets()[index];
        let placement = Placement::alone(DIGIT_HEIGHT, spread(index, batch, 900.0));
        let canvas = canvas(index).with_glyphs(placement, target, None)?;
        scales.normalise(&scales.crops(canvas), -0.5, inputs);
        labels.push(*class as f32);
    }
    let mut file = StateDict::of(&network(&Device::flex())?);
    file.insert("crops", TensorData::new(crops, [batch, count, side, side]));
    file.insert("labels", TensorData::new(labels, [batch]));
    Ok(file.save(folder.join(FILE))?)
}

struct Training {
    /// Absent while the optimiser has it.
    network: Option<EccentricityNet>,
    adagrad: ModuleOptimizer,
    crops: Tensor<4>,
    labels: Vec<usize>,
    has_stepped: bool,
}

impl Training {
    fn new(folder: &Path) -> Result<Self> {
        let (device, file) = (
            Device::flex().autodiff(),
            StateDict::open(folder.join(FILE))?,
        );
        let labels = file.get("labels")?.values()?.into_iter();
        Ok(Self {
            network: Some(file.load_into(network(&device)?)?.module),
            adagrad: Adagrad::default().into(),
            crops: Tensor::from_data(file.get("crops")?.data()?, &device),
            labels: labels.map(|label| label as usize).collect(),
            has_stepped: false,
        })
    }

    /// Returns the loss, and the gradient that has come furthest.
    fn step(&mut self) -> Result<[LazyTensor; 2]> {
        let network = self.network.take().context("an earlier step failed")?;
        let loss = cross_entropy(network.forward(self.crops.clone()), &self.labels);
        let gradients = GradientsParams::from_grads(loss.backward(), &network);
        let first = gradients.get::<4>(parameters(&network)[0].id);
        self.network = Some(self.adagrad.step(LEARNING_RATE, network, gradients));
        self.has_stepped = true;
        Ok([loss.into(), first.context("no gradient")?.into()])
    }
}

impl Work for Training {
    /// Gradients are compared only at equal weights. After a step, rounding changes which places
    /// win the pools, and PyTorch's own two layouts differ by up to 0.8%.
    fn sample(&mut self) -> Result<Results> {
        let names: &[&str] = match self.has_stepped {
            true => &["loss"],
            false => &["loss", "gradient"],
        };
        let named = names.iter().copied().zip(self.step()?);
        let numbers = |(name, tensor): (&str, LazyTensor)| {
            Ok((
                name.into(),
                tensor.values()?.into_iter().map(f64::from).collect(),
            ))
        };
        named.map(numbers).collect()
    }

    fn run(&mut self) -> Result<Results> {
        self.step().map(|_| Results::new())
    }
}
