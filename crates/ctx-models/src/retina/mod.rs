//! The foveated sensor of Blauch, Alvarez and Konkle (2026), and convolution on its manifold.
//!
//! A [`Sensor`] is a set of points that thin out with eccentricity, as receptors do. A
//! [`RetinalTransform`] lays it on images at a [`Fixation`]. The samples lie on no grid, so
//! [`KnnConv`] and [`KnnPool`] work on each point's nearest [`Neighbours`].
//!
//! ```
//! use burn::tensor::{Device, Tensor};
//! use ctx_models::retina::{Fixation, KnnConvConfig, RetinaConfig};
//! use ctx_models::{Mode, Random};
//!
//! let device = Device::flex();
//! let config = RetinaConfig::new(16);
//! let retina = config.init()?;
//! let images = Tensor::ones([2, 3, 256, 256], &device);
//! let samples = retina.forward(images, &[Fixation::new(0.4, 0.6)], &[], Mode::Eval)?;
//! assert_eq!(samples.dims(), [2, 3, 230]);
//!
//! let coarser = config.sensor.strided(2)?.init()?;
//! let conv = KnnConvConfig::new([3, 8], 25);
//! let conv = conv.init(retina.sensor(), &coarser, &mut Random::new(0), &device)?;
//! assert_eq!(conv.forward(samples).dims(), [2, 8, 60]);
//! # Ok::<(), ctx_models::Error>(())
//! ```

mod cells;
mod classifier;
mod colour;
mod conv;
mod fixation;
mod manifold;
mod neighbours;
mod pool;
mod rings;
mod sampler;
mod saved;
mod sensor;
mod style;
mod transform;
mod tree;

pub use cells::{KernelCells, KernelSide};
pub use classifier::{Aggregation, KnnClassifier, KnnClassifierConfig, KnnStage};
pub use conv::{KnnConv, KnnConvConfig};
pub use fixation::{Fixation, Glance};
pub use neighbours::{Distance, Neighbours};
pub use pool::KnnPool;
pub use rings::auto_cmf_a;
pub use sampler::{Sampler, SamplerPooling};
pub use saved::SavedKnnClassifier;
pub use sensor::{Sensor, SensorConfig};
pub use style::Style;
pub use transform::{RetinaConfig, RetinalTransform};

use std::ops::RangeInclusive;

use crate::Error;

fn check_range(what: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(Error::Config(format!(
        "{what} must be from {least} to {most}, not {value}"
    )))
}
