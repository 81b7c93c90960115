//! Whole networks, on inputs and weights made by formula.

use burn::module::Module;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_models::Random;
use ctx_models::foveated::networks::{
    ClassifierConfig, SavedClassifier, StreamArchitecture, StreamNetConfig,
};
use ctx_models::foveated::{Border, Focus};
use ctx_models::weights::StateDict;
use ctx_testkit::{Case, Tolerance, real_data};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::values;

fn entry<T: DeserializeOwned>(case: &Case, key: &str) -> T {
    T::deserialize(&case.entry[key]).unwrap_or_else(|error| panic!("{}: {key}: {error}", case.name))
}

/// Tensor `t` of the formula, times `scale`.
fn formula(t: i64, shape: Vec<usize>, scale: f64) -> TensorData {
    let value = |j: i64| ((31 * j * j + 7919 * j + 104_729 * t) % 100_003) as f64 / 50_001.0 - 1.0;
    let count = shape.iter().product::<usize>() as i64;
    let values: Vec<f32> = (0..count).map(|j| (scale * value(j)) as f32).collect();
    TensorData::new(values, shape)
}

/// `defaults`, with the case's parameters in their place.
fn with_params<C: Serialize + DeserializeOwned>(case: &Case, defaults: C) -> C {
    let mut config = json!(defaults);
    for (key, value) in case.entry["params"].as_object().into_iter().flatten() {
        config[key] = value.clone();
    }
    // The authors' rule at the border depends on the size of the batch.
    if case.entry["input_shape"][0] == 1 {
        config["border"] = json!(Border::Clip);
    }
    C::deserialize(config).unwrap()
}

fn with_weights<M: Module>(case: &Case, model: M) -> M {
    let tensors: Vec<(String, Vec<usize>)> = entry(case, "tensors");
    let mut weights = StateDict::default();
    for (t, (name, shape)) in (entry::<i64>(case, "t0") + 1..).zip(tensors) {
        let scale = match &shape[1..] {
            [] => 0.1,
            rest => (3.0 / rest.iter().product::<usize>() as f64).sqrt(),
        };
        weights.insert(name, formula(t, shape, scale));
    }
    let loaded = weights.load_into(model).unwrap();
    assert_eq!(loaded.extra_keys, [""; 0], "{}", case.name);
    let count: usize = entry(case, "parameter_count");
    assert_eq!(loaded.module.num_params(), count, "{}", case.name);
    loaded.module
}

pub fn check(case: &Case, device: &Device) {
    let shape @ [_, channels, height, width]: [usize; 4] = entry(case, "input_shape");
    let input = Tensor::from_data(formula(entry(case, "t0"), shape.to_vec(), 1.0), device);
    let focus = Focus::per_sample(entry::<Vec<[f32; 2]>>(case, "focus"));
    let (name, random) = (entry::<String>(case, "arch"), &mut Random::new(0));

    let got = if let Ok(net) = name.parse::<StreamArchitecture>() {
        let config = with_params(case, StreamNetConfig::new(net));
        let model = with_weights(case, config.init(random, device).unwrap());
        let logits = values(model.forward(input, &focus).unwrap().permute([0, 2, 3, 1]));
        let at = |[row, column]: [usize; 2]| {
            logits[(row * width + column) * config.classes..][..config.classes].to_vec()
        };
        let pixels: Vec<[usize; 2]> = entry(case, "pixels");
        pixels.into_iter().flat_map(at).collect()
    } else {
        let defaults = ClassifierConfig::new(name.parse().unwrap(), [channels, height, width], 3);
        let model = with_params(case, defaults).init(random, device).unwrap();
        values(with_weights(case, model).forward(input, &focus).unwrap())
    };

    let flat = Vec::<f32>::deserialize(&case.entry["logits"]);
    let want = flat.unwrap_or_else(|_| entry::<Vec<Vec<f32>>>(case, "logits").concat());
    let largest = want.iter().fold(0.0, |most, value| value.abs().max(most));
    let atol = case.entry["tolerance"]["rel_to_max"].as_f64().unwrap() * f64::from(largest);
    Tolerance { atol, rtol: 0.0 }.check(&case.name, &got, &want);
}

#[test]
#[ignore = "needs the real data"]
fn trained_weights_give_their_logits_on_dual_intention() {
    let device = Device::flex();
    let folder = real_data("fcl/MNIST_28__MNIST_28-biased-size_200_examples1000");
    let [samples, targets] = ["samples", "targets"].map(|part| {
        let path = folder.join(format!("test_{part}.npy.gz"));
        ctx_io::array::read(path, None, &Default::default()).unwrap()
    });
    let levels: Vec<f32> = samples.values().iter().map(|&it| it as f32).collect();
    let images = Tensor::<4>::from_data(TensorData::new(levels, samples.shape().to_vec()), &device);

    for (name, correct) in [("fcl", 89), ("cnn", 79)] {
        let path = real_data(&format!("fcl/expected/dual_intention_{name}.safetensors"));
        let saved = SavedClassifier::open(path).unwrap();
        let model = saved.load(&device).unwrap().module;
        let logits = model.forward(images.clone(), &Focus::at(100.0, 100.0));
        let logits = logits.unwrap();

        let want = saved.weights.get("test_logits").unwrap().values().unwrap();
        let tolerance = Tolerance {
            atol: 5e-4,
            rtol: 0.0,
        };
        tolerance.check(name, &values(logits.clone()), &want);
        let answers = values(logits.argmax(1).float()).into_iter().map(f64::from);
        let right = answers.zip(targets.values().to_vec());
        assert_eq!(right.filter(|(got, want)| got == want).count(), correct);
    }
}
