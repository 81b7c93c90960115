use std::sync::Arc;

use burn::data::dataset::Dataset;
use ctx_data::Error;
use ctx_data::coco::BBox;
use ctx_data::objects::{ObjectOptions, ObjectSet, Query};
use ctx_io::image::{self, ExifPolicy, Frame, Rgb, RgbImage, Size};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{assert_mentions, file_with, saved};

/// A folder with `a.png`, the damaged `cut.png`, and `phone.jpg`, which is stored on its side.
fn folder_with(file: &Value) -> TempDir {
    let (folder, _) = saved(file);
    let picture = RgbImage::from_fn(8, 6, |x, y| Rgb([30 * x as u8, 40 * y as u8, 0]));
    let (png, jpeg) = (
        image::encode_png(&picture).unwrap(),
        image::encode_jpeg(&picture, 90).unwrap(),
    );
    let turn =
        b"\xFF\xE1\0\x22Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let phone = [&jpeg[..2], turn, &jpeg[2..]].concat();
    for (name, bytes) in [
        ("a.png", &png[..]),
        ("cut.png", &png[..50]),
        ("phone.jpg", &phone),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn open_in(folder: &TempDir, change: impl FnOnce(&mut ObjectOptions)) -> Result<ObjectSet, Error> {
    let mut options = ObjectOptions::default();
    change(&mut options);
    ObjectSet::open(
        folder.path().join("labels.json"),
        folder.path(),
        &options,
        &|_, _| {},
    )
}

fn labels(file: &Value, classes: &[&str]) -> Result<Vec<usize>, Error> {
    let classes = Some(classes.iter().map(ToString::to_string).collect());
    let set = open_in(&folder_with(file), |options| options.classes = classes)?;
    Ok(set.objects().iter().map(|object| object.label).collect())
}

#[test]
fn classes_match_by_name_and_only_used_ones_must_be_known() {
    let file = file_with(&[json!({}), json!({"category_id": 2})]);
    assert_eq!(labels(&file, &["hat", "dog", "cup"]).unwrap(), [2, 0]);
    assert_eq!(labels(&file, &["hat\u{A0}", " cup"]).unwrap(), [1, 0]);
    assert_eq!(
        labels(&file_with(&[json!({})]), &["dog", "cup"]).unwrap(),
        [1]
    );
    assert_mentions(
        labels(&file, &["cup", "Hat"]).unwrap_err(),
        &["`hat`", "unknown class", "`Hat`"],
    );
}

#[test]
fn a_repeated_class_name_matches_in_order_or_not_at_all() {
    let mut file = file_with(&[json!({"category_id": 2})]);
    assert_mentions(
        labels(&file, &["hat", "hat"]).unwrap_err(),
        &["2 classes named `hat`"],
    );
    file["categories"][0]["name"] = json!("hat");
    assert_eq!(labels(&file, &["hat", "dog", "hat"]).unwrap(), [2]);
    assert_eq!(labels(&file, &["dog", "hat"]).unwrap(), [1]);
}

#[test]
fn every_fault_is_named_at_once_or_else_counted() {
    let in_image = |id: i32| json!({"image_id": id});
    let thin = json!({"bbox": [1.2, 1, 0.5, 3]});
    let mut file = file_with(&[
        in_image(1),
        in_image(1),
        in_image(2),
        in_image(3),
        thin,
        json!({}),
    ]);
    file["images"].as_array_mut().unwrap().extend([
        json!({"id": 1, "file_name": "gone.png"}),
        json!({"id": 2, "file_name": "cut.png"}),
        json!({"id": 3, "file_name": "a.png", "width": 16, "height": 12}),
        json!({"id": 4, "file_name": "unannotated.png"}),
    ]);
    let folder = folder_with(&file);
    let named = [
        "4 problems",
        "gone.png",
        "cut.png",
        "16x12",
        "annotation 45",
        "--skip-bad",
    ];
    assert_mentions(open_in(&folder, |_| {}).unwrap_err(), &named);

    let set = open_in(&folder, |options| options.skip_bad = true).unwrap();
    assert_eq!((set.skipped().images, set.skipped().objects), (3, 5));
    assert_eq!(
        (set.objects()[0].id.clone(), set.class_counts()),
        (46.into(), vec![1, 0])
    );
}

#[test]
fn boxes_that_fit_only_the_other_frame_say_which_flag_gives_it() {
    let mut file = file_with(&[json!({"bbox": [1, 6, 3, 2]})]);
    file["images"][0] = json!({"id": 7, "file_name": "phone.jpg"});
    let folder = folder_with(&file);
    assert_mentions(
        open_in(&folder, |_| {}).unwrap_err(),
        &["annotation 41", "--exif apply"],
    );
    let set = open_in(&folder, |options| options.exif = ExifPolicy::Apply).unwrap();
    assert_eq!(
        (set.images()[0].frame, set.warnings()),
        (Frame::Upright, &[][..])
    );
    assert_eq!(set.objects()[0].relative_box, [1.0 / 6.0, 0.75, 0.5, 0.25]);

    let query = |bbox| {
        Query::open(
            folder.path().join("phone.jpg"),
            bbox,
            4,
            &ObjectOptions::default(),
        )
    };
    let upright = query(set.objects()[0].bbox).unwrap();
    assert_eq!(Size::of(&upright.image), Size::new(6, 8));
    assert_eq!(upright.target, set.samples(4).get(0).unwrap().target);
    assert_mentions(
        query(BBox::new(6.0, 1.0, 2.0, 2.0)).unwrap_err(),
        &["--exif ignore"],
    );
}

#[test]
fn samples_come_in_the_order_asked_for_and_share_their_images_context() {
    let mut file = file_with(&[
        json!({}),
        json!({"image_id": 1}),
        json!({"bbox": [6, 4, 1, 1]}),
    ]);
    file["images"]
        .as_array_mut()
        .unwrap()
        .push(json!({"id": 1, "file_name": "a.png"}));
    let folder = folder_with(&file);
    let set = open_in(&folder, |_| {}).unwrap();
    let samples = set.samples(5).get_many(vec![2, 1, 0]).unwrap();
    assert_eq!(
        Vec::from_iter(samples.iter().map(|sample| sample.index)),
        [2, 1, 0]
    );
    assert!(Arc::ptr_eq(&samples[0].context, &samples[2].context));
    assert_eq!(
        samples[0].target,
        RgbImage::from_pixel(5, 5, Rgb([180, 160, 0]))
    );
    assert_eq!(set.images()[0].objects, [0, 2]);

    let rest = set.subset(|position, _| position > 0);
    assert_eq!(
        (&rest.images()[0].id, &rest.images()[1].objects),
        (&1.into(), &vec![1])
    );

    std::fs::remove_file(folder.path().join("a.png")).unwrap();
    assert_mentions(set.samples(5).get(0).unwrap_err(), &["a.png"]);
}
