//! What a saccade policy has to decide.

use std::fmt::Debug;

use ctx_io::image::Size;
use ctx_models::Mode;
use ctx_models::retina::{Fixation, Glance};
use rand::RngExt;

use super::{Span, Viewed};
use crate::Error;
use crate::open_loop::trial_stream;

/// All the chance that a rule may use: numbers that are uniform in [0, 1).
pub type Uniforms<'a> = &'a mut dyn FnMut() -> f64;

/// A separate sequence of [`Uniforms`] for each seed and stream.
pub fn uniforms(seed: u64, stream: u64) -> impl FnMut() -> f64 {
    let mut random = trial_stream(seed, stream);
    move || random.random()
}

/// Chooses where a sensor goes, and how large it is there. Implement it for a policy of your own.
pub trait Rule: Debug + Send + Sync {
    /// For each image of the batch, the same number of glances.
    fn choose(
        &self,
        batch: Batch,
        request: &Request<'_>,
        uniforms: Uniforms<'_>,
    ) -> Result<Vec<Vec<Glance>>, Error>;
}

/// What a [`Rule`] is told of the images.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batch {
    /// How many there are.
    pub images: usize,
    /// The size of each.
    pub size: Size,
    /// The transform's own size of a fixation.
    pub fixation_size: Size,
    /// Whether they are for training.
    pub mode: Mode,
}

/// What one call asks of a policy, beyond its settings.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Request<'a> {
    /// In place of the policy's number.
    pub n_fixations: Option<usize>,
    /// In place of its shares of the image's area, in both modes.
    pub area_range: Option<Span>,
    /// In place of its places: for each fixation, one for all images or one for each.
    pub fixations: Option<Vec<Vec<Fixation>>>,
    /// In place of its sizes: one for all images or one for each.
    pub fixation_size: Option<Vec<Size>>,
    /// Each image's id and original picture, which a [`Source`](super::Source) needs.
    pub viewed: Vec<Viewed<'a>>,
}
