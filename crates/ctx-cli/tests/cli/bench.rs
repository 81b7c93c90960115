//! A working folder in which one group of commands is run.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;
use tempfile::TempDir;

pub struct Bench {
    folder: TempDir,
    group: &'static str,
}

impl Bench {
    /// An empty folder, for the commands of `ctx GROUP`.
    pub fn of(group: &'static str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder, group }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The same folder, for the commands of another group.
    pub fn switch_to(self, group: &'static str) -> Self {
        Self { group, ..self }
    }

    /// Makes a file or folder available under a short name, which has no spaces.
    pub fn link(&self, target: &Path, name: &str) -> &Self {
        #[cfg(unix)]
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
        #[cfg(windows)]
        std::os::windows::fs::symlink_dir(target, self.path(name)).unwrap();
        self
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(assert_cmd::cargo::cargo_bin!("ctx"));
        command
            .current_dir(self.folder.path())
            .env("XDG_CACHE_HOME", self.path("cache"));
        command.arg(self.group).args(line.split(' '));
        command
    }

    /// Runs a command that must succeed, and gives its JSON and its stderr.
    pub fn run(&self, line: &str) -> (Value, String) {
        let done = self.command(line).arg("--json").assert().success();
        let output = done.get_output();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        (serde_json::from_slice(&output.stdout).unwrap(), stderr)
    }

    /// Runs a command that must exit with `status`, and say all of `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, words: &[&str]) {
        let done = self.command(line).assert().code(status).stdout("");
        let stderr = String::from_utf8_lossy(&done.get_output().stderr);
        for word in words {
            assert!(stderr.contains(word), "no `{word}` in: {stderr}");
        }
    }

    pub fn cut_in_half(&self, name: &str) {
        let bytes = fs::read(self.path(name)).unwrap();
        fs::write(self.path(name), &bytes[..bytes.len() / 2]).unwrap();
    }
}

/// Every file under a folder, by its path there.
pub fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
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
