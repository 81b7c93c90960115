//! Images, as a sensor samples them.

use burn::module::Module;
use burn::tensor::Tensor;
use ctx_compute::{Interpolation, sample_images};
use ctx_io::image::Size;
use serde::{Deserialize, Serialize};

use super::{
    Fixation, Glance, KnnPool, Sampler, SamplerPooling, Sensor, SensorConfig, check_range, colour,
};
use crate::error::check_size;
use crate::{Error, Mode};

/// The most points that one call samples.
const MOST_SAMPLES: usize = 1 << 27;

/// The settings of a [`RetinalTransform`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RetinaConfig {
    /// The points.
    pub sensor: SensorConfig,
    /// The side of the images that it is meant for, in pixels.
    pub start_res: u32,
    /// The sensor's usual `[height, width]` on an image. Unset, both are `start_res`.
    pub fixation_size: Option<[u32; 2]>,
    /// How the points get their values.
    pub sampler: Sampler,
    /// For the samplers that pool.
    pub pooling: SamplerPooling,
    /// The radius, where the rim is 1, of a Gaussian by which saturation falls off.
    pub sigma: Option<f64>,
    /// Makes the samples grey in evaluation.
    pub no_color_val: bool,
}

impl RetinaConfig {
    /// The published sensor, reading the nearest pixels of images of 256.
    pub fn new(resolution: usize) -> Self {
        Self {
            sensor: SensorConfig::new(resolution),
            start_res: 256,
            fixation_size: None,
            sampler: Sampler::default(),
            pooling: SamplerPooling::default(),
            sigma: None,
            no_color_val: false,
        }
    }

    /// The transform.
    pub fn init(&self) -> Result<RetinalTransform, Error> {
        self.init_on(self.sensor.init()?)
    }

    /// The transform with a sensor that exists already, such as a stored model's.
    pub fn init_on(&self, sensor: Sensor) -> Result<RetinalTransform, Error> {
        let [height, width] = self.fixation_size.unwrap_or([self.start_res; 2]);
        check_size("start_res", self.start_res as usize, 1 << 20)?;
        check_size("the fixation's height", height as usize, 1 << 20)?;
        check_size("the fixation's width", width as usize, 1 << 20)?;
        check_range("sigma", self.sigma.unwrap_or(1.0), 1e-6..=1e6)?;
        let (fine, pool) = self.sampler.pooling(&sensor, self.pooling)?.unzip();
        Ok(RetinalTransform {
            config: *self,
            size: Size::new(width, height),
            sampled: fine.unwrap_or_else(|| sensor.clone()),
            sensor,
            pool,
        })
    }
}

/// Samples images at a sensor's points. It has no parameters; gradients reach the images.
#[derive(Module, Debug)]
pub struct RetinalTransform {
    #[module(skip)]
    config: RetinaConfig,
    #[module(skip)]
    size: Size,
    #[module(skip)]
    sensor: Sensor,
    /// The same, or the finer one that `pool` takes.
    #[module(skip)]
    sampled: Sensor,
    pool: Option<KnnPool>,
}

impl RetinalTransform {
    /// Its points.
    pub fn sensor(&self) -> &Sensor {
        &self.sensor
    }

    /// The sensor's extent on an image, unless a call gives another.
    pub fn fixation_size(&self) -> Size {
        self.size
    }

    /// `[batch, channels, height, width]` to `[batch, channels, points]`.
    ///
    /// `fixations` and `sizes` each have one entry for every image, one for all, or none, which
    /// stands for the centre and the usual size.
    pub fn forward(
        &self,
        images: Tensor<4>,
        fixations: &[Fixation],
        sizes: &[Size],
        mode: Mode,
    ) -> Result<Tensor<3>, Error> {
        let batch = images.dims()[0];
        let fixations = for_each_image("fixations", fixations, Fixation::CENTRE, batch)?;
        let sizes = for_each_image("sizes", sizes, self.size, batch)?;
        let pairs = fixations.into_iter().zip(sizes);
        let glances = Vec::from_iter(pairs.map(|(fixation, size)| Glance { fixation, size }));
        self.colour(self.sample(images, &glances)?, mode)
    }

    /// The first half of [`forward`](Self::forward), at the same number of glances for each image
    /// in turn: `[batch, channels, height, width]` to `[glances, channels, points]`.
    pub fn sample(&self, images: Tensor<4>, glances: &[Glance]) -> Result<Tensor<3>, Error> {
        let dims @ [batch, channels, height, width] = images.dims();
        let (count, points) = (glances.len(), self.sampled.points());
        if dims.contains(&0) || !count.is_multiple_of(batch) {
            let reason = format!("{count} fixations cannot be shared by images of shape {dims:?}");
            return Err(Error::Config(reason));
        }
        let what = format!("the number of fixations in a batch, at {points} points each,");
        check_size(&what, count, MOST_SAMPLES / points)?;
        let image = Size::new(width as u32, height as u32);
        let mut places = Vec::with_capacity(count * points);
        for glance in glances {
            if !(glance.fixation.y.is_finite() && glance.fixation.x.is_finite()) {
                return Err(Error::Config("a fixation must be finite numbers".into()));
            }
            let points = self.sampled.cartesian().iter();
            places.extend(points.map(|&point| glance.place(point, image)));
        }
        let interpolation = match self.config.sampler {
            Sampler::GridBilinear => Interpolation::Bilinear,
            _ => Interpolation::Nearest,
        };
        let samples = sample_images(images, places, interpolation);
        let samples = samples.reshape([count, points, channels]).swap_dims(1, 2);
        Ok(match &self.pool {
            Some(pool) => pool.forward(samples),
            None => samples,
        })
    }

    /// The second half, on `[batch, channels, points]`: colour fades, and in evaluation may go.
    /// Augmentations of the samples belong before it. One channel is left as it is.
    pub fn colour(&self, mut samples: Tensor<3>, mode: Mode) -> Result<Tensor<3>, Error> {
        let [_, channels, points] = samples.dims();
        let greys = self.config.no_color_val && mode == Mode::Eval;
        if channels == 1 || !(greys || self.config.sigma.is_some()) {
            return Ok(samples);
        }
        if [channels, points] != [3, self.sensor.points()] {
            return Err(Error::Config(format!(
                "sigma and no_color_val need RGB samples of this sensor, not {channels} channels \
                 at {points} points"
            )));
        }
        if let Some(sigma) = self.config.sigma {
            samples = colour::faded(samples, &self.sensor, sigma);
        }
        Ok(if greys {
            colour::grey(samples)
        } else {
            samples
        })
    }

    /// `[batch, channels, points]` as `[batch, channels, side, side]`, if the style is a grid.
    pub fn as_grid(&self, samples: Tensor<3>) -> Option<Tensor<4>> {
        let ([batch, channels, _], side) = (samples.dims(), self.sensor.ring_counts().len());
        (self.sensor.style().is_grid()).then(|| samples.reshape([batch, channels, side, side]))
    }
}

fn for_each_image<T: Copy>(
    what: &str,
    given: &[T],
    usual: T,
    batch: usize,
) -> Result<Vec<T>, Error> {
    match given {
        [] => Ok(vec![usual; batch]),
        &[shared] => Ok(vec![shared; batch]),
        _ if given.len() == batch => Ok(given.to_vec()),
        _ => Err(Error::Config(format!(
            "there are {} {what} for {batch} images",
            given.len()
        ))),
    }
}
