//! Fixations at random.

use ctx_models::Mode;
use ctx_models::retina::{Fixation, Glance};
use serde::{Deserialize, Serialize};

use super::crop::Crops;
use super::{Batch, Request, Rule, Span, Uniforms, check_count};
use crate::Error;
use crate::error::require_within;

/// Draws every fixation of every image by itself, whatever the image shows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MultiRandom {
    /// For each image.
    pub n_fixations: usize,
    /// The share of the image's area that a fixation covers in training.
    pub crop_area_range: Span,
    /// Lets its shape in training vary from 3:4 to 4:3.
    pub add_aspect_variation: bool,
    /// Puts every fixation at the centre in evaluation, where otherwise places are still drawn.
    pub nonrandom_val: bool,
    /// The share of the area in evaluation.
    pub val_crop_size: Span,
    /// Puts the first fixation at the centre.
    pub nonrandom_first: bool,
    /// Draws places within this fraction of the image from its centre, along each axis. Unset,
    /// they are wherever the sensor fits on the image.
    pub norm_dist_from_center: Option<f64>,
}

impl Default for MultiRandom {
    fn default() -> Self {
        Self {
            n_fixations: 2,
            crop_area_range: Span::Between(0.08, 1.0),
            add_aspect_variation: false,
            nonrandom_val: false,
            val_crop_size: Span::Fixed(1.0),
            nonrandom_first: false,
            norm_dist_from_center: None,
        }
    }
}

impl MultiRandom {
    pub(super) fn check(&self) -> Result<(), Error> {
        check_count(self.n_fixations)?;
        self.crop_area_range.check_as_area()?;
        self.val_crop_size.check_as_area()?;
        let distance = self.norm_dist_from_center.unwrap_or(0.0);
        require_within("the distance from the centre", distance, 0.0..=1.0)
    }

    fn crops(&self, batch: Batch, request: &Request<'_>) -> Result<Crops, Error> {
        let (scale, varies) = match batch.mode {
            Mode::Train => (self.crop_area_range, self.add_aspect_variation),
            Mode::Eval => (self.val_crop_size, false),
        };
        let scale = request.area_range.unwrap_or(scale);
        scale.check_as_area()?;
        Ok(Crops {
            image: batch.size,
            scale,
            ratio: match varies {
                true => Span::Between(3.0 / 4.0, 4.0 / 3.0),
                false => Span::Fixed(1.0),
            },
        })
    }
}

impl Rule for MultiRandom {
    fn choose(
        &self,
        batch: Batch,
        request: &Request<'_>,
        uniforms: Uniforms<'_>,
    ) -> Result<Vec<Vec<Glance>>, Error> {
        self.check()?;
        let count = request.n_fixations.unwrap_or(self.n_fixations);
        check_count(count)?;
        let (crops, places) = (self.crops(batch, request)?, request.fixations.as_ref());
        if let Some(given) = places.map(Vec::len).filter(|&given| given != count) {
            let reason = format!("{given} fixations are given, and {count} are asked for");
            return Err(Error::Settings(reason));
        }
        let all_centred = self.nonrandom_val && batch.mode == Mode::Eval;
        let mut chosen = vec![Vec::with_capacity(count); batch.images];
        for index in 0..count {
            for (image, glances) in chosen.iter_mut().enumerate() {
                let mut glance = match self.norm_dist_from_center {
                    Some(distance) => crops.near_centre(distance, uniforms),
                    None => crops.anywhere(uniforms),
                };
                if let Some(places) = places {
                    glance.fixation = of_image(&places[index], image, batch)?;
                } else if all_centred || (self.nonrandom_first && index == 0) {
                    glance.fixation = Fixation::CENTRE;
                }
                if let Some(sizes) = &request.fixation_size {
                    glance.size = of_image(sizes, image, batch)?;
                }
                glances.push(glance);
            }
        }
        Ok(chosen)
    }
}

fn of_image<T: Copy>(given: &[T], image: usize, batch: Batch) -> Result<T, Error> {
    match given.len() {
        1 => Ok(given[0]),
        count if count == batch.images => Ok(given[image]),
        count => Err(Error::Settings(format!(
            "{count} places or sizes are given for {} images; give one, or one for each",
            batch.images
        ))),
    }
}
