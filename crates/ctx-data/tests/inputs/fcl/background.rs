//! ImageNet-9's layout, and the focus of its photographs.

use std::fs;

use ctx_data::Split;
use ctx_data::fcl::{Data, Set};
use ctx_io::array::write_npy;
use ctx_io::atomic;
use ctx_io::image::{Rgb, RgbImage, write_png};
use serde_json::json;
use tempfile::TempDir;

use super::open;
use crate::assert_mentions;

/// Five training images of 500×375 for each of two classes, and a cropped one in two test sets.
fn challenge() -> TempDir {
    let root = tempfile::tempdir().unwrap();
    let save = |name: String, width, height| {
        let image = RgbImage::from_pixel(width, height, Rgb([255, 0, 51]));
        write_png(root.path().join(name), &image).unwrap();
    };
    for number in 0..10 {
        save(
            format!("original/train/c{}/n1_{number}.JPEG", number / 5),
            500,
            375,
        );
    }
    save("bg_challenge/original/val/c1/n2_7.JPEG".into(), 224, 224);
    save(
        "bg_challenge/mixed_rand/val/c1/fg_n2_7_bg_n1_3.JPEG".into(),
        224,
        224,
    );
    root
}

fn foci(data: &Data, split: Split) -> Vec<[f32; 2]> {
    let of_set = |set: &Set| Vec::from_iter((0..set.samples()).map(|index| set.focus(index)));
    data.of(split).flat_map(of_set).collect()
}

#[test]
fn stored_foci_are_clamped_and_follow_the_foreground() {
    let root = challenge();
    let save =
        |name: &str, focus: [i64; 2]| write_npy(root.path().join(name), &[2], &focus).unwrap();
    for number in 1..10 {
        save(
            &format!("original_foa_center/train/c{}/n1_{number}.npy", number / 5),
            [number, 50],
        );
    }
    save("val_foa_center/c1/n2_7.npy", [-4, 300]);
    let error = open(root.path(), |_| {}).unwrap_err();
    assert_mentions(
        error,
        &[
            "n1_0.JPEG has no focus",
            "n1_0.npy",
            "--boxes",
            "--skip-bad",
        ],
    );

    let data = open(root.path(), |it| it.folders.skip_bad = true).unwrap();
    let sets = data.sets.iter().map(|set| (set.name(), set.samples()));
    assert_eq!(
        Vec::from_iter(sets),
        [
            ("training", 7),
            ("val", 2),
            ("original", 1),
            ("mixed_rand", 1)
        ]
    );
    assert_eq!(foci(&data, Split::Test), [[0.0, 223.0]; 2]);
    for set in &data.sets[..2] {
        for index in 0..set.samples() {
            assert!(
                set.id(index)
                    .ends_with(&format!("_{}", set.focus(index)[0]))
            );
        }
    }
    assert_mentions(
        data.notes.concat(),
        &["left out 1", "mixed_same/val, mixed_next/val"],
    );
}

#[test]
fn pixels_are_normalised_and_the_focus_can_be_the_centre() {
    let root = challenge();
    let data = open(root.path(), |it| it.reads_focus = false).unwrap();
    assert_eq!(foci(&data, Split::Training), [[112.0; 2]; 8]);
    let pixels = data.sets[0].load(0).unwrap().pixels;
    let expected = [0.5283 / 0.26, -0.4499 / 0.2516, -0.1837 / 0.2575];
    assert_eq!(pixels.len(), 3 * 224 * 224);
    for (plane, expected) in pixels.chunks(224 * 224).zip(expected) {
        assert!(plane.iter().all(|value| (value - expected).abs() < 1e-5));
    }
}

#[test]
fn a_box_gives_the_focus_through_the_resize_and_crop() {
    let root = challenge();
    let stems = Vec::from_iter((0..10).map(|it| format!("n1_{it}")).chain(["n2_7".into()]));
    let xml = "<annotation><size><width>500</width><height>375</height></size>\
        <object><bndbox><xmin>1</xmin><ymin>1</ymin><xmax>9</xmax><ymax>9</ymax></bndbox></object>\
        <object><bndbox><xmin>250</xmin><ymin> 60 </ymin><xmax>351</xmax><ymax>141</ymax></bndbox></object>\
        </annotation>";
    for stem in &stems {
        atomic::write(
            root.path().join(format!("xml/{}/{stem}.xml", &stem[..2])),
            xml,
        )
        .unwrap();
    }
    let image = |stem| json!({"id": stem, "file_name": format!("a/{stem}.JPEG"), "width": 500, "height": 375});
    let object =
        |stem| json!({"id": stem, "image_id": stem, "category_id": 1, "bbox": [250, 60, 101, 81]});
    let coco = json!({
        "images": Vec::from_iter(stems.iter().map(image)),
        "annotations": Vec::from_iter(stems.iter().map(object)),
        "categories": [{"id": 1, "name": "thing"}],
    });
    fs::write(root.path().join("coco.json"), coco.to_string()).unwrap();

    let with = |boxes: &str| open(root.path(), |it| it.boxes = Some(root.path().join(boxes)));
    for boxes in ["xml", "coco.json"] {
        let data = with(boxes).unwrap();
        // (300, 100) of 500×375 is (204.6, 68.3) of 341×256, less (58.5, 16).
        assert_eq!(foci(&data, Split::Training), [[52.0, 146.0]; 8]);
        assert_eq!(foci(&data, Split::Test), [[52.0, 146.0]; 2]);
    }
    fs::write(root.path().join("xml/n2/n2_7.xml"), xml.replace("351", "")).unwrap();
    assert_mentions(with("xml").unwrap_err(), &["n2_7.xml", "xmax"]);
}
