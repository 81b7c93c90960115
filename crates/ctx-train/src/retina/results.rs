//! Accuracy against the number of fixations.

use std::path::Path;

use burn::data::dataset::Dataset;
use burn::tensor::Device;
use ctx_io::image::RgbImage;
use ctx_io::table;
use ctx_models::Mode;
use ctx_models::retina::{Glance, KnnClassifier};

use super::data::Images;
use super::task::RetinaTask;
use crate::classify::{Predictions, in_batches};
use crate::event::progress_of;
use crate::{Error, Observer};

/// Images that are kept to be shown.
const EXAMPLES: usize = 6;

/// How a classifier did on a set of images.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Results {
    /// The answers after the first fixation, after the first two, and so on. It is not empty.
    pub by_fixations: Vec<Predictions>,
    /// The name of each class.
    pub class_names: Vec<String>,
    /// A few of the images, evenly spread over the set.
    pub examples: Vec<Example>,
    ids: Vec<String>,
}

/// An image, and where the classifier looked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Example {
    /// Its place in the set.
    pub index: usize,
    /// At the size at which it was sampled.
    pub picture: RgbImage,
    /// In order.
    pub glances: Vec<Glance>,
}

impl Results {
    /// `model` and `device` have no autodiff.
    pub(super) fn measure(
        task: &RetinaTask,
        model: &KnnClassifier,
        images: &Images,
        device: &Device,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let (settings, progress) = (&task.eye.settings, progress_of("testing", observer));
        let none_yet = Predictions::new(task.class_names.len());
        let mut by_fixations = vec![none_yet; settings.fixations(Mode::Eval)];
        in_batches(images, settings.batch_size, &progress, |batch| {
            let labels = Vec::from_iter(batch.iter().map(|item| item.label));
            let logits = task.evaluate(model, &batch, device)?;
            (1..)
                .zip(&mut by_fixations)
                .try_for_each(|(count, answers)| {
                    let so_far = logits.clone().narrow(1, 0, count);
                    answers.add(settings.aggregation.combine(so_far, Mode::Eval), &labels)
                })
        })?;
        let example = |index| {
            let item = images.get(index)?;
            Ok(Example {
                index,
                glances: task.glances(&item, Mode::Eval, settings.seed)?,
                picture: item.picture,
            })
        };
        let shown = (0..images.len()).step_by(images.len().div_ceil(EXAMPLES));
        Ok(Self {
            by_fixations,
            class_names: task.class_names.clone(),
            examples: shown.map(example).collect::<Result<_, Error>>()?,
            ids: images.ids.clone(),
        })
    }

    /// The answers after all fixations.
    pub fn last(&self) -> &Predictions {
        &self.by_fixations[self.by_fixations.len() - 1]
    }

    /// The accuracy after each number of fixations, from 1 on.
    pub fn accuracies(&self) -> Vec<f64> {
        let by_fixations = self.by_fixations.iter();
        by_fixations.filter_map(Predictions::accuracy).collect()
    }

    /// Writes `<name>_accuracy.csv`, with a row for each number of fixations, and
    /// `<name>_predictions.csv`, with one for each image.
    pub(super) fn write(&self, folder: &Path, name: &str) -> Result<(), Error> {
        let row = |(count, answers): (usize, &Predictions)| {
            let counts = [count, answers.samples(), answers.correct()].map(|it| it.to_string());
            let figures = [answers.accuracy(), answers.loss()].into_iter().flatten();
            (counts.into_iter()).chain(figures.map(|figure| figure.to_string()))
        };
        let header = ["fixations", "samples", "correct", "accuracy", "loss"];
        let file = |table: &str| folder.join(format!("{name}_{table}.csv"));
        table::write_csv(
            file("accuracy"),
            header,
            (1..).zip(&self.by_fixations).map(row),
        )?;
        (self.last()).write_csv(&file("predictions"), &self.ids, &self.class_names)
    }
}
