//! Features: one number per image and region.
//!
//! Implement [`Feature`] to add one. A [`Scene`] gives the image, its regions, and
//! [`Scene::reduce`] to summarise any map over them:
//!
//! ```
//! use ctx_regions::Error;
//! use ctx_regions::features::{Feature, Predictor, Scene, Statistic};
//!
//! struct Redness;
//!
//! impl Feature for Redness {
//!     fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
//!         scene.reduce(&scene.raster()?.channels()[..1], Statistic::Mean)
//!     }
//! }
//!
//! let column = Predictor::new(Redness).labelled("red");
//! assert_eq!(column.label(), "red");
//! ```

mod central;
mod maps;
mod pixels;
mod scene;
mod statistic;
mod tensor;

use std::fmt;
use std::sync::Arc;

use ctx_io::Map;

pub use central::{CentralBias, Measure};
pub use maps::{Generic, MapFeature};
pub use pixels::{Contrast, Luminance, SobelEdges};
pub use scene::Scene;
pub use statistic::Statistic;
pub(crate) use statistic::extremes;

use crate::Error;
use crate::images::ImageSet;
use crate::regions::Property;

/// Something that is measured in each region of an image.
pub trait Feature: Send + Sync {
    /// Its column in a table, unless it is given another.
    fn default_label(&self) -> &str {
        "fFeatu"
    }

    /// A value for each of the scene's regions, in order. One that is not finite counts as missing.
    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error>;

    /// The map that the values summarise, if there is one to show.
    fn map(&self, _scene: &Scene<'_>) -> Result<Option<Map>, Error> {
        Ok(None)
    }

    /// Whether tables write the values without decimals.
    fn is_integer(&self) -> bool {
        false
    }
}

impl Feature for Property {
    fn default_label(&self) -> &str {
        "fRegio"
    }

    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        let regions = (1..).zip(scene.layout().regions());
        Ok(regions
            .map(|(number, r)| self.of(number, &r.shape))
            .collect())
    }

    fn is_integer(&self) -> bool {
        *self != Self::ImageFraction
    }
}

/// A feature as a column of a table.
#[derive(Clone)]
pub struct Predictor {
    feature: Arc<dyn Feature>,
    label: Option<String>,
    normalized: bool,
    images: Option<Arc<ImageSet>>,
}

impl Predictor {
    /// The feature's own values, under its default label.
    pub fn new(feature: impl Feature + 'static) -> Self {
        Self {
            feature: Arc::new(feature),
            label: None,
            normalized: false,
            images: None,
        }
    }

    /// Measures these maps or pictures in place of those that were looked at. Each image takes
    /// the one that has its id, or else its file's name.
    #[must_use]
    pub fn of_images(mut self, images: impl Into<Arc<ImageSet>>) -> Self {
        self.images = Some(images.into());
        self
    }

    /// Names the column.
    #[must_use]
    pub fn labelled(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Whether to stretch the values from 0 to 1 over the regions of each image.
    /// Where they are all equal, they become missing.
    #[must_use]
    pub fn normalized(self, normalized: bool) -> Self {
        Self { normalized, ..self }
    }

    /// The column's name. A table adds a number if that is taken.
    pub fn label(&self) -> &str {
        (self.label.as_deref()).unwrap_or_else(|| self.feature.default_label())
    }

    /// The map that the values summarise, if there is one to show.
    pub fn map(&self, scene: &Scene<'_>) -> Result<Option<Map>, Error> {
        self.on_own_images(scene, |scene| self.feature.map(scene))
    }

    /// A value for each of the scene's regions. Those that are missing are NaN.
    pub fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        let fault = |reason| Error::Feature {
            feature: self.label().to_owned(),
            imageid: scene.image().id.clone(),
            reason,
        };
        let mut values = match self.on_own_images(scene, |scene| self.feature.values(scene)) {
            Err(Error::Regions(reason)) => return Err(fault(reason)),
            outcome => outcome?,
        };
        let (given, regions) = (values.len(), scene.layout().regions().len());
        if given != regions {
            return Err(fault(format!("{given} values for {regions} regions")));
        }
        let infinite = values.iter_mut().filter(|value| value.is_infinite());
        infinite.for_each(|value| *value = f64::NAN);
        if self.normalized {
            statistic::min_max(&mut values);
        }
        Ok(values)
    }

    fn on_own_images<T>(
        &self,
        scene: &Scene<'_>,
        measure: impl FnOnce(&Scene<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match &self.images {
            Some(images) => measure(&scene.in_set(images)?),
            None => measure(scene),
        }
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.feature.is_integer() && !self.normalized
    }
}

impl fmt::Debug for Predictor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Predictor").field(&self.label()).finish()
    }
}
