//! Each output point's nearest input points.

use std::str::FromStr;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Sensor;
use super::sensor::flat;
use super::style::Family;
use super::tree::{Found, Tree};
use crate::Error;
use crate::error::check_size;

/// The most entries in a table of neighbours or of kernel cells.
pub(super) const MOST_LINKS: usize = 1 << 26;

/// Where the distance between points is measured: the reference's `sample_cortex`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Distance {
    /// In a straight line between [`Sensor::cortical`] places.
    #[default]
    Cortical,
    /// In the visual field.
    Visual,
}

impl FromStr for Distance {
    type Err = Error;

    /// Also reads the values of `sample_cortex`.
    fn from_str(name: &str) -> Result<Self, Error> {
        match &*name.to_lowercase() {
            "true" | "cortical" => Ok(Self::Cortical),
            "false" | "visual" => Ok(Self::Visual),
            "geodesic" => Err(Error::Config(
                "`geodesic` neighbours are not implemented; `true` measures straight lines \
                 between points on the manifold"
                    .into(),
            )),
            _ => Err(Error::Config(format!("`{name}` is not true or false"))),
        }
    }
}

/// The k nearest input points of every output point, the nearest first. An index from
/// [`inputs`](Self::inputs) on is a padding point. Of points as far, the lower index comes first.
#[derive(Debug, Clone)]
pub struct Neighbours {
    k: usize,
    inputs: usize,
    found: Vec<Found>,
    /// In the visual field: the inputs with their padding, and the outputs.
    visual: [Vec<[f64; 2]>; 2],
}

impl Neighbours {
    /// Searches in O(n log n). `k` is lowered to the number of input points.
    pub fn find(
        input: &Sensor,
        output: &Sensor,
        k: usize,
        distance: Distance,
    ) -> Result<Self, Error> {
        let family = input.style().family();
        if family != output.style().family() {
            let (from, to) = (input.style(), output.style());
            let reason = format!("a layer cannot go from a {from} sensor to a {to} one");
            return Err(Error::Config(reason));
        }
        let k = k.min(input.points());
        let what = format!("k, for {} output points,", output.points());
        check_size(&what, k, MOST_LINKS / output.points())?;
        let visual = [
            [input.cartesian(), &input.padding_cartesian()].concat(),
            output.cartesian().to_vec(),
        ];
        let [points, places] = match distance {
            Distance::Visual => visual.each_ref().map(|points| flat(points)),
            Distance::Cortical => [
                [input.cortical(), input.padding_cortical()].concat(),
                output.cortical_under(input.magnification()),
            ],
        };
        let tree = Tree::new(&points);
        let nearest = |&place: &[f64; 3]| match (family, distance) {
            (Family::Logpolar, Distance::Cortical) => tree.nearest_around(place, k),
            _ => tree.nearest(place, k),
        };
        Ok(Self {
            k,
            inputs: input.points(),
            found: places.par_iter().flat_map_iter(nearest).collect(),
            visual,
        })
    }

    /// The neighbours of one output point.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The number of input points, without padding.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The number of output points.
    pub fn outputs(&self) -> usize {
        self.found.len() / self.k
    }

    /// The index and the distance of each neighbour of an output point.
    pub fn of(&self, output: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let found = self.found[output * self.k..][..self.k].iter();
        found.map(|point| (point.index as usize, point.distance()))
    }

    /// Where each neighbour lies from an output point: at its distance, in its visual direction.
    pub(super) fn offsets(&self, output: usize) -> impl Iterator<Item = [f64; 2]> {
        let [x, y] = self.visual[1][output];
        self.of(output).map(move |(index, distance)| {
            let [u, v] = self.visual[0][index];
            let (sin, cos) = (v - y).atan2(u - x).sin_cos();
            [distance * cos, distance * sin]
        })
    }
}
