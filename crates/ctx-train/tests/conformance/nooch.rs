//! The reference's losses, and its whole training loop on a linear model.

use std::sync::{Arc, Mutex};

use burn::data::dataset::InMemDataset;
use burn::module::{Module, Param};
use burn::tensor::{Device, Tensor, TensorData};
use ctx_data::nooch::{Counts, Metric, Phase, Targets};
use ctx_models::Mode;
use ctx_models::weights::{LazyTensor, StateDict};
use ctx_testkit::{Case, Tolerance, cases, read_json};
use ctx_train::nooch::{Answers, Objective, Part, Scorer, Settings};
use ctx_train::{Checkpoint, Error, Overrides, RunFolder, Trainer};
use serde_json::{Map, Value, from_value, json};

struct Golden(StateDict);

impl Golden {
    fn of(case: &Case) -> Self {
        let listing = read_json(&case.folder.join("cases.json"));
        Self(StateDict::open(case.folder.join(listing["tensors"].as_str().unwrap())).unwrap())
    }

    fn values(&self, name: &str) -> Vec<f32> {
        self.0.get(name).unwrap().values().unwrap()
    }

    fn targets(&self, prefix: &str) -> Targets {
        Targets {
            width: 1,
            labels: self
                .values(&format!("{prefix}.labels"))
                .iter()
                .map(|&it| it > 0.5)
                .collect(),
            environments: self
                .values(&format!("{prefix}.envs"))
                .iter()
                .map(|&it| it as usize)
                .collect(),
        }
    }
}

fn values<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    LazyTensor::from(tensor).values().unwrap()
}

fn losses_on(device: &Device) {
    for case in cases("nooch", "loss") {
        let (golden, entry, tolerance) = (Golden::of(&case), &case.entry, case.tolerance());
        let batch = entry["batch"].as_str().unwrap();
        let (targets, plain) = (
            golden.targets(batch),
            golden.values(&format!("{batch}.logits")),
        );
        let logits =
            Tensor::<2>::from_data(TensorData::new(plain.clone(), [plain.len(), 1]), device)
                .require_grad();
        let settings = &Overrides::of(&entry["flags"]).unwrap().resolve().unwrap();
        let counts = &Counts {
            classes: from_value(entry["train_class_counts"].clone()).unwrap(),
            environments: from_value(entry["train_env_counts"].clone()).unwrap(),
        };
        let terms = Objective { settings, counts }
            .terms(logits.clone(), &targets)
            .unwrap();
        let mean = |of: fn(bool, f32) -> f32| {
            targets
                .labels
                .iter()
                .zip(&plain)
                .map(|(&label, &logit)| of(label, logit))
                .sum::<f32>()
                / plain.len() as f32
        };
        let got = json!({
            "loss": values(terms.loss.clone())[0], "penalty": terms.penalty.map(|it| values(it)[0]),
            "nll": mean(Metric::nll), "acc": mean(|label, logit| f32::from(label == (logit > 0.0))),
        });
        tolerance.check_json(&case.name, &got, &entry["expected"]);
        let gradient = values(logits.grad(&terms.loss.backward()).unwrap());
        tolerance.check(
            &case.name,
            &gradient,
            &golden.values(entry["grad"].as_str().unwrap()),
        );
    }
}

#[test]
fn losses() {
    losses_on(&Device::flex().autodiff());
}

#[test]
#[ignore = "needs the wgpu feature and a driver"]
fn losses_on_wgpu() {
    losses_on(
        &ctx_compute::DeviceSpec::Wgpu(None)
            .open()
            .unwrap()
            .autodiff(),
    );
}

#[test]
fn saturated_logits_keep_their_gradient() {
    let settings = &Overrides::of(&json!({ "method": "focal", "focal_eta": 0.5 }))
        .unwrap()
        .resolve()
        .unwrap();
    let targets = Targets {
        width: 1,
        labels: vec![false, true],
        environments: vec![0; 2],
    };
    let logits =
        Tensor::<2>::from_floats([[20.0], [200.0]], &Device::flex().autodiff()).require_grad();
    let loss = Objective {
        settings,
        counts: &targets.counts(),
    }
    .terms(logits.clone(), &targets)
    .unwrap()
    .loss;
    let got = [
        values(loss.clone()),
        values(logits.grad(&loss.backward()).unwrap()),
    ]
    .concat();
    Tolerance {
        atol: 1e-5,
        rtol: 0.0,
    }
    .check("loss and gradient", &got, &[5.0, 0.25, 0.0]);
}

#[derive(Module, Debug)]
struct Line {
    weight: Param<Tensor<2>>,
    bias: Param<Tensor<1>>,
}

/// Keeps the test logits of the best epoch.
#[derive(Default)]
struct Linear(Mutex<Vec<f32>>);

impl Scorer for Linear {
    type Model = Line;
    type Item = Vec<f32>;

    fn logits(&self, line: &Line, batch: &[Vec<f32>], device: &Device, _: Mode) -> Tensor<2> {
        let inputs = Tensor::<2>::from_data(
            TensorData::new(batch.concat(), [batch.len(), batch[0].len()]),
            device,
        );
        inputs.matmul(line.weight.val().transpose()) + line.bias.val().unsqueeze()
    }

    fn export(&self, line: &Line) -> StateDict {
        StateDict::of(line)
    }

    fn record(&self, [.., test]: [&Answers; 3]) -> Result<(), Error> {
        *self.0.lock().unwrap() = test.logits().to_vec();
        Ok(())
    }
}

/// Settings from flags such as `--lr=0.1` and `--focal_loss`.
fn settings(flags: &Value) -> Settings {
    let entry = |flag: &Value| {
        let flag = flag.as_str().unwrap().trim_start_matches('-');
        let (key, value) = flag.split_once('=').unwrap_or((flag, "true"));
        (key.to_owned(), value.parse().unwrap_or(json!(value)))
    };
    Overrides::of(&Map::from_iter(flags.as_array().unwrap().iter().map(entry)))
        .unwrap()
        .resolve()
        .unwrap()
}

#[test]
fn loops() {
    for case in cases("nooch", "loop") {
        let (golden, settings, device) = (
            Golden::of(&case),
            settings(&case.entry["flags"]),
            Device::flex().autodiff(),
        );
        let data = |name| golden.0.get(name).unwrap().data().unwrap();
        let line = Line {
            weight: Param::from_tensor(Tensor::from_data(data("loop.weight0"), &device)),
            bias: Param::from_tensor(Tensor::from_data(data("loop.bias0"), &device)),
        };
        let parts = Phase::ALL.map(|phase| {
            let (inputs, targets) = (
                golden.values(&format!("loop.{phase}.x")),
                golden.targets(&format!("loop.{phase}")),
            );
            let rows = inputs
                .chunks(inputs.len() / targets.rows())
                .map(<[f32]>::to_vec);
            Part {
                samples: Arc::new(InMemDataset::new(rows.collect())),
                targets,
            }
        });
        let (path, scorer, mut schedule) = (
            tempfile::tempdir().unwrap(),
            Linear::default(),
            settings.schedule(),
        );
        schedule.shuffle = false;
        let folder = RunFolder::claim(path.path(), false).unwrap();
        let trainer = Trainer::new(schedule, &folder, &device, &|_| {});
        let history = trainer
            .fit_robustly(&scorer, &settings, &parts, line, Checkpoint::default())
            .unwrap();

        let (best, want) = (
            history.best(settings.criterion()).unwrap(),
            &case.entry["expected"],
        );
        // The reference counts epochs from 0.
        assert_eq!(
            json!([history.epochs().len(), best.epoch - 1]),
            json!([want["epochs_run"], want["best_epoch"]]),
            "{}",
            case.name
        );
        let series =
            |name| Vec::from_iter(history.series(name).into_iter().map(|(_, value)| value));
        let got = json!({
            "epochs_run": history.epochs().len(), "best_epoch": best.epoch - 1,
            "test_nll": best.get("test_nll"), "test_acc": best.get("test_accuracy"),
            "per_epoch": {
                "train_loss": series("loss"), "train_nll": series("train_nll"), "train_acc": series("train_accuracy"),
                "valid_loss": series("validation_loss"), "valid_nll": series("validation_nll"),
                "valid_acc": series("validation_accuracy"),
            },
        });
        case.tolerance().check_json(&case.name, &got, want);
        let logits = golden.values(case.entry["test_logits"].as_str().unwrap());
        case.tolerance()
            .check(&case.name, &scorer.0.lock().unwrap(), &logits);
    }
}
