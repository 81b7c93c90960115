use burn::tensor::Device;
use ctx_models::Random;
use ctx_models::foveated::ContinuousConfig;
use ctx_testkit::Case;
use serde::Deserialize;

use super::Golden;

pub fn check(case: &Case, device: &Device) {
    let (golden, device) = (Golden::open(case), device.clone().autodiff());
    let config = ContinuousConfig::deserialize(&case.entry["params"]).unwrap();
    let layer = config.init(&mut Random::new(0), &device).unwrap();
    let layer = golden.file.load_into(layer).unwrap().module;
    let input = golden.tensor("input", &device).require_grad();

    let output = layer.forward(input.clone(), &golden.focus()).unwrap();
    golden.check_output(case.entry["expect"].as_str().unwrap(), output.clone());
    if case.entry["gradients"] == true {
        golden.check_gradients(&layer, &input, output);
    }
}
