use std::fs;

use burn::tensor::{Device, TensorData};
use ctx_models::crtnet::{GateKind, ReferenceTraining, SavedModel};
use ctx_models::weights::StateDict;
use ctx_testkit::Tolerance;

use crate::support::values;
use crate::{assert_refused, evaluate, stored, tiny_config, tiny_model};

fn saved(seed: u64) -> SavedModel {
    let names = ["cup", "café \"au\" lait", "pig"].map(String::from);
    SavedModel::new(&tiny_model(seed), &tiny_config(), &names)
}

#[test]
fn a_saved_model_loads_alone_and_saves_to_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
    saved(4).save(&first).unwrap();
    safetensors::SafeTensors::deserialize(&fs::read(&first).unwrap()).unwrap();

    let read = SavedModel::open(&first).unwrap();
    let model = read.load(&Device::flex()).unwrap().module;
    assert_eq!(
        values(evaluate(&model).main_logits),
        values(evaluate(&tiny_model(4)).main_logits)
    );
    SavedModel::new(&model, &read.config, &read.class_names.unwrap())
        .save(&second)
        .unwrap();
    assert_eq!(fs::read(first).unwrap(), fs::read(second).unwrap());
}

#[test]
fn format_version_1_still_loads() {
    let read = SavedModel::open(stored("model_v1.safetensors")).unwrap();
    assert_eq!(
        (&read.config, &read.class_names),
        (&tiny_config(), &saved(0).class_names)
    );
    let logits = values(evaluate(&read.load(&Device::flex()).unwrap().module).main_logits);
    let tolerance = Tolerance {
        atol: 1e-4,
        rtol: 0.0,
    };
    tolerance.check("logits", &logits[..3], &[0.24993, 1.44226, -0.87144]);
}

#[test]
fn metadata_that_cannot_be_right_is_refused() {
    let with = |key: &str, text: &str| {
        let mut weights = saved(0).to_state_dict().unwrap();
        weights.metadata.insert(key.into(), text.into());
        SavedModel::from_state_dict(weights)
    };
    assert_refused(with("format_version", "2"), &["version 2", "update"]);
    assert_refused(with("model", "retina"), &["not hold a CRTNet"]);
    assert_refused(with("architecture", "{"), &["architecture"]);
    assert_refused(with("class_names", r#"["a"]"#), &["1 names for 3 classes"]);
    assert_refused(
        SavedModel::open(stored("precisions.pt")),
        &["precisions.pt", "CRTNet"],
    );
}

#[test]
fn a_bare_state_dict_gives_its_architecture_away() {
    let mut inferred = SavedModel::from_state_dict(saved(0).weights)
        .unwrap()
        .config;
    (inferred.head.heads, inferred.image_size) = (2, 16);
    assert_eq!(inferred, tiny_config());
}

#[test]
fn missing_misshapen_and_infinite_tensors_are_errors_and_extra_ones_are_listed() {
    let with_bias = |values: Vec<f32>| {
        let (mut model, shape) = (saved(0), [values.len()]);
        model
            .weights
            .insert("classifier.bias", TensorData::new(values, shape));
        model.load(&Device::flex())
    };
    assert_refused(with_bias(vec![0.0; 4]), &["classifier.bias", "[4]", "[3]"]);
    assert_refused(
        with_bias(vec![0.0, f32::NAN, 0.0]),
        &["classifier.bias", "NaN"],
    );

    let mut model = saved(0);
    model.config.head.gate = GateKind::Entropy;
    let extra = model.load(&Device::flex()).unwrap().extra_keys;
    assert_eq!(extra.len(), 4);
    assert!(
        extra
            .iter()
            .all(|key| key.contains("uncertainty_estimator"))
    );
    model.weights.remove("classifier.weight");
    assert_refused(
        model.load(&Device::flex()),
        &["missing", "classifier.weight"],
    );
}

const PRECISIONS: [&str; 3] = [
    "precisions.safetensors",
    "precisions.pt",
    "precisions_legacy.pt",
];

#[test]
fn every_precision_and_container_reads_alike_whatever_the_extension() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("weights.bin");
    for name in PRECISIONS {
        fs::copy(stored(name), &path).unwrap();
        let weights = StateDict::open(&path).unwrap();
        for key in ["f16", "bf16", "f32", "f64"] {
            let want = TensorData::from([[1.5f32, -2.0, 0.25], [3.0, 0.0, -0.125]]);
            assert_eq!(
                weights.get(key).unwrap().data().unwrap(),
                want,
                "{name}: {key}"
            );
        }
    }
}

#[test]
fn a_file_cut_off_anywhere_is_refused_on_opening() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.tar");
    for name in PRECISIONS {
        let bytes = fs::read(stored(name)).unwrap();
        for length in 0..bytes.len() {
            fs::write(&path, &bytes[..length]).unwrap();
            assert_refused(StateDict::open(&path), &["cut.tar"]);
        }
        fs::write(&path, &bytes[..bytes.len() * 9 / 10]).unwrap();
        assert_refused(StateDict::open(&path), &["cut off"]);
    }
    fs::write(&path, "<html>Not found</html>").unwrap();
    assert_refused(
        StateDict::open(&path),
        &["cut.tar", "safetensors or PyTorch"],
    );
    assert_refused(
        StateDict::open(folder.path()),
        &[folder.path().to_str().unwrap()],
    );
}

#[test]
fn an_optimiser_saved_by_old_pytorch_is_read() {
    let path = stored("old_optimiser.tar");
    let training = ReferenceTraining::open(&path, &tiny_model(0)).unwrap();
    assert_eq!((training.epoch, training.learning_rate), (3, 0.002));
    assert_eq!(training.moments.len(), 1);
    let bias = &training.moments["classifier.bias"];
    assert_eq!(
        (bias.step, bias.exp_avg.values().unwrap()),
        (7, vec![1.0, 2.0, 3.0])
    );

    let mut deeper = tiny_config();
    deeper.head.layers = 2;
    let deeper = deeper
        .init(&mut ctx_models::Random::new(0), &Device::flex())
        .unwrap();
    assert_refused(
        ReferenceTraining::open(&path, &deeper),
        &["cannot resume", "layers"],
    );
    let no_optimiser = ReferenceTraining::open(stored("precisions.pt"), &deeper);
    assert_refused(no_optimiser, &["precisions.pt", "no optimiser"]);
}
