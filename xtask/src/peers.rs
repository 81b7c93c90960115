//! The Python packages that ctx is compared with and checked by.

use std::env;
use std::io::stderr;
use std::path::PathBuf;
use std::process::Command;

use crate::process::{Failure, run, workspace};

/// Brings the virtual environment up to `benches/peers/requirements.txt`, and returns its Python.
pub fn install() -> Result<PathBuf, Failure> {
    environment("peers", "requirements.txt", "the peers, several gigabytes,")
}

/// The same for GridFix, which needs older packages than the others.
pub fn install_gridfix() -> Result<PathBuf, Failure> {
    environment("gridfix", "requirements-gridfix.txt", "GridFix")
}

fn environment(name: &str, requirements: &str, what: &str) -> Result<PathBuf, Failure> {
    let folder = cache()?.join("ctx").join(name);
    let (system, own) = if cfg!(windows) {
        ("python", "Scripts/python.exe")
    } else {
        ("python3", "bin/python")
    };
    let python = folder.join(own);
    // Standard output is kept for the task's own result.
    if !python.exists()
        || !python
            .with_file_name("pip")
            .with_extension(env::consts::EXE_EXTENSION)
            .exists()
    {
        eprintln!("Installing {what} into {}", folder.display());
        run(Command::new(system)
            .args(["-m", "venv"])
            .arg(&folder)
            .stdout(stderr()))?;
    }
    run(Command::new(&python)
        .args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "--requirement",
        ])
        .arg(workspace().join("benches/peers").join(requirements))
        .stdout(stderr()))?;
    Ok(python)
}

fn cache() -> Result<PathBuf, Failure> {
    let chosen = env::var_os("XDG_CACHE_HOME").filter(|folder| !folder.is_empty());
    (chosen.map(PathBuf::from))
        .or_else(|| Some(env::home_dir()?.join(".cache")))
        .ok_or_else(|| Failure::Message("there is no home folder; set XDG_CACHE_HOME".into()))
}
