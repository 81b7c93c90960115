//! `ctx boost detect` and `ctx boost score`, on the goldens' scene and models.

use std::fs;

use ctx_data::coco::{self, CheckOptions, Coco};
use ctx_io::Limits;
use ctx_io::image::{self, Frame, Rgb};
use ctx_testkit::from_workspace;
use serde_json::json;

use crate::bench::Bench;

/// A folder with `cascade.dat`, `nmpt.dat`, `nmpt2.dat` and two scenes in `photos`.
pub fn with_models() -> Bench {
    let bench = Bench::of("boost");
    fs::create_dir(bench.path("photos")).unwrap();
    for (golden, name) in [
        ("opencv_stump.xml", "cascade.dat"),
        ("cascade_rounds2.txt", "nmpt.dat"),
        ("boost_v2.xml", "nmpt2.dat"),
        ("opencv_scene.pgm", "photos/a.pgm"),
        ("scene.pgm", "photos/b.pgm"),
    ] {
        let golden = from_workspace("data/golden/boost").join(golden);
        fs::write(bench.path(name), fs::read(golden).unwrap()).unwrap();
    }
    bench
}

fn text_of(bench: &Bench, name: &str) -> String {
    fs::read_to_string(bench.path(name)).unwrap()
}

#[test]
fn every_kind_of_model_writes_a_table_that_scores_in_full_against_its_own_coco_file() {
    let bench = with_models();
    let mut with_images = CheckOptions::default();
    with_images.imagedir = Some(bench.path("photos"));
    for model in ["cascade.dat", "nmpt.dat", "nmpt2.dat"] {
        let (found, _) = bench.run(&format!(
            "detect {model} photos --out f.csv --coco f.json --category face --scale-factor 1.2"
        ));
        assert!(text_of(&bench, "f.csv").starts_with("image,x,y,w,h,score\n"));
        assert!(found["images"] == 2 && found["detections"] != 0, "{found}");

        let checked = coco::check(bench.path("f.json"), &with_images, &|_, _| ()).unwrap();
        assert!(checked.problems.is_empty() && found["detections"] == checked.annotations);
        let coco = Coco::read(bench.path("f.json"), &Limits::default()).unwrap();
        assert!(coco.annotations().iter().all(|it| it.score > Some(0.0)));

        let (score, _) = bench.run("score f.csv --truth f.json --curve curve.csv");
        assert_eq!(score["found"], found["detections"]);
        assert!(score["false_positives"] == 0 && score["ap"] == 1.0);
        assert!(text_of(&bench, "curve.csv").ends_with(",0,1,1\n"));
    }
}

#[test]
fn files_folders_lists_and_threads_all_give_the_same_bytes() {
    let bench = with_models();
    fs::write(bench.path("list.txt"), "photos\\a.pgm\r\nphotos/b.pgm\r\n").unwrap();
    let table = |images: &str| {
        bench.run(&format!("detect cascade.dat {images} --out f.csv"));
        text_of(&bench, "f.csv")
    };
    let want = table("photos --threads 1");
    assert!(want.contains("\na.pgm,"));
    for images in [
        "photos/a.pgm photos/b.pgm",
        "list.txt --threads 3",
        "photos ./photos/a.pgm",
    ] {
        assert_eq!(table(images), want, "{images}");
    }
}

#[test]
fn boxes_are_drawn_on_a_copy_and_never_on_the_original() {
    let bench = with_models();
    bench.run("detect cascade.dat photos --draw drawn");
    let drawn = image::read(
        bench.path("drawn/a.png"),
        Frame::Upright,
        &Limits::default(),
    )
    .unwrap();
    assert!(drawn.pixels().any(|pixel| *pixel == Rgb([255, 214, 0])));
    bench.fails(
        "detect cascade.dat drawn --draw ./drawn",
        2,
        &["--draw would overwrite"],
    );
}

#[test]
fn a_bad_image_stops_the_job_unless_it_may_be_skipped() {
    let bench = with_models();
    fs::write(bench.path("photos/c.png"), "not an image").unwrap();
    fs::write(
        bench.path("list.txt"),
        "photos/a.pgm\nphotos/c.png\nphotos/gone.png\n",
    )
    .unwrap();
    bench.fails(
        "detect cascade.dat photos --out f.csv",
        1,
        &["c.png", "--skip-bad"],
    );
    assert!(!bench.path("f.csv").exists());
    let (found, _) = bench.run("detect cascade.dat list.txt --out f.csv --skip-bad");
    assert!(found["images"] == 1 && found["skipped"] == 2, "{found}");
}

#[test]
fn flags_that_cannot_apply_are_wrong_calls() {
    let bench = with_models();
    for (call, reason) in [
        ("cascade.dat --scale-factor 1", "at least 1.001"),
        ("cascade.dat --radius 4", "--radius is for runs"),
        ("cascade.dat --min-size 40 --max-size 30", "exceeds"),
        ("cascade.dat --coco cascade.dat", "--coco would overwrite"),
        ("cascade.dat --coco f.csv", "name one file"),
        ("nmpt.dat --step 0.5", "at least 1"),
    ] {
        bench.fails(&format!("detect {call} photos --out f.csv"), 2, &[reason]);
    }
    bench.fails("detect photos/a.pgm photos --out f.csv", 1, &["a.pgm"]);
}

#[test]
fn a_coco_file_with_several_categories_needs_one_chosen() {
    let bench = Bench::of("boost");
    fs::write(
        bench.path("f.csv"),
        "image,x,y,w,h,score\na.png,1,1,4,4,1\n",
    )
    .unwrap();
    let truth = json!({
        "images": [{"id": 1, "file_name": "val/a.png"}],
        "categories": [{"id": 1, "name": "cat"}, {"id": 2, "name": "dog"}],
        "annotations": [
            {"id": 1, "image_id": 1, "category_id": 1, "bbox": [1, 1, 4, 4]},
            {"id": 2, "image_id": 1, "category_id": 2, "bbox": [9, 9, 4, 4]},
        ],
    });
    fs::write(bench.path("truth.json"), truth.to_string()).unwrap();
    let call = "score f.csv --truth truth.json";
    bench.fails(call, 2, &["--category must be one of cat, dog"]);
    let found = |name| bench.run(&format!("{call} --category {name}")).0["found"].clone();
    assert_eq!([found("cat"), found("dog")], [1, 0]);
}
