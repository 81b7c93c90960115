//! From images to logits, by way of fixations.

use burn::data::dataset::Dataset;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_gaze::saccades::uniforms;
use ctx_io::image::Size;
use ctx_models::retina::{Glance, KnnClassifier, KnnClassifierConfig, SavedKnnClassifier};
use ctx_models::weights::{LazyTensor, StateDict};
use ctx_models::{Mode, Random};
use rayon::prelude::*;

use super::data::{Images, Item};
use super::eye::{Eye, to_tensor};
use crate::Error;
use crate::classify::Classifier;

/// The fixations that go through the network at once in evaluation.
const EVALUATED_AT_ONCE: usize = 128;

pub(super) struct RetinaTask {
    pub(super) eye: Eye,
    pub(super) config: KnnClassifierConfig,
    pub(super) class_names: Vec<String>,
}

impl RetinaTask {
    /// Checks that the policy can serve these images, and gives warnings.
    pub(super) fn check(&self, sets: &[(&Images, Mode)]) -> Result<Vec<String>, Error> {
        let counts = sets.iter().map(|set| self.eye.settings.fixations(set.1));
        let images = sets.iter().flat_map(|(set, _)| set.ids_and_sizes());
        let warnings = match &self.eye.source {
            Some(source) => source.check(images, counts.max().unwrap_or(1))?,
            None => Vec::new(),
        };
        for &(set, mode) in sets {
            self.glances(&set.get(0)?, mode, 0)?;
        }
        Ok(warnings)
    }

    /// Each image has chance of its own, so its fixations do not depend on the rest of its batch.
    pub(super) fn glances(&self, item: &Item, mode: Mode, seed: u64) -> Result<Vec<Glance>, Error> {
        let (request, size) = (
            self.eye.request(item.viewed(), mode),
            Size::of(&item.picture),
        );
        let mut uniforms = uniforms(seed, item.index as u64);
        self.eye.choose(&request, size, mode, &mut uniforms)
    }

    /// The logits of each fixation, `[batch, fixations, classes]`.
    fn look(
        &self,
        model: &KnnClassifier,
        batch: &[Item],
        (mode, seed): (Mode, u64),
        device: &Device,
    ) -> Result<Tensor<3>, Error> {
        // Images differ in shape and are far larger than their samples, so only those are moved.
        let sample = |item: &Item| -> Result<Vec<f32>, Error> {
            let image = to_tensor(&item.picture, &Device::flex());
            let seen = (self.eye.policy).see(image, &[self.glances(item, mode, seed)?], mode)?;
            Ok(LazyTensor::from(seen.x_fixs.swap_dims(2, 3)).values()?)
        };
        let samples: Vec<_> = batch.par_iter().map(sample).collect::<Result<_, _>>()?;
        let (fixations, points) = (
            self.eye.settings.fixations(mode),
            model.sensors()[0].points(),
        );
        let samples = TensorData::new(samples.concat(), [batch.len(), fixations, points, 3]);
        let samples = Tensor::<4>::from_data(samples, device);
        Ok(model.forward(samples.swap_dims(2, 3), mode))
    }

    /// As [`look`](Self::look), in evaluation, where an image gets the same fixations every time.
    pub(super) fn evaluate(
        &self,
        model: &KnnClassifier,
        batch: &[Item],
        device: &Device,
    ) -> Result<Tensor<3>, Error> {
        let settings = &self.eye.settings;
        let parts = batch.chunks(EVALUATED_AT_ONCE.div_ceil(settings.fixations(Mode::Eval)));
        let parts = parts.map(|part| self.look(model, part, (Mode::Eval, settings.seed), device));
        Ok(Tensor::cat(parts.collect::<Result<_, _>>()?, 0))
    }
}

impl Classifier for RetinaTask {
    type Model = KnnClassifier;
    type Item = Item;
    // The held-out images choose nothing, so that accuracy on them can be reported as it is.
    const KEEPS_BEST: bool = false;

    fn classes(&self) -> usize {
        self.class_names.len()
    }

    fn label(item: &Item) -> usize {
        item.label
    }

    fn prepare(&self, batch: &mut [Item], random: &mut Random) -> Result<(), Error> {
        let seed = random.seed();
        batch.iter_mut().for_each(|item| item.seed = seed);
        Ok(())
    }

    fn logits(
        &self,
        model: &KnnClassifier,
        batch: &[Item],
        device: &Device,
        mode: Mode,
    ) -> Result<Tensor<2>, Error> {
        let logits = match mode {
            Mode::Train => self.look(model, batch, (mode, batch[0].seed), device)?,
            Mode::Eval => self.evaluate(model, batch, device)?,
        };
        Ok(self.eye.settings.aggregation.combine(logits, mode))
    }

    fn learning_rate(&self, epoch: usize) -> f64 {
        let settings = &self.eye.settings;
        settings.learning_rate * settings.learning_rate_decay.powf(epoch as f64 - 1.0)
    }

    fn export(&self, model: &KnnClassifier) -> Result<StateDict, Error> {
        Ok(SavedKnnClassifier::new(model, &self.config, &self.class_names).to_state_dict())
    }
}
