//! The piecewise foveated layer against PyTorch's plain convolution, in the timing sweep of
//! Tiezzi et al. with four regions. The peer's side is `benches/peers/fcl.py`.

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use burn::tensor::{Device, Distribution, Gradients, Tensor, s};
use ctx_benches::{loss, random, sweep_layer};
use ctx_models::Random;
use ctx_models::foveated::{Focus, Method, PaddingMode, PiecewiseConv, plain_conv};
use ctx_models::weights::StateDict;

use super::numbers;
use crate::Options;
use crate::report::median;
use crate::row::{Results, Row, Saving, Work};

const TENSORS: &str = "tensors.safetensors";
/// The two sides compare this many channels, at pixels this far apart.
const CHECKED_CHANNELS: usize = 4;
const CHECKED_STEP: usize = 13;
/// Our own plain convolution and the layer take turns for this long.
const OWN_PLAIN_SECONDS: f64 = 1.0;

#[derive(Clone, Copy)]
struct Setting {
    method: Method,
    kernel: usize,
    size: [usize; 2],
    backward: bool,
}

pub fn rows(_: &Options) -> Vec<Row> {
    let sweep = [256, 512].map(|side| [7, 15, 29].map(|kernel| (kernel, [side; 2], false)));
    let others = [
        (3, [256; 2], false),
        (7, [256; 2], true),
        (15, [256; 2], true),
    ];
    let both = |&shape| [Method::Downscaling, Method::Stride].map(|method| (method, shape));
    (sweep.as_flattened().iter().chain(&others).flat_map(both))
        .chain([(Method::Stride, (7, [1080, 1920], false))])
        .map(|(method, (kernel, size, backward))| {
            row(Setting {
                method,
                kernel,
                size,
                backward,
            })
        })
        .collect()
}

fn row(setting: Setting) -> Row {
    let ([height, width], kernel) = (setting.size, setting.kernel);
    let (work, passes) = match setting.backward {
        true => ("forward and backward", 3),
        false => ("inference", 1),
    };
    Row {
        name: format!(
            "{} {kernel}x{kernel} at {width}x{height}, {work}",
            setting.method
        ),
        peer: "PyTorch",
        script: "fcl.py",
        arguments: vec![work.into()],
        // The script chooses, which saves starting it twice.
        variants: &["plain convolution"],
        // The peer takes about a second for 20 million.
        rounds: match passes * height * width * kernel * kernel {
            ..10_000_000 => 5,
            10_000_000..100_000_000 => 3,
            _ => 2,
        },
        tolerance: 1e-4,
        prepare: Box::new(move |folder| prepare(folder, setting)),
        start: Box::new(move |folder| Ok(Box::new(Pass::new(folder, setting)?))),
    }
}

fn blank(setting: Setting, device: &Device) -> Result<PiecewiseConv> {
    let config = sweep_layer(setting.method, setting.kernel, setting.size);
    Ok(config.init(&mut Random::new(0), device)?)
}

fn prepare(folder: &Path, setting: Setting) -> Result<()> {
    let (device, [height, width]) = (Device::flex(), setting.size);
    let layer = blank(setting, &device)?;
    let (mut tensors, config) = (StateDict::of(&layer), layer.config());
    device.seed(0);
    let (shape, spread) = (
        [1, height, width, config.in_channels],
        Distribution::Uniform(-1.0, 1.0),
    );
    tensors.insert("images", Tensor::<4>::random(shape, spread, &device));
    tensors.save(folder.join(TENSORS))?;
    let description = serde_json::json!({
        "sizes": config.region_sizes,
        "plans": config.plans()?,
        "channels": CHECKED_CHANNELS,
        "step": CHECKED_STEP,
    });
    Ok(std::fs::write(
        folder.join("layer.json"),
        description.to_string(),
    )?)
}

struct Pass {
    layer: PiecewiseConv,
    /// With channels last in memory, as one layer hands them to the next.
    images: Tensor<4>,
    setting: Setting,
}

impl Pass {
    fn new(folder: &Path, setting: Setting) -> Result<Self> {
        let device = match setting.backward {
            true => Device::flex().autodiff(),
            false => Device::flex(),
        };
        let tensors = StateDict::open(folder.join(TENSORS))?;
        let images = Tensor::<4>::from_data(tensors.get("images")?.data()?, &device);
        Ok(Self {
            layer: tensors.load_into(blank(setting, &device)?)?.module,
            images: (images.permute([0, 3, 1, 2]).detach()).set_require_grad(setting.backward),
            setting,
        })
    }

    fn focus(&self) -> Focus {
        Focus::centre(self.setting.size)
    }

    fn foveated(&self) -> Result<(Tensor<4>, Option<Gradients>)> {
        Ok(self.finish(self.layer.forward(self.images.clone(), &self.focus())?.0))
    }

    fn finish(&self, maps: Tensor<4>) -> (Tensor<4>, Option<Gradients>) {
        let gradients = self.setting.backward.then(|| loss(maps.clone()).backward());
        (maps, gradients)
    }
}

impl Work for Pass {
    fn sample(&mut self) -> Result<Results> {
        let checked = |maps: Tensor<4>| {
            numbers(maps.slice(s![.., ..CHECKED_CHANNELS, ..;CHECKED_STEP, ..;CHECKED_STEP]))
        };
        let (maps, gradients) = self.foveated()?;
        let mut results = Results::from([("maps".into(), checked(maps)?)]);
        if let Some(gradients) = gradients {
            let gradient = self.images.grad(&gradients).context("no gradient")?;
            results.insert("gradient".into(), checked(gradient)?);
        }
        Ok(results)
    }

    fn run(&mut self) -> Result<Results> {
        black_box(self.foveated()?);
        Ok(Results::new())
    }

    fn saving(&mut self) -> Result<Option<Saving>> {
        let (config, device, kernel) = (
            self.layer.config(),
            self.images.device(),
            self.setting.kernel,
        );
        let weight = random(
            [config.out_channels, config.in_channels, kernel, kernel],
            &device,
        );
        let bias = random([config.out_channels], &device);
        let (began, mut ratios) = (Instant::now(), Vec::new());
        while began.elapsed().as_secs_f64() < OWN_PLAIN_SECONDS {
            let start = Instant::now();
            let (images, bias) = (self.images.clone(), Some(bias.clone()));
            black_box(self.finish(plain_conv(
                images,
                weight.clone(),
                bias,
                PaddingMode::Zeros,
            )?));
            let plain = start.elapsed();
            black_box(self.foveated()?);
            ratios.push(plain.div_duration_f64(start.elapsed() - plain));
        }
        let flops = config.flops(1, self.setting.size, &self.focus())?;
        Ok(Some(Saving {
            kernel,
            ideal: flops.plain / flops.ideal,
            own_speedup: median(&ratios),
        }))
    }
}
