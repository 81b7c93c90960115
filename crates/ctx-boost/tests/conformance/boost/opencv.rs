//! OpenCV's cascades: its boxes, raw and grouped, and its resizing.

use std::path::Path;

use ctx_boost::Detector;
use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions, resize_bilinear};
use ctx_io::Limits;
use ctx_io::image::{GrayImage, Size};
use ctx_testkit::{cases, read_json, real_data};
use serde_json::Value;

use super::{image, items, parse, size};

fn top_left(image: &GrayImage, size: Size) -> GrayImage {
    GrayImage::from_fn(size.width, size.height, |x, y| image[(x, y)])
}

/// Checks the raw and the grouped boxes of one entry of expected results.
fn check_run(run: &Value, model: &Path, scene: &GrayImage) {
    let cascade = Cascade::read(model, &Limits::default()).unwrap();
    let grouped = ("grouped_x_y_w_h_neighbors", run["min_neighbors"].as_u64());
    for (key, min_neighbors) in [("raw_x_y_w_h", Some(0)), grouped] {
        let Some(want) = run.get(key) else { continue };
        let mut options = ScanOptions::default();
        options.scale_factor = run["scale_factor"].as_f64().unwrap();
        options.min_neighbors = min_neighbors.unwrap() as usize;
        options.min_size = run.get("min_size").map(size);
        options.max_size = run.get("max_size").map(size);
        let detector = CascadeDetector::new(cascade.clone(), options).unwrap();
        let mut got = Vec::from_iter(detector.detect(scene).iter().map(|found| {
            let count = (key == grouped.0).then_some(found.score as i64);
            Vec::from_iter(found.xywh().into_iter().chain(count))
        }));
        let mut want: Vec<Vec<i64>> = parse(want);
        got.sort();
        want.sort();
        assert_eq!(got, want, "{key} of {model:?} with {options:?}");
    }
}

#[test]
fn cascades_give_opencvs_boxes() {
    for case in cases("boost", "opencv_cascade") {
        let scene = image(&case.file(".pgm"));
        for run in items(&read_json(&case.file(".json"))["runs"]) {
            let rows = run["crop_to_rows"].as_u64().unwrap_or(u64::MAX);
            let size = Size::new(scene.width(), rows.min(scene.height().into()) as u32);
            let model = case.folder.join(run["model"].as_str().unwrap());
            check_run(run, &model, &top_left(&scene, size));
        }
    }
}

#[test]
fn resizing_gives_opencvs_pixels() {
    for case in cases("boost", "opencv_cascade") {
        let scene = image(&case.file(".pgm"));
        for (key, resizes) in read_json(&case.file(".json")).as_object().unwrap() {
            let Some(corner) = key.strip_prefix("resize_of_top_left_") else {
                continue;
            };
            let corner = top_left(&scene, corner.parse().unwrap());
            for (size, rows) in resizes.as_object().unwrap() {
                let want: Vec<Vec<u8>> = parse(rows);
                let got = resize_bilinear(&corner, size.parse().unwrap());
                assert_eq!(got.into_raw(), want.concat(), "{key} to {size}");
            }
        }
    }
}

#[test]
#[ignore = "needs the faces in CTX_DATA"]
fn face_cascades_give_opencvs_boxes_on_lossless_images() {
    let runs = read_json(&real_data("faces/expected/opencv_lossless.json"));
    assert_ne!(runs[0], Value::Null);
    for run in items(&runs) {
        let [model, scene] = ["model", "image"].map(|key| run[key].as_str().unwrap());
        let model = real_data(&format!("faces/models/{model}.xml.gz"));
        check_run(run, &model, &image(&real_data("faces").join(scene)));
    }
}

#[test]
#[ignore = "needs OpenCV in CTX_PYTHON, and the faces in CTX_DATA"]
fn every_cascade_that_opencv_ships_agrees_on_a_colour_image_and_within_size_limits() {
    let folder = tempfile::tempdir().unwrap();
    let python = std::env::var_os("CTX_PYTHON").expect("set CTX_PYTHON");
    let status = std::process::Command::new(python)
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/opencv_runs.py"))
        .args([&real_data("faces/lossless/cmu_085.png"), folder.path()])
        .status();
    assert!(status.unwrap().success());
    let scene = image(&folder.path().join("colour.png"));
    let runs = read_json(&folder.path().join("runs.json"));
    assert_ne!(runs[0], Value::Null);
    for run in items(&runs) {
        check_run(run, Path::new(run["model"].as_str().unwrap()), &scene);
    }
}
