//! Running other programs.

use std::env;
use std::path::PathBuf;
use std::process::Command;

/// Why a task ended early.
#[derive(Debug)]
pub enum Failure {
    /// The task was called wrongly.
    Usage,
    /// A program failed with this status, and has said why.
    Status(u8),
    /// Something that the user has yet to be told.
    Message(String),
}

/// The root of the checkout.
pub fn workspace() -> PathBuf {
    // Asked at run time first: a build cache may be shared with another checkout.
    let package = env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    let mut folder = PathBuf::from(package);
    folder.pop();
    folder
}

/// The folder in which cargo builds.
pub fn target() -> PathBuf {
    let chosen = env::var_os("CARGO_TARGET_DIR").and_then(|it| std::path::absolute(it).ok());
    chosen.unwrap_or_else(|| workspace().join("target"))
}

/// A cargo command on the workspace. It runs in the caller's folder, so relative paths hold.
pub fn cargo(subcommand: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command
        .args([subcommand, "--manifest-path"])
        .arg(workspace().join("Cargo.toml"));
    // These describe xtask. Some build scripts watch them, and would rebuild their dependents.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(&name);
        }
    }
    command
}

/// Runs a program to its end.
pub fn run(command: &mut Command) -> Result<(), Failure> {
    let program = command.get_program().to_string_lossy().into_owned();
    let status = (command.status())
        .map_err(|cause| Failure::Message(format!("cannot run {program}: {cause}")))?;
    match status.code() {
        Some(0) => Ok(()),
        Some(code) => Err(Failure::Status(code.try_into().unwrap_or(1))),
        None => Err(Failure::Message(format!(
            "{program} was stopped ({status})"
        ))),
    }
}
