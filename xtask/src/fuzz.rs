//! `cargo xtask fuzz`: libFuzzer on the parsers, with a stable compiler.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::process::Command;

use crate::process::{Failure, cargo, run, target, workspace};

/// Set while cargo calls this program in place of the compiler.
pub const WRAPPING: &str = "CTX_XTASK_WRAPS_RUSTC";

/// Each target of `fuzz/src/lib.rs`, with how the paths of its seeds begin.
const TARGETS: [(&str, &[&str]); 10] = [
    ("arrays", &["crates/ctx-io/tests/data/arrays/"]),
    ("asc", &["fuzz/seeds/recording"]),
    ("coco", &["fuzz/seeds/coco"]),
    ("formula", &["fuzz/seeds/formula"]),
    (
        "mat",
        &[
            "crates/ctx-io/tests/data/arrays/",
            "crates/ctx-data/tests/data/",
        ],
    ),
    (
        "nmpt",
        &[
            "data/golden/boost/boost_v2",
            "data/golden/boost/cascade_rounds",
            "data/golden/boost/dataset_v1",
            "data/golden/boost/patches",
        ],
    ),
    ("opencv", &["data/golden/boost/opencv_"]),
    ("pickle", &["crates/ctx-io/tests/files/pickles/"]),
    ("runs", &["fuzz/seeds/runs"]),
    (
        "table",
        &["fuzz/seeds/table", "crates/ctx-io/tests/files/tables/"],
    ),
];

/// What libFuzzer needs in order to see which branches an input takes.
const COVERAGE: [&str; 5] = [
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=4",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
];

/// Runs the named target, or each in turn. Further arguments go to libFuzzer.
pub fn fuzz(arguments: &[OsString]) -> Result<(), Failure> {
    let (chosen, flags) = match arguments {
        [name, flags @ ..] if !name.to_string_lossy().starts_with('-') => (Some(name), flags),
        flags => (None, flags),
    };
    let is_chosen = |(name, _): &(&str, _)| chosen.is_none_or(|it| it == name);
    let targets = Vec::from_iter(TARGETS.into_iter().filter(is_chosen));
    if targets.is_empty() {
        let names = TARGETS.map(|(name, _)| name).join(", ");
        return Err(Failure::Message(format!("the targets are {names}")));
    }
    let failed = |cause| Failure::Message(format!("cannot prepare the fuzzer: {cause}"));
    // Only the workspace's own crates are instrumented, so Burn is not compiled again.
    run(cargo("build")
        .args(["--workspace", "--bin", "ctx-fuzz"])
        .args(["--features", "ctx-fuzz/libfuzzer"])
        .env(
            "RUSTC_WORKSPACE_WRAPPER",
            env::current_exe().map_err(failed)?,
        )
        .env(WRAPPING, "1"))?;
    for (name, seeds) in targets {
        let folder = target().join("fuzz").join(name);
        fill_corpus(&folder.join("corpus"), seeds).map_err(failed)?;
        eprintln!("fuzz: {name}; what fails is kept in {}", folder.display());
        run(Command::new(target().join("debug/ctx-fuzz"))
            .current_dir(folder)
            .envs([("CTX_FUZZ", name), ("RAYON_NUM_THREADS", "1")])
            .args(["-max_total_time=600", "-timeout=10", "-rss_limit_mb=1000"])
            .args(flags)
            .arg("corpus"))?;
    }
    Ok(())
}

/// Runs the compiler that cargo names first, with [`COVERAGE`].
pub fn wrap_rustc(arguments: &[OsString]) -> Result<(), Failure> {
    let (rustc, flags) = arguments.split_first().ok_or(Failure::Usage)?;
    run(Command::new(rustc).args(flags).args(COVERAGE))
}

fn fill_corpus(corpus: &std::path::Path, seeds: &[&str]) -> std::io::Result<()> {
    fs::create_dir_all(corpus)?;
    for (folder, start) in seeds.iter().filter_map(|seed| seed.rsplit_once('/')) {
        for entry in fs::read_dir(workspace().join(folder))? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with(start) && entry.path().is_file() {
                fs::copy(entry.path(), corpus.join(entry.file_name()))?;
            }
        }
    }
    Ok(())
}
