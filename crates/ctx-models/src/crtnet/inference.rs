//! Inference with early exit.

use burn::tensor::Tensor;

use super::position::pick;
use super::{Glance, Head, Place};
use crate::Error;
use crate::weights::LazyTensor;

/// The answers of a pass in which confident objects skip the context stream.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prediction {
    /// `[objects, classes]`: crop-only logits for early exits, main logits for the others.
    pub logits: Tensor<2>,
    /// The crop-only logits and the uncertainty, for every object.
    pub glance: Glance,
    /// Whether each object exited early.
    pub exited_early: Vec<bool>,
}

impl Head {
    /// Names each object, from its crop alone if its uncertainty is strictly below `threshold`.
    ///
    /// `context` is asked for the tokens of the scenes that are still needed, in rising order:
    /// `[needed, 49, channels]`. If every object exits early it is not called.
    pub fn predict<E: From<Error>>(
        &self,
        targets: Tensor<2>,
        places: &[Place],
        threshold: f64,
        context: impl FnOnce(&[usize]) -> Result<Tensor<3>, E>,
    ) -> Result<Prediction, E> {
        let glance = self.glance(targets.clone());
        let uncertainties = LazyTensor::from(glance.uncertainty.clone()).values()?;
        assert_eq!(
            places.len(),
            uncertainties.len(),
            "each object needs one place"
        );
        let exited_early: Vec<_> = uncertainties
            .iter()
            .map(|&u| u < threshold as f32)
            .collect();
        let unsure: Vec<_> = (0..places.len())
            .filter(|&object| !exited_early[object])
            .collect();

        let mut logits = glance.logits.clone();
        if !unsure.is_empty() {
            let (scenes, places) =
                keep_scenes(unsure.iter().map(|&object| places[object]).collect());
            let theirs = Glance {
                logits: pick(glance.logits.clone(), &unsure),
                uncertainty: pick(glance.uncertainty.clone(), &unsure),
            };
            let output = self.attend(
                theirs,
                pick(targets, &unsure),
                context(&scenes)?,
                &places,
                None,
            );
            logits = replace_rows(logits, &unsure, output.main_logits);
        }
        Ok(Prediction {
            logits,
            glance,
            exited_early,
        })
    }
}

/// The scenes that these places are in, and the places renumbered to count only those.
fn keep_scenes(places: Vec<Place>) -> (Vec<usize>, Vec<Place>) {
    let mut scenes: Vec<_> = places.iter().map(|place| place.scene()).collect();
    scenes.sort_unstable();
    scenes.dedup();
    let renumber = |place: Place| place.in_scene(scenes.partition_point(|&s| s < place.scene()));
    let places = places.into_iter().map(renumber).collect();
    (scenes, places)
}

fn replace_rows(all: Tensor<2>, rows: &[usize], replacements: Tensor<2>) -> Tensor<2> {
    let count = all.dims()[0];
    let mut sources: Vec<_> = (0..count).collect();
    for (index, &row) in rows.iter().enumerate() {
        sources[row] = count + index;
    }
    pick(Tensor::cat(vec![all, replacements], 0), &sources)
}
