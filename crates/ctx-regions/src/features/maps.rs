//! Features that summarise a map: the image itself, or what a function makes of it.

use ctx_io::Map;

use super::statistic::rows_in;
use super::{Feature, Scene, Statistic};
use crate::Error;
use crate::images::Raster;
use crate::regions::Region;

/// A statistic of the values themselves, with their channels pooled. It suits saliency and
/// attention maps, which [`Predictor::of_images`](super::Predictor::of_images) supplies.
#[derive(Debug, Clone, Copy, Default)]
pub struct MapFeature(pub Statistic);

impl Feature for MapFeature {
    fn default_label(&self) -> &str {
        "fMapFe"
    }

    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        scene.reduce(&scene.raster()?.channels(), self.0)
    }

    fn map(&self, scene: &Scene<'_>) -> Result<Option<Map>, Error> {
        Ok(Some(scene.grey()?.clone()))
    }
}

/// A feature made of two functions: one turns the image into channels of its size, and the other
/// turns a region's values into one number.
///
/// ```
/// use ctx_regions::features::{Generic, Predictor};
///
/// let share_of_dark = Generic::new(
///     |image| vec![image.grey()],
///     |values| values.iter().filter(|&&grey| grey < 0.1).count() as f64 / values.len() as f64,
/// );
/// assert_eq!(Predictor::new(share_of_dark).label(), "fFeatu");
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Generic<Transform = fn(&Raster) -> Vec<Map>, Reduce = fn(&[f64]) -> f64> {
    transform: Transform,
    reduce: Reduce,
}

impl<Transform: Fn(&Raster) -> Vec<Map>, Reduce: Fn(&[f64]) -> f64> Generic<Transform, Reduce> {
    /// `reduce` is not called for an empty region, whose value is missing.
    pub fn new(transform: Transform, reduce: Reduce) -> Self {
        Self { transform, reduce }
    }
}

impl Default for Generic {
    /// The mean of the image's own values.
    fn default() -> Self {
        Self::new(Raster::channels, |values| {
            values.iter().sum::<f64>() / values.len() as f64
        })
    }
}

impl<Transform, Reduce> Feature for Generic<Transform, Reduce>
where
    Transform: Fn(&Raster) -> Vec<Map> + Send + Sync,
    Reduce: Fn(&[f64]) -> f64 + Send + Sync,
{
    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        let channels = (self.transform)(scene.raster()?);
        scene.check(&channels)?;
        let value = |region: &Region| {
            let inside: Vec<f64> = rows_in(&channels, &region.shape)
                .flatten()
                .copied()
                .collect();
            if inside.is_empty() {
                f64::NAN
            } else {
                (self.reduce)(&inside)
            }
        };
        Ok(scene.layout().regions().iter().map(value).collect())
    }
}
