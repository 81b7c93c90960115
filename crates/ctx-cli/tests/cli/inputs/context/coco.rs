use ctx_io::image::{Rgb, Size};
use serde_json::json;

use super::*;
use crate::coco::labels;

const CHECK: &str = "check labels.json --imagedir .";
const TABLE: &str = "table labels.json --out out/t.csv";

fn with_picture() -> Bench {
    let (bench, size) = (labels([1, 1, 4, 3]), Size::new(8, 6));
    let picture = RgbImage::from_pixel(size.width, size.height, Rgb([9; 3]));
    image::write_png(bench.path("desk.png"), &picture).unwrap();
    bench
}

#[test]
fn a_file_is_read_however_it_is_saved() {
    let bench = with_picture();
    bench.reads_every_text("labels.json", || {
        bench.run(TABLE);
        (bench.run(CHECK), text(&bench, "out/t.csv"))
    });
}

#[test]
fn the_limits_hold() {
    let bench = with_picture();
    guards_coco_file(&bench, "labels.json", CHECK);
    guards_coco_file(&bench, "labels.json", TABLE);
    bench.limits_pixels("desk.png", CHECK);

    let zigzag = Vec::from_iter((0..100_000).flat_map(|at| [at % 2 * 15_000, at / 10]));
    for (side, words) in [(15_000, "columns in all"), (60_000, "--max-pixels")] {
        bench.edit("labels.json", |coco| {
            (coco["images"][0]["width"], coco["images"][0]["height"]) = (json!(side), json!(side));
            coco["annotations"][0]["segmentation"] = json!([zigzag]);
        });
        bench.refuses_cheaply(
            "labels.json",
            text(&bench, "labels.json").as_bytes(),
            TABLE,
            words,
        );
    }
}

#[test]
fn the_recorded_size_chooses_the_frame() {
    let bench = with_picture();
    store_on_its_side(&bench, "desk.png");
    assert_eq!(bench.run(CHECK).1, "");
    warns(
        &bench,
        &format!("{CHECK} --exif ignore"),
        &["desk.png", "--exif apply"],
    );
}
