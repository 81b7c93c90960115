//! How a sensor's points get their values.

use serde::{Deserialize, Serialize};

use super::{Distance, KnnPool, Neighbours, Sensor, SensorConfig, Style, check_range};
use crate::Error;
use crate::error::check_size;

choice! {
    /// How an image is read at a sensor's points. Only the pooling ones keep the periphery from
    /// aliasing.
    #[derive(Default)]
    pub enum Sampler: "sampler" {
        /// The nearest pixel.
        #[default]
        GridNn = "grid_nn",
        /// The four nearest, interpolated.
        GridBilinear = "grid_bilinear",
        /// The mean of the nearest points of a finer sensor.
        Pooling = "pooling",
        /// The same, weighted by a Gaussian of their distance.
        GaussianPooling = "gaussian_pooling",
    }
}

impl Sampler {
    /// The finer sensor, and the layer that pools it onto `sensor`, if this sampler pools.
    pub(super) fn pooling(
        self,
        sensor: &Sensor,
        settings: SamplerPooling,
    ) -> Result<Option<(Sensor, KnnPool)>, Error> {
        if matches!(self, Self::GridNn | Self::GridBilinear) {
            return Ok(None);
        }
        let fine = settings.fine(sensor)?;
        let usual = (fine.points() as f64 / sensor.points() as f64).round_ties_even();
        let k = settings.k.unwrap_or((usual as usize).max(1));
        let neighbours = Neighbours::find(&fine, sensor, k, Distance::Cortical)?;
        let pool = match self {
            Self::GaussianPooling => KnnPool::gaussian(&neighbours, settings.sigma)?,
            _ => KnnPool::mean(&neighbours)?,
        };
        Ok(Some((fine, pool)))
    }
}

/// The settings of the pooling samplers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SamplerPooling {
    /// How many times as many rings the finer sensor has.
    pub res_mult: usize,
    /// What its `cmf_a` is multiplied by.
    pub cmf_a_mult: f64,
    /// The fine points that are pooled. Unset, it is their number for each of the sensor's own.
    pub k: Option<usize>,
    /// The width of the Gaussian, where a neighbourhood's distances run from 0 to 1.
    pub sigma: f64,
}

impl Default for SamplerPooling {
    fn default() -> Self {
        Self {
            res_mult: 3,
            cmf_a_mult: 1.0,
            k: None,
            // The reference's, which is a plain mean to within 0.5%.
            sigma: 10.0,
        }
    }
}

impl SamplerPooling {
    /// The finer sensor that is pooled onto `sensor`.
    pub fn fine(&self, sensor: &Sensor) -> Result<Sensor, Error> {
        check_size("res_mult", self.res_mult, 64)?;
        check_range("cmf_a_mult", self.cmf_a_mult, 0.001..=1000.0)?;
        let config = SensorConfig {
            style: match sensor.style() {
                Style::IsotropicFixn => Style::Isotropic,
                style => style,
            },
            fov: sensor.magnification().fov,
            cmf_a: sensor.magnification().cmf_a * self.cmf_a_mult,
            auto_match_cart_resources: false,
            ..SensorConfig::new(self.res_mult * sensor.ring_counts().len())
        };
        let too_fine = |cause| Error::Config(format!("for the finer sensor of pooling, {cause}"));
        config.init().map_err(too_fine)
    }
}
