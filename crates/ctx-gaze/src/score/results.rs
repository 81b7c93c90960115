//! Scores, by image and over all images.

use std::collections::BTreeMap;

use super::{Metric, Search, Source};
use crate::metrics::CentreBias;
use crate::stats::{Bootstrap, Estimate, Resampler};

/// The scores on one image.
#[derive(Debug, Clone)]
pub struct ImageScores {
    image: String,
    /// Each score's numerator and denominator.
    parts: BTreeMap<(Source, Metric), (f64, f64)>,
}

impl ImageScores {
    pub(super) fn new(image: &str) -> Self {
        Self {
            image: image.to_owned(),
            parts: BTreeMap::new(),
        }
    }

    /// The image's id.
    pub fn image(&self) -> &str {
        &self.image
    }

    /// One score, if the data define it.
    pub fn get(&self, source: Source, metric: Metric) -> Option<f64> {
        let &(sum, count) = self.parts.get(&(source, metric))?;
        (count > 0.0).then(|| sum / count)
    }

    /// Adds a value, such as one pair of scanpaths gives, to the mean that is the image's score.
    pub(super) fn add(&mut self, source: Source, metric: Metric, value: Option<f64>) {
        if let Some(value) = value.filter(|value| value.is_finite()) {
            self.add_ratio(source, metric, value, 1.0);
        }
    }

    pub(super) fn add_ratio(&mut self, source: Source, metric: Metric, above: f64, below: f64) {
        let (sum, count) = self.parts.entry((source, metric)).or_default();
        *sum += above;
        *count += below;
    }

    /// What the image adds to the figure over all images: returns are pooled, the rest averaged.
    fn contribution(&self, source: Source, metric: Metric) -> Option<(f64, f64)> {
        match metric {
            Metric::ReturnProportion => self.parts.get(&(source, metric)).copied(),
            _ => Some((self.get(source, metric)?, 1.0)),
        }
    }
}

/// The scores of a prediction.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scores {
    /// Each scored image's, in the order of their ids.
    pub images: Vec<ImageScores>,
    /// How soon targets were found, if there are targets and the model has scanpaths.
    pub search: Option<Search>,
    /// The centre bias, if it was fitted to images that are not scored.
    pub centre_bias: Option<CentreBias>,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
    means: BTreeMap<(Source, Metric), Estimate>,
}

impl Scores {
    pub(super) fn new(images: Vec<ImageScores>, bootstrap: Bootstrap) -> Self {
        let resampler = Resampler::new((0..images.len()).collect(), bootstrap);
        let mut means = BTreeMap::new();
        for &source in Source::ALL {
            for &metric in Metric::ALL {
                let parts = images.iter().enumerate().filter_map(|(index, image)| {
                    let (above, below) = image.contribution(source, metric)?;
                    Some((index, above, below))
                });
                means.extend(resampler.ratio(parts).map(|mean| ((source, metric), mean)));
            }
        }
        Self {
            images,
            search: None,
            centre_bias: None,
            warnings: Vec::new(),
            means,
        }
    }

    /// A score over all images, with an interval that resamples them; if any image defines it.
    pub fn mean(&self, source: Source, metric: Metric) -> Option<Estimate> {
        self.means.get(&(source, metric)).copied()
    }
}
