//! `ctx fcl train` and `test` on frames, `generate` and `show`.

use ctx_io::array::write_npy;
use ctx_testkit::saved::gzip;

use super::{LOOKS, assert_has, content, save, save_ramp, save_turned};
use crate::bench::Bench;
use crate::fcl_classifiers::frames::dots;
use crate::fcl_stream::write_glyphs;

const TRAIN: &str = "train --dataset dots --config small.toml";
const SHOW: &str = "--kernel-size 3 --modulator-size 3 --outdir out";

fn frames() -> Bench {
    let bench = dots();
    let settings = "kernel = 3\noutput_channels = 2\nhead_dim = 4\nregion_sizes = [9, -1]\n\
        total_epochs = 1\nlr = 0.03\n";
    save(&bench, "small.toml", settings);
    bench
}

#[test]
fn settings_and_fixations_are_read_however_they_are_saved() {
    let bench = frames();
    let train = format!("{TRAIN} --fixations looks.csv --fixations 2 --outdir out");
    bench.reads_every_text("small.toml", || bench.run(&train).0);
    bench.limits_bytes("small.toml", &train);
    bench.limits_bytes("looks.csv", &train);

    let (trained, _) = bench.run(&format!(
        "{TRAIN} --fixation-table looks.csv --fixations 2 --outdir run"
    ));
    bench.reads_every_table("looks.csv", || {
        assert_eq!(
            bench.run("test run --fixations looks.csv --fixations 2").0["loss"],
            trained["loss"]
        );
    });
    bench.fails(
        "test run --fixations a.csv --fixation-table b.csv",
        2,
        &["one table"],
    );
}

#[test]
fn frames_are_limited_and_may_be_stored_anew() {
    let bench = frames();
    let train = format!("{TRAIN} --outdir out");
    bench.limits_bytes("dots/training_targets.npy.gz", &train);
    let header = b"\x93NUMPY\x01\0\x49\0{'descr': '<f4', 'fortran_order': False, 'shape': (12, 1, 60000, 60000)}\n";
    bench.refuses_cheaply(
        "dots/training_samples.npy.gz",
        header,
        &train,
        "--max-bytes",
    );
    bench.fails(
        &format!("{train} --max-pixels 1000"),
        1,
        &["training_samples", "--max-pixels"],
    );

    bench.run(&train);
    let name = "dots/training_samples.npy.gz";
    let unpacked =
        ctx_io::bytes::read_decompressed(&bench.path(name), &Default::default()).unwrap();
    let is_packed = unpacked != content(&bench, name);
    save(
        &bench,
        name,
        if is_packed { unpacked } else { gzip(&unpacked) },
    );
    assert_eq!(
        bench.run("train --resume --epochs 2 --outdir out").0["epochs"],
        2
    );
}

#[test]
fn labels_from_matlab_are_read_and_their_start_at_1_is_noticed() {
    let bench = frames();
    let labels = Vec::from_iter((0..12).map(|index| f64::from(1 + index % 2)));
    write_npy(
        bench.path("dots/training_targets.npy.gz"),
        &[1, 12],
        &labels,
    )
    .unwrap();
    let (_, warnings) = bench.run(&format!("{TRAIN} --outdir out"));
    assert_has(&warnings, &["1 of 3 classes, such as 0", "counted from 0"]);
}

#[test]
fn generating_is_limited() {
    let bench = Bench::of("fcl");
    write_glyphs(&bench.path("glyphs"), 50);
    let generate = "generate --mnist glyphs --outdir out";
    bench.limits_bytes("glyphs/train-images", generate);
    let header = b"\0\0\x08\x03\x7F\0\0\0\0\0\0\x1C\0\0\0\x1C";
    bench.refuses_cheaply("glyphs/train-images", header, generate, "");
    bench.fails(
        &format!("{generate} --max-pixels 700"),
        1,
        &["train-images", "--max-pixels"],
    );
    bench.fails(generate, 1, &["the label 10"]);
}

#[test]
fn showing_follows_the_tag_and_any_table() {
    let bench = Bench::of("fcl");
    save_turned(&bench, "007.jpg");
    assert_eq!(bench.run(&format!("show 007.jpg {SHOW}")).0["width"], 32);
    let show = format!("show 007.jpg --exif ignore --fixations looks.csv --fixation 1 {SHOW}");
    save(&bench, "looks.csv", LOOKS);
    bench.reads_every_table("looks.csv", || {
        let (shown, _) = bench.run(&show);
        assert_eq!(
            (&shown["width"], &shown["focus"]["column"]),
            (&48.into(), &40.5.into())
        );
    });
    bench.limits_pixels("007.jpg", &show);
    bench.limits_bytes("looks.csv", &show);
    save(&bench, "looks.csv", LOOKS.replace("007", "7"));
    bench.fails(&show, 1, &["leading zeros"]);

    // As macOS names a file, and as people type it.
    save_ramp(&bench, "cafe\u{301}.png");
    save(&bench, "looks.csv", LOOKS.replace("007", "caf\u{E9}"));
    bench.run(&show.replace("007.jpg", "cafe\u{301}.png"));
    bench.fails(
        "show 007.jpg --kernel-size 1001 --outdir huge",
        2,
        &["GFLOPs", "--kernel-size"],
    );
}
