//! `ctx crtnet`, on a few generated scenes.

mod refusals;
mod runs;
mod testing;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use ctx_data::scenes::{self, SceneOptions};
use ctx_testkit::{from_workspace, read_json};
use serde_json::Value;
use tempfile::TempDir;

const TRAIN: &str = "train --config small.toml --annotations train.json --imagedir images";
const SMALL: &str = "encoder = 'small'\nnum_decoder_layers = 1\nfeed_forward = 16\n\
                     batch_size = 8\nlearning_rate = 1e-3\n";

/// A working folder with `small.toml`, `images/`, `train.json` (24 objects) and `usual.json` (12).
struct Bench(TempDir);

impl Bench {
    fn new() -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        let mut options = SceneOptions::default();
        (options.train_per_class, options.test_per_class) = (2, 1);
        scenes::generate(bench.0.path(), &options, &|_, _| {}).unwrap();
        fs::write(bench.path("small.toml"), SMALL).unwrap();
        bench
    }

    /// Adds a checkpoint of the reference in `theirs/`, with its config and its test set.
    fn with_reference(self) -> Self {
        let golden = from_workspace("data/golden/crtnet/checkpoint");
        for (name, bytes) in contents(&golden) {
            ctx_io::atomic::write(self.path("theirs").join(name), bytes).unwrap();
        }
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(assert_cmd::cargo::cargo_bin!("ctx"));
        command
            .current_dir(self.0.path())
            .env("XDG_CACHE_HOME", self.path("cache"));
        command.arg("crtnet").args(line.split(' '));
        command
    }

    /// Runs a command that must succeed, and gives its JSON and its stderr.
    fn run(&self, line: &str) -> (Value, String) {
        let done = self.command(line).arg("--json").assert().success();
        let output = done.get_output();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        (serde_json::from_slice(&output.stdout).unwrap(), stderr)
    }

    fn train(&self, flags: &str) -> Value {
        self.run(&format!("{TRAIN} {flags}")).0
    }

    /// Runs a command that must exit with `status`, and say all of `words`.
    #[track_caller]
    fn fails(&self, line: &str, status: i32, words: &[&str]) {
        let done = self.command(line).assert().code(status).stdout("");
        let stderr = String::from_utf8_lossy(&done.get_output().stderr);
        for word in words {
            assert!(stderr.contains(word), "no `{word}` in: {stderr}");
        }
    }

    fn edit(&self, name: &str, change: impl FnOnce(&mut Value)) {
        let mut json = read_json(&self.path(name));
        change(&mut json);
        fs::write(self.path(name), json.to_string()).unwrap();
    }

    fn cut_in_half(&self, name: &str) {
        let bytes = fs::read(self.path(name)).unwrap();
        fs::write(self.path(name), &bytes[..bytes.len() / 2]).unwrap();
    }
}

/// Every file under a folder, by its path there.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            let inner = contents(&entry.path()).into_iter();
            files.extend(inner.map(|(path, bytes)| (name.join(path), bytes)));
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}
