use burn::module::Module;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_models::backbone::{Backbone, BackboneConfig, Features, ImageNetHead, WeightSource};
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};
use ctx_testkit::{Case, noise};

use super::{densenet_config, gradients, input, param};
use crate::support::{Expected, values};

pub fn check_densenet(case: &Case, device: &Device) {
    let (golden, training) = (Expected::open(case, "file"), device.clone().autodiff());
    let network = densenet_config(case)
        .init(&mut Random::new(0), &training)
        .unwrap();
    let network = golden.file.under("w.").load_into(network).unwrap().module;

    let mut stages = StateDict::default();
    let watch = |stage: &str, map: &Tensor<4>| stages.insert(stage, map.clone());
    let map = network
        .valid()
        .forward_stages(input(case, "input", device), Mode::Eval, watch);
    stages.insert("out", map);
    golden.check_all("eval.", &stages);
    let map = network
        .valid()
        .forward(input(case, "input", device), Mode::Eval);
    golden.require("eval.out", &values(map));

    let map = network.forward(input(case, "input", &training), Mode::Train);
    golden.check("train.out", map.clone());
    golden.check_all("after.", &StateDict::of(&network));

    let pull = noise(&format!("{}/r", case.name), map.shape().num_elements());
    let pull = Tensor::from_data(TensorData::new(pull, map.dims()), &training);
    let loss = (map * pull).mean();
    golden.check("train.loss", loss.clone());
    golden.check_all("grad.", &gradients(&network, &loss.backward()));
}

pub fn check_resnet(case: &Case, device: &Device) {
    let golden = Expected::open(case, "file");
    let repository: String = param(case, "weights");
    let name = repository.split(['/', '.']).nth(1).unwrap();
    let config = BackboneConfig::named(name).unwrap();
    let weights = WeightSource::Hub(repository)
        .open(&config, &mut |_, _| {})
        .unwrap()
        .unwrap();
    let loaded = config
        .init(&mut Random::new(0), device)
        .unwrap()
        .load(&weights)
        .unwrap();
    assert_eq!(loaded.extra_keys, [""; 0]);
    let Backbone::ResNet(network) = &loaded.module else {
        panic!("{} is not a ResNet", case.name);
    };

    let images = input(case, "input", device);
    golden.check(
        "input_first_row",
        images.clone().narrow(2, 0, 1).narrow(3, 0, 16),
    );
    network.forward_stages(images.clone(), Mode::Eval, |stage, map| {
        let stage = if stage == "maxpool" { "stem" } else { stage };
        golden.check(
            &format!("{stage}.mean"),
            Features::new(map.clone()).pooled(),
        );
    });
    let features = loaded.module.forward(images, Mode::Eval);
    golden.check("map_first32", features.map.clone().narrow(1, 0, 32));
    golden.check("pooled", features.clone().pooled());
    let logits = ImageNetHead::load(&weights, device)
        .unwrap()
        .forward(features);
    golden.require("logits", &values(logits));
}
