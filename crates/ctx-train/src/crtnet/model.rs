//! A CRTNet that is ready to answer.

use std::sync::Arc;

use burn::module::Module;
use burn::tensor::activation::softmax;
use burn::tensor::{Device, Tensor};
use ctx_data::objects::{ObjectSet, Query, Sample, to_tensor};
use ctx_io::Map;
use ctx_io::image::{RgbImage, Size};
use ctx_models::Mode;
use ctx_models::backbone::TOKENS;
use ctx_models::crtnet::{CrtNet, CrtNetConfig, Output, Place};
use ctx_models::weights::LazyTensor;

use super::{Evaluation, ObjectResult};
use crate::event::progress_of;
use crate::{Error, Observer, prefetch};

/// Pixels that an encoder takes at once: eight images of the usual size. More would only push its
/// maps out of the processor's caches.
const ENCODER_PIXELS: usize = 8 * 224 * 224;
/// Objects that the head takes at once. It is mostly weights, which are read once per batch.
pub(super) const HEAD_OBJECTS: usize = 64;
/// Most objects taken from one decoding of an image, which bounds memory on crowded ones.
const OBJECTS_PER_DECODING: usize = 256;

/// A network in evaluation mode, with the names of its classes.
#[derive(Debug, Clone)]
pub struct Model {
    network: CrtNet,
    config: CrtNetConfig,
    classes: Vec<String>,
    device: Device,
}

/// What the encoders make of some objects.
pub(super) struct Encoded {
    /// `[objects, channels]`.
    pub(super) targets: Tensor<2>,
    /// `[scenes, 49, channels]`.
    pub(super) context: Tensor<3>,
    pub(super) places: Vec<Place>,
}

/// What a model makes of one box.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The probability of each class from the crop alone.
    pub target_probabilities: Vec<f32>,
    /// The probability of each class with context.
    pub main_probabilities: Vec<f32>,
    /// The gate's uncertainty about the crop alone.
    pub uncertainty: f32,
    /// For each decoder layer, its attention over the scene's 7×7 cells, row by row.
    pub attention: Vec<[f32; TOKENS]>,
}

impl Answer {
    /// Whether the gate is sure enough to answer from the crop alone.
    pub fn exits_early(&self, threshold: f32) -> bool {
        self.uncertainty < threshold
    }

    /// The model's probabilities at an uncertainty threshold.
    pub fn probabilities(&self, threshold: f32) -> &[f32] {
        if self.exits_early(threshold) {
            &self.target_probabilities
        } else {
            &self.main_probabilities
        }
    }

    /// The layers' mean attention, stretched smoothly over a scene. An even spread would be 1.
    pub fn attention_map(&self, scene: Size) -> Map {
        let layers = self.attention.len().max(1) as f64;
        let total = |cell: usize| {
            self.attention
                .iter()
                .map(|layer| f64::from(layer[cell]))
                .sum::<f64>()
        };
        let cells = (0..TOKENS).map(|cell| total(cell) / layers * TOKENS as f64);
        let grid = Size::square(TOKENS.isqrt() as u32);
        let mut map = Map::new(grid, cells.collect()).resized_bicubic(scene);
        // A cubic dips below zero beside a peak.
        (map.values_mut().iter_mut()).for_each(|value| *value = value.max(0.0));
        map
    }
}

impl Model {
    /// Wraps a network that was built from `config` on `device`. No weights are copied.
    ///
    /// # Panics
    /// If there is not one name for each class.
    pub fn new(
        network: &CrtNet,
        config: &CrtNetConfig,
        classes: &[String],
        device: &Device,
    ) -> Self {
        assert_eq!(classes.len(), config.head.classes, "one name per class");
        Self {
            network: network.valid(),
            config: config.clone(),
            classes: classes.to_vec(),
            device: device.clone().without_autodiff(),
        }
    }

    /// The name of each class, by index.
    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    /// The side, in pixels, that crops and scenes are resized to.
    pub fn side(&self) -> u32 {
        self.config.image_size as u32
    }

    pub(super) fn network(&self) -> &CrtNet {
        &self.network
    }

    pub(super) fn config(&self) -> &CrtNetConfig {
        &self.config
    }

    pub(super) fn device(&self) -> &Device {
        &self.device
    }

    /// Answers for every object, both from the crop alone and with context, so that the result
    /// serves for any threshold. Each image is decoded and encoded once for all its objects.
    ///
    /// The set must have been opened with this model's classes.
    pub fn evaluate(
        &self,
        objects: &ObjectSet,
        threshold: f32,
        observer: Observer<'_>,
    ) -> Result<Evaluation, Error> {
        let side = self.side();
        let loaded = batches_by_image(objects).into_iter().map(|batch| {
            let samples = objects.load(&batch, side)?;
            Ok((batch, samples))
        });
        let encode = |samples: Vec<Sample>| self.encode(&samples);
        self.evaluate_batches(objects, threshold, loaded, encode, observer)
    }

    /// Evaluates batches, each with the positions of its objects, that are loaded ahead.
    pub(super) fn evaluate_batches<Batch: Send>(
        &self,
        objects: &ObjectSet,
        threshold: f32,
        batches: impl Iterator<Item = Result<(Vec<usize>, Batch), Error>> + Send,
        encode: impl Fn(Batch) -> Encoded,
        observer: Observer<'_>,
    ) -> Result<Evaluation, Error> {
        if objects.classes() != self.classes {
            return Err(Error::mismatch(
                "the objects were not opened with the model's classes",
            ));
        }
        let (progress, total) = (progress_of("testing", observer), objects.objects().len());
        let mut results = Vec::with_capacity(total);
        progress(0, total);
        prefetch::ahead(batches, |batches| {
            for batch in batches {
                let (positions, batch) = batch?;
                let output = self.decode(encode(batch));
                results.extend(read_results(output, objects, &positions)?);
                progress(results.len(), total);
            }
            Ok::<_, Error>(())
        })?;
        results.sort_unstable_by_key(|&(position, _)| position);
        Ok(Evaluation {
            classes: self.classes.clone(),
            threshold,
            objects: results.into_iter().map(|(_, result)| result).collect(),
        })
    }

    /// Answers for one box, which was prepared at this model's [`side`](Self::side).
    pub fn predict(&self, query: &Query) -> Result<Answer, Error> {
        let places = vec![Place::new(0, query.relative_box)];
        let output = self.decode(self.encode_images(&[&query.target], &[&query.context], places));
        Ok(Answer {
            target_probabilities: finite_values(softmax(output.target_logits, 1))?,
            main_probabilities: finite_values(softmax(output.main_logits, 1))?,
            uncertainty: finite_values(output.uncertainty)?[0],
            attention: finite_values(output.attention)?.as_chunks().0.to_vec(),
        })
    }

    /// Neighbouring samples that share their context share its pass.
    pub(super) fn encode(&self, samples: &[Sample]) -> Encoded {
        let (mut scenes, mut places) = (Vec::new(), Vec::new());
        for run in samples.chunk_by(|one, next| Arc::ptr_eq(&one.context, &next.context)) {
            let place = |sample: &Sample| Place::new(scenes.len(), sample.relative_box);
            places.extend(run.iter().map(place));
            scenes.push(&*run[0].context);
        }
        let crops: Vec<_> = samples.iter().map(|sample| &sample.target).collect();
        self.encode_images(&crops, &scenes, places)
    }

    fn encode_images(
        &self,
        crops: &[&RgbImage],
        scenes: &[&RgbImage],
        places: Vec<Place>,
    ) -> Encoded {
        Encoded {
            targets: self.in_passes(crops, |crops| self.network.targets(crops, Mode::Eval)),
            context: self.in_passes(scenes, |scenes| self.network.context(scenes, Mode::Eval)),
            places,
        }
    }

    fn in_passes<const D: usize>(
        &self,
        images: &[&RgbImage],
        encoder: impl Fn(Tensor<4>) -> Tensor<D>,
    ) -> Tensor<D> {
        let at_once = (ENCODER_PIXELS / self.config.image_size.pow(2)).max(1);
        let pass = |some: &[&RgbImage]| encoder(to_tensor(some.iter().copied(), &self.device));
        Tensor::cat(images.chunks(at_once).map(pass).collect(), 0)
    }

    fn decode(&self, encoded: Encoded) -> Output {
        let head = &self.network.head;
        head.forward(encoded.targets, encoded.context, &encoded.places)
    }
}

/// The positions of each image's objects, in as few runs as memory allows.
pub(super) fn runs_by_image(objects: &ObjectSet) -> impl Iterator<Item = &[usize]> {
    let images = objects.images().iter();
    images.flat_map(|image| image.objects.chunks(OBJECTS_PER_DECODING))
}

/// Batches of about [`HEAD_OBJECTS`] that keep the objects of an image together.
fn batches_by_image(objects: &ObjectSet) -> Vec<Vec<usize>> {
    let mut batches: Vec<Vec<usize>> = Vec::new();
    for run in runs_by_image(objects) {
        match batches.last_mut() {
            Some(batch) if batch.len() < HEAD_OBJECTS => batch.extend(run),
            _ => batches.push(run.to_vec()),
        }
    }
    batches
}

fn read_results(
    output: Output,
    objects: &ObjectSet,
    positions: &[usize],
) -> Result<Vec<(usize, ObjectResult)>, Error> {
    let ([_, layers, _], classes) = (output.attention.dims(), objects.classes().len());
    let target_predictions = predictions(&finite_values(output.target_logits)?, classes);
    let main_predictions = predictions(&finite_values(output.main_logits)?, classes);
    let uncertainties = finite_values(output.uncertainty)?;
    let attention = finite_values(output.attention)?;
    let result = |(row, &position): (usize, &usize)| {
        let object = &objects.objects()[position];
        let result = ObjectResult {
            id: object.id.clone(),
            size: object.size_class,
            truth: object.label,
            target_prediction: target_predictions[row],
            main_prediction: main_predictions[row],
            uncertainty: uncertainties[row],
            attention: attention.as_chunks().0[row * layers..][..layers].to_vec(),
        };
        (position, result)
    };
    Ok(positions.iter().enumerate().map(result).collect())
}

/// The arg max of each row of logits; the first of equals, as in PyTorch.
pub(super) fn predictions(logits: &[f32], classes: usize) -> Vec<usize> {
    let best =
        |row: &[f32]| (1..classes).fold(0, |best, at| if row[at] > row[best] { at } else { best });
    logits.chunks(classes).map(best).collect()
}

pub(super) fn finite_values<const D: usize>(tensor: Tensor<D>) -> Result<Vec<f32>, Error> {
    let values = LazyTensor::from(tensor).values()?;
    let all_finite = values.iter().all(|value| value.is_finite());
    all_finite.then_some(values).ok_or(Error::NotFinite)
}
