//! A small task made by formula: a bright square with a dark core, against noise.

use ctx_boost::{Examples, Label, Scene, Stop, Thresholds, TrainOptions, Trainer};
use ctx_io::image::{GrayImage, Luma, Size};

pub const BASE: Size = Size::square(12);

pub fn noise(name: &str, width: u32, height: u32) -> GrayImage {
    let values = ctx_testkit::noise(name, (width * height) as usize);
    let levels = values
        .into_iter()
        .map(|value| (110.0 + 100.0 * value) as u8);
    GrayImage::from_raw(width, height, levels.collect()).unwrap()
}

/// Adds the object to the square of this side whose top left is at `(left, top)`.
pub fn draw_object(image: &mut GrayImage, left: u32, top: u32, side: u32, strength: i8) {
    for (x, y) in (0..side).flat_map(|y| (0..side).map(move |x| (x, y))) {
        let ring = [x, y, side - 1 - x, side - 1 - y]
            .into_iter()
            .min()
            .unwrap()
            * 6
            / side;
        let Luma([level]) = &mut image[(left + x, top + y)];
        *level = level.saturating_add_signed(if ring == 1 { strength } else { -strength });
    }
}

/// As many positives as negatives.
pub fn examples(name: &str, count: usize, strength: i8) -> Examples {
    let patch = |index: usize| {
        let mut patch = noise(&format!("{name} {index}"), BASE.width, BASE.height);
        if index < count {
            draw_object(&mut patch, 0, 0, BASE.width, strength);
        }
        (
            patch,
            if index < count {
                Label::Positive
            } else {
                Label::Negative
            },
        )
    };
    let patches = Vec::from_iter((0..2 * count).map(patch));
    Examples::new(BASE, patches.iter().map(|(patch, label)| (patch, *label))).unwrap()
}

pub fn backgrounds(count: usize, side: u32) -> Vec<Scene> {
    let scene = |index| {
        Scene::of_image(
            noise(&format!("background {index}"), side, side),
            Vec::new(),
        )
    };
    (0..count).map(scene).collect()
}

/// A trainer that uses every option beyond NMPT's.
pub fn elaborate_trainer() -> Trainer {
    let types = ctx_boost::FeatureTypes::default();
    let mut options = TrainOptions::default();
    options.feature_types = ["ContrastHaarFeature", "BoxFeature"]
        .map(|name| types.named(name).unwrap())
        .into();
    options.sample = 60;
    options.shrinkage = 0.8;
    options.smoothing = ctx_boost::Smoothing::new(16, 0.1).unwrap();
    options.thresholds = Thresholds::Deviations(3.0);
    options.mining.search.list = ctx_boost::WindowList::Smooth;
    options.mining.every = 2;
    options.mining.refresh = 0.3;
    options.mining.vary_backgrounds = true;
    let mut trainer = Trainer::new(examples("train", 50, 14), options).unwrap();
    trainer.set_backgrounds(backgrounds(4, 70));
    trainer
}

/// Trains until the model has so many steps, or tells why it ended.
pub fn train_to(trainer: &mut Trainer, steps: usize) -> Option<Stop> {
    let missing = trainer.model().steps().len()..steps;
    missing
        .into_iter()
        .find_map(|_| trainer.train_round(&|_, _| {}).unwrap().break_value())
}
