//! `ctx coco`, `crtnet`, `nooch`, `ocd`, `study`, `sweep` and `data`.

mod coco;
mod crtnet;
mod nooch;
mod ocd;
mod study;
mod sweep;

use std::fs;

use ctx_io::image::{self, Frame, RgbImage};
use ctx_io::{Limits, atomic};

use crate::bench::Bench;

fn save(bench: &Bench, name: &str, content: impl AsRef<[u8]>) {
    atomic::write(bench.path(name), content).unwrap();
}

fn text(bench: &Bench, name: &str) -> String {
    fs::read_to_string(bench.path(name)).unwrap()
}

/// Runs a command that must succeed, and warn with all of `words`.
#[track_caller]
fn warns(bench: &Bench, line: &str, words: &[&str]) -> serde_json::Value {
    let (result, warnings) = bench.run(line);
    for word in words {
        assert!(warnings.contains(word), "no `{word}` in: {warnings}");
    }
    result
}

/// Checks that the command refuses the COCO file `name` when it is no such file, or past a limit.
#[track_caller]
fn guards_coco_file(bench: &Bench, name: &str, line: &str) {
    bench.limits_bytes(name, line);
    let deep = format!("{{\"info\": {}", "[".repeat(1_000_000));
    bench.refuses_cheaply(name, deep.as_bytes(), line, "--max-depth");
    let results = br#"[{"image_id": 1, "category_id": 1, "bbox": [1, 1, 2, 2], "score": 0.5}]"#;
    bench.refuses_cheaply(name, results, line, "results file");
}

/// Saves a picture as a phone does: on its side, in a JPEG file whose tag says to turn it.
fn store_on_its_side(bench: &Bench, name: &str) {
    let upright = image::read(bench.path(name), Frame::Stored, &Limits::default()).unwrap();
    let (width, height) = upright.dimensions();
    let turned = RgbImage::from_fn(height, width, |x, y| upright[(width - 1 - y, x)]);
    let jpeg = image::encode_jpeg(&turned, 95).unwrap();
    let tag =
        b"\xFF\xE1\0\x22Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    save(bench, name, [&jpeg[..2], tag, &jpeg[2..]].concat());
}
