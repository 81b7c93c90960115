//! `ctx gaze`.

mod analysis;
mod import;
mod prediction;
mod search;

use std::fs;

use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size, encode_jpeg, write_png};
use serde_json::Value;

use crate::bench::Bench;

const SIZE: Size = Size::new(48, 32);
const LIST: &str = "imageid,file,box_x,box_y,box_w,box_h\n\
                    007,images/007.png,4.5,4,8,8\ncafé,images/café.png,30,16.5,8,8\n";
/// The second image's id as macOS stores it.
const DECOMPOSED: &str = "cafe\u{301}";

/// `images/`, `list.csv` with their targets, `maps/`, and `people.csv`, in which two subjects make
/// one return on each image.
fn study() -> Bench {
    let bench = Bench::of("gaze");
    let mut people = String::from("subject,imageid,fixid,x,y,duration\n");
    for id in ["007", "café"] {
        write_png(bench.path(&format!("images/{id}.png")), &picture()).unwrap();
        let map = Map::from_fn(SIZE, |x, y| f64::from(x + y));
        map.write_npy(bench.path(&format!("maps/{id}.npy")))
            .unwrap();
        for subject in ["01", "02"] {
            for (fixid, place) in ["24,16", "8.5,8", "34,20.25", "9,8", "40,5"]
                .iter()
                .enumerate()
            {
                people += &format!("{subject},{id},{fixid},{place},20{fixid}.5\n");
            }
        }
    }
    write(&bench, "people.csv", people);
    write(&bench, "list.csv", LIST);
    bench
}

fn picture() -> RgbImage {
    RgbImage::from_fn(SIZE.width, SIZE.height, |x, y| {
        Rgb([(5 * x) as u8, (7 * y) as u8, 0])
    })
}

/// A JPEG file whose EXIF tag turns it by a quarter, from 48x32 to 32x48.
fn photograph() -> Vec<u8> {
    let exif =
        b"\xFF\xE1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let jpeg = encode_jpeg(&picture(), 90).unwrap();
    [&jpeg[..2], exif, &jpeg[2..]].concat()
}

fn write(bench: &Bench, name: &str, content: impl AsRef<[u8]>) {
    ctx_io::atomic::write(bench.path(name), content).unwrap();
}

fn read(bench: &Bench, name: &str) -> String {
    fs::read_to_string(bench.path(name)).unwrap()
}

/// The result of a command, without the warnings that tell how its files were saved.
fn result(bench: &Bench, line: &str) -> Value {
    let (mut result, _) = bench.run(line);
    let keys = result.as_object_mut().unwrap();
    keys.retain(|key, _| key != "warnings" && key != "notes");
    result
}

/// Runs a command that must succeed and say all of `words`.
#[track_caller]
fn warns(bench: &Bench, line: &str, words: &[&str]) -> Value {
    let (result, stderr) = bench.run(line);
    for word in words {
        assert!(stderr.contains(word), "no `{word}` in: {stderr}");
    }
    result
}

/// Runs `work` while the file `name` has `new` in place of `old`.
fn with_changed<T>(
    bench: &Bench,
    name: &str,
    [old, new]: [&str; 2],
    work: impl FnOnce() -> T,
) -> T {
    let content = read(bench, name);
    assert!(content.contains(old), "no `{old}` in {name}");
    bench.with_content(name, content.replace(old, new).as_bytes(), work)
}
