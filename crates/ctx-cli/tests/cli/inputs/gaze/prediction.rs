//! `ctx gaze train` and `ctx gaze predict`.

use std::fs;

use ctx_testkit::from_workspace;

use super::{photograph, read, result, study, warns, with_changed, write};
use crate::bench::Bench;

const PREDICT: &str = "predict --images list.csv --px-per-degree 2 --similarity-maps maps \
                       --stop target --pictures 0 --outdir out";
const TRAIN: &str =
    "train --images list.csv --fixations people.csv --config train.toml --outdir out";

/// The study with one saccade in a trial, which leaves calibration little to do.
fn trainable() -> Bench {
    let bench = study();
    let weights = from_workspace("data/golden/gaze/vgg_weights.safetensors");
    fs::copy(weights, bench.path("vgg.safetensors")).unwrap();
    write(
        &bench,
        "people.csv",
        "imageid,fixid,x,y\n007,0,24,16\n007,1,8.5,8\ncafé,0,24,16\ncafé,1,34,20.25\n",
    );
    let settings = "px_per_degree = 2.0\nencoder = \"vgg16\"\nencoder_weights = \"vgg.safetensors\"\n\
                    search = false\ninput_size = 32\nhidden = 2\nepochs = 1\nbatch_size = 1\n";
    write(&bench, "train.toml", settings);
    bench
}

#[test]
fn predict_reads_its_files_however_they_were_saved() {
    let bench = study();
    write(&bench, "predict.toml", "steps = 2\nmemory_weight = 0.5\n");
    let line = format!("{PREDICT} --fixations people.csv --config predict.toml");
    let predicted = || (result(&bench, &line), read(&bench, "out/fixations.csv"));
    bench.reads_every_table("list.csv", predicted);
    bench.reads_every_table("people.csv", predicted);
    bench.reads_every_text("predict.toml", predicted);
    for name in ["list.csv", "people.csv", "predict.toml"] {
        bench.limits_bytes(name, &line);
    }
    bench.limits_bytes("people.csv", &format!("{PREDICT} --prior-from people.csv"));
    bench.limits_pixels("images/007.png", PREDICT);
    bench.limits_pixels("maps/007.npy", PREDICT);
    write(&bench, "own.png", "");
    for flag in ["--prior", "--memory-trace"] {
        bench.limits_pixels("own.png", &format!("{PREDICT} {flag} own.png"));
    }
    bench.fails(
        &format!("{PREDICT} --observers 100000 --steps 1000"),
        2,
        &["--observers", "--max-bytes"],
    );
}

#[test]
fn train_reads_its_files_however_they_were_saved() {
    let bench = trainable();
    let trained = || result(&bench, TRAIN);
    bench.reads_every_table("list.csv", trained);
    bench.reads_every_table("people.csv", trained);
    bench.reads_every_text("train.toml", trained);
    for name in ["list.csv", "people.csv", "train.toml"] {
        bench.limits_bytes(name, TRAIN);
    }
    bench.limits_pixels("images/007.png", TRAIN);
}

#[test]
fn a_damaged_map_or_mask_is_found_before_any_work_and_can_be_skipped() {
    let bench = trainable();
    write(
        &bench,
        "list.csv",
        "file,target_mask_file\nimages/007.png,maps/007.npy\nimages/café.png,maps/café.npy\n",
    );
    bench.cut_in_half("maps/café.npy");
    for line in [PREDICT, TRAIN] {
        bench.fails(line, 1, &["café.npy", "--skip-bad"]);
        assert!(!bench.path("out").exists());
        warns(&bench, &format!("{line} --skip-bad"), &["left out"]);
        assert!(read(&bench, "out/report.html").contains("café.npy"));
        fs::remove_dir_all(bench.path("out")).unwrap();
    }
}

#[test]
fn an_image_must_have_the_size_that_its_list_records() {
    let bench = trainable();
    write(&bench, "images/007.png", photograph());
    with_changed(&bench, "list.csv", ["box_", "old_"], || {
        warns(&bench, TRAIN, &["`007`", "--exif"])
    });
    let list = "file,cx,cy,width,height\nimages/007.png,8,8,48,32\n";
    bench.with_content("list.csv", list.as_bytes(), || bench.run(PREDICT));
    assert!(read(&bench, "out/images.csv").contains(",48,32,"));
    for line in [PREDICT, TRAIN] {
        bench.refuses_cheaply(
            "list.csv",
            list.replace("48", "96").as_bytes(),
            line,
            "96x32",
        );
    }
}

#[test]
fn a_predictions_tables_run_nothing_and_what_was_passed_over_is_told() {
    let bench = study();
    write(
        &bench,
        "list.csv",
        "imageid,file,cx,cy\n=007,images/007.png,8,8\n",
    );
    write(
        &bench,
        "people.csv",
        read(&bench, "people.csv").replace("007", "=007"),
    );
    fs::rename(bench.path("maps/007.npy"), bench.path("maps/=007.npy")).unwrap();
    write(&bench, "maps/notes.txt", "from the pilot");
    warns(
        &bench,
        &format!("{PREDICT} --fixations people.csv"),
        &["notes.txt"],
    );
    for table in ["fixations", "trials", "images", "next_fixation"] {
        assert!(
            read(&bench, &format!("out/{table}.csv")).contains("'=007"),
            "{table}"
        );
    }
    let scores = result(&bench, "score out --fixations people.csv --px-per-degree 2");
    assert!(scores["next_fixation_auc"].is_number() && scores["search"].is_object());
}
