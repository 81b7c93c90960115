//! Files as people save them.

mod arrays;
mod images;
mod lists;
mod maps;
mod names;
mod pickles;
mod tables;
mod text;

use std::path::PathBuf;

use tempfile::TempDir;

/// A file in a folder that lasts as long as the first value does.
fn saved(name: &str, bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    ctx_io::atomic::write(&path, bytes).unwrap();
    (folder, path)
}

#[track_caller]
fn assert_mentions(error: ctx_io::Error, words: &[&str]) {
    let message = error.to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} in: {message}"
    );
}
