//! What the retina's goldens leave out.

use burn::tensor::ops::ConvOptions;
use burn::tensor::{Device, Tensor};
use ctx_io::image::Size;
use ctx_models::retina::{
    Aggregation, Distance, Fixation, KernelSide, KnnClassifierConfig, KnnConvConfig, KnnPool,
    KnnStage, Neighbours, RetinaConfig, Sampler, SavedKnnClassifier, Style,
};
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};
use ctx_testkit::Tolerance;

use crate::support::{picture_tensor, values};
use crate::{assert_refused, stored};

const CLOSE: Tolerance = Tolerance {
    atol: 1e-5,
    rtol: 1e-5,
};

fn retina(style: Style, resolution: usize) -> RetinaConfig {
    let mut config = RetinaConfig::new(resolution);
    (config.sensor.style, config.start_res) = (style, 12);
    config
}

fn image() -> Tensor<4> {
    picture_tensor("retina", [1, 3, 12, 12], &Device::flex())
}

fn seen(config: RetinaConfig, mode: Mode) -> Tensor<3> {
    let transform = config.init().unwrap();
    transform.forward(image(), &[], &[], mode).unwrap()
}

#[test]
fn the_upright_grid_is_the_image_and_a_loaded_kernel_convolves_it() {
    let config = retina(Style::UniformUpright, 12);
    let (sensor, samples) = (config.sensor.init().unwrap(), seen(config, Mode::Eval));
    assert_eq!(values(samples.clone()), values(image()));

    let kernel = picture_tensor("kernel", [2, 3, 3, 3], &Device::flex());
    let conv = KnnConvConfig::new([3, 2], 9);
    let conv = conv.init(&sensor, &sensor, &mut Random::new(0), &Device::flex());
    let conv = conv.unwrap().with_kernel(kernel.clone()).unwrap();
    let got = conv.forward(samples).reshape([1, 2, 12, 12]);
    let unpadded = ConvOptions::new([1; 2], [0; 2], [1; 2], 1);
    let want = ctx_compute::conv2d(image(), kernel, None, unpadded);
    let inner = got.narrow(2, 1, 10).narrow(3, 1, 10);
    CLOSE.check("convolution", &values(inner), &values(want));
}

#[test]
fn a_kernel_of_another_side_is_resampled_between_its_corners() {
    let (sensor, device) = (RetinaConfig::new(8).sensor.init().unwrap(), Device::flex());
    let conv = KnnConvConfig::new([1, 1], 9).init(&sensor, &sensor, &mut Random::new(0), &device);
    let kernel = Tensor::<4>::from_floats([[[[0.0, 2.0], [4.0, 6.0]]]], &device);
    let weights = StateDict::of(&conv.unwrap().with_kernel(kernel).unwrap());
    let got = weights.get("weight").unwrap().values().unwrap();
    assert_eq!(got, [4.0, 2.0, 0.0, 5.0, 3.0, 1.0, 6.0, 4.0, 2.0]);
    let sides = [
        KernelSide::Root,
        KernelSide::Doubleres,
        KernelSide::RefFrameMult(1.5),
    ];
    assert_eq!(sides.map(|side| side.of(10).unwrap()), [4, 8, 5]);
}

#[test]
fn every_sampler_of_every_style_averages_and_passes_gradients() {
    let device = Device::flex().autodiff();
    for (&style, &sampler) in
        (Style::ALL.iter()).flat_map(|style| [style; 4].into_iter().zip(Sampler::ALL))
    {
        for resolution in [1, 2, 7] {
            let mut config = retina(style, resolution);
            config.sampler = sampler;
            let (transform, what) = (config.init().unwrap(), format!("{style} {sampler}"));
            let ones = Tensor::<4>::ones([1, 1, 40, 40], &device).require_grad();
            let samples = transform
                .forward(ones.clone(), &[], &[], Mode::Train)
                .unwrap();
            let points = transform.sensor().points();
            CLOSE.check(&what, &values(samples.clone()), &vec![1.0; points]);
            let gradient = ones.grad(&samples.sum().backward()).unwrap();
            CLOSE.check(&what, &values(gradient.sum()), &[points as f32]);
        }
    }
}

#[test]
fn a_thinned_sensor_has_exactly_its_points_and_follows_its_seed() {
    let counts = |resolution, seed| {
        let mut config = retina(Style::IsotropicFixn, resolution).sensor;
        config.seed = seed;
        config.init().unwrap().ring_counts().to_vec()
    };
    for resolution in 1..40 {
        let counts = counts(resolution, 0);
        assert_eq!(counts.iter().sum::<usize>(), resolution * resolution);
    }
    assert_eq!(counts(30, 1), counts(30, 1));
    assert_ne!(counts(30, 1), counts(30, 2));
    assert_eq!(counts(30, 1)[..2], counts(30, 2)[..2]);
}

#[test]
fn colour_fades_with_the_radius_and_luminance_stays() {
    let plain = retina(Style::Isotropic, 8);
    let (mut faded, mut grey) = (plain, plain);
    (faded.sigma, grey.no_color_val) = (Some(0.5), true);
    let [plain, faded, luminance] = [plain, faded, grey].map(|it| values(seen(it, Mode::Eval)));
    assert_eq!(values(seen(grey, Mode::Train)), plain);
    let polar = grey.sensor.init().unwrap().polar().to_vec();
    let expected = |at: usize| {
        let kept = (-2.0 * polar[at % polar.len()][0].powi(2)).exp() as f32;
        luminance[at] + kept * (plain[at] - luminance[at])
    };
    CLOSE.check(
        "faded",
        &faded,
        &Vec::from_iter((0..plain.len()).map(expected)),
    );
}

#[test]
fn sums_leave_out_padding_and_a_narrow_gaussian_keeps_the_nearest() {
    let config = retina(Style::Isotropic, 8);
    let (sensor, samples) = (config.sensor.init().unwrap(), seen(config, Mode::Eval));
    let found = Neighbours::find(&sensor, &sensor, 9, Distance::Visual).unwrap();
    let counts = values(KnnPool::sum(&found).unwrap().forward(samples.ones_like()));
    assert!(counts[0] == 9.0 && counts[sensor.points() - 1] < 9.0);
    let nearest = KnnPool::gaussian(&found, 1e-3)
        .unwrap()
        .forward(samples.clone());
    assert_eq!(values(nearest), values(samples));
}

#[test]
fn absurd_settings_are_refused() {
    assert_refused(RetinaConfig::new(0).init(), &["resolution"]);
    assert_refused(retina(Style::Logpolar, 1 << 40).init(), &["resolution"]);
    assert_refused(
        "geodesic".parse::<Distance>(),
        &["geodesic", "not implemented"],
    );
    let mut config = RetinaConfig::new(8);
    assert_refused(config.sensor.strided(9), &["stride"]);
    let sparse = config.sensor.with_ring_counts(vec![1; 4000]);
    assert_refused(sparse, &["ring counts"]);
    let transform = config.init().unwrap();
    let look = |at: &[Fixation], sizes: &[Size]| transform.forward(image(), at, sizes, Mode::Eval);
    assert_refused(look(&[f64::NAN.into()], &[]), &["finite"]);
    assert_refused(look(&[], &[Size::square(3); 2]), &["2 sizes for 1 images"]);
    config.sensor.cmf_a = f64::NAN;
    assert_refused(config.init(), &["cmf_a"]);
}

#[test]
fn evaluation_averages_probabilities_unless_forced() {
    let logits = Tensor::<3>::from_floats([[[0.0, 0.0], [9f32.ln(), 0.0]]], &Device::flex());
    for (aggregation, mode, first) in [
        (Aggregation::Mean, Mode::Eval, 0.7),
        (Aggregation::Mean, Mode::Train, 0.75),
        (Aggregation::ForceMean, Mode::Eval, 0.75),
    ] {
        let got = values(aggregation.combine(logits.clone(), mode).exp());
        CLOSE.check("probabilities", &got, &[first, 1.0 - first]);
    }
}

#[test]
fn a_stored_classifier_keeps_its_rings_whatever_its_seed_would_draw() {
    let (device, names) = (Device::flex(), ["a".to_owned(), "b".to_owned()]);
    let retina = retina(Style::IsotropicFixn, 10);
    let mut config = KnnClassifierConfig::new(retina, vec![KnnStage::new(4, 9, 2)], 2);
    let model = config.init(&mut Random::new(3), &device).unwrap();
    config.retina.sensor.seed = 5;
    let redrawn = config.retina.sensor.init().unwrap();
    assert_ne!(redrawn.ring_counts(), model.sensors()[0].ring_counts());
    let samples = seen(retina, Mode::Eval).unsqueeze::<4>();
    let want = values(model.forward(samples.clone(), Mode::Eval));

    let fresh = SavedKnnClassifier::new(&model, &config, &names).to_state_dict();
    for weights in [
        fresh,
        StateDict::open(stored("retina_v1.safetensors")).unwrap(),
    ] {
        let loaded = SavedKnnClassifier::load(&weights, &device).unwrap();
        assert_eq!(loaded.class_names, names);
        CLOSE.check(
            "logits",
            &values(loaded.model.forward(samples.clone(), Mode::Eval)),
            &want,
        );
    }
}
