//! The networks of the foveation experiments.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use ctx_models::Random;
use ctx_models::foveated::networks::{
    AggregationArch, Architecture, ClassifierConfig, SavedClassifier, SavedStreamNet,
    StreamArchitecture, StreamNetConfig,
};
use ctx_models::foveated::{Flops, Focus, Pooling};
use ctx_models::weights::{StateDict, parameters};
use ctx_testkit::Tolerance;

use crate::support::{gradients, picture_tensor, values};
use crate::{assert_refused, stored};

const CLOSE: Tolerance = Tolerance {
    atol: 1e-5,
    rtol: 0.0,
};

fn tiny(architecture: Architecture) -> ClassifierConfig {
    let mut config = ClassifierConfig::new(architecture, [1, 21, 32], 2);
    (config.kernel, config.output_channels, config.head_dim) = (3, 2, 3);
    (config.region_sizes, config.reduction_factors) = (vec![5, 9, -1], vec![1.0, 0.5, 0.25]);
    config
}

fn names() -> [String; 2] {
    ["cat", "dog"].map(String::from)
}

fn pictures(device: &Device) -> Tensor<4> {
    picture_tensor("pictures", [2, 1, 21, 32], device)
}

#[test]
fn every_classifier_has_a_gradient_for_each_parameter() {
    let device = Device::flex().autodiff();
    // The last row and column of an odd image are dropped by the pools, and may hold the focus.
    let focus = Focus::per_sample([[102.0, 104.0], [40.0, 50.0]]);
    for &architecture in Architecture::ALL {
        let mut config = tiny(architecture);
        (config.input, config.head_dim) = ([1, 105, 105], 16);
        let model = config.init(&mut Random::new(0), &device).unwrap();
        let images = picture_tensor("images", [2, 1, 105, 105], &device);
        let logits = model.forward(images, &focus).unwrap();
        assert_eq!(logits.dims(), [2, 2]);
        let gradients = gradients(&model, &logits.square().sum().backward());
        for parameter in parameters(&model) {
            let gradient = gradients.get(&parameter.name).unwrap().values().unwrap();
            let size: f32 = gradient.iter().map(|value| value.abs()).sum();
            assert!(size.is_normal(), "{architecture}: {}", parameter.name);
        }
    }
}

#[test]
fn one_layer_baselines_are_a_convolution_relu_and_a_pool() {
    use burn::tensor::ops::{ConvOptions, MaxPoolOptions, PadMode};
    use burn::tensor::{activation, module};

    let device = Device::flex();
    type Pool = fn(Tensor<4>) -> Tensor<4>;
    let tens: Pool =
        |maps| module::max_pool2d(maps, MaxPoolOptions::new([10; 2]).with_stride([10; 2]));
    let cases: [(_, _, Pool); 3] = [
        (Architecture::CnnOneLayerMaxpool, Pooling::Max, tens),
        (Architecture::CnnOneLayerCustom, Pooling::Max, |it| {
            it.max_dim(2).max_dim(3)
        }),
        (Architecture::CnnOneLayerCustom, Pooling::Mean, |it| {
            it.mean_dim(2).mean_dim(3)
        }),
    ];
    for (architecture, pooling, pool) in cases {
        let mut config = tiny(architecture);
        config.aggregation_type = pooling;
        let model = config.init(&mut Random::new(0), &device).unwrap();
        let weights = StateDict::of(&model);
        let data = |key: &str| weights.get(key).unwrap().data().unwrap();
        let maps = module::conv2d(
            pictures(&device).pad([(1, 1); 2], PadMode::Edge),
            Tensor::from_data(data("weight"), &device),
            Some(Tensor::from_data(data("bias"), &device)),
            ConvOptions::new([1; 2], [0; 2], [1; 2], 1),
        );
        let got = model.features(pictures(&device), &Focus::at(0.0, 0.0));
        let want = values(pool(activation::relu(maps)));
        CLOSE.check(&architecture.to_string(), &values(got.unwrap()), &want);
    }
}

#[test]
fn the_stream_extractors_cost_what_the_authors_profiler_measures() {
    let measured = [6.126, 2.722, 1.161, 6.189, 6.254, 6.230, 6.376];
    for (&net, want) in StreamArchitecture::ALL.iter().zip(measured) {
        let layers = StreamNetConfig::new(net).flops([200, 200], &Focus::at(100.0, 100.0));
        let got = Flops::total(&layers.unwrap()).computed / 1e9;
        assert!((got - want).abs() < 0.0005, "{net}: {got}");
    }
}

#[test]
fn networks_come_back_from_their_files() {
    let (device, folder) = (Device::flex(), tempfile::tempdir().unwrap());
    let (path, focus) = (folder.path().join("model"), Focus::at(9.0, 20.0));

    let config = tiny(Architecture::FnnReg);
    let model = config.init(&mut Random::new(7), &device).unwrap();
    SavedClassifier::new(&model, &config, &names())
        .save(&path)
        .unwrap();
    let want = values(model.forward(pictures(&device), &focus).unwrap());
    for path in [&path, &stored("fcl_v1.safetensors")] {
        let saved = SavedClassifier::open(path).unwrap();
        assert_eq!(
            (&saved.config, saved.class_names.as_deref()),
            (&config, Some(&names()[..]))
        );
        let got = saved
            .load(&device)
            .unwrap()
            .module
            .forward(pictures(&device), &focus);
        CLOSE.check("logits", &values(got.unwrap()), &want);
    }
    assert_refused(SavedStreamNet::open(&path), &["model", "ctx fcl stream"]);

    let mut config = StreamNetConfig::new(StreamArchitecture::FovNetLast);
    (config.channels, config.classes) = (1, 2);
    let model = config.init(&mut Random::new(7), &device).unwrap();
    SavedStreamNet::new(&model, &config, &names())
        .save(&path)
        .unwrap();
    let want = values(model.forward(pictures(&device), &focus).unwrap());
    for path in [&path, &stored("fcl_stream_v1.safetensors")] {
        let loaded = SavedStreamNet::open(path)
            .unwrap()
            .load(&device)
            .unwrap()
            .module;
        assert_eq!(loaded.num_params(), model.num_params());
        let got = loaded.forward(pictures(&device), &focus);
        CLOSE.check("scores", &values(got.unwrap()), &want);
    }
    let bare = SavedClassifier::open(stored("dinov2_tiny_weights.safetensors"));
    assert_refused(bare, &["dinov2_tiny_weights", "no settings"]);
}

#[test]
fn networks_that_cannot_run_are_refused_before_they_are_built() {
    assert_refused(tiny(Architecture::AllFl).check(), &["layer 1", "101"]);
    let mut config = tiny(Architecture::Vanilla);
    config.input = [1, 7, 40];
    assert_refused(config.check(), &["at least 8x8"]);
    (config.input, config.aggregation_arch) = ([1, 8, 8], AggregationArch::Task3);
    assert_refused(config.check(), &["task3", "vanilla"]);
    let config = ClassifierConfig::new(Architecture::CnnOneLayerMaxpool, [1, 9000, 9000], 2);
    assert_refused(config.check(), &["weights"]);
    let stream = StreamNetConfig::new(StreamArchitecture::FovRegAll);
    assert_refused(stream.check_frame([80, 200]), &["layer 1", "87"]);

    let device = Device::flex();
    let model = tiny(Architecture::CnnOneLayerMaxpool).init(&mut Random::new(0), &device);
    let other = Tensor::ones([1, 1, 32, 21], &device);
    assert_refused(
        model.unwrap().forward(other, &Focus::at(0.0, 0.0)),
        &["32x21"],
    );
}
