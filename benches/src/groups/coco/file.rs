//! An annotation file shaped like COCO's own: seven objects an image, in no order, outlined by
//! about 26 points to two decimals, and one crowd in ninety as run lengths.

use std::f64::consts::TAU;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

const WIDTH: u64 = 640;
const HEIGHT: u64 = 480;
const CATEGORIES: usize = 80;

/// The text of a file with this many images.
pub fn instances(images: usize) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let category = |id| json!({"supercategory": "thing", "id": id, "name": format!("class {id}")});
    format!(
        r#"{{"info":{{}},"licenses":[],"images":[{}],"annotations":[{}],"categories":[{}]}}"#,
        joined((0..images).map(image)),
        joined((0..7 * images).map(|id| annotation(id, images, &mut rng))),
        joined((1..=CATEGORIES).map(category)),
    )
}

fn joined(entries: impl Iterator<Item = Value>) -> String {
    Vec::from_iter(entries.map(|entry| entry.to_string())).join(",")
}

fn image(id: usize) -> Value {
    json!({
        "license": 3, "file_name": format!("{id:012}.jpg"),
        "coco_url": format!("http://images.example.org/train2017/{id:012}.jpg"),
        "height": HEIGHT, "width": WIDTH, "date_captured": "2013-11-14 11:18:45",
        "flickr_url": format!("http://farm9.example.org/8186/{id:010}_4e622c86ff_z.jpg"),
        "id": id,
    })
}

fn annotation(id: usize, images: usize, rng: &mut ChaCha8Rng) -> Value {
    let (x, y) = (rng.random_range(0.0..440.0), rng.random_range(0.0..280.0));
    let side: f64 = rng.random_range(8.0..200.0);
    let is_crowd = id.is_multiple_of(90);
    json!({
        "segmentation": if is_crowd { runs(rng) } else { outline(x, y, side, rng) },
        "area": side * side / 2.0, "iscrowd": u8::from(is_crowd),
        "image_id": rng.random_range(0..images), "bbox": ([x, y, side, side].map(hundredths)),
        "category_id": rng.random_range(1..=CATEGORIES), "id": id,
    })
}

fn outline(x: f64, y: f64, side: f64, rng: &mut ChaCha8Rng) -> Value {
    let points = rng.random_range(4..48);
    let point = |index| {
        let (sin, cos) = (TAU * f64::from(index) / f64::from(points)).sin_cos();
        let radius = rng.random_range(0.3..0.5);
        [
            x + side * (0.5 + radius * cos),
            y + side * (0.5 + radius * sin),
        ]
        .map(hundredths)
    };
    json!([Vec::from_iter((0..points).flat_map(point))])
}

fn runs(rng: &mut ChaCha8Rng) -> Value {
    let mut counts: Vec<u64> = (0..800).map(|_| rng.random_range(1..300)).collect();
    counts.push(WIDTH * HEIGHT - counts.iter().sum::<u64>());
    json!({"counts": counts, "size": [HEIGHT, WIDTH]})
}

fn hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
