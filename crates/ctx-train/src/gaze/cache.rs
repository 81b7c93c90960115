//! The features of each image, computed once and kept on disk in half precision.
//!
//! A file's name is a fingerprint of the image and its target, and the folder's of the encoder,
//! so nothing stale can be found.

use std::path::{Path, PathBuf};

use ctx_compute::DeviceSpec;
use ctx_gaze::predict::Encoder;
use ctx_gaze::predict::fit::{ImageFeatures, Recipe};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;
use serde_json::json;

use super::data::{Viewed, pictures};
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer, prefetch, sealed};

/// Part of the folder's name, as is the program's version.
const FORMAT: &str = "v1";

#[derive(Debug, Clone)]
pub(super) struct FeatureCache {
    folder: PathBuf,
    recipe: Recipe,
}

impl FeatureCache {
    pub(super) fn new(root: &Path, recipe: &Recipe, device: DeviceSpec) -> Self {
        let Recipe {
            encoder,
            encoder_fingerprint,
            input_size,
            ..
        } = recipe;
        let maker = json!([
            env!("CARGO_PKG_VERSION"),
            device.to_string(),
            encoder_fingerprint,
            input_size
        ]);
        let print = Fingerprint::default().and(maker.to_string());
        Self {
            folder: root.join(format!("gaze-{FORMAT}-{encoder}-{print}")),
            recipe: recipe.clone(),
        }
    }

    fn path(&self, image: &Viewed) -> PathBuf {
        self.folder.join(image.print.to_string())
    }

    /// Computes the features that are missing or damaged.
    pub(super) fn fill(
        &self,
        images: &[&Viewed],
        encoder: &Encoder,
        observer: Observer<'_>,
    ) -> Result<(), Error> {
        let missing = images.par_iter().filter(|image| self.read(image).is_err());
        let missing: Vec<_> = missing.collect();
        observer(Event::Note(&format!(
            "features of {} images are cached, and {} are to be computed, in {}",
            images.len() - missing.len(),
            missing.len(),
            self.folder.display()
        )));
        let progress = progress_of("computing features", observer);
        let loaded = missing
            .iter()
            .map(|image| (image, pictures(&image.stimulus, self.recipe.task)));
        prefetch::ahead(loaded, |loaded| {
            for (done, (image, pictures)) in (1..).zip(loaded) {
                let (picture, target) = pictures?;
                let features =
                    ImageFeatures::new(encoder, &picture, target.as_ref(), self.recipe.input_size)?;
                sealed::write(&self.path(image), encode(&features))?;
                progress(done, missing.len());
            }
            Ok(())
        })
    }

    pub(super) fn read(&self, image: &Viewed) -> Result<ImageFeatures, Error> {
        let path = self.path(image);
        let features = sealed::read(&path).and_then(|bytes| decode(&bytes));
        features.ok_or_else(|| {
            let reason = "it is missing or damaged; run again, with --resume".into();
            Error::Cache(ctx_io::Error::Content { path, reason })
        })
    }
}

/// The shape, the values, and the similarity if there is one, as 16-bit numbers.
fn encode(features: &ImageFeatures) -> Vec<u8> {
    let shape = features.shape.map(|side| side as u16);
    let values = features
        .values
        .iter()
        .chain(features.similarity.iter().flatten());
    let halves = values.map(|&value| f16::from_f32(value).clamp(f16::MIN, f16::MAX).to_bits());
    shape
        .into_iter()
        .chain(halves)
        .flat_map(u16::to_le_bytes)
        .collect()
}

fn decode(bytes: &[u8]) -> Option<ImageFeatures> {
    let (shape, rest) = bytes.as_chunks::<2>().0.split_first_chunk::<3>()?;
    let shape = shape.map(|side| usize::from(u16::from_le_bytes(side)));
    let halves: Vec<f16> = rest.iter().map(|&half| f16::from_le_bytes(half)).collect();
    let (values, similarity) = halves.split_at_checked(shape.iter().product())?;
    Some(ImageFeatures {
        shape,
        values: values.to_f32_vec(),
        similarity: (!similarity.is_empty()).then(|| similarity.to_f32_vec()),
    })
}
