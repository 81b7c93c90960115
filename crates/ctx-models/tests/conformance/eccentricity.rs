//! The eccentricity-dependent network, its gradients, and three steps of its optimiser.

use burn::module::Module;
use burn::optim::{GradientsParams, ModuleOptimizer};
use burn::tensor::activation::log_softmax;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::{Adagrad, DeviceSpec, pool_scales};
use ctx_models::Random;
use ctx_models::eccentricity::{EccentricityConfig, EccentricityNet, Initialiser, ScalePooling};
use ctx_models::weights::StateDict;
use ctx_testkit::{Case, Tolerance, cases};
use serde_json::from_value;

use crate::support::gradients;
use crate::support::{Expected, values};

fn expected(case: &Case, tolerance: &str) -> Expected {
    let part = |key: &str| case.entry["tolerance"][key].as_f64().unwrap_or(0.0);
    Expected {
        name: case.name.clone(),
        file: StateDict::open(case.path("file")).unwrap(),
        tolerance: Tolerance {
            atol: part(tolerance),
            rtol: part("rel"),
        },
    }
}

fn tensor<const D: usize>(file: &StateDict, key: &str, device: &Device) -> Tensor<D> {
    Tensor::from_data(file.get(key).unwrap().data().unwrap(), device)
}

fn check_scale_pool(case: &Case, device: &Device) {
    let want = expected(case, "abs");
    let pm: ScalePooling = from_value(case.entry["params"]["pm"].clone()).unwrap();
    let mut maps: Tensor<5> = tensor(&want.file, "input", device);
    for (stage, window) in (1..).zip(pm.windows()) {
        maps = pool_scales(maps, window);
        want.require(&format!("stage{stage}"), &values(maps.clone()));
    }
}

/// The golden tensors under `prefix`, with our names, and the read-out in PyTorch's layout.
fn in_our_terms(file: &StateDict, prefix: &str) -> StateDict {
    let mut weights = file
        .under(prefix)
        .renamed(|key| match key.split_once('.')? {
            ("fc", _) => Some(key.into()),
            (layer, part) => {
                let number: usize = layer.strip_prefix("conv")?.parse().ok()?;
                Some(format!("conv.{}.{part}", number - 1))
            }
        });
    let read_out: Tensor<2> = tensor(&weights, "fc.weight", &Device::flex());
    weights.insert("fc.weight", read_out.transpose());
    weights
}

fn require_all(mut want: Expected, prefix: &str, got: &StateDict) {
    want.file = in_our_terms(&want.file, prefix);
    want.name += &format!(", {prefix}");
    for (key, tensor) in got.iter() {
        want.require(key, &tensor.values().unwrap());
    }
}

fn check_network(case: &Case, device: &Device) {
    let (want, params) = (expected(case, "abs"), &case.entry["params"]);
    let device = device.clone().autodiff();
    let config: EccentricityConfig = from_value(params.clone()).unwrap();
    let network = config.init(Initialiser::Reference, &mut Random::new(0), &device);
    let weights = in_our_terms(&want.file, "");
    let mut network = weights.load_into(network.unwrap()).unwrap().module;

    let input: Tensor<4> = tensor(&want.file, "input", &device);
    let (frozen, plain_input) = (network.valid(), input.clone().without_autodiff());
    for layers in 1..=config.pm.windows().len() {
        let maps = frozen.maps(plain_input.clone(), layers);
        let maps = maps.permute([0, 1, 4, 2, 3]);
        want.require(&format!("block{layers}"), &values(maps));
    }
    want.require("logits", &values(frozen.forward(plain_input)));

    let labels = want.file.get("labels").unwrap().values().unwrap();
    let is_label = |&label: &f32| (0..config.classes).map(move |it| f32::from(it as f32 == label));
    let truth = Vec::from_iter(labels.iter().flat_map(is_label));
    let truth = TensorData::new(truth, [labels.len(), config.classes]);
    let truth = Tensor::<2>::from_data(truth, &device) / labels.len() as f32;
    let loss_of = |network: &EccentricityNet| {
        -(log_softmax(network.forward(input.clone()), 1) * truth.clone()).sum()
    };
    let (mut optimizer, mut losses) = (ModuleOptimizer::from(Adagrad::default()), Vec::new());
    for step in 0..3 {
        let loss = loss_of(&network);
        losses.extend(values(loss.clone()));
        let found = loss.backward();
        if step == 0 {
            require_all(expected(case, "abs"), "grad.", &gradients(&network, &found));
        }
        let found = GradientsParams::from_grads(found, &network);
        network = optimizer.step(params["learning_rate"].as_f64().unwrap(), network, found);
    }
    want.require("losses", &losses);
    let after = expected(case, "after3_abs");
    require_all(after, "after3.", &StateDict::of(&network));
}

fn run(kind: &str, check: fn(&Case, &Device), device: DeviceSpec) {
    let device = device.open().unwrap();
    for case in cases("eccentricity", kind) {
        check(&case, &device);
    }
}

fn run_all(device: DeviceSpec) {
    run("scale_pool", check_scale_pool, device);
    run("network", check_network, device);
}

#[test]
fn goldens() {
    run_all(DeviceSpec::Cpu);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn goldens_on_wgpu() {
    run_all(DeviceSpec::Wgpu(None));
}

#[test]
#[ignore = "needs the feature ctx-compute/cuda and an NVIDIA card"]
fn goldens_on_cuda() {
    run_all(DeviceSpec::Cuda(0));
}
