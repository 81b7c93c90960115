//! A retina that moves.

use std::sync::Arc;

use burn::tensor::{Int, Tensor, TensorData};
use ctx_io::image::Size;
use ctx_models::Mode;
use ctx_models::retina::{Glance, RetinalTransform};

use super::{Batch, Request, Rule, Uniforms};
use crate::Error;

/// A transform, and the rule that moves it.
#[derive(Debug, Clone)]
pub struct Policy {
    transform: RetinalTransform,
    rule: Arc<dyn Rule>,
}

/// What a [`Policy`] saw.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Glimpses {
    /// The samples, `[batch, fixations, channels, points]`.
    pub x_fixs: Tensor<4>,
    /// `[batch, fixations, 2]`: y and x, as fractions of the image.
    pub fixations: Tensor<3>,
    /// `[batch, fixations, 2]`: height and width, in pixels.
    pub fixation_sizes: Tensor<3, Int>,
    /// `[batch, fixations, 2]`: each fixation less the one before, and zeros for the first.
    pub fix_deltas: Tensor<3>,
    grid_side: Option<usize>,
}

impl Glimpses {
    /// The samples as `[batch, fixations, channels, side, side]`, if the sensor is a grid.
    pub fn grids(&self) -> Option<Tensor<5>> {
        let ([batch, count, channels, _], side) = (self.x_fixs.dims(), self.grid_side?);
        let shape = [batch, count, channels, side, side];
        Some(self.x_fixs.clone().reshape(shape))
    }
}

impl Policy {
    /// Moves `transform` by `rule`.
    pub fn new(transform: RetinalTransform, rule: impl Rule + 'static) -> Self {
        let rule = Arc::new(rule);
        Self { transform, rule }
    }

    /// What it samples with.
    pub fn transform(&self) -> &RetinalTransform {
        &self.transform
    }

    /// Looks at `[batch, channels, height, width]`: [`choose`](Self::choose), then
    /// [`see`](Self::see).
    pub fn forward(
        &self,
        images: Tensor<4>,
        request: &Request<'_>,
        mode: Mode,
        uniforms: Uniforms<'_>,
    ) -> Result<Glimpses, Error> {
        let [batch, _, height, width] = images.dims();
        let size = Size::new(width as u32, height as u32);
        let glances = self.choose(batch, size, request, mode, uniforms)?;
        self.see(images, &glances, mode)
    }

    /// The glances at each of this many images of this size.
    pub fn choose(
        &self,
        images: usize,
        size: Size,
        request: &Request<'_>,
        mode: Mode,
        uniforms: Uniforms<'_>,
    ) -> Result<Vec<Vec<Glance>>, Error> {
        let batch = Batch {
            images,
            size,
            fixation_size: self.transform.fixation_size(),
            mode,
        };
        let glances = self.rule.choose(batch, request, uniforms)?;
        count_of(&glances, images).map(|_| glances)
    }

    /// Samples each of `[batch, channels, height, width]` at its glances.
    pub fn see(
        &self,
        images: Tensor<4>,
        glances: &[Vec<Glance>],
        mode: Mode,
    ) -> Result<Glimpses, Error> {
        let ([batch, channels, ..], device) = (images.dims(), images.device());
        let (count, all) = (count_of(glances, batch)?, glances.concat());
        let samples = self.transform.sample(images, &all)?;
        let samples = self.transform.colour(samples, mode)?.swap_dims(1, 2);
        let (sensor, shape) = (self.transform.sensor(), [batch, count, 2]);
        let samples = samples.reshape([batch, count, sensor.points(), channels]);

        let places = all.iter().map(|glance| glance.fixation);
        let places = Vec::from_iter(places.flat_map(|place| [place.y as f32, place.x as f32]));
        let delta = |at: usize| match at / 2 % count {
            0 => 0.0,
            _ => places[at] - places[at - 2],
        };
        let deltas = Vec::from_iter((0..places.len()).map(delta));
        let sizes = all.iter().flat_map(|at| [at.size.height, at.size.width]);
        let sizes = Vec::from_iter(sizes.map(i64::from));
        Ok(Glimpses {
            x_fixs: samples.swap_dims(2, 3),
            fixations: Tensor::from_data(TensorData::new(places, shape), &device),
            fixation_sizes: Tensor::from_data(TensorData::new(sizes, shape), &device),
            fix_deltas: Tensor::from_data(TensorData::new(deltas, shape), &device),
            grid_side: (sensor.style().is_grid()).then_some(sensor.ring_counts().len()),
        })
    }
}

/// The number of glances that each image has.
fn count_of(glances: &[Vec<Glance>], images: usize) -> Result<usize, Error> {
    let count = glances.first().map_or(0, Vec::len);
    if count > 0 && glances.len() == images && glances.iter().all(|own| own.len() == count) {
        return Ok(count);
    }
    Err(Error::Input(format!(
        "a policy must give each of {images} images the same number of fixations, and at least one"
    )))
}
