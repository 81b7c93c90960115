use burn::data::dataloader::batcher::Batcher;
use burn::data::dataset::Dataset;
use burn::tensor::Device;
use ctx_data::objects::{DEFAULT_SIDE, ObjectOptions, ObjectSet, SampleBatcher, normalise};
use ctx_io::Limits;
use ctx_io::image::{self, Frame, RgbImage};
use ctx_testkit::{Case, cases, real_data};

use crate::{read_csv, read_tensors};

fn position(set: &ObjectSet, id: &str) -> usize {
    let found = set
        .objects()
        .iter()
        .position(|object| object.id == id.into());
    found.unwrap_or_else(|| panic!("there is no annotation {id}"))
}

fn channel_sums(image: &RgbImage) -> [f32; 3] {
    [0, 1, 2].map(|channel| {
        image
            .pixels()
            .map(|pixel| u32::from(pixel[channel]))
            .sum::<u32>() as f32
    })
}

/// What we get for a tensor named `<annotation id>.<quantity><side>`.
fn compute(set: &ObjectSet, name: &str) -> Vec<f32> {
    let (id, field) = name.rsplit_once('.').unwrap();
    let quantity = field.trim_end_matches(|c: char| c.is_ascii_digit());
    let side = field[quantity.len()..].parse().unwrap_or(DEFAULT_SIDE);
    let sample = set.samples(side).get(position(set, id)).unwrap();
    let batch = SampleBatcher.batch(vec![sample.clone()], &Device::flex());
    match quantity {
        "label" => vec![batch.labels[0] as f32],
        "bbox" => batch.boxes[0].into(),
        "sums" => [channel_sums(&sample.context), channel_sums(&sample.target)].concat(),
        "context" => batch.context.into_data().iter().collect(),
        "target" => batch.target.into_data().iter().collect(),
        other => panic!("`{other}` is not checked"),
    }
}

fn check_pictures(case: &Case, set: &ObjectSet) {
    for entry in case.path("expected").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let Some(name) = path
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .strip_suffix(".png")
        else {
            continue;
        };
        let (id, stream) = name.rsplit_once('_').unwrap();
        let want = image::read(&path, Frame::Stored, &Limits::default()).unwrap();
        let sample = set.samples(want.width()).get(position(set, id)).unwrap();
        let got = if stream == "context" {
            &sample.context
        } else {
            &sample.target
        };
        assert!(*got == want, "{} differs", path.display());
    }
}

#[test]
fn preprocess() {
    for case in cases("crtnet", "preprocess") {
        let (annotations, images) = (case.path("annotations"), case.path("images"));
        let set =
            ObjectSet::open(annotations, images, &ObjectOptions::default(), &|_, _| {}).unwrap();
        check_pictures(&case, &set);
        for (name, want) in read_tensors(&case.path("expected").join("tensors.safetensors")) {
            let want: Vec<f32> = want.into_iter().map(|value| value as f32).collect();
            case.tolerance().check(&name, &compute(&set, &name), &want);
        }
    }
}

#[test]
#[ignore = "needs the real data"]
fn real_samples_match_the_reference_loader() {
    let (annotations, images) = (
        real_data("ocd/debug/annotations.json"),
        real_data("ocd/debug/images"),
    );
    let set = ObjectSet::open(annotations, images, &ObjectOptions::default(), &|_, _| {}).unwrap();
    let rows = read_csv(&real_data("ocd/expected/samples.csv"));
    assert_eq!(rows.len(), set.objects().len());
    for (index, row) in rows.iter().enumerate() {
        let (object, sample) = (
            &set.objects()[index],
            set.samples(DEFAULT_SIDE).get(index).unwrap(),
        );
        assert_eq!(object.id.to_string(), row["annotation_id"]);
        assert_eq!(sample.label.to_string(), row["label"]);
        // JPEG decoders round differently: allow half of one 8-bit level.
        let is_png = set.images()[object.image].path.extension().unwrap() == "png";
        let tolerance = if is_png { 2e-5 } else { 0.5 / 255.0 / 0.224 };
        let values: Vec<f64> = normalise([&*sample.context, &sample.target])
            .iter()
            .collect();
        let columns = ["context", "target"]
            .map(|stream| ["r", "g", "b"].map(|c| format!("{stream}_mean_{c}")));
        for (plane, column) in values.chunks(values.len() / 6).zip(columns.as_flattened()) {
            let error = plane.iter().sum::<f64>() / plane.len() as f64
                - row[column].parse::<f64>().unwrap();
            assert!(
                error.abs() <= tolerance,
                "annotation {}: {column} is off by {error}",
                object.id
            );
        }
    }
}
