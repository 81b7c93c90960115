//! The predictor beyond its goldens.

use std::path::Path;

use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::DeviceSpec;
use ctx_gaze::predict::fit::{FittedModel, GazeNetwork, ImageFeatures};
use ctx_gaze::predict::{
    CaffeVgg16, Cell, Choice, Encoder, EncoderKind, Grid, Levels, Policy, Scene, Trial,
    typical_prior,
};
use ctx_gaze::{Point, Preset};
use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size, Window, crop};
use ctx_models::Random;
use ctx_models::backbone::WeightSource;
use ctx_models::weights::StateDict;
use ctx_testkit::{Tolerance, from_workspace, noise};

const CLOSE: Tolerance = Tolerance {
    atol: 1e-3,
    rtol: 0.0,
};

#[test]
fn draws_are_in_proportion_to_attention() {
    let preset = Preset::NaturalSaliency;
    let grid = Grid::new(Size::square(64), preset.px_per_degree());
    let left = Levels::stretched(Map::from_fn(grid.size(), |x, _| (x < 32).into()));
    let scene = Scene::new(grid, &typical_prior(grid), &Device::flex()).with_saliency(&left);
    let mut policy = Policy::published(preset.model().unwrap());
    (policy.weights.saccade, policy.weights.memory) = (0.0, 0.0);
    // Attention is three times as high on the left.
    policy.weights.saliency = 0.229 * 3f64.ln();
    for (temperature, share) in [(1.0, 0.75), (0.5, 0.9)] {
        policy.choice = Choice::Sampled { temperature };
        let mut trial = Trial::new(&scene, &policy, Cell::START, 1);
        let on_left = (0..2000)
            .filter(|_| trial.choose().unwrap().column() < 32)
            .count();
        assert!((on_left as f64 / 2000.0 - share).abs() < 0.03, "{on_left}");
    }
}

#[test]
fn a_trial_remembers_as_if_every_trace_were_laid_afresh() {
    let preset = Preset::NaturalSaliency;
    let grid = Grid::new(Size::square(640), preset.px_per_degree());
    let scene = Scene::new(grid, &typical_prior(grid), &Device::flex());
    let mut policy = Policy::published(preset.model().unwrap());
    for (decay, floor) in [(0.92, 0.5), (0.5, 0.0), (1.0, 1.0), (0.0, 0.3)] {
        (policy.memory.decay, policy.memory.floor) = (decay, floor);
        let mut trial = Trial::new(&scene, &policy, Cell::START, 0);
        for step in 0..20 {
            trial.fixate(Cell::from_index(step % 13 * 311).unwrap());
            assert_eq!(
                trial.maps().unwrap().memory,
                policy.memory.map(trial.fixations(), grid)
            );
        }
    }
}

/// The expected values are those of a separate transcription of IVSN's recipe into PyTorch.
#[test]
fn similarity_by_vgg16_follows_ivsn() {
    let picture = |width, height, period| {
        RgbImage::from_fn(width, height, |x, y| {
            Rgb([(x * x / period + 3 * y + x * y / 16) as u8; 3])
        })
    };
    let (scene, target, device) = (picture(300, 250, 32), picture(40, 30, 4), Device::flex());
    let weights =
        StateDict::open(from_workspace("data/golden/gaze/vgg_weights.safetensors")).unwrap();
    let probed = |map: Map| {
        [
            (0, 0),
            (100, 120),
            (223, 60),
            (224, 60),
            (50, 240),
            (299, 249),
        ]
        .map(|at| map[at])
    };
    let caffe = CaffeVgg16::load(&weights, &device)
        .unwrap()
        .similarity(&scene, &target);
    CLOSE.check_f64(
        "Caffe",
        &probed(caffe.unwrap()),
        &[0.1735, 0.7095, 0.6432, 0.1479, 0.369, 0.0218],
    );
    let torchvision = Encoder::vgg16(weights, &device)
        .unwrap()
        .similarity(&scene, &target);
    CLOSE.check_f64(
        "torchvision",
        &probed(torchvision.unwrap()),
        &[0.1772, 0.7086, 0.6272, 0.1638, 0.3889, 0.0226],
    );
}

#[test]
#[ignore = "needs CTX_DATA and pretrained weights"]
fn every_other_encoder_finds_a_target_cut_from_a_photograph() {
    let path = ctx_testkit::real_data("gaze/osie/images/1001.jpg");
    let scene =
        ctx_io::image::read(path, ctx_io::image::Frame::Upright, &Default::default()).unwrap();
    let target = crop(
        &scene,
        Window {
            left: 300,
            top: 300,
            size: Size::square(100),
        },
    );
    for kind in [
        EncoderKind::ResNet18,
        EncoderKind::ResNet50,
        EncoderKind::Dinov2Small,
    ] {
        let encoder = Encoder::open(
            kind,
            &WeightSource::Pretrained,
            &Device::flex(),
            &mut |_, _| {},
        )
        .unwrap();
        let similarity = encoder.similarity(&scene, &target).unwrap();
        let peak = similarity
            .values()
            .iter()
            .position(|&value| value == 1.0)
            .unwrap();
        let peak = Point::new((peak % 800) as f64, (peak / 800) as f64);
        assert!(
            peak.distance(Point::new(350.0, 350.0)) < 30.0,
            "{kind}: {peak:?}"
        );
        // The target is nearest to the patch in the fifth row and the fourth column.
        let cosines = encoder.patch_cosines(&scene, &target, 128).unwrap();
        let higher = cosines
            .values()
            .iter()
            .filter(|&&other| other > cosines[(3, 4)]);
        assert!(higher.count() < 4, "{kind}");
        assert_eq!(encoder.activation(&scene, 140).unwrap().range(), (0.0, 1.0));
    }
}

#[test]
fn a_model_of_format_version_1_gives_what_it_gave() {
    let device = Device::flex();
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/model_v1.safetensors");
    let model = FittedModel::open(&file, &device).unwrap();
    assert_eq!(
        (model.recipe.encoder, model.calibration.steps),
        (EncoderKind::Vgg16, 3)
    );
    let features = ImageFeatures {
        shape: [3, 4, 16],
        values: noise("features", 192),
        similarity: None,
    };
    let log = model
        .network
        .log_saliency(model.standardiser.apply(&features, &device).unwrap())
        .unwrap();
    let grid = Grid::new(Size::square(640), Preset::Waldo.px_per_degree());
    let prior = model.network.prior(grid).unwrap();
    let memory = model.network.policy().unwrap().weights.memory;
    let got = [log[(0, 0)], log[(40, 20)], prior.map()[(70, 60)], memory];
    CLOSE.check_f64("version 1", &got, &[-0.5927, -0.9969, 247.0274, 0.2058]);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn the_losses_and_their_gradients_on_wgpu_are_those_on_the_cpu() {
    let measured = |device: Device| {
        let device = device.autodiff();
        let network = GazeNetwork::new(4, 3, &mut Random::new(0), &device).unwrap();
        let features = TensorData::new(noise("features", 48), [3, 4, 4]);
        let features = Tensor::<3>::from_data(features, &device).require_grad();
        let grid = Grid::new(Size::square(640), Preset::Waldo.px_per_degree());
        let cells = [2016, 70, 4000].map(|index| Cell::from_index(index).unwrap());
        let log_saliency = network.forward(features.clone(), None);
        let losses = network.losses(
            grid,
            log_saliency,
            None,
            &cells.map(|cell| grid.centre(cell)),
            &[&cells],
        );
        let losses = losses.unwrap();
        let total = losses.map + losses.saccade.unwrap();
        let gradient = features.grad(&total.backward()).unwrap().flatten(0, 2);
        Tensor::cat(vec![total.inner(), gradient], 0)
            .try_into_vec_as::<f32>()
            .unwrap()
    };
    let wgpu = measured(DeviceSpec::Wgpu(None).open().unwrap());
    CLOSE.check("loss and gradient", &wgpu, &measured(Device::flex()));
}
