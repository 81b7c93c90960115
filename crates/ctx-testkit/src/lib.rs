//! What the workspace's tests share: golden cases, inputs made by formula, and the real data.
//!
//! Everything here panics when its input is missing, so that no test passes by being skipped.

mod boost;
mod formula;
mod golden;
pub mod saved;
mod server;

use std::path::{Path, PathBuf};

pub use formula::{noise, picture};
pub use golden::{Case, Tolerance, cases, read_json};
pub use server::{FileServer, Serving, serve_files};

/// A path inside the real data that `CTX_DATA` names.
pub fn real_data(relative: &str) -> PathBuf {
    let root = std::env::var_os("CTX_DATA").expect("set CTX_DATA to the folder of real data");
    let path = from_workspace(root).join(relative);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// Resolves a relative path against the workspace, since cargo runs tests from each crate's folder.
pub fn from_workspace(path: impl AsRef<Path>) -> PathBuf {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2);
    workspace.expect("crates sit two levels down").join(path)
}
