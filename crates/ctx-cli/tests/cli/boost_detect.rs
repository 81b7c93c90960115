//! `ctx boost detect` and `ctx boost score`, on the goldens' scene and models.

use std::fs;
use std::path::PathBuf;

use assert_cmd::cargo::cargo_bin_cmd;
use ctx_data::coco::Coco;
use ctx_io::Limits;
use ctx_io::image::{self, Frame, Rgb};
use ctx_testkit::from_workspace;
use serde_json::Value;
use tempfile::TempDir;

/// A folder with `cascade.dat`, `nmpt.dat`, `nmpt2.dat` and two scenes in `photos`.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        fs::create_dir(desk.path("photos")).unwrap();
        for (golden, name) in [
            ("opencv_stump.xml", "cascade.dat"),
            ("cascade_rounds2.txt", "nmpt.dat"),
            ("boost_v2.xml", "nmpt2.dat"),
            ("opencv_scene.pgm", "photos/a.pgm"),
            ("scene.pgm", "photos/b.pgm"),
        ] {
            let golden = from_workspace("data/golden/boost").join(golden);
            desk.write(name, fs::read(golden).unwrap());
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn call(&self, line: &str, status: i32) -> (Vec<u8>, String) {
        let mut ctx = cargo_bin_cmd!("ctx");
        let called = ctx.current_dir(&self.0).args(line.split(' ')).assert();
        let output = called.code(status).get_output().clone();
        (output.stdout, String::from_utf8(output.stderr).unwrap())
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_slice(&self.call(&format!("{line} --json"), 0).0).unwrap()
    }

    fn fails(&self, line: &str, status: i32, reason: &str) {
        let (_, message) = self.call(line, status);
        assert!(message.contains(reason), "{line}: {message}");
    }
}

#[test]
fn every_kind_of_model_writes_a_table_that_scores_in_full_against_its_own_coco_file() {
    let desk = Desk::new();
    for model in ["cascade.dat", "nmpt.dat", "nmpt2.dat"] {
        let found = desk.json(&format!(
            "boost detect {model} photos --out f.csv --coco f.json --category face --scale-factor 1.2"
        ));
        assert!(desk.read("f.csv").starts_with("image,x,y,w,h,score\n"));
        assert!(found["images"] == 2 && found["detections"] != 0, "{found}");

        let checked = desk.json("coco check f.json --imagedir photos");
        assert_eq!(checked["annotations"], found["detections"]);
        assert_eq!(checked["problems"], serde_json::json!([]));
        let coco = Coco::read(desk.path("f.json"), &Limits::default()).unwrap();
        assert!(coco.annotations().iter().all(|it| it.score > Some(0.0)));

        let score = desk.json("boost score f.csv --truth f.json --curve curve.csv");
        assert_eq!(score["found"], found["detections"]);
        assert!(score["false_positives"] == 0 && score["ap"] == 1.0);
        assert!(desk.read("curve.csv").ends_with(",0,1,1\n"));
    }
}

#[test]
fn files_folders_lists_and_threads_all_give_the_same_bytes() {
    let desk = Desk::new();
    desk.write("list.txt", "photos\\a.pgm\r\nphotos/b.pgm\r\n");
    let table = |images: &str| {
        desk.json(&format!("boost detect cascade.dat {images} --out f.csv"));
        desk.read("f.csv")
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
    let desk = Desk::new();
    desk.json("boost detect cascade.dat photos --draw drawn");
    let drawn = image::read(desk.path("drawn/a.png"), Frame::Upright, &Limits::default()).unwrap();
    assert!(drawn.pixels().any(|pixel| *pixel == Rgb([255, 214, 0])));
    desk.fails(
        "boost detect cascade.dat drawn --draw ./drawn",
        2,
        "overwritten",
    );
    desk.fails(
        "boost detect cascade.dat photos --out cascade.dat",
        2,
        "overwritten",
    );
}

#[test]
fn a_bad_image_stops_the_job_unless_it_may_be_skipped() {
    let desk = Desk::new();
    desk.write("photos/c.png", "not an image");
    desk.write("list.txt", "photos/a.pgm\nphotos/c.png\nphotos/gone.png\n");
    desk.fails("boost detect cascade.dat photos --out f.csv", 1, "c.png");
    assert!(!desk.path("f.csv").exists());
    let found = desk.json("boost detect cascade.dat list.txt --out f.csv --skip-bad");
    assert!(found["images"] == 1 && found["skipped"] == 2, "{found}");
}

#[test]
fn flags_that_cannot_apply_are_wrong_calls() {
    let desk = Desk::new();
    for (call, reason) in [
        ("cascade.dat --scale-factor 1", "at least 1.001"),
        ("cascade.dat --radius 4", "--radius is for runs"),
        ("cascade.dat --min-size 40 --max-size 30", "exceeds"),
        ("nmpt.dat --step 0.5", "at least 1"),
    ] {
        desk.fails(
            &format!("boost detect {call} photos --out f.csv"),
            2,
            reason,
        );
    }
    desk.fails("boost detect photos/a.pgm photos --out f.csv", 1, "a.pgm");
}

#[test]
fn a_coco_file_with_several_categories_needs_one_chosen() {
    let desk = Desk::new();
    desk.write("f.csv", "image,x,y,w,h,score\na.png,1,1,4,4,1\n");
    let truth = serde_json::json!({
        "images": [{"id": 1, "file_name": "val/a.png"}],
        "categories": [{"id": 1, "name": "cat"}, {"id": 2, "name": "dog"}],
        "annotations": [
            {"id": 1, "image_id": 1, "category_id": 1, "bbox": [1, 1, 4, 4]},
            {"id": 2, "image_id": 1, "category_id": 2, "bbox": [9, 9, 4, 4]},
        ],
    });
    desk.write("truth.json", truth.to_string());
    let call = "boost score f.csv --truth truth.json";
    desk.fails(call, 2, "--category must be one of cat, dog");
    let found = |name| desk.json(&format!("{call} --category {name}"))["found"].clone();
    assert_eq!([found("cat"), found("dog")], [1, 0]);
}
