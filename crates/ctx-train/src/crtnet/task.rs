//! CRTNet as a task of the training loop.

use std::sync::Arc;

use burn::data::dataset::Dataset;
use burn::tensor::Device;
use ctx_models::Random;
use ctx_models::crtnet::{CrtNet, CrtNetConfig, Losses, SavedModel};
use ctx_models::weights::{LazyTensor, StateDict};

use super::inputs::Inputs;
use super::model::predictions;
use super::results::write_accuracies;
use super::{Confusion, Evaluation, Model, Settings};
use crate::{EpochEnd, Error, Loss, Metrics, Observer, Paused, Replicas, RunFolder, Task};

/// The parameters that `target_learning_rate` is for.
const TARGET_CLASSIFIER: &str = "uncertainty_gate.target_classifier.";

/// What stays the same all through a run.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub(super) settings: &'a Settings,
    pub(super) config: &'a CrtNetConfig,
    pub(super) classes: &'a [String],
    pub(super) class_weights: Option<&'a [f32]>,
    /// With autodiff.
    pub(super) device: &'a Device,
    pub(super) observer: Observer<'a>,
}

impl Setup<'_> {
    pub(super) fn model(&self, network: &CrtNet) -> Model {
        Model::new(network, self.config, self.classes, self.device)
    }

    pub(super) fn evaluate(
        &self,
        network: &CrtNet,
        inputs: &impl Inputs,
    ) -> Result<Evaluation, Error> {
        inputs.evaluate(
            &self.model(network),
            self.settings.threshold(),
            self.observer,
        )
    }

    pub(super) fn write_test(
        &self,
        folder: &RunFolder,
        epoch: usize,
        evaluation: &Evaluation,
    ) -> Result<(), Error> {
        let path = folder
            .path()
            .join(format!("test_accuracies_epoch_{epoch}.json"));
        write_accuracies(&path, &evaluation.confusion(), self.classes)
    }
}

pub(super) struct CrtNetTask<'a, I> {
    setup: Setup<'a>,
    train: I,
    test: Option<&'a I>,
    /// The answers to this epoch's batches so far: with context, and from the crop alone.
    tallies: [Confusion; 2],
    /// The test of the latest epoch, if it had one.
    pub(super) latest_test: Option<Evaluation>,
}

impl<'a, I: Inputs> CrtNetTask<'a, I> {
    pub(super) fn new(setup: Setup<'a>, train: I, test: Option<&'a I>) -> Self {
        Self {
            setup,
            train,
            test,
            tallies: empty_tallies(setup.classes),
            latest_test: None,
        }
    }
}

fn empty_tallies(classes: &[String]) -> [Confusion; 2] {
    std::array::from_fn(|_| Confusion::new(classes.len(), []))
}

impl<I: Inputs> Task for CrtNetTask<'_, I> {
    type Model = CrtNet;
    type Item = I::Item;

    fn dataset(&self) -> Arc<dyn Dataset<I::Item>> {
        self.train.dataset()
    }

    fn learning_rate(&self, parameter: &str) -> f64 {
        if parameter.starts_with(TARGET_CLASSIFIER) {
            self.setup.settings.target_rate()
        } else {
            self.setup.settings.learning_rate
        }
    }

    fn loss(
        &mut self,
        network: &mut Replicas<CrtNet>,
        batch: Vec<I::Item>,
        random: &mut Random,
    ) -> Result<Loss, Error> {
        let (train, is_unweighted) = (&self.train, self.setup.settings.unweighted_training);
        let [weighted, target, main] =
            network.forward(&batch, random, |network, part, device, masks| {
                let output = train.forward_train(network, part, device, masks);
                let main = if is_unweighted {
                    output.context_logits
                } else {
                    output.main_logits
                };
                Ok([output.weighted_logits, output.target_logits, main])
            })?;
        let labels = Vec::from_iter(batch.iter().map(I::label));
        let losses = Losses::of(
            [&weighted, &target, &main],
            &labels,
            self.setup.class_weights,
        );
        // As in the reference, training accuracy is tallied from the batches, dropout and all.
        for (tally, logits) in self.tallies.iter_mut().zip([main, target]) {
            let answers = predictions(
                &LazyTensor::from(logits).values()?,
                self.setup.classes.len(),
            );
            tally.extend(labels.iter().copied().zip(answers));
        }
        Ok(Loss::new(losses.total())
            .with_part("main_loss", losses.main)
            .with_part("target_loss", losses.target)
            .with_part("gate_loss", losses.gate))
    }

    fn finish_epoch(&mut self, network: &CrtNet, end: EpochEnd<'_>) -> Result<Metrics, Error> {
        let (setup, epoch) = (self.setup, end.epoch);
        let [main, target] = std::mem::replace(&mut self.tallies, empty_tallies(setup.classes));
        if end.saving {
            for (tally, branch) in [(&main, ""), (&target, "_uncertainty_branch")] {
                let name = format!("train_accuracies{branch}_epoch_{epoch}.json");
                write_accuracies(&end.folder.path().join(name), tally, setup.classes)?;
            }
        }
        let mut figures = vec![
            ("learning_rate", Some(setup.settings.learning_rate)),
            ("target_learning_rate", Some(setup.settings.target_rate())),
            ("train_accuracy", main.accuracy()),
            ("train_target_accuracy", target.accuracy()),
        ];
        self.latest_test = None;
        if let Some(test) = self.test
            && epoch.is_multiple_of(setup.settings.test_frequency)
        {
            let evaluation = setup.evaluate(network, test)?;
            setup.write_test(end.folder, epoch, &evaluation)?;
            let score = evaluation.score();
            figures.push(("test_accuracy", score.accuracy));
            figures.push(("test_target_accuracy", score.target_accuracy));
            self.latest_test = Some(evaluation);
        }
        let measured = |(name, value): (&str, Option<f64>)| Some((name.to_owned(), value?));
        Ok(figures.into_iter().filter_map(measured).collect())
    }

    fn pause(&self) -> Option<Paused> {
        Some(Paused::of(&self.tallies))
    }

    fn unpause(&mut self, paused: Paused) -> Result<(), Error> {
        paused.read().map(|tallies| self.tallies = tallies)
    }

    fn export(&self, network: &CrtNet) -> Result<StateDict, Error> {
        Ok(SavedModel::new(network, self.setup.config, self.setup.classes).to_state_dict()?)
    }
}
