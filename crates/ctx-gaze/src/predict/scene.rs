//! The maps of one image that stay the same through a trial.

use burn::tensor::{Device, Tensor};

use super::array::OBJECTS;
use super::grid::SIDE;
use super::levels::{mapped, to_tensor};
use super::prior::{OFFSETS_SIZE, window_start};
use super::{Cell, Grid, Levels, ObjectArray};

/// Added to the logarithm of attention where the eyes may not go. Unlike minus infinity, it
/// behaves alike on every device.
const NEVER: f64 = -1e30;

/// One image as the loop sees it, on a device.
#[derive(Debug, Clone)]
pub struct Scene {
    grid: Grid,
    saliency: Option<Tensor<2>>,
    similarity: Option<Tensor<2>>,
    prior: Prior,
}

#[derive(Debug, Clone)]
#[allow(clippy::large_enum_variant, reason = "an image has only one")]
enum Prior {
    /// `[128, 128]`, which moves with the eyes.
    Sliding(Tensor<2>),
    ByObject {
        /// Of each cell.
        labels: Vec<usize>,
        /// `[7, 64, 64]`, chosen by the label under the eyes.
        maps: Tensor<3>,
        /// `[64, 64]`: 0 on objects, and `NEVER` between them.
        barrier: Tensor<2>,
    },
}

impl Scene {
    /// A scene in which the eyes may go anywhere. The saccade-size `prior` has the fixation at its
    /// centre, and spans two images each way.
    pub fn new(grid: Grid, prior: &Levels, device: &Device) -> Self {
        let prior = to_tensor(&prior.map().resized_nearest(OFFSETS_SIZE), device);
        Self::with_prior(grid, Prior::Sliding(prior))
    }

    /// A scene in which they go only to objects. `priors` are as [`ObjectArray::priors`] gives.
    pub fn of_array(
        grid: Grid,
        array: &ObjectArray,
        priors: &[Levels; OBJECTS + 1],
        device: &Device,
    ) -> Self {
        let labels = Levels::new(array.labels().clone()).on_grid();
        let maps = priors
            .iter()
            .map(|prior| to_tensor(&prior.on_grid(), device));
        let maps = Tensor::stack(maps.collect(), 0);
        let barrier = mapped(
            labels.clone(),
            |label| if label == 0.0 { NEVER } else { 0.0 },
        );
        let prior = Prior::ByObject {
            labels: labels
                .values()
                .iter()
                .map(|&label| label as usize)
                .collect(),
            maps,
            barrier: to_tensor(&barrier, device),
        };
        Self::with_prior(grid, prior)
    }

    fn with_prior(grid: Grid, prior: Prior) -> Self {
        Self {
            grid,
            saliency: None,
            similarity: None,
            prior,
        }
    }

    /// Adds a saliency map that covers the image.
    #[must_use]
    pub fn with_saliency(mut self, levels: &Levels) -> Self {
        self.saliency = Some(to_tensor(&levels.on_grid(), &self.device()));
        self
    }

    /// Adds a map of similarity to the target that covers the image.
    #[must_use]
    pub fn with_similarity(mut self, levels: &Levels) -> Self {
        self.similarity = Some(to_tensor(&levels.on_grid(), &self.device()));
        self
    }

    /// How the grid lies over the image.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// Whether it is an array of objects.
    pub fn is_array(&self) -> bool {
        self.barrier().is_some()
    }

    pub(super) fn device(&self) -> Device {
        match &self.prior {
            Prior::Sliding(map) | Prior::ByObject { barrier: map, .. } => map.device(),
        }
    }

    pub(super) fn saliency(&self) -> Option<Tensor<2>> {
        self.saliency.clone()
    }

    pub(super) fn similarity(&self) -> Option<Tensor<2>> {
        self.similarity.clone()
    }

    pub(super) fn barrier(&self) -> Option<Tensor<2>> {
        match &self.prior {
            Prior::Sliding(_) => None,
            Prior::ByObject { barrier, .. } => Some(barrier.clone()),
        }
    }

    /// The saccade-size map from `fixation`, `[64, 64]`.
    pub(super) fn saccade_map(&self, fixation: Cell) -> Tensor<2> {
        match &self.prior {
            Prior::Sliding(prior) => window(prior.clone(), fixation),
            Prior::ByObject { labels, maps, .. } => {
                let label = labels[fixation.index()];
                maps.clone().narrow(0, label, 1).reshape([SIDE, SIDE])
            }
        }
    }
}

/// The part of a map over offsets, `[128, 128]`, that lies on the grid when seen from `fixation`.
pub(super) fn window(offsets: Tensor<2>, fixation: Cell) -> Tensor<2> {
    let [top, left] = window_start(fixation);
    offsets.slice([top..top + SIDE, left..left + SIDE])
}
