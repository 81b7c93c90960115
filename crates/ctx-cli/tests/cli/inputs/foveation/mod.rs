//! `ctx fcl`, `retina` and `crowding`.

mod crowding;
mod fcl;
mod photographs;
mod retina;
mod stream;

use std::fs;

use ctx_io::atomic;
use ctx_io::image::{Rgb, RgbImage, encode_jpeg, write_png};

use crate::bench::Bench;

const LOOKS: &str =
    "subject,imageid,fixid,x,y,duration\nkim,007,1,12.5,20.5,200\nkim,007,2,40.5,8.5,180\n";

/// 48 by 32 pixels, brighter to the right.
fn ramp() -> RgbImage {
    RgbImage::from_fn(48, 32, |x, y| Rgb([5 * x as u8, 7 * y as u8, 90]))
}

fn save_ramp(bench: &Bench, name: &str) {
    write_png(bench.path(name), &ramp()).unwrap();
}

/// The ramp as a phone stores it, with a tag that makes it 32 wide and 48 high.
fn save_turned(bench: &Bench, name: &str) {
    let tag: &[u8] =
        b"\xFF\xE1\0\x22Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let jpeg = encode_jpeg(&ramp(), 95).unwrap();
    save(bench, name, [&jpeg[..2], tag, &jpeg[2..]].concat());
}

fn save(bench: &Bench, name: &str, content: impl AsRef<[u8]>) {
    atomic::write(bench.path(name), content).unwrap();
}

fn content(bench: &Bench, name: &str) -> Vec<u8> {
    fs::read(bench.path(name)).unwrap()
}

fn text(bench: &Bench, name: &str) -> String {
    String::from_utf8(content(bench, name)).unwrap()
}

#[track_caller]
fn assert_has(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no `{word}` in: {text}");
    }
}
