//! `ctx crowding`, on bars whose direction stands for the digit.

use std::fs;

use ctx_io::array::{self, write_idx};
use ctx_io::image::{Rgb, RgbImage, write_png};
use ctx_testkit::{from_workspace, noise, real_data};
use serde_json::{Value, json};

use crate::bench::{Bench, contents};

const SMALL: &str = "--config small.toml --mnist digits";

/// `digits/`, and `small.toml` with a network that learns them in a moment.
pub fn bars() -> Bench {
    let bench = Bench::of("crowding");
    for (part, count) in [("train", 400), ("t10k", 40)] {
        let labels = Vec::from_iter((0..count).map(|index| (index % 10) as u8));
        let mut pixels = Vec::new();
        for (&digit, wobble) in labels.iter().zip(noise(part, count as usize)) {
            let (sin, cos) = (0.314 * f32::from(digit) + 0.05 * wobble).sin_cos();
            let is_ink = |x: u8, y: u8| {
                ((f32::from(x) - 5.5) * sin + (f32::from(y) - 5.5) * cos).abs() < 1.2
            };
            pixels.extend((0..144).map(|at| 255 * u8::from(is_ink(at % 12, at / 12))));
        }
        let path = |content| bench.path(&format!("digits/{part}-{content}-ubyte"));
        write_idx(path("images-idx3"), &[count, 12, 12], &pixels).unwrap();
        write_idx(path("labels-idx1"), &[count], &labels).unwrap();
    }
    let settings = "field_size = 96\ncrop_size = 24\nnum_scales = 3\ndigit_height = 16\npm = 321\n\
        feats_per_layer = 12\nparity = 'even'\nrandom_shifts = true\nblack_level = 0\n\
        initialiser = 'he'\noptimizer = 'adam'\nlearning_rate = 0.01\nbatch_size = 10\n\
        num_epochs = 2\n";
    fs::write(bench.path("small.toml"), settings).unwrap();
    bench
}

fn accuracy(result: &Value, condition: &str, target_ecc: i64, spacing: Value) -> f64 {
    let wanted = [json!(condition), json!(target_ecc), spacing];
    let is_wanted = |cell: &&Value| {
        ["condition", "target_ecc", "spacing"].map(|key| cell[key].clone()) == wanted
    };
    let cell = result["cells"].as_array().unwrap().iter().find(is_wanted);
    cell.unwrap()["accuracy"].as_f64().unwrap()
}

#[test]
fn a_network_learns_and_is_tested_on_the_grid_or_on_chosen_cells() {
    let bench = bars();
    let learning = "--num_epochs 10 --anneal --redraw-shifts --shift-growth 1 --keep-checkpoints";
    let (trained, _) = bench.run(&format!(
        "train {SMALL} {learning} --train_dir t --model_name m"
    ));
    assert_eq!(
        (&trained["steps"], &trained["training_samples"]),
        (&json!(180), &json!(180))
    );

    let (tested, _) = bench.run("test t/trained/m --outdir all");
    assert!(accuracy(&tested, "a", 16, Value::Null) >= 0.9, "{tested}");
    assert!(accuracy(&tested, "xax", 16, json!(16)) < 0.9, "{tested}");
    let page = fs::read_to_string(bench.path("all/report.html")).unwrap();
    assert!(page.contains("Spacing 32") && page.contains("Target at 16"));

    let one = "--flanker_type 1 --target_ecc -16 --flanker_ecc 0 --eval_iter 18";
    let (chosen, _) = bench.run(&format!("test --train-dir t --model-name m {one}"));
    assert_eq!(chosen["cells"].as_array().unwrap().len(), 1);
    assert_eq!(chosen["cells"][0]["condition"], "xa");
    bench.fails(
        "test t/trained/m --eval-iter 19",
        1,
        &["step 19", "[18, 36,"],
    );
    bench.fails("test t/trained/m --target-ecc 41", 2, &["leave the canvas"]);
    bench.fails("test t/trained/m --outdir all", 1, &["cells.csv exists"]);
}

#[test]
fn a_resumed_run_with_flankers_and_scenes_has_the_bytes_of_an_unbroken_one() {
    let bench = bars();
    let scene = RgbImage::from_fn(20, 15, |x, y| Rgb([(5 * x + 3 * y) as u8; 3]));
    write_png(bench.path("scenes/only.png"), &scene).unwrap();
    let train = format!(
        "train {SMALL} --optimizer adagrad --parity odd --flanker-type 2 --flanker-ecc 16 \
         --places scenes --train-samples 40 --redraw-shifts --shift-growth 1.5"
    );
    bench.run(&format!("{train} --outdir whole"));
    bench.run(&format!("{train} --outdir parts --num-epochs 1"));
    bench.run("train --outdir parts --resume --num-epochs 2");
    assert!(contents(&bench.path("whole")) == contents(&bench.path("parts")));
}

#[test]
fn an_experiment_chooses_a_rate_and_resumes_without_repeating_cells() {
    let bench = bars();
    let lists = "--learning-rates 0.01,1e-9 --contrast-norms none,areafactor --test-samples 10";
    let (first, _) = bench.run(&format!("experiment {SMALL} {lists} --outdir all"));
    let chosen = first["candidates"].as_array().unwrap().iter();
    let chosen = chosen
        .filter(|it| it["chosen"] == true)
        .map(|it| &it["run"]);
    assert!(
        chosen.eq(["None-0.01", "areafactor-0.01"].map(Value::from).iter()),
        "{first}"
    );
    bench.fails(
        &format!("experiment {SMALL} --outdir all"),
        1,
        &["--resume"],
    );
    bench.fails(
        "experiment --outdir all --resume --seed 1",
        1,
        &["--seed from 0 to 1"],
    );

    // As if it had been stopped after one cell of each, which is marked so as to be recognised.
    let path = bench.path("all/scores.json");
    let mut ledger: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    for scores in ledger["scores"].as_object_mut().unwrap().values_mut() {
        *scores = json!([
            { "condition": "a", "target_ecc": 0.0, "spacing": null, "correct": 1, "samples": 1000 }
        ]);
    }
    ledger["format_version"] = json!(1);
    fs::write(&path, ledger.to_string()).unwrap();
    let (second, said) = bench.run("experiment --outdir all --resume");
    assert!(!said.contains("epoch 2:"), "{said}");
    let cells = first["cells"].as_array().unwrap().iter();
    for (before, after) in cells.zip(second["cells"].as_array().unwrap()) {
        if before["condition"] == "a" && before["target_ecc"] == 0 {
            assert_eq!(after["accuracy"], 0.001);
        } else {
            assert_eq!(before, after);
        }
    }
    let figure = fs::read_to_string(bench.path("all/figure.svg")).unwrap();
    assert!(figure.contains("Target at 0; contrast normalisation: areafactor"));
}

#[test]
fn crops_are_drawn_of_digits_and_of_photographs() {
    let bench = bars();
    let (drawn, _) = bench.run(&format!("crops {SMALL} --target-ecc 36 --array in.npy"));
    let sums = [0, 1, 2].map(|scale| drawn["scales"][scale]["sum"].as_u64().unwrap() > 0);
    assert_eq!(sums, [false, false, true]);
    let inputs = array::read(bench.path("in.npy"), None, &Default::default()).unwrap();
    assert_eq!(inputs.shape(), [3, 24, 24]);

    write_png(
        bench.path("red.png"),
        &RgbImage::from_pixel(7, 5, Rgb([255, 0, 0])),
    )
    .unwrap();
    let (drawn, _) = bench.run("crops red.png --config small.toml --chevron inf");
    assert_eq!(drawn["scales"][2]["sum"], 76 * 24 * 24);
    bench.fails("crops red.png --out red.png", 2, &["overwrite"]);
    bench.fails("crops", 2, &["--mnist"]);
    bench.fails(&format!("crops {SMALL} --pair 20"), 1, &["20 test targets"]);
}

#[test]
fn impossible_settings_are_refused_before_anything_is_written() {
    let bench = bars();
    for (flags, words) in [
        ("--pm 4-1", "--num-scales"),
        ("--fovea linear --crop-size 40", "at least 120"),
        ("--flanker-type 1 --flanker-ecc 15", "overlap"),
        ("--random-shifts=false --target-ecc 41", "leave the canvas"),
        ("--field-size 100000", "--field-size"),
        ("--pool-kernel 30", "--pool-kernel"),
        ("--batch-size 1000000", "memory"),
        ("--place random", "--places"),
    ] {
        bench.fails(&format!("train {SMALL} --outdir run {flags}"), 2, &[words]);
    }
    let missing = format!("experiment {SMALL} --outdir run --flanker-dset omniglot");
    bench.fails(&missing, 1, &["omniglot"]);
    assert!(!bench.path("run").exists());
}

#[test]
fn a_model_of_format_1_still_names_its_bars() {
    let bench = bars();
    let model = from_workspace("crates/ctx-train/tests/data/crowding-v1.safetensors");
    fs::copy(model, bench.path("old.safetensors")).unwrap();
    let (tested, _) = bench.run("test old.safetensors --mnist digits --flanker-type 0");
    assert!(accuracy(&tested, "a", 16, Value::Null) >= 0.9, "{tested}");
}

#[test]
fn the_published_and_the_laptop_settings_are_valid() {
    let bench = bars();
    for name in ["paper", "laptop"] {
        let config = from_workspace(format!("configs/crowding-{name}.toml"));
        fs::copy(config, bench.path("given.toml")).unwrap();
        let brief = "--num-epochs 1 --train-samples 2 --batch-size 2";
        let line = format!("train --config given.toml --mnist digits {brief} --outdir {name}");
        assert_eq!(bench.run(&line).0["steps"], 1);
    }
}

#[test]
#[ignore = "needs CTX_DATA"]
fn a_small_network_learns_centred_digits_in_500_steps() {
    let bench = Bench::of("crowding");
    let mut train = bench.command(
        "train --outdir run --field_size 480 --crop_size 30 --num_scales 5 --digit_height 60 \
         --pm 5-1-1-1-1 --feats_per_layer 16 --batch_size 32 --parity even --learning_rate 0.02 \
         --train-samples 16000 --num_epochs 1 --mnist",
    );
    assert!(train.arg(real_data("mnist")).status().unwrap().success());
    let (tested, _) = bench.run("test run --target-ecc 0 --spacing 60,180 --test-samples 1000");
    assert!(accuracy(&tested, "a", 0, Value::Null) >= 0.9, "{tested}");
    for (condition, spacing) in [("ax", 60), ("xax", 60), ("xax", 180)] {
        assert!(
            accuracy(&tested, condition, 0, json!(spacing)) >= 0.9,
            "{tested}"
        );
    }
}
