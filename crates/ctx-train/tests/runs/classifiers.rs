//! What all classifiers share, on a model of one weight.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use burn::data::dataset::InMemDataset;
use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor};
use ctx_models::Mode;
use ctx_models::weights::StateDict;
use ctx_train::classify::{Classifier, VALIDATION_ACCURACY};
use ctx_train::{Checkpoint, Error, History, OptimizerKind, RunFolder, Schedule, Trainer};

#[derive(Module, Debug)]
struct Threshold {
    offset: Param<Tensor<1>>,
}

/// Answers 1 where x + offset is above 0.
struct Sign;

impl Classifier for Sign {
    type Model = Threshold;
    type Item = (f32, usize);

    fn classes(&self) -> usize {
        2
    }

    fn label(item: &Self::Item) -> usize {
        item.1
    }

    fn logits(
        &self,
        model: &Threshold,
        batch: &[Self::Item],
        device: &Device,
        _: Mode,
    ) -> Result<Tensor<2>, Error> {
        let x = Vec::from_iter(batch.iter().map(|item| item.0));
        let score = (Tensor::<1>::from_floats(&*x, device) + model.offset.val()).unsqueeze_dim(1);
        Ok(Tensor::cat(vec![score.zeros_like(), score], 1))
    }

    fn learning_rate(&self, _: usize) -> f64 {
        0.1
    }

    fn export(&self, model: &Threshold) -> Result<StateDict, Error> {
        Ok(StateDict::of(model))
    }
}

/// Training raises the offset for ever, and validation is right only from 0.15 to 0.35.
fn fit(path: &Path, optimizer: OptimizerKind, epochs: usize) -> History {
    let device = Device::flex().autodiff();
    let offset = Param::from_tensor(Tensor::zeros([1], &device));
    let (mut model, mut checkpoint) = (Threshold { offset }, Checkpoint::default());
    if path.join(RunFolder::CHECKPOINT).exists() {
        let (weights, saved) = Checkpoint::open(&path.join(RunFolder::CHECKPOINT)).unwrap();
        let loaded = weights.load_into(model).unwrap();
        assert!(loaded.extra_keys.is_empty());
        (model, checkpoint) = (loaded.module, saved.unwrap());
    }
    let folder = RunFolder::claim(path, true).unwrap();
    folder
        .write_config(&ctx_train::gaze::Settings::default(), Default::default())
        .unwrap();
    let training = Arc::new(InMemDataset::new(vec![(0.0, 1)]));
    let validation = InMemDataset::new(vec![(-0.15, 1), (-0.35, 0)]);
    let trainer = Trainer::new(Schedule::new(epochs, 1), &folder, &device, &|_| {});
    let rule = optimizer.rule();
    trainer
        .fit_classifier(&Sign, training, Some(&validation), model, rule, checkpoint)
        .unwrap()
}

fn offset(file: &Path) -> f32 {
    let weights = StateDict::open(file).unwrap();
    weights.get("offset").unwrap().values().unwrap()[0]
}

#[test]
fn the_first_best_epoch_is_the_model_and_the_last_is_the_checkpoint() {
    let run = tempfile::tempdir().unwrap();
    let history = fit(run.path(), OptimizerKind::Adam, 5);
    let accuracies = history.series(VALIDATION_ACCURACY);
    assert_eq!(
        accuracies,
        [(1, 0.5), (2, 1.0), (3, 1.0), (4, 0.5), (5, 0.5)]
    );
    assert_eq!(history.best(VALIDATION_ACCURACY).unwrap().epoch, 2);
    assert!((offset(&run.path().join(RunFolder::MODEL)) - 0.2).abs() < 0.01);
    assert!((offset(&run.path().join(RunFolder::CHECKPOINT)) - 0.5).abs() < 0.01);
}

#[test]
fn sgd_steps_by_the_gradient() {
    let run = tempfile::tempdir().unwrap();
    fit(run.path(), OptimizerKind::Sgd, 1);
    assert!((offset(&run.path().join(RunFolder::MODEL)) - 0.1 * 0.5).abs() < 1e-7);
}

#[test]
fn a_run_resumes_exactly_before_and_after_its_best_epoch() {
    for optimizer in [OptimizerKind::Adam, OptimizerKind::Sgd] {
        let [unbroken, resumed] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        fit(unbroken.path(), optimizer, 10);
        for epochs in [1, 6, 10, 10] {
            fit(resumed.path(), optimizer, epochs);
        }
        for name in [RunFolder::MODEL, RunFolder::CHECKPOINT, RunFolder::METRICS] {
            let [one, other] = [&unbroken, &resumed].map(|it| fs::read(it.path().join(name)));
            assert!(one.unwrap() == other.unwrap(), "{name}");
        }
    }
}
