//! `cargo xtask verify`: the checks that need more than Rust.

use std::env;
use std::ffi::OsString;
use std::process::Command;
use std::time::Instant;

use crate::peers;
use crate::process::{Failure, cargo, run, target, workspace};

type Part = (&'static str, fn() -> Result<(), Failure>);

/// One build for both optional back ends, since each choice of features compiles Burn again.
const BACK_ENDS: [&str; 4] = [
    "--profile",
    "wgpu-test",
    "--features",
    "ctx-compute/wgpu,ctx-cli/remote",
];

const PARTS: [Part; 4] = [
    ("data", data),
    ("wgpu", wgpu),
    ("remote", remote),
    ("cuda", cuda),
];

/// Runs the named parts, or all of them.
pub fn verify(chosen: &[OsString]) -> Result<(), Failure> {
    if !chosen
        .iter()
        .all(|choice| PARTS.iter().any(|(name, _)| choice == name))
    {
        return Err(Failure::Usage);
    }
    for (name, part) in PARTS {
        if chosen.is_empty() || chosen.iter().any(|choice| choice == name) {
            eprintln!("verify: {name}");
            let start = Instant::now();
            part()?;
            eprintln!("verify: {name} passed in {} s", start.elapsed().as_secs());
        }
    }
    Ok(())
}

/// The ignored tests that run on the CPU: real data, pretrained weights, Python, Slurm and a browser.
fn data() -> Result<(), Failure> {
    let folder = env::var_os("CTX_DATA").map(|folder| workspace().join(folder));
    if !folder.is_some_and(|folder| folder.is_dir()) {
        let advice = "set CTX_DATA to the folder of real data; docs/development.md describes it";
        return Err(Failure::Message(advice.into()));
    }
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.args(["ci", "--ignore-scripts", "--no-audit", "--no-fund"]);
    run(npm.current_dir(workspace().join("crates/ctx-study/web")))?;
    let mut tests = ignored_tests(&[]);
    tests.args(["--skip", "wgpu", "--skip", "remote", "--skip", "cuda"]);
    run(tests.env("CTX_PYTHON", peers::install()?))
}

/// The ignored tests with `wgpu` in their name. Without a GPU, Mesa's software driver serves.
fn wgpu() -> Result<(), Failure> {
    // The software driver uses every core by itself.
    run(ignored_tests(&BACK_ENDS).args(["wgpu", "--test-threads", "1"]))
}

/// The ignored tests with `remote` in their name, which start workers on loopback.
fn remote() -> Result<(), Failure> {
    run(ignored_tests(&BACK_ENDS).arg("remote"))
}

/// Type-checks the CUDA build, which cannot be linked without downloading LLVM.
fn cuda() -> Result<(), Failure> {
    // DOCS_RS stops the download. It also changes other build scripts, hence the separate folder.
    run(cargo("check")
        .args(["--package", "ctx-cli", "--features", "cuda", "--target-dir"])
        .arg(target().join("cuda-check"))
        .env("DOCS_RS", "1"))
}

fn ignored_tests(cargo_flags: &[&str]) -> Command {
    let mut command = cargo("test");
    command
        .args(["--workspace", "--tests", "--no-fail-fast"])
        .args(cargo_flags);
    command.args(["--", "--ignored"]);
    command
}
