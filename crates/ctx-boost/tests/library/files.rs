//! NMPT's files and our own, beyond what the goldens hold.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctx_boost::nmpt::{self, Encoding, PatchFile};
use ctx_boost::{
    BoostDetector, BoxFeature, Dataset, Feature, FeatureRegressor, FeatureTypes, GentleBoost,
    ImagePatch, Label, RejectRates, SearchOptions, TrainingState, WindowList,
};
use ctx_io::Limits;
use ctx_io::image::Size;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use tempfile::TempDir;

use crate::toy::{BASE, elaborate_trainer, noise, train_to};

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("the file");
    (folder, path)
}

fn open(path: &Path) -> Result<BoostDetector, String> {
    BoostDetector::open(path, &Limits::default()).map_err(|error| error.to_string())
}

/// A model with what NMPT cannot read back: box features, no table, and an infinite threshold.
fn awkward_model(rates: Option<RejectRates>, threshold: f64) -> GentleBoost {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut feature = |boxes| {
        Feature::random(Arc::new(BoxFeature::with_boxes(boxes)), BASE, &mut random).unwrap()
    };
    let mut model = GentleBoost::new(BASE, rates);
    model
        .push(
            FeatureRegressor::new(feature(3), 4.0, 4.0, Vec::new()).unwrap(),
            f64::NEG_INFINITY,
        )
        .unwrap();
    model
        .push(
            FeatureRegressor::new(feature(1), -0.1, 7e22, vec![1e-7, -1.0]).unwrap(),
            threshold,
        )
        .unwrap();
    model
}

#[test]
fn models_regressors_and_features_come_back_from_text() {
    let (_folder, path) = scratch();
    for model in [
        awkward_model(Some(RejectRates::default()), -0.3),
        awkward_model(None, f64::NEG_INFINITY),
    ] {
        nmpt::write_model(&path, &model).unwrap();
        assert_eq!(open(&path).unwrap().model, model);
        let (regressor, types, limits) = (
            &model.steps()[1].regressor,
            FeatureTypes::default(),
            Limits::default(),
        );
        nmpt::write_regressor(&path, regressor).unwrap();
        assert_eq!(
            &nmpt::read_regressor(&path, &types, &limits).unwrap(),
            regressor
        );
        nmpt::write_feature(&path, regressor.feature()).unwrap();
        assert_eq!(
            &nmpt::read_feature(&path, &types, &limits).unwrap(),
            regressor.feature()
        );
    }
}

#[test]
fn a_damaged_text_model_is_refused_with_its_place() {
    let (_folder, path) = scratch();
    nmpt::write_model(&path, &awkward_model(Some(RejectRates::default()), -0.3)).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    let faults = [
        (
            text.replace("BoxFeature", "HogFeature"),
            "line 4: `HogFeature` is not a type",
        ),
        (text.replace("-1 \n", "nan \n"), "must be finite"),
        (
            text.replace("1 2\n", "1 99999999999\n"),
            "where an entry of a table should",
        ),
        (text.replacen("12 12", "0 12", 1), "cannot be 0x12"),
        (text[..text.find("19 1").unwrap()].to_owned(), "cut off"),
        (text + "7", "where the file should end"),
    ];
    for (damaged, words) in faults {
        fs::write(&path, damaged).unwrap();
        let message = open(&path).unwrap_err();
        assert!(
            message.contains("the file") && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn patch_files_that_are_cut_anywhere_are_refused() {
    let (_folder, path) = scratch();
    let patch = ImagePatch::new(noise("patch", 3, 2)).unwrap();
    let dataset = Dataset::new(Size::new(3, 2), vec![(patch.clone(), Label::Negative)]).unwrap();
    nmpt::write_dataset(&path, &dataset).unwrap();
    let as_dataset = fs::read(&path).unwrap();
    nmpt::write_patches(&path, &[patch], Encoding::Binary).unwrap();
    for file in [fs::read(&path).unwrap(), as_dataset] {
        for length in 0..file.len() {
            fs::write(&path, &file[..length]).unwrap();
            let message = PatchFile::read(&path, &Limits::default())
                .unwrap_err()
                .to_string();
            assert!(message.contains("the file"), "{message}");
        }
    }
}

#[test]
fn a_second_generation_data_set_is_read() {
    let (_folder, path) = scratch();
    let patch = |data| {
        format!(
            "      - {{ has_im: 1, has_int: 1, image: {{ rows: 1, cols: 2, type: 0, data: [ {data} ] }} }}\n"
        )
    };
    let head = "%YAML:1.0\n---\ndataset:\n   patch_w: 2\n   patch_h: 1\n   numPatches: 2\n   labels: [ 1, -1 ]\n   patches:\n";
    fs::write(&path, [head, &patch("AQI"), &patch("AwQF")].concat()).unwrap();
    let PatchFile::Dataset(dataset) = PatchFile::read(&path, &Limits::default()).unwrap() else {
        panic!("it was not read as a data set");
    };
    let read = dataset
        .patches
        .iter()
        .map(|(patch, label)| (patch.pixels().to_vec(), *label));
    assert_eq!(
        Vec::from_iter(read),
        [(vec![1, 2], Label::Positive), (vec![3, 4], Label::Negative)]
    );
}

#[test]
fn a_saved_detector_keeps_its_settings_and_its_class() {
    let (_folder, path) = scratch();
    let mut search = SearchOptions::default();
    (search.list, search.overlap, search.min_size) =
        (WindowList::Smooth, Some(0.4), Some(Size::new(20, 30)));
    let mut detector = BoostDetector::new(awkward_model(None, 0.5), search).unwrap();
    detector.class_name = Some("\"thing\"".into());
    detector.save(&path).unwrap();
    assert_eq!(open(&path).unwrap(), detector);

    let mut file = fs::read(&path).unwrap();
    let version = file
        .windows(18)
        .position(|at| at == b"format_version\":\"1")
        .unwrap();
    file[version + 17] = b'2';
    fs::write(&path, &file).unwrap();
    assert!(open(&path).unwrap_err().contains("version 2"));
    fs::write(&path, &file[..file.len() - 8]).unwrap();
    assert!(open(&path).unwrap_err().contains("cut off"));
}

#[test]
fn files_of_version_1_still_load_and_resume() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/run-v1");
    let detector = open(&folder).unwrap();
    assert_eq!(detector.class_name.as_deref(), Some("square"));
    assert_eq!(detector.search(), SearchOptions::for_detection(BASE));

    let state = TrainingState::read(
        folder.join("checkpoint.safetensors"),
        &FeatureTypes::default(),
        &Limits::default(),
    );
    let mut trainer = elaborate_trainer();
    trainer.resume(state.unwrap(), &|_, _| {}).unwrap();
    assert_eq!(trainer.model(), &detector.model);
    // The recorded loss comes out again only if the tables, the features and the mined patches do.
    assert!((trainer.examples().chi_square() - trainer.rounds()[2].chi_square).abs() < 1e-9);
    assert_eq!(train_to(&mut trainer, 4), None);
}
