//! The points of a sensor.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Style;
use super::rings::Magnification;
use super::style::Family;
use super::tree::Tree;
use crate::Error;
use crate::error::check_size;

const MOST_RINGS: usize = 4096;
const MOST_POINTS: usize = 1 << 22;
const HIGHEST_RESOLUTION: usize = 2048;

/// What decides the points of a [`Sensor`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SensorConfig {
    /// The side of the square image that has as many points, or else the number of rings.
    pub resolution: usize,
    /// The arrangement.
    pub style: Style,
    /// The diameter of the field of view, in degrees.
    pub fov: f64,
    /// The eccentricity at which magnification has halved, in degrees. Less is more foveated.
    pub cmf_a: f64,
    /// Gives an isotropic sensor the most rings that have at most `resolution`² points.
    pub auto_match_cart_resources: bool,
    /// Fixes which rings [`Style::IsotropicFixn`] thins.
    pub seed: u64,
}

impl SensorConfig {
    /// An isotropic sensor of 16°, with a `cmf_a` of 0.5°.
    pub fn new(resolution: usize) -> Self {
        Self {
            resolution,
            style: Style::default(),
            fov: 16.0,
            cmf_a: 0.5,
            auto_match_cart_resources: true,
            seed: 0,
        }
    }

    /// The sensor that a layer of this stride has its outputs on.
    pub fn strided(self, stride: usize) -> Result<Self, Error> {
        let what = format!("a stride at resolution {}", self.resolution);
        check_size(&what, stride, self.resolution)?;
        let resolution = self.resolution / stride;
        Ok(Self { resolution, ..self })
    }

    /// The sensor.
    pub fn init(&self) -> Result<Sensor, Error> {
        let (magnification, side) = (Magnification::new(self.fov, self.cmf_a)?, self.resolution);
        check_size("the resolution", side, HIGHEST_RESOLUTION)?;
        self.with_ring_counts(match self.style {
            Style::IsotropicFixn => magnification.exactly(side * side, self.seed)?,
            Style::Isotropic if self.auto_match_cart_resources => {
                magnification.isotropic(magnification.rings_within(side * side))
            }
            Style::Isotropic => magnification.isotropic(side),
            _ => vec![side; side],
        })
    }

    /// The sensor with these [`ring_counts`](Sensor::ring_counts), whatever the resolution.
    pub fn with_ring_counts(&self, per_ring: Vec<usize>) -> Result<Sensor, Error> {
        let (magnification, rings) = (Magnification::new(self.fov, self.cmf_a)?, per_ring.len());
        check_size("the number of rings", rings, MOST_RINGS)?;
        let total = per_ring.iter().copied().fold(0, usize::saturating_add);
        check_size("the number of a sensor's points", total, MOST_POINTS)?;
        let is_isotropic = self.style.family() == Family::Isotropic;
        let fits = |&count: &usize| count == rings || (is_isotropic && count > 0);
        // Padding is as dense as the rings are, so a sparse sensor's could exhaust memory.
        let is_sparse = is_isotropic && 4 * total < magnification.isotropic(rings).iter().sum();
        if is_sparse || !per_ring.iter().all(fits) {
            let reason = format!("these are not the ring counts of a {} sensor", self.style);
            return Err(Error::Config(reason));
        }
        let (cartesian, polar) = if self.style.is_square() {
            let with_polar = |[x, y]: [f64; 2]| ([x, y], [x.hypot(y), y.atan2(x)]);
            lattice(self.style, rings).map(with_polar).unzip()
        } else {
            let on_ring = |(ring, &count): (usize, &usize)| {
                let radius = magnification.radius(ring, rings);
                (0..count).map(move |point| [radius, TAU * point as f64 / count as f64])
            };
            let points = per_ring.iter().enumerate().flat_map(on_ring);
            points.map(|polar| (cartesian(polar), polar)).unzip()
        };
        Ok(Sensor(Arc::new(Points {
            style: self.style,
            magnification,
            per_ring,
            cartesian,
            polar,
        })))
    }
}

fn lattice(style: Style, side: usize) -> impl Iterator<Item = [f64; 2]> {
    let middle = move |cell: usize| (2 * cell + 1) as f64 / side as f64 - 1.0;
    let edge_to_edge = move |step: usize| match side {
        1 => 0.0,
        _ => (2 * step) as f64 / (side - 1) as f64 - 1.0,
    };
    (0..side * side).map(move |index| match style {
        Style::UniformUpright => [middle(index % side), -middle(index / side)],
        _ => [edge_to_edge(index / side), edge_to_edge(index % side)],
    })
}

fn cartesian([radius, angle]: [f64; 2]) -> [f64; 2] {
    // Adding zero turns -0 into 0, so that copies of the centre lie in no direction from each other.
    [radius * angle.cos() + 0.0, radius * angle.sin() + 0.0]
}

/// Points in the visual field: x to the right, **y up**, and the rim at radius 1. They run ring by
/// ring from the centre, counter-clockwise from the right. Clones share them.
#[derive(Clone)]
pub struct Sensor(Arc<Points>);

struct Points {
    style: Style,
    magnification: Magnification,
    per_ring: Vec<usize>,
    cartesian: Vec<[f64; 2]>,
    polar: Vec<[f64; 2]>,
}

impl Sensor {
    /// Its arrangement.
    pub fn style(&self) -> Style {
        self.0.style
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.0.polar.len()
    }

    /// The points on each ring, or on each line of a lattice.
    pub fn ring_counts(&self) -> &[usize] {
        &self.0.per_ring
    }

    /// `[x, y]` of each point.
    pub fn cartesian(&self) -> &[[f64; 2]] {
        &self.0.cartesian
    }

    /// `[radius, angle]`. Angles are in [0, 2π) on rings, and in (−π, π] on a lattice.
    pub fn polar(&self) -> &[[f64; 2]] {
        &self.0.polar
    }

    /// Where the points lie for finding neighbours. An isotropic sensor's are on its manifold, in
    /// millimetres. The others' are flat, with z = 0: ring and angle, each from 0 to 1, for a
    /// log-polar sensor, and x and y for a lattice.
    pub fn cortical(&self) -> Vec<[f64; 3]> {
        self.cortical_under(self.0.magnification)
    }

    /// `[x, y]` of the points beyond the rim that stand for zeros. Only isotropic sensors have any.
    pub fn padding_cartesian(&self) -> Vec<[f64; 2]> {
        self.padding().into_iter().map(cartesian).collect()
    }

    /// The same points on the manifold.
    pub fn padding_cortical(&self) -> Vec<[f64; 3]> {
        self.0.magnification.on_manifold(&self.padding())
    }

    /// The index of the point that is nearest to each `[x, y]` of the visual field.
    pub fn nearest(&self, places: &[[f64; 2]]) -> Vec<usize> {
        let tree = Tree::new(&flat(self.cartesian()));
        let nearest = |&[x, y]: &[f64; 2]| tree.nearest([x, y, 0.0], 1)[0].index as usize;
        places.iter().map(nearest).collect()
    }

    pub(super) fn magnification(&self) -> Magnification {
        self.0.magnification
    }

    /// As [`cortical`](Self::cortical), on the manifold of what may be another sensor.
    pub(super) fn cortical_under(&self, magnification: Magnification) -> Vec<[f64; 3]> {
        let side = self.ring_counts().len();
        let scaled = |step: usize| step as f64 / (side - 1).max(1) as f64;
        match self.style().family() {
            Family::Isotropic => magnification.on_manifold(self.polar()),
            Family::Logpolar => (0..self.points())
                .map(|index| [scaled(index / side), scaled(index % side), 0.0])
                .collect(),
            Family::Uniform => flat(self.cartesian()),
        }
    }

    /// Rings as far apart as the last two, to half a radius beyond the rim.
    fn padding(&self) -> Vec<[f64; 2]> {
        let rings = self.ring_counts().len();
        if self.style().family() != Family::Isotropic || rings < 2 {
            return Vec::new();
        }
        let gap = 1.0 - self.0.magnification.radius(rings - 2, rings);
        let [rings, angles] = [0.5, TAU].map(|length| (length / gap).ceil() as usize);
        let on_ring = |ring: usize| {
            (0..angles).map(move |angle| [1.0 + gap * ring as f64, gap * angle as f64])
        };
        (1..=rings).flat_map(on_ring).collect()
    }
}

pub(super) fn flat(points: &[[f64; 2]]) -> Vec<[f64; 3]> {
    points.iter().map(|&[x, y]| [x, y, 0.0]).collect()
}

impl fmt::Debug for Sensor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Sensor({}, {} points)", self.style(), self.points())
    }
}
