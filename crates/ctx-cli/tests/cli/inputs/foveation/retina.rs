//! `ctx retina`.

use std::fs;

use super::{LOOKS, assert_has, content, save, save_ramp, save_turned, text};
use crate::bench::Bench;
use crate::retina::squares;

const TRAIN: &str = "train --dataset set --config small.yaml --outdir out";

fn classes() -> Bench {
    let bench = squares();
    let settings = "start_res: 20\nresolution: 6\nchannels: [2]\nk: [4]\nbatch_size: 4\nepochs: 1\n\
        n_fixations: 1\nn_fixations_val: 2\n";
    save(&bench, "small.yaml", settings);
    bench
}

fn rename(bench: &Bench, from: &str, to: &str) {
    fs::rename(bench.path(from), bench.path(to)).unwrap();
}

#[test]
fn settings_fixations_and_images_are_read_within_the_limits() {
    let bench = classes();
    let train = format!("{TRAIN} --fixations people.csv");
    bench.limits_bytes("small.yaml", &train);
    bench.limits_bytes("people.csv", &train);
    bench.limits_pixels("set/train/red/1.png", &train);
    bench.reads_every_text("small.yaml", || {
        bench.run(&train);
        content(&bench, "out/model.safetensors")
    });

    rename(&bench, "out", "run");
    let test = "test run --dataset set --outdir out";
    bench.reads_every_table("people.csv", || {
        bench.run(test);
        text(&bench, "out/test_accuracy.csv")
    });
    bench.limits_bytes("people.csv", test);
    bench.limits_pixels("set/val/red/17.png", test);
    rename(&bench, "set/val/red", "set/val/Red");
    bench.fails(test, 1, &["differences of case"]);
}

#[test]
fn splits_are_never_taken_for_classes() {
    let bench = classes();
    rename(&bench, "set/train", "set/Training");
    rename(&bench, "set/val", "set/Validation");
    let (trained, _) = bench.run(TRAIN);
    assert_eq!(
        (&trained["training_images"], &trained["samples"]),
        (&16.into(), &8.into())
    );

    rename(&bench, "set/Training", "set/learning");
    for name in ["flat/train/cat.1.png", "flat/test/2.png"] {
        save_ramp(&bench, name);
    }
    for set in ["set", "flat"] {
        bench.fails(
            &format!("train --dataset {set} --outdir other"),
            1,
            &["divided into splits"],
        );
    }
}

#[test]
fn what_is_passed_over_is_told_and_names_stay_text() {
    let bench = classes();
    for split in ["train", "val"] {
        rename(
            &bench,
            &format!("set/{split}/red"),
            &format!("set/{split}/=r&d"),
        );
    }
    save_ramp(&bench, "set/train/stray.png");
    for name in ["Thumbs.db", "._0.png", "labels.mat", "phone/a.heic"] {
        save(&bench, &format!("set/train/blue/{name}"), "clutter");
    }
    bench.cut_in_half("set/train/blue/0.png");
    let (trained, warnings) = bench.run(&format!("{TRAIN} --skip-bad"));
    assert_eq!(trained["training_images"], 15);
    let (told, page) = (
        ["left out 1", "stray.png", "phone holds no image"],
        text(&bench, "out/report.html"),
    );
    assert_has(&warnings, &told);
    assert_has(&page, &told);
    assert!(!page.contains("=r&d"));
    assert!(text(&bench, "out/validation_predictions.csv").contains(",'=r&d,"));
}

#[test]
fn sampling_follows_the_tag_and_any_table() {
    let bench = Bench::of("retina");
    save_turned(&bench, "007.jpg");
    save(&bench, "looks.csv", LOOKS);
    let sample = "sample 007.jpg --style uniform --sampler grid_nn";
    assert_eq!(bench.run(&format!("{sample} --outdir out")).0["width"], 32);
    let line = format!(
        "{sample} --resolution 4 --exif ignore --fixations looks.csv --n-fixations 1 --outdir out"
    );
    bench.reads_every_table("looks.csv", || {
        assert_eq!(bench.run(&line).0["fixations"][0][0], 20.5 / 32.0);
    });
    bench.limits_pixels("007.jpg", &line);
    bench.limits_bytes("looks.csv", &line);
    bench.fails(
        &format!("{sample} --resolution 200 --n-fixations 1000"),
        2,
        &["--n-fixations"],
    );
}
