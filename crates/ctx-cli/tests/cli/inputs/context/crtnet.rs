use serde_json::json;

use super::*;
use crate::crtnet::TRAIN;

const TEST: &str = "test run --annotations normal.json --outdir out";
const PREDICT: &str = "predict run images/normal/00000.png --box 20,20,30,30 --out out/a.png";

fn trained() -> Bench {
    let bench = Bench::new();
    bench.run(&format!("{TRAIN} --outdir run"));
    bench
}

#[test]
fn training_reads_its_files_however_they_are_saved() {
    let bench = Bench::new();
    let line = format!("{TRAIN} --freeze-encoders --outdir out");
    let loss = || bench.run(&line).0["loss"].take();
    bench.reads_every_text("train.json", loss);
    bench.reads_every_text("small.toml", loss);
}

#[test]
fn testing_reads_its_files_however_they_are_saved() {
    let bench = trained().with_reference();
    bench.reads_every_text("normal.json", || bench.run(TEST));
    let theirs = "predict --checkpoint theirs/output/checkpoint_30.tar --config theirs/output/config.yaml \
                  images/normal/00000.png --box 20,20,30,30 --out out/a.png";
    bench.reads_every_text("theirs/output/config.yaml", || bench.run(theirs).0);
    let line = theirs.replace("out/a.png", "theirs/output/config.yaml");
    bench.fails(&line, 2, &["would overwrite"]);
}

#[test]
fn the_limits_hold() {
    let (bench, train) = (trained(), format!("{TRAIN} --outdir out"));
    guards_coco_file(&bench, "train.json", &train);
    guards_coco_file(&bench, "normal.json", TEST);
    bench.limits_bytes("small.toml", &train);
    bench.limits_bytes("run/config.toml", TEST);
    bench.limits_pixels("images/train/00000.png", &train);
    bench.limits_pixels("images/normal/00000.png", TEST);
    bench.limits_pixels("images/normal/00000.png", PREDICT);
    bench.fails(&PREDICT.replace("30,30", "1e6,1e6"), 1, &["--max-pixels"]);

    let categories = Vec::from_iter((1..50_000).map(|id| json!({ "id": id, "name": id })));
    bench.edit("train.json", |coco| coco["categories"] = json!(categories));
    bench.refuses_cheaply(
        "train.json",
        text(&bench, "train.json").as_bytes(),
        &train,
        "at most 5000",
    );
}

#[test]
fn a_square_photograph_on_its_side_draws_a_warning_that_a_flag_settles() {
    let bench = trained();
    store_on_its_side(&bench, "images/normal/00000.png");
    warns(&bench, TEST, &["00000.png", "--exif apply"]);
    assert_eq!(bench.run(&format!("{TEST} --exif apply")).1, "");
    assert_ne!(
        bench.run(PREDICT).0["top"],
        bench.run(&format!("{PREDICT} --exif ignore")).0["top"]
    );
}

#[test]
fn a_class_is_matched_however_its_accents_are_stored() {
    let bench = Bench::new();
    for (file, name) in [
        ("train.json", "\u{E9}toile"),
        ("normal.json", "e\u{301}toile"),
    ] {
        bench.edit(file, |coco| coco["categories"][0]["name"] = json!(name));
    }
    bench.run(&format!(
        "{TRAIN} --test-annotations normal.json --outdir out"
    ));
}
