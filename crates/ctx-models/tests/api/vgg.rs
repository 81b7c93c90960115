//! VGG16, on weights made by formula under the published names.

use burn::tensor::{Device, TensorData};
use ctx_models::backbone::{Pooling, Vgg16, VggClassifier};
use ctx_models::weights::StateDict;

use crate::assert_refused;
use crate::support::{formula_tensor, picture_tensor, values};

const PLACES: [usize; 13] = [0, 2, 5, 7, 10, 12, 14, 17, 19, 21, 24, 26, 28];
/// torchvision's widths, divided by 32.
const WIDTHS: [usize; 13] = [2, 2, 4, 4, 8, 8, 8, 16, 16, 16, 16, 16, 16];

fn torchvision() -> StateDict {
    let inputs = [3].into_iter().chain(WIDTHS);
    let convolutions = PLACES.into_iter().zip(WIDTHS).zip(inputs);
    let convolutions = convolutions.map(|((place, outputs), inputs)| {
        (format!("features.{place}"), vec![outputs, inputs, 3, 3])
    });
    let linear = [(0, [6, 16 * 49]), (3, [6, 6]), (6, [5, 6])];
    let linear = linear.map(|(place, shape)| (format!("classifier.{place}"), shape.to_vec()));
    let mut weights = StateDict::default();
    for (layer, shape) in convolutions.chain(linear) {
        for (key, shape) in [
            (format!("{layer}.weight"), &shape[..]),
            (format!("{layer}.bias"), &shape[..1]),
        ] {
            weights.insert(&key, formula_tensor(&key, shape));
        }
    }
    weights
}

fn logits(weights: &StateDict) -> Vec<f32> {
    let device = Device::flex();
    let network = Vgg16::load(weights, &device).unwrap();
    let images = picture_tensor("vgg", [1, 3, 224, 224], &device);
    let relu5_3 = network.forward(images, 5, Pooling::RoundDown).remove(4);
    values(
        VggClassifier::load(weights, &network, &device)
            .unwrap()
            .forward(relu5_3),
    )
}

#[test]
fn timms_names_and_shapes_give_the_same_network() {
    let mut timm = torchvision().renamed(|key| {
        let key = key.replace("classifier.0", "pre_logits.fc1");
        Some(
            key.replace("classifier.3", "pre_logits.fc2")
                .replace("classifier.6", "head.fc"),
        )
    });
    for (key, shape) in [
        ("pre_logits.fc1.weight", [6, 16, 7, 7]),
        ("pre_logits.fc2.weight", [6, 6, 1, 1]),
    ] {
        timm.insert(
            key,
            TensorData::new(timm.get(key).unwrap().values().unwrap(), shape),
        );
    }
    assert_eq!(logits(&timm), logits(&torchvision()));
}

#[test]
fn caffes_pools_keep_the_odd_row() {
    let device = Device::flex();
    let network = Vgg16::load(&torchvision(), &device).unwrap();
    let sides = |pooling| {
        let maps = network.forward(
            picture_tensor("target", [1, 3, 28, 28], &device),
            5,
            pooling,
        );
        Vec::from_iter(maps.iter().map(|map| map.dims()[2]))
    };
    assert_eq!(sides(Pooling::RoundUp), [28, 14, 7, 4, 2]);
    assert_eq!(sides(Pooling::RoundDown), [28, 14, 7, 3, 1]);
}

#[test]
fn other_weights_are_refused() {
    let device = Device::flex();
    assert_refused(
        Vgg16::load(&StateDict::default(), &device),
        &["not a VGG16"],
    );
    let mut weights = torchvision();
    weights.remove("features.28.weight");
    assert_refused(Vgg16::load(&weights, &device), &["features.28.weight"]);
}
