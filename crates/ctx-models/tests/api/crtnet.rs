use burn::tensor::{Device, Tensor};
use ctx_models::crtnet::{CrtNetConfig, GateKind, Place};
use ctx_models::weights::StateDict;
use ctx_models::{Error, Mode, Random};
use ctx_testkit::Tolerance;

use crate::support::values;
use crate::{assert_refused, evaluate, pictures, places, tiny_config, tiny_model};

const ROUNDING: Tolerance = Tolerance {
    atol: 1e-5,
    rtol: 0.0,
};

#[test]
fn sharing_a_scene_equals_a_pass_per_object() {
    let model = tiny_model(0);
    let alone = places()
        .into_iter()
        .enumerate()
        .flat_map(|(object, place)| {
            let crop = pictures("crops", 5).narrow(0, object, 1);
            let scene = pictures("scenes", 3).narrow(0, place.scene(), 1);
            values(model.forward(crop, scene, &[place.in_scene(0)]).main_logits)
        });
    ROUNDING.check(
        "logits",
        &values(evaluate(&model).main_logits),
        &alone.collect::<Vec<_>>(),
    );
}

#[test]
fn each_object_exits_by_itself_and_only_needed_scenes_are_encoded() {
    let (model, places) = (tiny_model(0), places());
    let all = evaluate(&model);
    let uncertainties = values(all.uncertainty);
    let (crop_only, main) = (values(all.target_logits), values(all.main_logits));
    // Each object's own uncertainty is a threshold that it does not fall below.
    for &threshold in uncertainties.iter().chain(&[0.0, 2.0]) {
        let exits: Vec<_> = uncertainties.iter().map(|&u| u < threshold).collect();
        let want = (0..15).map(|i| if exits[i / 3] { crop_only[i] } else { main[i] });
        let got = model.predict(
            pictures("crops", 5),
            pictures("scenes", 3),
            &places,
            threshold.into(),
        );
        let got = got.unwrap();
        assert_eq!(got.exited_early, exits);
        ROUNDING.check("logits", &values(got.logits), &want.collect::<Vec<_>>());

        let mut asked = Vec::new();
        let targets = model.targets(pictures("crops", 5), Mode::Eval);
        let context = |needed: &[usize]| {
            asked.extend_from_slice(needed);
            Ok::<_, Error>(Tensor::zeros([needed.len(), 49, 4], &Device::flex()))
        };
        model
            .head
            .predict(targets, &places, threshold.into(), context)
            .unwrap();
        let is_needed = |&scene: &usize| (0..5).any(|i| places[i].scene() == scene && !exits[i]);
        assert_eq!(asked, (0..3).filter(is_needed).collect::<Vec<_>>());
    }
}

#[test]
fn seeds_decide_weights_and_dropout() {
    let logits = |seed, step| {
        let (crops, scenes) = (pictures("crops", 5), pictures("scenes", 3));
        let masks = &mut Random::stream(0, step);
        values(
            tiny_model(seed)
                .forward_train(crops, scenes, &places(), masks)
                .main_logits,
        )
    };
    assert_eq!(logits(1, 1), logits(1, 1));
    assert_ne!(logits(1, 1), logits(2, 1));
    assert_ne!(logits(1, 1), logits(1, 2));
}

#[test]
fn the_head_starts_as_the_reference_does() {
    let mut config = tiny_config().head;
    (config.channels, config.feed_forward, config.layers) = (64, 400, 2);
    let weights = StateDict::of(&config.init(&mut Random::new(0), &Device::flex()).unwrap());
    let read = |key: &str| weights.get(key).unwrap().values().unwrap();
    for (key, square) in [
        (
            "positional_encoding.positional_encoding",
            6.0 / (50.0 * 64.0),
        ),
        (
            "decoder.layers.0.multihead_attn.in_proj_weight",
            6.0 / (4.0 * 64.0),
        ),
        ("decoder.layers.0.multihead_attn.out_proj.bias", 0.0),
        ("decoder.layers.1.linear2.weight", 6.0 / 464.0),
        ("decoder.layers.1.linear1.bias", 1.0 / 64.0),
    ] {
        let largest = read(key).into_iter().map(f32::abs).fold(0.0, f32::max);
        let bound = f32::sqrt(square);
        assert!(
            (0.97 * bound..=bound).contains(&largest),
            "{key}: {largest}"
        );
    }
    assert_eq!(
        read("decoder.layers.0.linear1.bias"),
        read("decoder.layers.1.linear1.bias")
    );
    assert_ne!(
        read("decoder.layers.0.linear1.weight"),
        read("decoder.layers.1.linear1.weight")
    );
}

#[test]
fn a_batch_of_weightless_classes_has_no_loss() {
    let losses = evaluate(&tiny_model(0)).losses(&[1; 5], Some(&[1.0, 0.0, 1.0]));
    assert_eq!(values(losses.total()), [0.0]);
}

#[test]
fn boxes_beyond_the_scene_fall_in_the_nearest_cell() {
    assert_eq!(Place::new(0, [-3.0, 1e9, 0.1, 0.1]).token(), 42);
}

#[test]
fn impossible_settings_are_refused() {
    let init = |change: fn(&mut CrtNetConfig)| {
        let mut config = tiny_config();
        change(&mut config);
        config.init(&mut Random::new(0), &Device::flex())
    };
    assert_refused(
        init(|c| c.head.heads = 3),
        &["--num-decoder-heads", "4 channels"],
    );
    assert_refused(init(|c| c.head.heads = 0), &["--num-decoder-heads"]);
    assert_refused(init(|c| c.head.layers = 0), &["--num-decoder-layers"]);
    assert_refused(
        init(|c| c.head.layers = usize::MAX),
        &["--num-decoder-layers"],
    );
    assert_refused(init(|c| c.head.dropout = f64::NAN), &["dropout"]);
    assert_refused(init(|c| c.head.channels = 8), &["gives 4 channels"]);
    assert_refused(init(|c| c.image_size = 2), &["image size"]);
    let one_class = init(|c| (c.head.classes, c.head.gate) = (1, GateKind::LearnedMetric));
    assert_refused(one_class, &["two classes"]);
    assert_refused("soft".parse::<GateKind>(), &["soft", "entropy"]);
}
