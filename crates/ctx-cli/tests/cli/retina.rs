//! `ctx retina`, on pictures of one red or blue square.

use std::fmt::Write;
use std::fs;

use ctx_data::fixations::FixationTable;
use ctx_io::image::{Rgb, RgbImage, write_png};
use ctx_io::{Limits, array};
use ctx_testkit::from_workspace;
use serde_json::json;

use crate::bench::Bench;

/// A sensor too small to see a square from the centre.
const TRAIN: &str = "train --dataset set --start-res 40 --resolution 8 --fixation-size 12 \
    --channels 6 --k 9 --batch-size 4 --learning-rate 0.05 --learning-rate-decay 1 \
    --n_fixations 2 --n-fixations-val 3 --threads 1";

/// `set/{train,val}/{blue,red}`, and `people.csv`, whose second fixation is on the square.
pub fn squares() -> Bench {
    let (bench, mut people) = (Bench::of("retina"), String::from("imageid,fixid,x,y\n"));
    for image in 0..24 {
        let (class, colour) = [("blue", [0, 0, 255]), ("red", [255, 0, 0])][image as usize % 2];
        let (x, y) = (8 + image / 2 % 2 * 34, 8 + image / 4 % 2 * 16);
        let is_lit = |at: [u32; 2]| at[0].abs_diff(x) < 6 && at[1].abs_diff(y) < 6;
        let pixel = |x, y| Rgb(if is_lit([x, y]) { colour } else { [90; 3] });
        let split = if image < 16 { "train" } else { "val" };
        let path = bench.path(&format!("set/{split}/{class}/{image}.png"));
        write_png(path, &RgbImage::from_fn(50, 32, pixel)).unwrap();
        writeln!(people, "{image},0,25,16\n{image},1,{x},{y}").unwrap();
    }
    fs::write(bench.path("people.csv"), people).unwrap();
    bench
}

#[test]
fn a_classifier_learns_where_a_table_points_and_resumes_exactly() {
    let (bench, train) = (squares(), format!("{TRAIN} --fixations people.csv"));
    let (run, warnings) = bench.run(&format!("{train} --epochs 8 --outdir run"));
    let curve = |report: &serde_json::Value| {
        [0, 1].map(|at| report["by_fixations"][at]["accuracy"].clone())
    };
    assert_eq!(curve(&run), [0.5, 1.0]);
    assert!(warnings.contains("start again"));

    bench.run(&format!("{train} --epochs 3 --outdir split"));
    bench.run("train --resume --epochs 8 --outdir split --threads 1");
    for file in [
        "model.safetensors",
        "metrics.csv",
        "validation_accuracy.csv",
        "report.html",
    ] {
        let read = |run| fs::read(bench.path(run).join(file)).unwrap();
        assert!(read("run") == read("split"), "{file}");
    }
    bench.fails("train --resume --outdir run --cmf-a auto", 1, &["--cmf-a"]);

    let (own, _) = bench.run("test run --dataset set");
    assert_eq!((&own["samples"], curve(&own)), (&json!(8), curve(&run)));
    for (policy, accuracy) in [("none", 0.5), ("gravity", 1.0)] {
        let (other, _) = bench.run(&format!("test run --dataset set/val --policy {policy}"));
        assert_eq!(other["accuracy"], accuracy, "{policy}");
    }
    bench.cut_in_half("people.csv");
    bench.fails("train --resume --outdir run", 1, &["their fixations"]);
}

#[test]
fn wrong_calls_and_bad_data_are_refused_before_a_run_is_begun() {
    let bench = squares();
    for (flags, status, words) in [
        ("--policy wander", 2, "multi_random_nearcenter"),
        ("--policy none", 2, "one fixation"),
        ("--policy spiral --observers 3", 2, "--observers"),
        ("--policy predictor", 2, "--px-per-degree"),
        ("--sample-cortex geodesic", 2, "not implemented"),
        ("--strides 2,2", 2, "--strides"),
        ("--fixations set", 1, "ctx gaze predict"),
    ] {
        bench.fails(&format!("{TRAIN} --outdir run {flags}"), status, &[words]);
    }
    bench.cut_in_half("set/val/red/17.png");
    bench.fails(
        &format!("{TRAIN} --outdir run"),
        1,
        &["17.png", "--skip-bad"],
    );
    assert!(!bench.path("run").exists());
}

#[test]
fn sampling_writes_what_each_sensor_sees() {
    let (bench, sample) = (squares(), "sample set/train/red/1.png --resolution 6");
    let (all, _) = bench.run(&format!(
        "{sample} --outdir all --fixation 0.25,0.16 --fixation 0.5"
    ));
    assert_eq!(all["sensors"].as_array().unwrap().len(), 10);
    assert_eq!(all["fixation_sizes"], json!([[32, 32], [32, 32]]));
    let read = |name| array::read(bench.path(name), None, &Limits::default()).unwrap();
    assert_eq!(
        read("all/logpolar_as_grid-grid_nn/samples.npy").shape(),
        [2, 3, 6, 6]
    );
    let samples = read("all/isotropic-grid_nn/samples.npy");
    let fovea = samples
        .values()
        .iter()
        .step_by(samples.shape()[2])
        .map(|level| (level * 255.0).round())
        .collect::<Vec<_>>();
    assert_eq!(fovea, [255.0, 0.0, 0.0, 90.0, 90.0, 90.0]);
    bench.fails(&format!("{sample} --outdir all"), 1, &["exists"]);

    let config = from_workspace("configs/retina-paper.toml");
    fs::copy(config, bench.path("paper.toml")).unwrap();
    let (paper, _) = bench.run("sample set/train/red/1.png --config paper.toml --outdir paper");
    assert_eq!(paper["sensors"][0]["points"], 4085);
    assert_eq!(paper["fixation_sizes"], json!(vec![[256; 2]; 4]));
}

#[test]
fn the_predictor_steers_from_its_run_or_from_its_predictions() {
    let (bench, image) = (squares(), "set/train/red/1.png");
    let weights = from_workspace("data/golden/gaze/vgg_weights.safetensors");
    fs::copy(weights, bench.path("vgg.safetensors")).unwrap();
    let gaze = |line: &str| {
        let mut command = assert_cmd::cargo::cargo_bin_cmd!("ctx");
        let command = command.current_dir(bench.path("")).arg("gaze");
        command.args(line.split(' ')).assert().success();
    };
    gaze(
        "train --images set/train/red --fixations people.csv --px-per-degree 4 --encoder vgg16 \
         --encoder-weights vgg.safetensors --input-size 64 --epochs 1 --cache-dir cache --outdir gaze",
    );
    gaze(&format!(
        "predict --images {image} --run gaze --px-per-degree 4 --observers 1 --steps 4 --outdir predicted"
    ));
    let fixations = |source: &str| {
        let line =
            format!("sample {image} --resolution 4 --style uniform --sampler grid_nn {source}");
        serde_json::from_value::<Vec<[f64; 2]>>(bench.run(&line).0["fixations"].take()).unwrap()
    };
    let live = fixations("--gaze-run gaze --px-per-degree 4 --outdir live");
    assert!(live.len() == 4 && live.windows(2).any(|pair| pair[0] != pair[1]));
    assert!(live.as_flattened().iter().all(|at| (0.0..1.0).contains(at)));

    let table = FixationTable::read(bench.path("predicted/fixations.csv"), &Default::default());
    let second = table.unwrap().rows()[1].clone();
    let stored = fixations("--fixations predicted --outdir stored");
    assert_eq!(stored[0], [second.y / 32.0, second.x / 50.0]);
}
