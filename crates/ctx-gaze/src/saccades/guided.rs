//! Fixations that a source chooses.

use ctx_io::image::Size;
use ctx_models::retina::{Fixation, Glance};

use super::{Batch, MultiRandom, Request, Rule, Source, Uniforms};
use crate::Error;

/// Goes where a [`Source`] says. It needs [`Request::viewed`].
#[derive(Debug, Clone)]
pub struct Guided {
    source: Source,
    sizes: MultiRandom,
}

impl Guided {
    /// The number and sizes of fixations are those of `sizes`, but the sensor may overhang the
    /// image. With its `nonrandom_first`, the centre comes before the source's fixations.
    pub fn new(source: Source, mut sizes: MultiRandom) -> Self {
        sizes.norm_dist_from_center = Some(0.0);
        Self { source, sizes }
    }
}

impl Rule for Guided {
    fn choose(
        &self,
        batch: Batch,
        request: &Request<'_>,
        uniforms: Uniforms<'_>,
    ) -> Result<Vec<Vec<Glance>>, Error> {
        // Drawn first, so that the observer does not depend on the number of fixations.
        let draws = (0..batch.images).map(|_| (uniforms() * f64::from(u32::MAX)) as u64);
        let draws = Vec::from_iter(draws);
        let mut chosen = self.sizes.choose(batch, request, uniforms)?;
        if request.fixations.is_some() {
            return Ok(chosen);
        }
        if request.viewed.len() != batch.images {
            let reason = "this policy needs the id and the picture of each image of the batch";
            return Err(Error::Settings(reason.into()));
        }
        for ((glances, &image), draw) in chosen.iter_mut().zip(&request.viewed).zip(draws) {
            let points = self.source.fixations(image, glances.len(), draw)?;
            let places = (points.iter()).map(|point| point.fixation(Size::of(image.picture)));
            let first = self.sizes.nonrandom_first.then_some(Fixation::CENTRE);
            for (glance, place) in glances.iter_mut().zip(first.into_iter().chain(places)) {
                glance.fixation = place;
            }
        }
        Ok(chosen)
    }
}
