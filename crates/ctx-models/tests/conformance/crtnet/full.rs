use std::collections::BTreeMap;

use burn::tensor::Device;
use ctx_models::backbone::{Backbone, BackboneConfig};
use ctx_models::crtnet::CrtNetConfig;
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};
use ctx_testkit::{Case, from_workspace};

use super::{head_config, input, key_listing, param};
use crate::support::{Expected, formula_tensor};

pub fn check(case: &Case, device: &Device) {
    let golden = Expected::open(case, "file");
    let encoder = BackboneConfig::named(&param::<String>(case, "encoder")).unwrap();
    let mut config = CrtNetConfig::new(encoder, param(case, "classes"));
    config.head = head_config(case, config.head.channels);
    let model = config.init(&mut Random::new(0), device).unwrap();

    let prefix: String = param(case, "weight_prefix");
    let mut weights = StateDict::default();
    for (key, blank) in StateDict::of(&model).iter() {
        weights.insert(
            key,
            formula_tensor(&format!("{prefix}{key}"), blank.shape()),
        );
    }
    let model = weights.load_into(model).unwrap().module;
    drop(weights);

    let (crops, scenes) = (
        input(case, "target", device),
        input(case, "context", device),
    );
    golden.check("target_pooled", model.targets(crops.clone(), Mode::Eval));
    if let Backbone::DenseNet(network) = &model.context_encoder {
        let map = network.forward(scenes.clone(), Mode::Eval);
        golden.check(
            "context_map_last16",
            map.narrow(1, config.head.channels - 16, 16),
        );
    }
    golden.check_output("", &model.forward(crops, scenes, &golden.places()));
}

/// The listing belongs to no case, so it is always the repository's own.
#[test]
fn the_default_model_has_the_used_keys_of_the_reference() {
    let listing = key_listing(&from_workspace("data/golden/crtnet/full_keys.csv"));
    let used = listing
        .into_iter()
        .filter(|(key, _, rest)| rest[0] == "1" && !key.ends_with("num_batches_tracked"));
    let want: BTreeMap<_, _> = used.map(|(key, shape, _)| (key, shape)).collect();

    let config = CrtNetConfig::new(BackboneConfig::named("densenet169").unwrap(), 15);
    let weights = StateDict::of(&config.init(&mut Random::new(0), &Device::flex()).unwrap());
    let got = weights
        .iter()
        .map(|(key, tensor)| (key.to_owned(), tensor.shape().to_vec()));
    assert_eq!(got.collect::<BTreeMap<_, _>>(), want);
}
