use std::path::Path;

use ctx_boost::{BoostDetector, GentleBoost, SearchOptions, WindowList, Windows};
use ctx_io::Limits;
use ctx_io::image::GrayImage;
use ctx_testkit::{Tolerance, cases, read_json, real_data};
use serde_json::Value;

use super::{check, image, items, listed, parse, real, reals, size, stack_of};

pub(super) fn model(path: &Path) -> GentleBoost {
    BoostDetector::open(path, &Limits::default()).unwrap().model
}

/// NMPT's defaults, under whatever settings an entry has.
fn options(entry: &Value) -> SearchOptions {
    let number = |key: &str, default: f64| entry.get(key).map_or(default, real);
    let mut options = SearchOptions::default();
    if number("fast", 1.0) == 0.0 {
        options.list = WindowList::Pyramid;
    }
    options.parity = true;
    options.min_size = entry.get("min_size").map(size);
    options.max_size = entry.get("max_size").map(size);
    options.scale_factor = number("scale_inc", options.scale_factor);
    options.step = number("step_width", options.step);
    options.scale_step = number("scale_step_width", 1.0) != 0.0;
    options.radius = number("nms_radius", 0.0) as u32;
    options.threshold = number("threshold", options.threshold);
    options
}

fn check_search(
    model: &GentleBoost,
    scene: &GrayImage,
    entry: &Value,
    tolerance: Tolerance,
    what: &str,
) {
    let hits = model.search(scene, &options(entry)).unwrap();
    assert!(hits.is_sorted_by(|one, other| one.detection.score >= other.detection.score));
    let got = hits.iter().map(|hit| {
        let [x, y, width, height] = hit.detection.xywh();
        (
            [x, y, width, height, hit.cell.scale as i64],
            hit.detection.score,
        )
    });
    let want = items(&entry["x_y_w_h_scale_score"]).iter().map(reals);
    let want = want.map(|row| (std::array::from_fn(|at| row[at] as i64), row[5]));
    let by_box = |mut rows: Vec<([i64; 5], f64)>| -> (Vec<_>, Vec<_>) {
        rows.sort_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
        rows.into_iter().unzip()
    };
    let (got, want) = (by_box(got.collect()), by_box(want.collect()));
    assert_eq!(got.0, want.0, "{what}");
    check(tolerance, what, &got.1, &want.1);
}

#[test]
fn windows() {
    for case in cases("boost", "windows") {
        for (index, want) in items(&read_json(&case.file(".json"))).iter().enumerate() {
            let what = format!("{}, list {index}", case.name);
            let list =
                Windows::new(size(&want["image"]), size(&want["base"]), &options(want)).unwrap();
            assert_eq!(list.count(), parse::<usize>(&want["total"]), "{what}");
            assert_eq!(list.scales().len(), items(&want["scales"]).len(), "{what}");
            for (got, want) in list.scales().iter().zip(items(&want["scales"])) {
                assert_eq!(got.window(), size(&want["window"]), "{what}");
                assert_eq!(got.filter(), size(&want["filter"]), "{what}");
                // A scale without rows has no windows to list the columns of, and the other way round.
                let (xs, ys): (Vec<u32>, Vec<u32>) = (parse(&want["xs"]), parse(&want["ys"]));
                let is_empty = |xs: &[u32], ys: &[u32]| xs.is_empty() || ys.is_empty();
                if !(is_empty(got.xs(), got.ys()) && is_empty(&xs, &ys)) {
                    assert_eq!((got.xs(), got.ys()), (&xs[..], &ys[..]), "{what}");
                }
            }
        }
    }
}

#[test]
fn search() {
    for case in cases("boost", "search") {
        let (model, scene) = (model(&case.file(".txt")), image(&case.file(".pgm")));
        for (index, entry) in items(&read_json(&case.file(".json"))).iter().enumerate() {
            let what = format!("{}, search {index}", case.name);
            check_search(&model, &scene, entry, case.tolerance_of("scores"), &what);
        }
    }
}

#[test]
fn boost_v2_import() {
    for case in cases("boost", "boost_v2_import") {
        let (golden, tolerance) = (read_json(&case.file(".json")), case.tolerance_of("scores"));
        let files = [".yml", ".yaml", ".xml", ".txt"]
            .map(|ending| case.files(ending))
            .concat();
        assert!(!files.is_empty(), "{} lists no model", case.name);
        for path in files {
            let (model, what) = (model(&path), path.display().to_string());
            let want = reals(&golden["test_sum"]);
            let test = stack_of(&listed(&case, ".pgm", "test", 0).unwrap(), want.len());
            let scores = Vec::from_iter(test.iter().map(|patch| model.classify(patch).score));
            check(tolerance, &what, &scores, &want);
            if let Some(search) = golden.get("search") {
                let scene = image(&listed(&case, ".pgm", "scene", 1).unwrap());
                check_search(&model, &scene, search, tolerance, &what);
            }
        }
    }
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_nmpt_face_model_gives_the_boxes_of_nmpt() {
    let model = model(&real_data("faces/models/nmpt_faces_24x24.txt"));
    let expected = read_json(&real_data("faces/expected/nmpt_lossless.json"));
    assert!(!items(&expected).is_empty());
    for entry in items(&expected) {
        let name = entry["image"].as_str().unwrap();
        let scene = image(&real_data(&format!("faces/{name}")));
        check_search(
            &model,
            &scene,
            entry,
            Tolerance {
                atol: 1e-8,
                rtol: 0.0,
            },
            name,
        );
    }
}
