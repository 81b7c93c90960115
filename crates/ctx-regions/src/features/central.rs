//! Central bias: how far a region is from the middle of the image.

use ctx_io::Map;
use ctx_io::image::Size;

use super::{Feature, Scene};
use crate::Error;
use crate::names::named;
use crate::regions::{Pixel, Region};

named! {
    /// How distance from the centre is measured.
    #[derive(Default)]
    pub enum Measure {
        /// One minus the anisotropic Gaussian of Clarke and Tatler (2014).
        #[default]
        Gaussian = "gaussian",
        /// Straight distance, in whole pixels.
        Euclidean = "euclidean",
        /// Pixels across plus pixels down.
        Taxicab = "taxicab",
    }
}

/// The distance of a region's centroid from the centre. People look at the centre, so its
/// fitted coefficient is negative.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CentralBias {
    measure: Measure,
    sig2: f64,
    nu: f64,
}

impl CentralBias {
    /// A measure with its usual parameters.
    pub fn new(measure: Measure) -> Self {
        Self {
            measure,
            sig2: 0.23,
            nu: if measure == Measure::Gaussian {
                0.45
            } else {
                1.0
            },
        }
    }

    /// Sets the Gaussian's variance, in squared half-widths of the image. It is 0.23 otherwise.
    pub fn sig2(self, sig2: f64) -> Result<Self, Error> {
        positive("sig2", sig2).map(|sig2| Self { sig2, ..self })
    }

    /// Sets the anisotropy, which is otherwise 0.45 for the Gaussian and 1 for straight distance.
    pub fn nu(self, nu: f64) -> Result<Self, Error> {
        positive("nu", nu).map(|nu| Self { nu, ..self })
    }

    /// The distance of one pixel.
    pub fn at(self, pixel: Pixel, image: Size) -> f64 {
        let (column, row) = (pixel.column as f64, pixel.row as f64);
        let (width, height) = (f64::from(image.width), f64::from(image.height));
        let across = column - (width / 2.0).round_ties_even();
        let down = row - (height / 2.0).round_ties_even();
        match self.measure {
            Measure::Gaussian => {
                let centred = |at: f64, side: f64| {
                    if side > 1.0 {
                        2.0 * at / (side - 1.0) - 1.0
                    } else {
                        0.0
                    }
                };
                let (u, v) = (
                    centred(column, width),
                    centred(row, height) * height / width,
                );
                1.0 - (-(u * u + v * v / self.nu) / (2.0 * self.sig2)).exp()
            }
            Measure::Euclidean => {
                let squared = (down / self.nu).powi(2) + across.powi(2);
                squared.sqrt().round_ties_even()
            }
            Measure::Taxicab => down.abs() + across.abs(),
        }
    }
}

impl Default for CentralBias {
    fn default() -> Self {
        Self::new(Measure::default())
    }
}

impl Feature for CentralBias {
    fn default_label(&self) -> &str {
        "fCentr"
    }

    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        let distance = |region: &Region| {
            let [column, row] = region
                .shape
                .centroid()?
                .map(|at| at.round_ties_even() as i64);
            Some(self.at(Pixel { column, row }, scene.layout().size()))
        };
        let distances = scene.layout().regions().iter().map(distance);
        Ok(distances.map(|value| value.unwrap_or(f64::NAN)).collect())
    }

    fn map(&self, scene: &Scene<'_>) -> Result<Option<Map>, Error> {
        let size = scene.layout().size();
        Ok(Some(Map::from_fn(size, |x, y| {
            let (column, row) = (x.into(), y.into());
            self.at(Pixel { column, row }, size)
        })))
    }
}

fn positive(name: &str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(value);
    }
    let reason = format!("`{name}` must be a number above 0, not {value}");
    Err(Error::Options(reason))
}
