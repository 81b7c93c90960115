//! The loop with a task and optimisers that are not CRTNet's.

use std::path::Path;
use std::sync::Arc;

use burn::data::dataset::{Dataset, InMemDataset};
use burn::module::{Module, Param};
use burn::optim::momentum::MomentumConfig;
use burn::optim::{AdaGradConfig, Optimizer, SgdConfig};
use burn::tensor::{Device, Tensor};
use ctx_compute::DeviceSpec;
use ctx_models::Random;
use ctx_models::weights::StateDict;
use ctx_train::{
    Checkpoint, EpochEnd, Error, History, Loss, Metrics, Replicas, RunFolder, Schedule, Task,
    TaskSettings, Trainer,
};
use serde::{Deserialize, Serialize};

#[derive(Module, Debug)]
struct Line {
    slope: Param<Tensor<1>>,
    offset: Param<Tensor<1>>,
}

/// Fits y = 3x, with one learning rate for the slope and none for the offset.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Fit {
    rate: f64,
}

impl TaskSettings for Fit {
    const TASK: &'static str = "line";
}

impl Task for Fit {
    type Model = Line;
    type Item = f32;

    fn dataset(&self) -> Arc<dyn Dataset<f32>> {
        Arc::new(InMemDataset::new(
            (1..=20).map(|x| x as f32 / 20.0).collect(),
        ))
    }

    fn learning_rate(&self, parameter: &str) -> f64 {
        if parameter == "slope" { self.rate } else { 0.0 }
    }

    fn loss(
        &mut self,
        line: &mut Replicas<Line>,
        batch: Vec<f32>,
        random: &mut Random,
    ) -> Result<Loss, Error> {
        let [errors] = line.forward(&batch, random, |line, part, device, _| {
            let x = Tensor::<1>::from_floats(part, device);
            Ok([(x.clone() * line.slope.val() + line.offset.val() - x * 3.0).unsqueeze_dim(1)])
        })?;
        Ok(Loss::new(errors.square().mean()))
    }

    fn finish_epoch(&mut self, _: &Line, _: EpochEnd<'_>) -> Result<Metrics, Error> {
        Ok(Metrics::new())
    }

    fn export(&self, line: &Line) -> Result<StateDict, Error> {
        Ok(StateDict::of(line))
    }
}

/// Trains up to `epochs`, from the folder's checkpoint if it has one.
fn fit(path: &Path, rule: impl Optimizer, rate: f64, epochs: usize) -> Result<History, Error> {
    let device = Device::flex().autodiff();
    let zero = || Param::from_tensor(Tensor::zeros([1], &device));
    let (slope, offset) = (zero(), zero());
    let (mut line, mut checkpoint) = (Line { slope, offset }, Checkpoint::default());
    let (mut task, folder) = (Fit { rate }, RunFolder::claim(path, true)?);
    folder.write_config(&task, DeviceSpec::Cpu)?;
    if path.join(RunFolder::CHECKPOINT).exists() {
        let (weights, saved) = Checkpoint::open(&path.join(RunFolder::CHECKPOINT))?;
        (line, checkpoint) = (weights.load_into(line)?.module, saved.unwrap());
    }
    let trainer = Trainer::new(Schedule::new(epochs, 4), &folder, &device, &|_| {});
    Ok(trainer.fit(&mut task, line, rule, checkpoint)?.1)
}

fn saved(path: &Path, key: &str) -> f32 {
    let weights = StateDict::open(path.join(RunFolder::MODEL)).unwrap();
    weights.get(key).unwrap().values().unwrap()[0]
}

fn learns_and_resumes(rule: impl Optimizer, rate: f64) {
    let [unbroken, resumed] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let history = fit(unbroken.path(), rule.clone(), rate, 12).unwrap();
    assert!((saved(unbroken.path(), "slope") - 3.0).abs() < 0.05);
    assert_eq!(saved(unbroken.path(), "offset"), 0.0);

    fit(resumed.path(), rule.clone(), rate, 2).unwrap();
    assert_eq!(fit(resumed.path(), rule, rate, 12).unwrap(), history);
}

#[test]
fn sgd_with_momentum_learns_and_resumes_exactly() {
    let config = SgdConfig::new().with_momentum(Some(MomentumConfig::new().with_momentum(0.5)));
    learns_and_resumes(config.build(), 0.2);
}

#[test]
fn adagrad_learns_and_resumes_exactly() {
    learns_and_resumes(AdaGradConfig::new().build(), 1.0);
}

#[test]
fn divergence_is_an_error_that_leaves_the_last_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    fit(folder.path(), SgdConfig::new().build(), 0.1, 1).unwrap();
    let slope = saved(folder.path(), "slope");
    let error = fit(folder.path(), SgdConfig::new().build(), 1e30, 2).unwrap_err();
    assert!(matches!(error, Error::Diverged { epoch: 2, .. }), "{error}");
    assert_eq!(saved(folder.path(), "slope"), slope);
}

#[test]
fn two_runs_cannot_write_one_folder_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let first = RunFolder::claim(folder.path(), false).unwrap();
    let error = RunFolder::claim(folder.path(), true).unwrap_err();
    assert!(error.to_string().contains("another process"), "{error}");
    drop(first);
    RunFolder::claim(folder.path(), false).unwrap();
}

#[test]
#[ignore = "needs Python with tensorboard, as CTX_PYTHON"]
fn tensorboard_reads_every_epoch_and_step() {
    const SCRIPT: &str = "import json, sys
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
events = EventAccumulator(sys.argv[1]).Reload()
print(json.dumps([[[p.step, p.value] for p in events.Scalars(t)] for t in sys.argv[2:]]))";
    let folder = tempfile::tempdir().unwrap();
    let history = fit(folder.path(), SgdConfig::new().build(), 0.1, 3).unwrap();
    let python = std::env::var_os("CTX_PYTHON").expect("set CTX_PYTHON");
    let mut command = std::process::Command::new(python);
    command.args(["-c", SCRIPT]).arg(folder.path().join("runs"));
    let output = command.args(["epoch/loss", "step/loss"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let [epochs, steps]: [Vec<(usize, f32)>; 2] = serde_json::from_slice(&output.stdout).unwrap();
    let written = history.series("loss").into_iter();
    assert_eq!(
        epochs,
        Vec::from_iter(written.map(|(epoch, loss)| (epoch, loss as f32)))
    );
    assert!(steps.iter().map(|&(step, _)| step).eq(1..=15));
}
