//! Training, stopping and resuming.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::{Bench, TRAIN, contents};

#[track_caller]
fn assert_same_files(bench: &Bench, one: &str, other: &str) {
    let [one, other] = [one, other].map(|run| contents(&bench.path(run)));
    assert_eq!(Vec::from_iter(one.keys()), Vec::from_iter(other.keys()));
    for (name, bytes) in &one {
        assert!(other[name] == *bytes, "{} differs", name.display());
    }
}

#[test]
fn a_resumed_run_has_the_bytes_of_an_unbroken_one() {
    for mode in ["--freeze-encoders=false", "--freeze-encoders"] {
        let bench = Bench::new();
        let flags = format!("{mode} --test-annotations normal.json --seed 7");
        bench.train(&format!("{flags} --outdir unbroken --epochs 3"));
        bench.train(&format!("{flags} --outdir resumed --epochs 1"));
        bench.run("train --outdir resumed --resume --epochs 3");
        assert_same_files(&bench, "unbroken", "resumed");

        fs::remove_file(bench.path("resumed/model.safetensors")).unwrap();
        bench.run("train --outdir resumed --resume");
        assert_same_files(&bench, "unbroken", "resumed");
    }
}

#[test]
fn a_killed_run_resumes_to_the_bytes_of_an_unbroken_one() {
    let bench = Bench::new();
    let flags = "--epochs 5 --save-frequency 2 --print-batch-metrics";
    bench.train(&format!("{flags} --outdir unbroken"));
    // Before any checkpoint, as one is being written, and with an epoch done since the last.
    for moment in ["epoch 1:", "epoch 2, step 3", "epoch 4, step 1"] {
        let mut command = bench.command(&format!("{TRAIN} {flags} --outdir killed --resume"));
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
        lines.find(|line| line.as_ref().unwrap().starts_with(moment));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    bench.run("train --outdir killed --resume");
    assert_same_files(&bench, "unbroken", "killed");
}

#[test]
fn a_run_folder_holds_its_files_and_every_setting() {
    let bench = Bench::new();
    let flags = "--outdir run --epochs 3 --save_frequency 2 --test-annotations normal.json \
                 --test_frequency 2 --keep-checkpoints --seed 18446744073709551615 --batch_size 12";
    bench.train(flags);
    let files = contents(&bench.path("run"));
    let names = files
        .keys()
        .map(|name| name.to_str().unwrap().replace('\\', "/"));
    assert_eq!(
        Vec::from_iter(names).join(" "),
        ".lock checkpoint.safetensors checkpoint_2.safetensors checkpoint_3.safetensors \
         config.toml config.yaml metrics.csv model.safetensors report.html \
         runs/events.out.tfevents.epoch000001 runs/events.out.tfevents.epoch000002 \
         runs/events.out.tfevents.epoch000003 \
         test_accuracies_epoch_2.json test_accuracies_epoch_3.json \
         train_accuracies_epoch_2.json train_accuracies_epoch_3.json \
         train_accuracies_uncertainty_branch_epoch_2.json \
         train_accuracies_uncertainty_branch_epoch_3.json"
    );
    let config = fs::read_to_string(bench.path("run/config.toml")).unwrap();
    let (flag, file, default) = (
        "batch_size = 12",
        "feed_forward = 16",
        "num_decoder_heads = 8",
    );
    let version = concat!("version = \"", env!("CARGO_PKG_VERSION"), "\"");
    for line in [flag, file, default, version, "seed = 18446744073709551615"] {
        assert!(
            config.lines().any(|found| found == line),
            "{line}: {config}"
        );
    }
    // Either record of the settings repeats the run.
    for (record, again) in [("config.toml", "from-toml"), ("config.yaml", "from-yaml")] {
        bench.run(&format!("train --config run/{record} --outdir {again}"));
        assert_same_files(&bench, "run", again);
    }
}

#[test]
fn another_seed_gives_another_model() {
    let bench = Bench::new();
    let [one, other] = [0, 1].map(|seed| bench.train(&format!("--outdir {seed} --seed {seed}")));
    assert_ne!(one["loss"], other["loss"]);
}

#[test]
fn resuming_takes_a_new_learning_rate_but_no_other_model_or_data() {
    let bench = Bench::new();
    bench.train("--outdir run");
    let before = contents(&bench.path("run"));
    let resume = "train --outdir run --resume --epochs 2";
    bench.fails(&format!("{TRAIN} --outdir run"), 1, &["run", "--resume"]);
    bench.fails(
        &format!("{resume} --batch-size 4"),
        1,
        &["--batch-size from 8 to 4"],
    );
    bench.fails(
        &format!("{resume} --annotations cooccurrence.json"),
        1,
        &["training data"],
    );
    assert!(contents(&bench.path("run")) == before);

    fs::rename(bench.path("train.json"), bench.path("moved.json")).unwrap();
    bench.run(&format!(
        "{resume} --annotations moved.json --learning-rate 0.25"
    ));
    let metrics = fs::read_to_string(bench.path("run/metrics.csv")).unwrap();
    assert!(
        metrics.lines().last().unwrap().contains(",0.25,"),
        "{metrics}"
    );
    bench.fails(
        "train --outdir run --resume --epochs 1",
        1,
        &["epoch 2", "--epochs"],
    );

    let (branched, _) = bench.run(
        "train --checkpoint run/checkpoint.safetensors --outdir branch --epochs 3 \
         --annotations cooccurrence.json --imagedir images --batch-size 4 --learning-rate 1e-3",
    );
    assert_eq!(branched["epochs"], 3);
}

#[test]
fn with_no_annotations_context_helps_and_a_wrong_scene_misleads() {
    let bench = Bench::of("crtnet");
    let (result, _) = bench.run("train");
    let figure = |row: usize, key: &str| result["conditions"][row][key].as_f64().unwrap();
    let (usual, wrong) = (figure(0, "accuracy"), figure(2, "accuracy"));
    let crop_alone = figure(0, "target_accuracy");
    assert!(
        crop_alone > 0.6,
        "the crop-only classifier is undertrained: {result}"
    );
    assert!(
        usual >= crop_alone + 0.15 && wrong <= crop_alone,
        "{result}"
    );
    assert!(bench.path(result["report"].as_str().unwrap()).exists());

    let (again, _) = bench.run("train --epochs 1 --freeze-encoders");
    assert_ne!(again["outdir"], result["outdir"]);
}
