//! Boosting, mining and resuming.

use std::collections::HashSet;
use std::sync::Arc;

use ctx_boost::{
    BinnedChiSquare, BoostDetector, BoxFeature, ChiSquare, Contrast, Cost, Examples, Feature,
    FeatureType, FeatureTypes, HaarFeature, Judge, Label, Scene, SearchOptions, Smoothing, Stop,
    TensorChiSquare, Thresholds, TrainOptions, Trainer, TrainingState, random_negatives,
};
use ctx_compute::DeviceSpec;
use ctx_io::image::{GrayImage, Luma, Size, Window};
use ctx_io::{Limits, array};
use ctx_testkit::real_data;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use crate::toy::{BASE, backgrounds, draw_object, elaborate_trainer, examples, noise, train_to};

fn nmpt_trainer(strength: i8) -> Trainer {
    Trainer::new(examples("train", 80, strength), TrainOptions::default()).unwrap()
}

fn candidates(count: usize) -> Vec<Feature> {
    let types: [Arc<dyn FeatureType>; 3] = [
        Arc::new(HaarFeature),
        Arc::new(BoxFeature::default()),
        Arc::new(Contrast::of(HaarFeature)),
    ];
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let kinds = types.iter().cycle().take(count);
    kinds
        .map(|kind| Feature::random(kind.clone(), BASE, &mut random).unwrap())
        .collect()
}

/// Compares two costs on examples of which some are dead, and whose weights differ.
fn check_costs_agree(one: &dyn Cost, other: &dyn Cost, tolerance: f64) {
    let mut trainer = Trainer::new(examples("train", 500, 8), TrainOptions::default()).unwrap();
    assert_eq!(train_to(&mut trainer, 3), None);
    assert!(trainer.examples().rejected(Label::Negative) > 0);
    let features = candidates(90);
    let costs =
        |cost: &dyn Cost| cost.judge(trainer.examples(), Smoothing::default())(&features).unwrap();
    for ((got, want), feature) in costs(one).into_iter().zip(costs(other)).zip(&features) {
        assert!(
            got == want || (got / want - 1.0).abs() < tolerance,
            "{got} and {want} for {feature:?}"
        );
    }
}

#[test]
fn the_binned_cost_is_close_to_the_exact_one() {
    check_costs_agree(&BinnedChiSquare, &ChiSquare, 5e-3);
}

fn check_tensor_cost(spec: DeviceSpec) {
    // In f32 a value on the edge of a bin may fall to the other side.
    check_costs_agree(
        &TensorChiSquare::on(spec.open().unwrap()),
        &BinnedChiSquare,
        1e-3,
    );
}

#[test]
fn the_cost_on_tensors_is_the_binned_one() {
    check_tensor_cost(DeviceSpec::Cpu);
}

#[test]
#[ignore = "needs the feature ctx-compute/wgpu and a driver"]
fn the_cost_on_wgpu_is_the_binned_one() {
    check_tensor_cost(DeviceSpec::Wgpu(None));
}

#[test]
fn boosting_learns_what_holds_for_new_patches() {
    let mut options = TrainOptions::default();
    options.thresholds = Thresholds::None;
    options.patience = 3;
    let mut trainer = Trainer::new(examples("train", 300, 14), options).unwrap();
    trainer.set_test(examples("test", 200, 14)).unwrap();
    assert_eq!(train_to(&mut trainer, 15), None);
    let (first, last) = (trainer.rounds()[0], trainer.rounds()[14]);
    assert!(last.chi_square < first.chi_square / 2.0 && last.neg_rejects == 0);
    assert!(
        last.test_auc > first.test_auc && last.test_auc > Some(0.9),
        "{last:?}"
    );
}

#[test]
fn a_cost_of_the_users_own_chooses_the_features() {
    struct FewestBoxes;
    impl Cost for FewestBoxes {
        fn judge<'a>(&'a self, _: &'a Examples, _: Smoothing) -> Box<Judge<'a>> {
            Box::new(|features| {
                Ok(features
                    .iter()
                    .map(|it| it.pattern().boxes.len() as f64)
                    .collect())
            })
        }
    }
    let mut trainer = nmpt_trainer(5);
    trainer.set_cost(FewestBoxes);
    assert_eq!(train_to(&mut trainer, 3), None);
    let boxes = trainer
        .model()
        .steps()
        .iter()
        .map(|step| step.regressor.feature().pattern().boxes.len());
    assert!(boxes.max().unwrap() <= 3);
}

#[test]
fn a_resumed_trainer_goes_on_to_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    let nmpt = || {
        let mut trainer = nmpt_trainer(10);
        trainer.set_backgrounds(backgrounds(3, 80));
        trainer
    };
    for new in [&nmpt as &dyn Fn() -> Trainer, &elaborate_trainer] {
        let (mut whole, mut resumed) = (new(), new());
        assert_eq!(train_to(&mut whole, 5), None);
        assert!(whole.rounds().iter().any(|round| round.mined > 0));
        let detector = BoostDetector::new(whole.model().clone(), SearchOptions::default()).unwrap();
        whole.save_checkpoint(&path, &detector, "toy").unwrap();
        let state = TrainingState::read(&path, &FeatureTypes::default(), &Limits::default());
        resumed.resume(state.unwrap(), &|_, _| {}).unwrap();

        assert_eq!(
            [train_to(&mut whole, 9), train_to(&mut resumed, 9)],
            [None, None]
        );
        assert_eq!(
            (whole.model(), whole.rounds()),
            (resumed.model(), resumed.rounds())
        );
        assert_eq!(whole.examples().scores(), resumed.examples().scores());
    }
}

#[test]
fn poor_backgrounds_end_training_and_give_no_window_twice() {
    let blank = vec![Scene::of_image(GrayImage::from_pixel(60, 60, Luma([90])), Vec::new()); 3];
    let repeated = vec![backgrounds(1, 20).remove(0); 4];
    let cases = [
        (backgrounds(2, 11), Stop::BackgroundsTooSmall),
        (blank, Stop::BackgroundsExhausted),
        (repeated, Stop::BackgroundsExhausted),
        (Vec::new(), Stop::NoNegatives),
    ];
    for (scenes, reason) in cases {
        let mut trainer = nmpt_trainer(30);
        trainer.set_backgrounds(scenes);
        assert_eq!(train_to(&mut trainer, 200), Some(reason));
        assert!(!trainer.model().steps().is_empty());
        let distinct: HashSet<_> = trainer.examples().patches().collect();
        assert_eq!(distinct.len(), trainer.examples().labels().len());
    }
}

#[test]
fn mining_takes_more_from_each_image_when_one_pass_is_not_enough() {
    let mut options = TrainOptions::default();
    options.mining.per_image = 2;
    let mut trainer = Trainer::new(examples("train", 40, 12), options).unwrap();
    assert_eq!(train_to(&mut trainer, 2), None);
    let dead = trainer.examples().rejected(Label::Negative);
    trainer.set_backgrounds(backgrounds(2, 150));
    let mined = trainer.mine(&|_, _| {}).unwrap();
    let windows: HashSet<_> = mined.iter().map(|it| (it.scene, it.hit.cell)).collect();
    assert!(
        dead > 4 && windows.len() == dead,
        "{} for {dead}",
        windows.len()
    );
}

#[test]
fn no_negative_is_taken_from_a_labelled_object() {
    let mut image = noise("scene", 40, 40);
    draw_object(&mut image, 14, 14, 12, 60);
    let object = Window {
        left: 14,
        top: 14,
        size: BASE,
    };
    let mined = |objects: Vec<Window>| {
        let mut trainer = nmpt_trainer(40);
        assert_eq!(train_to(&mut trainer, 1), None);
        trainer.set_backgrounds(vec![Scene::of_image(image.clone(), objects)]);
        let mined = trainer.mine(&|_, _| {}).unwrap();
        let is_on_object = |[x, y, side, _]: [i64; 4]| {
            side <= 17 && (x + side / 2 - 20).abs().max((y + side / 2 - 20).abs()) < 6
        };
        mined
            .iter()
            .filter(|it| is_on_object(it.hit.detection.xywh()))
            .count()
    };
    assert!(mined(Vec::new()) > 0);
    assert_eq!(mined(vec![object]), 0);

    let scene = [Scene::of_image(image, vec![object])];
    let positive = scene[0]
        .positives(BASE, &SearchOptions::default())
        .unwrap()
        .remove(0);
    let all = random_negatives(&scene, 100_000, BASE, &SearchOptions::default(), 0).unwrap();
    assert!(all.len() > 1000 && !all.contains(&positive));
}

#[test]
fn identical_patches_give_no_feature() {
    let patch = noise("same", 12, 12);
    let examples = Examples::new(BASE, [(&patch, Label::Positive), (&patch, Label::Negative)]);
    let mut trainer = Trainer::new(examples.unwrap(), TrainOptions::default()).unwrap();
    assert_eq!(train_to(&mut trainer, 1), Some(Stop::NoFeature));
}

fn face_patches(split: &str) -> Examples {
    let read = |kind: &str, label: Label| {
        let path = real_data(&format!("faces/patches/{split}_{kind}.npy.gz"));
        let stack = array::read(path, None, &Limits::default()).unwrap();
        let patch = |levels: &[u8]| (GrayImage::from_raw(24, 24, levels.to_vec()).unwrap(), label);
        Vec::from_iter(stack.bytes().unwrap().chunks_exact(24 * 24).map(patch))
    };
    let patches = [
        read("faces", Label::Positive),
        read("nonfaces", Label::Negative),
    ]
    .concat();
    Examples::new(
        Size::square(24),
        patches.iter().map(|(patch, label)| (patch, *label)),
    )
    .unwrap()
}

/// The settings are those of the run with which NMPT reached 0.9953.
#[test]
#[ignore = "needs CTX_DATA"]
fn fifty_rounds_on_face_patches_reach_the_auc_of_nmpt() {
    let mut options = TrainOptions::default();
    options.boost_rounds = 1;
    options.thresholds = Thresholds::Rates(ctx_boost::RejectRates::new(0.0, 1.0));
    let mut trainer = Trainer::new(face_patches("train"), options).unwrap();
    trainer.set_test(face_patches("test")).unwrap();
    assert_eq!(train_to(&mut trainer, 50), None);
    let auc = trainer.rounds()[49].test_auc.unwrap();
    assert!(auc >= 0.993, "{auc}");
}
