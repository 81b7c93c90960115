//! `ctx gaze train` and `ctx gaze predict`, on pictures of one bright square and a narrow VGG16.

mod predicting;
mod training;

use std::fmt::Write;
use std::fs;

use ctx_data::fixations::{FixationTable, ReadOptions};
use ctx_gaze::{Point, Scanpath};
use ctx_io::image::{Rgb, RgbImage, Size, write_png};
use ctx_io::{Limits, Map};
use ctx_testkit::{from_workspace, noise};

use crate::bench::Bench;

const SIZE: Size = Size::new(160, 128);
const IMAGES: usize = 10;
pub const VGG: &str = "--encoder vgg16 --encoder-weights vgg.safetensors";

/// The middle of the square in an image.
fn square(image: usize) -> Point {
    Point::new(
        (24 + image * 48 % 112) as f64,
        (24 + image * 32 % 80) as f64,
    )
}

fn is_on_square(image: usize, point: Point) -> bool {
    let offset = Point::new(point.x.floor(), point.y.floor()) - square(image);
    offset.x.abs().max(offset.y.abs()) <= 12.0
}

/// `images/`, `search.csv` with the squares as targets, `maps/` that are high on them,
/// `people.csv` who mostly look at them, and `vgg.safetensors`.
pub fn squares() -> Bench {
    let bench = Bench::of("gaze");
    let mut list = String::from("file,box_x,box_y,box_w,box_h,start_x,start_y\n");
    let mut people = String::from("subject,imageid,fixid,x,y\n");
    for image in 0..IMAGES {
        let is_lit = |x: u32, y: u32| is_on_square(image, Point::new(x.into(), y.into()));
        let picture = RgbImage::from_fn(SIZE.width, SIZE.height, |x, y| {
            Rgb([if is_lit(x, y) { 250 } else { 60 }; 3])
        });
        write_png(bench.path(&format!("images/{image}.png")), &picture).unwrap();
        let map = Map::from_fn(SIZE, |x, y| is_lit(x, y).into());
        map.write_npy(bench.path(&format!("maps/{image}.npy")))
            .unwrap();
        let Point { x, y } = square(image);
        writeln!(
            list,
            "images/{image}.png,{},{},24,24,150,120",
            x - 12.0,
            y - 12.0
        )
        .unwrap();
        let jitter = noise(&format!("people {image}"), 60);
        for (index, &[across, down]) in jitter.as_chunks().0.iter().enumerate() {
            let (subject, fixid) = (index / 5, index % 5);
            let (x, y, spread) = if fixid % 2 == 0 {
                (80.0, 64.0, 60.0)
            } else {
                (x, y, 10.0)
            };
            let (x, y) = (x + spread * f64::from(across), y + spread * f64::from(down));
            writeln!(people, "s{subject},{image},{fixid},{x},{y}").unwrap();
        }
    }
    fs::write(bench.path("search.csv"), list).unwrap();
    fs::write(bench.path("people.csv"), people).unwrap();
    let weights = from_workspace("data/golden/gaze/vgg_weights.safetensors");
    fs::copy(weights, bench.path("vgg.safetensors")).unwrap();
    bench
}

fn scanpaths(bench: &Bench, folder: &str) -> Vec<Scanpath> {
    let table = FixationTable::read(
        bench.path(folder).join("fixations.csv"),
        &ReadOptions::default(),
    );
    Scanpath::all_of(&table.unwrap()).unwrap()
}

fn map(bench: &Bench, name: &str) -> Map {
    Map::read(bench.path(name), None, &Limits::default()).unwrap()
}
