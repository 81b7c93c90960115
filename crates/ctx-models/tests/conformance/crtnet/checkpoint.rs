use std::path::Path;

use burn::tensor::{Device, Tensor, TensorData};
use ctx_io::Limits;
use ctx_io::image::{self, Frame, RgbImage, Size, Window};
use ctx_models::backbone::BackboneConfig;
use ctx_models::crtnet::{CrtNet, GateKind, Place, ReferenceTraining, SavedModel};
use ctx_models::weights::StateDict;
use ctx_testkit::{Case, read_json};

use super::{densenet_config, head_config, key_listing, param, parse, relative};
use crate::support::Expected;

pub fn check(case: &Case, device: &Device) {
    let mut saved = SavedModel::open(case.path("file")).unwrap();
    // Shapes do not tell the heads, and not always the gate.
    saved.config.head.heads = param(case, "heads");
    let gate: GateKind = param(case, "gate");
    if !gate.is_learned() || saved.config.head.channels == saved.config.head.classes {
        saved.config.head.gate = gate;
    }
    assert_eq!(saved.config.head, head_config(case, param(case, "D")));
    assert_eq!(
        saved.config.encoder,
        BackboneConfig::DenseNet(densenet_config(case))
    );
    let loaded = saved.load(device).unwrap();
    assert_eq!(loaded.extra_keys, [""; 0]);

    let folder = case.path("dir");
    if folder.join("keys.csv").exists() {
        check_keys(&case.path("file"), &folder.join("keys.csv"), &loaded.module);
    }
    let (crops, scenes, places) = samples(&folder, saved.config.image_size, device);
    let output = loaded.module.forward(crops, scenes, &places);
    Expected::open(case, "expected").check_output("", &output);
}

/// Every tensor is read rightly, and Adam's moments go to the parameters that they belong to.
fn check_keys(path: &Path, listing: &Path, model: &CrtNet) {
    let file = StateDict::open(path).unwrap();
    let training = ReferenceTraining::open(path, model).unwrap();
    for (key, shape, cells) in key_listing(listing) {
        let [_, sum, index, has_state] = &cells[..] else {
            panic!("{key}: unexpected columns");
        };
        let tensor = file.get(&format!("model_state_dict.{key}")).unwrap();
        assert_eq!(tensor.shape(), shape, "{key}");
        let values = tensor.values().unwrap().into_iter().map(f64::from);
        let (got, scale) = values.fold((0.0, 0.0), |(sum, scale), x| (sum + x, scale + x.abs()));
        let want: f64 = sum.parse().unwrap();
        // The listing has seven digits.
        assert!(
            (got - want).abs() <= 1e-6 * scale,
            "{key}: {got} against {want}"
        );

        let is_part = |name: &str| name.rsplit_once('.').is_some_and(|(whole, _)| whole == key);
        let parts = training
            .moments
            .iter()
            .filter(|(name, _)| **name == key || is_part(name));
        let got: Vec<f32> = parts
            .flat_map(|(_, state)| state.exp_avg.values().unwrap())
            .collect();
        assert_eq!(!got.is_empty(), has_state == "1", "{key}");
        if !got.is_empty() {
            let want = file.get(&format!("optimizer_state_dict.state.{index}.exp_avg"));
            assert_eq!(got, want.unwrap().values().unwrap(), "{key}");
        }
    }
    assert!(
        training
            .moments
            .values()
            .all(|state| state.step >= training.epoch)
    );
}

/// The objects of `test.json`. ctx-data does this for users, but models do not depend on it.
fn samples(folder: &Path, side: usize, device: &Device) -> (Tensor<4>, Tensor<4>, Vec<Place>) {
    let coco = read_json(&folder.join("test.json"));
    let records = coco["images"].as_array().unwrap();
    let read = |record: &serde_json::Value| {
        let path = folder
            .join("images")
            .join(record["file_name"].as_str().unwrap());
        image::read(path, Frame::Stored, &Limits::default()).unwrap()
    };
    let scenes: Vec<_> = records.iter().map(read).collect();
    let (mut crops, mut places) = (Vec::new(), Vec::new());
    for object in coco["annotations"].as_array().unwrap() {
        let index = records
            .iter()
            .position(|record| record["id"] == object["image_id"])
            .unwrap();
        let (scene, bbox) = (&scenes[index], parse::<[f64; 4]>(&object["bbox"]));
        let [x, y, width, height] = bbox;
        let [left, top, right, bottom] = [x, y, x + width, y + height].map(|edge| edge as i32);
        let size = Size::new((right - left) as u32, (bottom - top) as u32);
        crops.push(image::crop(scene, Window { left, top, size }));
        places.push(Place::new(
            index,
            relative(bbox, [scene.width(), scene.height()].map(f64::from)),
        ));
    }
    (
        normalised(&crops, side, device),
        normalised(&scenes, side, device),
        places,
    )
}

fn normalised(images: &[RgbImage], side: usize, device: &Device) -> Tensor<4> {
    let size = Size::new(side as u32, side as u32);
    let bytes = images
        .iter()
        .flat_map(|one| image::resize_bicubic(one, size).into_raw());
    let data = TensorData::new(
        bytes.map(f32::from).collect(),
        [images.len(), side, side, 3],
    );
    let [mean, deviation] = [[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]]
        .map(|channels| Tensor::<1>::from_floats(channels, device).unsqueeze());
    ((Tensor::<4>::from_data(data, device) / 255.0 - mean) / deviation).permute([0, 3, 1, 2])
}
