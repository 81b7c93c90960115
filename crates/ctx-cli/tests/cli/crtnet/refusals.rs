//! Faults that are named before any training, and leave nothing in the way of the next try.

use std::fs;

use serde_json::json;

use super::{Bench, TRAIN};

#[track_caller]
fn refused(bench: &Bench, flags: &str, status: i32, words: &[&str]) {
    bench.fails(&format!("{TRAIN} --outdir run {flags}"), status, words);
    assert!(!bench.path("run").exists());
}

#[test]
fn a_missing_or_damaged_image_is_named_or_skipped() {
    let bench = Bench::new();
    fs::remove_file(bench.path("images/train/00003.png")).unwrap();
    bench.cut_in_half("images/train/00005.png");
    refused(
        &bench,
        "--epochs 1",
        1,
        &["00003.png", "00005.png", "--skip-bad"],
    );

    bench.train("--outdir run --skip-bad");
    let report = fs::read_to_string(bench.path("run/report.html")).unwrap();
    assert!(report.contains("left out 2 images and 2 annotations"));
}

#[test]
fn an_empty_box_is_named() {
    let bench = Bench::new();
    bench.edit("train.json", |coco| {
        coco["annotations"][16]["bbox"] = json!([5.2, 5, 0.5, 9])
    });
    refused(
        &bench,
        "--epochs 1",
        1,
        &["train.json", "annotation 17", "empty"],
    );
}

#[test]
fn an_unknown_class_in_the_test_data_is_named() {
    let bench = Bench::new();
    bench.edit("normal.json", |coco| {
        coco["categories"][0]["name"] = json!("pig")
    });
    refused(
        &bench,
        "--test-annotations normal.json",
        1,
        &["normal.json", "`pig`"],
    );
    bench.train("--outdir run");
    bench.fails(
        "test run --annotations normal.json",
        1,
        &["normal.json", "`pig`"],
    );
    assert!(!bench.path("evaluation").exists());
}

#[test]
fn a_cut_off_checkpoint_is_named() {
    let bench = Bench::new().with_reference();
    let tar = "theirs/output/checkpoint_30.tar";
    bench.cut_in_half(tar);
    refused(
        &bench,
        &format!("--checkpoint {tar}"),
        1,
        &["checkpoint_30.tar", "cut off"],
    );
    let test = format!("test --checkpoint {tar} --config theirs/output/config.yaml");
    bench.fails(&test, 1, &["checkpoint_30.tar", "cut off"]);

    bench.train("--outdir run");
    for (file, command) in [
        (
            "checkpoint.safetensors",
            "train --outdir run --resume --epochs 2",
        ),
        ("model.safetensors", "test run --annotations normal.json"),
    ] {
        bench.cut_in_half(&format!("run/{file}"));
        bench.fails(command, 1, &[file, "cut off"]);
    }
    fs::remove_file(bench.path("run/checkpoint.safetensors")).unwrap();
    bench.fails("train --outdir run --resume", 1, &["lost its checkpoint"]);
}

#[test]
fn a_checkpoint_must_fit_the_classes_and_the_encoder() {
    let bench = Bench::new().with_reference();
    let tar = "--checkpoint theirs/output/checkpoint_30.tar";
    refused(&bench, tar, 1, &["encoder", "not small"]);
    let line = format!("train {tar} --annotations train.json --imagedir images --epochs 31");
    bench.fails(&line, 1, &["4 classes", "12 categories", "assuming 8"]);
}

#[test]
fn wrong_settings_name_their_flag() {
    let bench = Bench::new();
    for (flags, status, word) in [
        ("--batch-size 0", 2, "--batch-size"),
        ("--batch-size 25", 1, "24 training samples"),
        ("--learning-rate nan", 2, "--learning-rate"),
        ("--num-decoder-heads 7", 2, "--num-decoder-heads"),
        ("--encoder alexnet", 2, "resnet18"),
        ("--encoder-weights absent.pth", 1, "absent.pth"),
        ("--test-imagedir images", 2, "--test-annotations"),
    ] {
        refused(&bench, flags, status, &[word]);
    }
    bench.fails(
        "train --encoder small --annotations train.json",
        2,
        &["--imagedir"],
    );
    bench.fails(
        "test images --annotations normal.json",
        1,
        &["not a run folder"],
    );
}

#[test]
fn a_run_that_diverges_at_once_does_not_block_the_next() {
    let bench = Bench::new();
    let line = format!("{TRAIN} --outdir run --learning-rate 1e30");
    bench.fails(&line, 1, &["diverged", "--learning-rate"]);
    bench.train("--outdir run");
}

#[test]
fn files_that_are_not_ours_are_not_overwritten() {
    let bench = Bench::new().with_reference();
    bench.fails(
        &format!("{TRAIN} --outdir theirs/output"),
        1,
        &["already holds a run"],
    );
    let line = format!("{TRAIN} --outdir theirs/eval_gated");
    bench.fails(&line, 1, &["config.yaml"]);
    fs::copy(bench.path("small.toml"), bench.path("config.toml")).unwrap();
    bench.fails(&format!("{TRAIN} --outdir ."), 1, &["config.toml"]);
}
