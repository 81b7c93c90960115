use burn::tensor::{Device, Tensor};
use ctx_models::backbone::{
    Backbone, BackboneConfig, Dinov2Config, Features, ImageNetHead, WeightSource,
};
use ctx_models::weights::{StateDict, parameters};
use ctx_models::{Mode, Random};
use ctx_testkit::Tolerance;

use crate::support::{Expected, formula_tensor, picture_tensor, values};
use crate::{assert_refused, stored};

fn blank(config: &BackboneConfig) -> Backbone {
    config.init(&mut Random::new(0), &Device::flex()).unwrap()
}

fn named(name: &str) -> BackboneConfig {
    BackboneConfig::named(name).unwrap()
}

fn load(config: &BackboneConfig, source: WeightSource) -> Backbone {
    let weights = source.open(config, &mut |_, _| {}).unwrap().unwrap();
    let loaded = blank(config).load(&weights).unwrap();
    assert_eq!(loaded.extra_keys, [""; 0]);
    loaded.module
}

fn from_transformers(name: &str, atol: f64) -> Expected {
    Expected {
        name: name.into(),
        file: StateDict::open(stored(name)).unwrap(),
        tolerance: Tolerance { atol, rtol: 0.0 },
    }
}

#[test]
fn named_backbones_have_their_published_sizes() {
    let sizes = [
        ("densenet169", 1664, 12_484_480),
        ("resnet18", 512, 11_176_512),
        ("resnet50", 2048, 23_508_032),
        // Without the mask token, which only pretraining uses.
        ("dinov2-small", 384, 22_056_576 - 384),
        ("small", 64, 31_200),
    ];
    for (name, channels, count) in sizes {
        let config = named(name);
        assert_eq!((config.name(), config.channels()), (Some(name), channels));
        let sizes = parameters(&blank(&config))
            .into_iter()
            .map(|p| p.shape.iter().product::<usize>());
        assert_eq!(sizes.sum::<usize>(), count, "{name}");
    }
    assert_eq!(named("ResNet-18"), named("resnet18"));
    assert_refused(
        BackboneConfig::named("vgg"),
        &["vgg", "--encoder", "resnet50"],
    );
}

#[test]
fn every_backbone_gives_the_token_grid_at_any_size() {
    for &name in BackboneConfig::NAMES {
        let config = named(name);
        let images = picture_tensor(name, [1, 3, 45, 70], &Device::flex());
        let features = blank(&config).forward(images, Mode::Eval);
        assert_eq!(features.clone().pooled().dims(), [1, config.channels()]);
        let tokens = features.tokens();
        assert_eq!(tokens.dims(), [1, 49, config.channels()]);
        assert!(values(tokens).iter().all(|value| value.is_finite()));
    }
}

#[test]
fn tokens_run_along_rows() {
    let cells = (0..14 * 14).map(|pixel| (7 * (pixel / 28) + pixel % 14 / 2) as f32);
    let map = Tensor::<1>::from_floats(&*cells.collect::<Vec<_>>(), &Device::flex());
    let tokens = Features::new(map.reshape([1, 1, 14, 14])).tokens();
    assert!(
        values(tokens)
            .into_iter()
            .eq((0..49).map(|token| token as f32))
    );
}

#[test]
fn densenet169_loads_under_the_names_of_torchvisions_imagenet_file() {
    let config = named("densenet169");
    let mut published = StateDict::default();
    for (key, tensor) in StateDict::of(&blank(&config)).iter() {
        let mut old = format!("features.{key}");
        if key.contains("denselayer") {
            old.insert(old.rfind('.').unwrap() - 1, '.');
        }
        published.insert(old, formula_tensor(key, tensor.shape()));
    }
    assert!(published.contains("features.denseblock4.denselayer32.norm.2.running_var"));
    published.insert("classifier.weight", formula_tensor("weight", &[1000, 1664]));
    published.insert("classifier.bias", formula_tensor("bias", &[1000]));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("densenet169.pth");
    published.save(&path).unwrap();

    let backbone = load(&config, WeightSource::File(path.clone()));
    let images = picture_tensor("a", [1, 3, 32, 32], &Device::flex());
    let head = ImageNetHead::load(&published, &Device::flex()).unwrap();
    assert_eq!(
        head.forward(backbone.forward(images, Mode::Eval)).dims(),
        [1, 1000]
    );

    backbone.export(&path).unwrap();
    for (key, tensor) in StateDict::open(&path).unwrap().iter() {
        let want = formula_tensor(key.strip_prefix("features.").unwrap(), tensor.shape());
        assert_eq!(tensor.data().unwrap(), want, "{key}");
    }
    assert_refused(
        blank(&named("resnet18")).load(&published),
        &["missing", "another architecture"],
    );
}

#[test]
fn weights_are_never_random_unless_asked() {
    let open = |text: &str| {
        let source: WeightSource = text.parse().unwrap();
        source.open(&named("small"), &mut |_, _| {})
    };
    assert!(open("random").unwrap().is_none());
    assert_refused(
        open("pretrained"),
        &["--encoder-weights FILE", "--encoder-weights random"],
    );
    assert_refused(open("no/such-file"), &["no/such-file"]);
}

#[test]
fn weight_sources_read_back_from_their_text() {
    let hub = |name: &str| WeightSource::Hub(name.into());
    for (text, source) in [
        ("pretrained", WeightSource::Pretrained),
        ("timm/resnet18.a1_in1k", hub("timm/resnet18.a1_in1k")),
        ("hf:lab/model", hub("lab/model")),
        ("lab/model", WeightSource::File("lab/model".into())),
    ] {
        assert_eq!(text.parse(), Ok(source.clone()));
        assert_eq!(source.to_string().parse(), Ok(source));
    }
}

#[test]
fn a_tiny_dinov2_matches_transformers() {
    let mut config = Dinov2Config::small();
    (config.channels, config.layers, config.heads) = (8, 2, 2);
    (config.patch, config.learned_grid) = (4, 5);
    let weights = WeightSource::File(stored("dinov2_tiny_weights.safetensors"));
    let backbone = load(&BackboneConfig::Dinov2(config), weights);
    let images = picture_tensor("dinov2", [2, 3, 14, 33], &Device::flex());
    let features = backbone.forward(images.clone(), Mode::Eval);

    let expected = from_transformers("dinov2_tiny.safetensors", 1e-5);
    expected.require("map", &values(features.map.clone()));
    expected.require("class_token", &values(features.pooled()));

    // Fine-tuning takes another path through Burn, and must reach the pixels.
    let images = images.autodiff().require_grad();
    let features = burn::module::Module::train(backbone).forward(images.clone(), Mode::Train);
    expected.require("map", &values(features.map.clone()));
    let gradient = images
        .grad(&features.tokens().square().sum().backward())
        .unwrap();
    assert!(values(gradient.abs().sum())[0] > 0.0);
}

#[test]
#[ignore = "needs pretrained weights"]
fn dinov2_small_matches_transformers() {
    let backbone = load(&named("dinov2-small"), WeightSource::Pretrained);
    let images = picture_tensor("dinov2", [2, 3, 224, 224], &Device::flex());
    let features = backbone.forward(images, Mode::Eval);

    let expected = from_transformers("dinov2_small.safetensors", 1e-3);
    expected.require("map_first8", &values(features.map.clone().narrow(1, 0, 8)));
    expected.require(
        "tokens_last8",
        &values(features.clone().tokens().narrow(2, 376, 8)),
    );
    expected.require("class_token", &values(features.pooled()));
}
