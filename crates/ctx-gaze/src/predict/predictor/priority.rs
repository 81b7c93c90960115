//! The maps that guide the eyes: saliency, and similarity to the target.

use ctx_io::Map;
use ctx_io::image::RgbImage;

use super::Predictor;
use super::own::own_map;
use crate::Error;
use crate::predict::fit::{FittedModel, ImageFeatures};
use crate::predict::levels::{LOG_RANGE, WHITE, mapped};
use crate::predict::{CaffeVgg16, Levels, Stimulus, without_border};

/// What guides the eyes over one image.
pub(super) struct Priority {
    /// At the image's size.
    pub(super) map: Map,
    pub(super) saliency: Option<Levels>,
    pub(super) similarity: Option<Levels>,
}

impl Predictor {
    pub(super) fn published_priority(
        &self,
        stimulus: &Stimulus,
        picture: &RgbImage,
    ) -> Result<Priority, Error> {
        let saliency = || match own_map(&self.own.saliency, stimulus)? {
            Some(own) => stimulus.masked(own.rescaled()),
            None if self.zeroes_border => {
                stimulus.masked(without_border(self.encoder()?.saliency(picture)?))
            }
            None => stimulus.masked(self.encoder()?.saliency(picture)?),
        };
        let similarity = || match self.given_similarity(stimulus, picture)? {
            Some(given) => stimulus.masked(given),
            None => stimulus.masked(
                self.encoder()?
                    .similarity(picture, &stimulus.target_picture(picture)?)?,
            ),
        };
        let saliency = self.uses_saliency().then(saliency).transpose()?;
        let similarity = self.searches().then(similarity).transpose()?;
        let guide = similarity.as_ref().or(saliency.as_ref());
        Ok(Priority {
            map: guide.cloned().unwrap_or_else(|| Map::zeros(stimulus.size)),
            saliency: saliency.map(Levels::of_fractions),
            similarity: similarity.map(Levels::of_fractions),
        })
    }

    pub(super) fn fitted_priority(
        &self,
        model: &FittedModel,
        stimulus: &Stimulus,
        picture: &RgbImage,
    ) -> Result<Priority, Error> {
        let given = self
            .searches()
            .then(|| self.given_similarity(stimulus, picture));
        let mut similarity = given.transpose()?.flatten().map(Levels::of_fractions);
        let wants_target = self.searches() && similarity.is_none();
        let target = wants_target
            .then(|| stimulus.target_picture(picture))
            .transpose()?;
        let encode = || {
            ImageFeatures::new(
                self.encoder()?,
                picture,
                target.as_ref(),
                model.recipe.input_size,
            )
        };
        let log_saliency = match own_map(&self.own.saliency, stimulus)? {
            Some(own) => {
                if wants_target {
                    similarity = encode()?.similarity_levels();
                }
                mapped(Levels::of_density(own).map().clone(), |level| {
                    level / WHITE * LOG_RANGE
                })
            }
            None => {
                let features = encode()?;
                similarity = similarity.or_else(|| features.similarity_levels());
                model
                    .network
                    .log_saliency(model.standardiser.apply(&features, &self.device)?)?
            }
        };
        Ok(Priority {
            map: model
                .network
                .density(&log_saliency, similarity.as_ref(), stimulus.size)?,
            saliency: Some(Levels::of_log_density(log_saliency)),
            similarity,
        })
    }

    /// The similarity map, if it is not the encoder's to make.
    fn given_similarity(
        &self,
        stimulus: &Stimulus,
        picture: &RgbImage,
    ) -> Result<Option<Map>, Error> {
        if let Some(own) = own_map(&self.own.similarity, stimulus)? {
            return Ok(Some(own.rescaled()));
        }
        let by_caffe =
            |caffe: &CaffeVgg16| caffe.similarity(picture, &stimulus.target_picture(picture)?);
        self.caffe.as_ref().map(by_caffe).transpose()
    }
}
