//! Runs on small frames, whose class is the corner in which a dot lies.

use std::fmt::Write;
use std::fs;

use ctx_io::array::{write_idx, write_npy};

use super::{copy_config, text};
use crate::bench::{Bench, contents};

const SIDE: usize = 40;
const TRAIN: &str = "train --dataset dots --kernel 3 --output_channels 4 --head_dim 8 \
                     --region_sizes 9 -1 --batch_dim 5 --lr 0.03";
const SPLITS: [(&str, usize); 3] = [("training", 12), ("val", 4), ("test", 6)];

/// Class 0 has its dot at row 8 and column 30, and class 1 the other way round. A network that looks
/// at the centre cannot tell them apart. `looks.csv` looks at the first place, and then the centre.
pub fn dots() -> Bench {
    let bench = Bench::of("fcl");
    let mut looks = String::from("subject,imageid,fixid,x,y\n");
    for (split, count) in SPLITS {
        let mut frames = vec![0f32; count * SIDE * SIDE];
        for (index, frame) in frames.chunks_mut(SIDE * SIDE).enumerate() {
            frame[[8 * SIDE + 30, 30 * SIDE + 8][index % 2]] = 3.0;
            writeln!(looks, "a,{split}/{index},1,30,8\na,{split}/{index},2,20,20").unwrap();
        }
        let path = |content| bench.path(&format!("dots/{split}_{content}.npy.gz"));
        write_npy(path("samples"), &[count, 1, SIDE, SIDE], &frames).unwrap();
        let labels = Vec::from_iter((0..count as i64).map(|index| index % 2));
        write_npy(path("targets"), &[count], &labels).unwrap();
    }
    fs::write(bench.path("looks.csv"), looks).unwrap();
    bench
}

#[test]
fn a_table_steers_the_network_in_training_and_testing() {
    let bench = dots();
    let (trained, _) = bench.run(&format!(
        "{TRAIN} --total_epochs 12 --fixation-table looks.csv --fixations 2 --outdir run --FLOPS_count"
    ));
    assert_eq!(
        (&trained["samples"], &trained["accuracy"]),
        (&6.into(), &1.0.into())
    );
    assert_eq!(
        (&trained["classes"], &trained["validation_accuracy"]),
        (&2.into(), &1.0.into())
    );
    assert!(
        trained["best_epoch"].as_u64() < Some(12)
            && trained["flops"]["computed"].as_f64() > Some(0.0)
    );
    assert!(text(&bench, "run/predictions_test.csv").contains("\ntest/1,1,1,1,"));
    assert!(text(&bench, "run/report.html").contains("best epoch"));

    assert_eq!(
        bench.run("test run --outdir again").0["sets"],
        trained["sets"]
    );
    assert_eq!(
        text(&bench, "again/predictions_test.csv"),
        text(&bench, "run/predictions_test.csv")
    );
    assert_eq!(
        bench.run("test run/model.safetensors --split val").0["samples"],
        4
    );
    assert_eq!(bench.run("test run --foa_centered True").0["accuracy"], 0.5);
    for source in ["gravity", "random", "spiral"] {
        let (tested, _) = bench.run(&format!("test run --focus {source} --fixations 3"));
        assert_ne!(tested["loss"], trained["loss"], "{source}");
    }
    bench.fails("test run --outdir run", 1, &["report.html exists"]);
}

#[test]
fn a_resumed_run_has_the_bytes_of_an_unbroken_one() {
    let bench = dots();
    let train = format!("{TRAIN} --focus random --reduction_factor 0.5");
    bench.run(&format!("{train} --total_epochs 4 --outdir whole"));
    bench.run(&format!("{train} --total_epochs 2 --outdir parts"));
    bench.run("train --outdir parts --resume --total_epochs 4");
    assert!(contents(&bench.path("whole")) == contents(&bench.path("parts")));

    bench.fails(
        "train --outdir parts --resume --kernel 5",
        1,
        &["--kernel from 3 to 5"],
    );
    bench.fails(
        "train --dataset dots --checkpoint parts/checkpoint.safetensors --outdir other",
        1,
        &["`kernel` 3, not 15"],
    );
    write_npy(bench.path("dots/val_targets.npy.gz"), &[4], &[1, 1, 0, 0]).unwrap();
    bench.fails("train --outdir parts --resume", 1, &["the data"]);
}

#[test]
fn the_authors_command_lines_work_and_what_is_unused_is_named() {
    let bench = dots();
    let (_, warnings) = bench.run(
        "train --dataset=dots --aggregation_type=mean --fixed_seed=True --seed=123 --kernel=3 \
         --num_classes=5 --total_epochs=1 --optimizer sgd --wrapped_arch=vanilla --outdir run",
    );
    assert!(
        warnings.contains("vanilla has no use for --kernel"),
        "{warnings}"
    );
    let config = text(&bench, "run/config.toml");
    assert!(
        config.contains("seed = 123\n")
            && config.contains("num_classes = 5\n")
            && !config.contains("kernel")
    );
    bench.run("train --dataset dots --total_epochs 1 --region_sizes 5 9 -1 --reduction_factor 0.5 0.25 --outdir three");
    assert!(text(&bench, "three/config.toml").contains("reduction_factor = [1.0, 0.5, 0.25]"));
}

#[test]
fn wrong_settings_are_refused_before_anything_is_written() {
    let bench = dots();
    fs::write(bench.path("typo.toml"), "kernal = 3").unwrap();
    fs::write(
        bench.path("few.csv"),
        "subject,imageid,fixid,x,y\na,training/0,1,5,5\n",
    )
    .unwrap();
    for (flags, status, word) in [
        ("--region_sizes 41 -1", 2, "41"),
        (
            "--region_sizes 5 9 -1 --reduction_factor 0.5",
            2,
            "3 regions",
        ),
        ("--fixations 2", 2, "--focus"),
        ("--focus gravity --foa_centered true", 2, "one of them"),
        ("--boxes dots", 2, "background challenge"),
        ("--batch_dim 0", 2, "--batch-dim"),
        ("--config typo.toml", 1, "kernal"),
        ("--fixation-table few.csv", 1, "training/1"),
    ] {
        bench.fails(
            &format!("train --dataset dots --outdir run {flags}"),
            status,
            &[word],
        );
    }
    bench.fails("train --outdir run", 2, &["--dataset"]);
    bench.fails("test dots --dataset dots", 1, &["not a run"]);
    assert!(!bench.path("run").exists());
}

#[test]
fn each_config_trains() {
    let bench = dots();
    for task in ["dual-intention", "stock-fashion"] {
        for variant in ["", "-cnn", "-small", "-small-cnn"] {
            copy_config(&bench, &format!("{task}{variant}"));
            let line = format!(
                "train --config config.toml --dataset dots --epochs 1 --outdir {task}{variant}"
            );
            let (trained, warnings) = bench.run(&line);
            assert_eq!(
                trained["wrapped_arch"] == "fnn_reg",
                !variant.ends_with("cnn")
            );
            // The dots have two classes, and the configs more.
            let mut others = warnings
                .lines()
                .filter(|it| !it.contains("no training sample"));
            assert!(others.all(|it| !it.contains("warning")), "{warnings}");
        }
    }
}

#[test]
fn a_generated_set_repeats_with_its_seed_and_is_never_overwritten() {
    let bench = dots();
    write_idx(
        bench.path("mnist/t10k-images"),
        &[2, 28, 28],
        &[200; 2 * 784],
    )
    .unwrap();
    write_idx(bench.path("mnist/t10k-labels"), &[2], &[0, 1]).unwrap();
    let generate = |flags: &str| format!("generate --mnist mnist --examples 10 {flags}");
    let (made, _) = bench.run(&generate("--outdir one"));
    assert_eq!(
        (&made["training_samples"], &made["test_samples"]),
        (&7.into(), &2.into())
    );
    bench.run(&generate("--outdir same"));
    bench.run(&generate("--outdir other --seed 5"));
    let [one, same, other] = ["one", "same", "other"].map(|name| contents(&bench.path(name)));
    assert!(one.len() == 6 && one == same && one != other);
    bench.fails(&generate("--outdir one"), 1, &["exists"]);
    bench.fails(
        &generate("--outdir new --task stock-fashion"),
        2,
        &["--fashion"],
    );
    bench.fails(
        "generate --mnist mnist --examples 4000000000 --outdir new",
        1,
        &["--max-bytes"],
    );

    bench.run(&format!("{TRAIN} --epochs 1 --outdir run"));
    bench.fails(
        "test run --dataset one",
        1,
        &["[1, 40, 40]", "[1, 200, 200]"],
    );
}
