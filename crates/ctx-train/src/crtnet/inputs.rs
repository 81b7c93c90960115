//! The two things that CRTNet trains on: pixels, or the cached features of frozen encoders.

use std::sync::Arc;

use burn::data::dataloader::batcher::Batcher;
use burn::data::dataset::Dataset;
use burn::tensor::Device;
use ctx_data::objects::{ObjectSet, Sample, SampleBatcher};
use ctx_models::Random;
use ctx_models::crtnet::{CrtNet, Output, Place};

use super::cache::{Features, ObjectFeatures};
use super::model::HEAD_OBJECTS;
use super::{Evaluation, Model};
use crate::{Error, Observer};

/// A set of objects, in the form that the network takes them.
pub(super) trait Inputs: Sync {
    type Item: Send + Sync;

    fn dataset(&self) -> Arc<dyn Dataset<Self::Item>>;

    fn label(item: &Self::Item) -> usize;

    fn forward_train(
        &self,
        network: &CrtNet,
        batch: &[Self::Item],
        device: &Device,
        masks: &mut Random,
    ) -> Output;

    fn evaluate(
        &self,
        model: &Model,
        threshold: f32,
        observer: Observer<'_>,
    ) -> Result<Evaluation, Error>;
}

/// Objects that are decoded from their images whenever they are used.
pub(super) struct Pixels {
    pub(super) objects: ObjectSet,
    pub(super) side: u32,
}

impl Inputs for Pixels {
    type Item = Sample;

    fn dataset(&self) -> Arc<dyn Dataset<Sample>> {
        Arc::new(self.objects.samples(self.side))
    }

    fn label(sample: &Sample) -> usize {
        sample.label
    }

    fn forward_train(
        &self,
        network: &CrtNet,
        batch: &[Sample],
        device: &Device,
        masks: &mut Random,
    ) -> Output {
        // Each sample has its own copy of its scene, as batch norm counts it in the reference.
        let batch = SampleBatcher.batch(batch.to_vec(), device);
        let boxes = batch.boxes.into_iter().enumerate();
        let places: Vec<_> = boxes.map(|(scene, at)| Place::new(scene, at)).collect();
        network.forward_train(batch.target, batch.context, &places, masks)
    }

    fn evaluate(
        &self,
        model: &Model,
        threshold: f32,
        observer: Observer<'_>,
    ) -> Result<Evaluation, Error> {
        model.evaluate(&self.objects, threshold, observer)
    }
}

impl Inputs for Features {
    type Item = ObjectFeatures;

    fn dataset(&self) -> Arc<dyn Dataset<ObjectFeatures>> {
        Arc::new(self.clone())
    }

    fn label(object: &ObjectFeatures) -> usize {
        object.label
    }

    fn forward_train(
        &self,
        network: &CrtNet,
        batch: &[ObjectFeatures],
        device: &Device,
        masks: &mut Random,
    ) -> Output {
        let (head, encoded) = (&network.head, self.stack(batch, device));
        head.forward_train(encoded.targets, encoded.context, &encoded.places, masks)
    }

    fn evaluate(
        &self,
        model: &Model,
        threshold: f32,
        observer: Observer<'_>,
    ) -> Result<Evaluation, Error> {
        let positions: Vec<usize> = (0..self.len()).collect();
        let load = |batch: &[usize]| Ok((batch.to_vec(), self.get_many(batch.to_vec())?));
        let batches = positions.chunks(HEAD_OBJECTS).map(load);
        let stack = |batch: Vec<ObjectFeatures>| self.stack(&batch, model.device());
        model.evaluate_batches(&self.objects, threshold, batches, stack, observer)
    }
}
