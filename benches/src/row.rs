//! One piece of work that both sides do.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

/// Named lists of numbers, which both sides must agree on.
pub type Results = BTreeMap<String, Vec<f64>>;

/// Our side of a row. `Work` in `benches/peers/worker.py` is its twin.
pub trait Work {
    /// Does the work, or a short part of it, and returns numbers to check. It also warms up.
    fn sample(&mut self) -> Result<Results>;

    /// Does the work that is timed. Any numbers that it returns are checked too.
    fn run(&mut self) -> Result<Results>;

    /// For a layer that is meant to do less work than the peer. Asked once, after the rounds.
    fn saving(&mut self) -> Result<Option<Saving>> {
        Ok(None)
    }
}

/// What a foveated layer saves over a plain convolution.
#[derive(Serialize, Deserialize)]
pub struct Saving {
    /// The side of the plain kernel.
    pub kernel: usize,
    /// The plain convolution's operations over those of the layer's owned pixels.
    pub ideal: f64,
    /// The time of our own plain convolution over the layer's.
    pub own_speedup: f64,
}

/// A step that is given the row's temporary folder.
pub type InFolder<T> = Box<dyn Fn(&Path) -> Result<T>>;

/// A row of the comparison.
pub struct Row {
    pub name: String,
    /// What we are compared with.
    pub peer: &'static str,
    /// A file of `benches/peers`, run as `SCRIPT FOLDER ARGUMENTS --variant V --threads N`.
    pub script: &'static str,
    pub arguments: Vec<OsString>,
    /// Ways for the peer to do the work. The quickest at `sample` is the one that is timed.
    pub variants: &'static [&'static str],
    /// Turns that each side takes, unless `--rounds` says otherwise.
    pub rounds: usize,
    /// The most that two lists may differ, as a share of the length of the peer's.
    pub tolerance: f64,
    /// Writes the files that both sides read.
    pub prepare: InFolder<()>,
    /// Sets our side up, in its own process.
    pub start: InFolder<Box<dyn Work>>,
}

/// A path in the checkout.
pub fn in_workspace(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A path inside the real data that `CTX_DATA` names.
pub fn real_data(relative: &str) -> Result<PathBuf> {
    let root = std::env::var_os("CTX_DATA").context("set CTX_DATA to the folder of real data")?;
    let path = in_workspace(root).join(relative);
    ensure!(
        path.exists(),
        "{} is missing; check CTX_DATA",
        path.display()
    );
    Ok(path)
}
