//! Planning, choosing and collecting, with a closure in place of the commands.

use std::path::Path;

use ctx_sweep::{Design, FlagKind, Outcome, State, Sweep, slurm};
use serde_json::json;

const TWO_STAGES: &str = r#"
[[stage]]
name = "train"
command = "line train"
flags = { quiet = false, tidy = false }
grid = { rate = [1, 2, 3], seed = [0, 1] }

[[stage]]
name = "test"
command = "line test"
args = ["{run}"]
flags = { note = "rate {rate}" }
choose = { lowest = "valid.loss", among = ["rate"], average = ["seed"] }
"#;

fn sweep(folder: &Path, text: &str) -> Result<Sweep, String> {
    std::fs::write(folder.join("s.toml"), text).unwrap();
    let flags = |command: &[String], flag: &str| match (&*command[1], flag) {
        (_, "quiet") | ("train", "resume") => Some(FlagKind::Switch),
        (_, "tidy") | ("train", "outdir") => Some(FlagKind::Valued),
        _ => None,
    };
    let design = Design::read(&folder.join("s.toml"), &Default::default());
    design
        .and_then(|design| Sweep::new(&design, &design.outdir(), folder, &flags))
        .map_err(|it| it.to_string())
}

/// Runs what is left, and gives how many commands that took. Rate 1 has the best single loss,
/// and rate 2 the best mean.
fn run(sweep: &Sweep, failing: &str) -> usize {
    let mut count = 0;
    for at in sweep.survey().to_do() {
        let _ = sweep.run_cell(at, |words| {
            count += 1;
            let loss = [0.0, 9.0, 2.0, 3.0, 4.0, 4.0, 1.0, 1.0][at.index];
            match words.iter().any(|word| word == failing) {
                true => Outcome::Failed("it diverged".into()),
                false => Outcome::Done(
                    json!({ "valid": { "loss": loss }, "rows": [{ "said": words[2] }] }),
                ),
            }
        });
    }
    count
}

fn tested(sweep: &Sweep) -> Vec<String> {
    sweep
        .survey()
        .collect(1)
        .texts()
        .map(|row| row[..4].join(" "))
        .collect()
}

#[test]
fn the_setting_with_the_best_mean_is_tested_for_each_seed_and_nothing_twice() {
    let folder = tempfile::tempdir().unwrap();
    let first = sweep(folder.path(), TWO_STAGES).unwrap();
    let words = first.example(first.cells().next().unwrap());
    assert_eq!(
        [&words[..5], &words[6..]].concat(),
        [
            "line",
            "train",
            "--tidy=false",
            "--rate=1",
            "--seed=0",
            "--resume"
        ]
    );
    assert_eq!([run(&first, ""), run(&first, "")], [8, 0]);
    assert_eq!(
        first.survey().collect(1).columns,
        ["rate", "seed", "chosen_by", "said", "valid.loss"]
    );
    assert_eq!(
        tested(&first),
        ["2 0 2.5 --note=rate 2", "2 1 2.5 --note=rate 2"]
    );

    let wider = sweep(
        folder.path(),
        &TWO_STAGES.replace("[1, 2, 3]", "[1, 2, 3, 4]"),
    )
    .unwrap();
    assert_eq!(
        (run(&wider, ""), &*tested(&wider)[0]),
        (4, "4 0 1.0 --note=rate 4")
    );
    let changed = sweep(
        folder.path(),
        &TWO_STAGES.replace("tidy = false", "tidy = true"),
    )
    .unwrap();
    assert_eq!(changed.survey().to_do().len(), 8);
}

#[test]
fn a_failure_blocks_the_choice_unless_that_is_allowed_and_is_then_not_final() {
    let folder = tempfile::tempdir().unwrap();
    let strict = sweep(folder.path(), TWO_STAGES).unwrap();
    assert_eq!(run(&strict, "--rate=2"), 6);
    let states = Vec::from_iter(strict.cells().map(|at| strict.survey().state(at)));
    assert_eq!(states[2], State::Failed("it diverged".into()));
    assert!(matches!(&states[6], State::Blocked(reason) if reason.contains("allow_failed")));

    let lenient = sweep(
        folder.path(),
        &TWO_STAGES.replace("average", "allow_failed = true, average"),
    )
    .unwrap();
    assert_eq!(
        (run(&lenient, "--rate=2"), &*tested(&lenient)[0]),
        (4, "3 0 4.0 --note=rate 3")
    );
    assert_eq!(
        (run(&lenient, ""), &*tested(&lenient)[0]),
        (4, "2 0 2.5 --note=rate 2")
    );
}

#[test]
fn a_faulty_file_is_refused_with_its_stage_and_cause() {
    let folder = tempfile::tempdir().unwrap();
    let huge = format!("{:?}", Vec::from_iter(0..60_000));
    for (from, to, words) in [
        (
            "among = [\"rate\"]",
            "among = [\"rat\"]",
            "stage `test`: `choose` names `rat`",
        ),
        (
            "lowest",
            "highest = 'a', lowest",
            "either `highest` or `lowest`",
        ),
        ("[1, 2, 3]", "1", "`rate` must be a list"),
        ("[1, 2, 3]", "[1, 1]", "occurs twice"),
        ("[1, 2, 3]", &huge, "more than 100000 cells"),
        ("\"test\"", "\"../up\"", "a name of its own"),
        ("grid", "gird", "unknown field `gird`"),
    ] {
        let error = sweep(folder.path(), &TWO_STAGES.replacen(from, to, 1)).unwrap_err();
        assert!(error.contains("s.toml") && error.contains(words), "{error}");
    }
}

#[test]
fn scripts_ask_for_the_files_resources_within_the_array_limit() {
    let folder = tempfile::tempdir().unwrap();
    let resources = "slurm = { partition = 'gpu', gpus = 'a100:2', time = '4:00:00', memory = '8G', array_limit = 4, max_running = 2 }";
    let planned = sweep(
        folder.path(),
        &format!("{resources}{TWO_STAGES}slurm.gpus = 0"),
    )
    .unwrap();
    let arrays = slurm::arrays(&planned.survey(), Path::new("/my tools/$(ctx)")).unwrap();
    assert_eq!(
        Vec::from_iter(arrays.iter().map(|it| it.cells.len())),
        [4, 2, 2]
    );
    for line in [
        "--array=0-1%2",
        "--partition=gpu",
        "--gres=gpu:a100:2",
        "--time=4:00:00",
        "--mem=8G",
        "cells=(4 5)",
        "'/my tools/$(ctx)'",
    ] {
        assert!(
            arrays[1].script.contains(line),
            "no {line} in {}",
            arrays[1].script
        );
    }
    assert!(!arrays[2].script.contains("gres") && arrays[2].script.contains("--mem=8G"));

    let broken = sweep(
        folder.path(),
        &format!("slurm.partition = \"a\\necho\"{TWO_STAGES}"),
    )
    .unwrap();
    assert!(slurm::arrays(&broken.survey(), Path::new("ctx")).is_err());
}
