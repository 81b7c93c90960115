//! `cargo xtask`: runs cargo with the right features. It has no dependencies, so it builds at once.

mod fuzz;
mod peers;
mod process;
mod train;
mod verify;

use std::ffi::OsString;
use std::process::{Command, ExitCode};

use process::{Failure, cargo, run, target, workspace};

const USAGE: &str = "\
Usage: cargo xtask TASK

  train [SYSTEM] [FLAGS]     Build in release mode and run `ctx SYSTEM train FLAGS`.
                             SYSTEM defaults to crtnet.
  verify [PART]              Run the checks that need more than Rust, or one part of them:
                             data, wgpu, remote or cuda.
  compare [GROUP] [FLAGS]    Time ctx beside its peers; `--help` lists the flags.
  scale [TEXT...]            Measure each command, or those that contain a TEXT, on an input
                             and on one ten times as large.
  fuzz [TARGET] [FLAGS]      Fuzz each parser, or one, for ten minutes. FLAGS go to libFuzzer.
  peers                      Install the Python packages, and print the path of their Python.";

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let (task, rest) = match arguments.split_first() {
        Some((task, rest)) => (task.to_str(), rest),
        None => (None, &[][..]),
    };
    let outcome = match task {
        _ if std::env::var_os(fuzz::WRAPPING).is_some() => fuzz::wrap_rustc(&arguments),
        Some("fuzz") => fuzz::fuzz(rest),
        Some("train") => train::train(rest),
        Some("verify") => verify::verify(rest),
        Some("compare") => compare(rest),
        Some("scale") => scale(rest),
        Some("peers") => peers::install().map(|python| println!("{}", python.display())),
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            Ok(())
        }
        _ => Err(Failure::Usage),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Status(status)) => ExitCode::from(status),
        Err(Failure::Usage) => {
            eprintln!("{USAGE}");
            ExitCode::from(2)
        }
        Err(Failure::Message(message)) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

fn scale(arguments: &[OsString]) -> Result<(), Failure> {
    run(cargo("build").args(["--release", "--package", "ctx-cli"]))?;
    run(Command::new(peers::install()?)
        .arg(workspace().join("benches/scaling/main.py"))
        .args(arguments)
        .env("CTX", target().join("release/ctx")))
}

fn compare(arguments: &[OsString]) -> Result<(), Failure> {
    let mut command = cargo("run");
    command
        .args(["--release", "--package", "ctx-benches", "--"])
        .args(arguments);
    let needs_no_peer = |flag: &OsString| {
        ["--convolutions", "--help", "-h"]
            .iter()
            .any(|known| flag == known)
    };
    if arguments.iter().any(needs_no_peer) {
        return run(&mut command);
    }
    let only_regions = arguments.iter().any(|argument| argument == "regions");
    let is_flag = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"-");
    if !only_regions {
        command.env("CTX_PYTHON", peers::install()?);
    }
    // A group, if one is named, comes first.
    if only_regions || arguments.first().is_none_or(is_flag) {
        match peers::install_gridfix() {
            Ok(python) => _ = command.env("CTX_PYTHON_GRIDFIX", python),
            Err(failure) if only_regions => return Err(failure),
            Err(_) => eprintln!("warning: GridFix did not install, so its rows will fail"),
        }
    }
    run(&mut command)
}
