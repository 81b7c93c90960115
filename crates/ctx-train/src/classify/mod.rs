//! What all classifiers share: their loss, their evaluation, and their place in the training loop.
//!
//! Implement [`Classifier`], train with [`Trainer::fit_classifier`](crate::Trainer::fit_classifier),
//! and test with [`evaluate`].

mod confusion;
mod predictions;
mod task;

use std::fs;

use burn::data::dataset::Dataset;
use burn::module::Module;
use burn::tensor::activation::log_softmax;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_data::classes::ClassFolders;
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};

pub use confusion::Confusion;
pub(crate) use confusion::share;
pub use predictions::{Prediction, Predictions};

use crate::fingerprint::Fingerprint;
use crate::{Error, prefetch};

/// The column of `metrics.csv` that chooses the best epoch.
pub const VALIDATION_ACCURACY: &str = "validation_accuracy";

/// A way from samples to the scores of classes.
pub trait Classifier: Sync {
    /// What is trained.
    type Model: Module;
    /// One sample with its label, as plain data: it is loaded on another thread.
    type Item: Send + Sync;
    /// Whether a run keeps its first epoch of highest validation accuracy, or else its last.
    const KEEPS_BEST: bool = true;

    /// The number of classes.
    fn classes(&self) -> usize;

    /// A sample's class.
    fn label(item: &Self::Item) -> usize;

    /// Draws all the chance of a training step into its samples, before they are shared out.
    fn prepare(&self, _batch: &mut [Self::Item], _random: &mut Random) -> Result<(), Error> {
        Ok(())
    }

    /// `[B, classes]`, for a model on `device`.
    fn logits(
        &self,
        model: &Self::Model,
        batch: &[Self::Item],
        device: &Device,
        mode: Mode,
    ) -> Result<Tensor<2>, Error>;

    /// The learning rate in an epoch, counted from 1.
    fn learning_rate(&self, epoch: usize) -> f64;

    /// The content of `model.safetensors`.
    fn export(&self, model: &Self::Model) -> Result<StateDict, Error>;
}

/// The mean cross-entropy, `[1]`, of `[B, classes]` logits.
///
/// # Panics
/// Unless each row has a label that is one of the classes.
pub fn cross_entropy(logits: Tensor<2>, labels: &[usize]) -> Tensor<1> {
    let [samples, classes] = logits.dims();
    assert_eq!(labels.len(), samples, "each sample needs one label");
    let mut shares = vec![0f32; samples * classes];
    for (row, &label) in shares.chunks_mut(classes).zip(labels) {
        row[label] = 1.0 / samples as f32;
    }
    let shares = TensorData::new(shares, [samples, classes]);
    let shares = Tensor::<2>::from_data(shares, &logits.device());
    -(log_softmax(logits, 1) * shares).sum()
}

/// The answer to each sample, in order. `model` and `device` have no autodiff.
pub fn evaluate<C: Classifier>(
    classifier: &C,
    model: &C::Model,
    samples: &dyn Dataset<C::Item>,
    batch_size: usize,
    device: &Device,
    progress: &dyn Fn(usize, usize),
) -> Result<Predictions, Error> {
    let mut predictions = Predictions::new(classifier.classes());
    in_batches(samples, batch_size, progress, |batch| {
        let labels = Vec::from_iter(batch.iter().map(C::label));
        predictions.add(
            classifier.logits(model, &batch, device, Mode::Eval)?,
            &labels,
        )
    })?;
    Ok(predictions)
}

/// Hands `take` all samples in order, while the next batch is loaded.
pub(crate) fn in_batches<I: Send>(
    samples: &dyn Dataset<I>,
    batch_size: usize,
    progress: &dyn Fn(usize, usize),
    mut take: impl FnMut(Vec<I>) -> Result<(), Error>,
) -> Result<(), Error> {
    let order = Vec::from_iter(0..samples.len());
    let batches = order.chunks(batch_size.max(1));
    let loaded = batches.map(|batch| samples.get_many(batch.to_vec()));
    prefetch::ahead(loaded, |loaded| {
        let mut done = 0;
        for batch in loaded {
            let batch = batch?;
            done += batch.len();
            take(batch)?;
            progress(done, order.len());
        }
        Ok(())
    })
}

/// Stands for the classes, and for the content, label and order of the images, wherever they lie.
pub(crate) fn print_of(set: &ClassFolders) -> Result<Fingerprint, Error> {
    let classes = Fingerprint::default().and(set.classes().join("/"));
    set.images().iter().try_fold(classes, |print, image| {
        let content = fs::read(&image.path).map_err(Error::reading(&image.path))?;
        Ok(print.and(content).and((image.label as u64).to_le_bytes()))
    })
}
