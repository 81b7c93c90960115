//! Properties of random features, and features of a user's own type.

use std::sync::Arc;

use ctx_boost::{
    BoostDetector, Bounds, Feature, FeatureType, FeatureTypes, ImagePatch, Normalisation, Pattern,
    SearchOptions, TrainOptions, Trainer, WeightedBox,
};
use ctx_io::Limits;
use ctx_io::image::Size;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::toy::{examples, noise, train_to};

#[test]
fn a_value_is_the_product_of_the_picture_with_the_normalised_patch() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let names = [
        "HaarFeature",
        "BoxFeature",
        "ContrastHaarFeature",
        "ContrastBoxFeature",
    ];
    for name in names.repeat(200) {
        let base = Size::new(random.random_range(1..20), random.random_range(2..20));
        let drawn = Feature::random(
            FeatureTypes::default().named(name).unwrap(),
            base,
            &mut random,
        )
        .unwrap();
        let feature = drawn.similar(&mut random);
        assert_ne!(feature, drawn);

        let patch = ImagePatch::new(noise(name, base.width, base.height)).unwrap();
        let levels = Vec::from_iter(patch.pixels().iter().copied().map(f64::from));
        let area = levels.len() as f64;
        let mean = levels.iter().sum::<f64>() / area;
        let deviation = (levels
            .iter()
            .map(|level| (level - mean).powi(2))
            .sum::<f64>()
            / area)
            .sqrt();
        let normalised = |level: f64| match feature.pattern().normalisation {
            Normalisation::Mean => level - mean,
            Normalisation::Brightness => level / (mean + 1.0 / area),
            Normalisation::MeanAndBrightness => level / (mean + 1.0 / area) - 1.0,
            Normalisation::Contrast => (level - mean) / (deviation + 1.0),
            _ => level,
        };
        let weights = feature.picture().into_values().into_iter();
        let want: f64 = weights
            .zip(&levels)
            .map(|(weight, &level)| weight * normalised(level))
            .sum();
        assert!((feature.value(&patch) - want).abs() < 1e-8, "{feature:?}");
    }
}

/// A square about the window's centre, with a fractional weight.
struct Centre;

impl FeatureType for Centre {
    fn name(&self) -> &str {
        "Centre"
    }

    fn usual_parameters(&self) -> usize {
        1
    }

    fn bounds(&self, base: Size, _count: usize) -> Option<Vec<Bounds>> {
        Some(vec![Bounds::new(0.0, f64::from(base.width) / 2.0)])
    }

    fn decode(&self, base: Size, parameters: &[f64]) -> Pattern {
        let margin = parameters[0] as i32;
        let span = [margin, base.width as i32 - 1 - margin];
        Pattern::new(vec![WeightedBox::new(span, span, 0.3)], Normalisation::Mean)
    }
}

#[test]
fn a_type_of_the_users_own_is_trained_saved_and_read() {
    let mut options = TrainOptions::default();
    options.feature_types = vec![Arc::new(Centre)];
    let mut trainer = Trainer::new(examples("train", 100, 20), options).unwrap();
    assert_eq!(train_to(&mut trainer, 1), None);
    assert!(trainer.examples().roc().unwrap().auc() > 0.9);

    let folder = tempfile::tempdir().unwrap();
    let (path, limits) = (folder.path().join("model"), Limits::default());
    let detector = BoostDetector::new(trainer.model().clone(), SearchOptions::default()).unwrap();
    detector.save(&path).unwrap();
    let types = FeatureTypes::default().with(Arc::new(Centre));
    assert_eq!(
        BoostDetector::open_with(&path, &types, &limits).unwrap(),
        detector
    );
    let unknown = BoostDetector::open(&path, &limits).unwrap_err();
    assert!(unknown.to_string().contains("`Centre` is not a type"));
}
