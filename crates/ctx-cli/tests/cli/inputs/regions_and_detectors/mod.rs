//! `ctx regions`, `glmm` and `boost`.

mod boost;
mod glmm;
mod regions;

use std::fs;

use ctx_io::atomic;
use ctx_io::image::{self, RgbImage};

use crate::bench::Bench;

fn put(bench: &Bench, name: &str, content: impl AsRef<[u8]>) {
    atomic::write(bench.path(name), content).unwrap();
}

/// The text of the file that a command writes.
fn written(bench: &Bench, line: &str, name: &str) -> String {
    bench.run(line);
    fs::read_to_string(bench.path(name)).unwrap()
}

/// Runs a command that must succeed, with all of `words` among its warnings.
#[track_caller]
fn warns(bench: &Bench, line: &str, words: &[&str]) -> serde_json::Value {
    let (result, stderr) = bench.run(line);
    for word in words {
        assert!(stderr.contains(word), "no `{word}` in: {stderr}");
    }
    result
}

/// A JPEG file with an EXIF orientation: 6 is a quarter turn, and 3 a half turn.
fn photograph(stored: &RgbImage, orientation: u8) -> Vec<u8> {
    let jpeg = image::encode_jpeg(stored, 95).unwrap();
    let tag = b"\xFF\xE1\0\x22Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0";
    let value = [orientation, 0, 0, 0, 0, 0, 0, 0];
    [&jpeg[..2], tag, &value, &jpeg[2..]].concat()
}
