//! The published frames and weights, and a background challenge that is composited from COCO.

use std::collections::HashSet;
use std::fs;

use assert_cmd::assert::OutputAssertExt;
use ctx_data::classes::CentreCrop;
use ctx_data::coco::{BBox, Coco};
use ctx_io::Limits;
use ctx_io::array::write_npy;
use ctx_io::image::{self, Frame, RgbImage, Size, resize_bilinear, write_png};
use ctx_testkit::real_data;
use serde_json::{Value, json};

use super::{copy_config, text};
use crate::bench::Bench;

#[test]
#[ignore = "needs CTX_DATA"]
fn the_references_weights_get_their_published_counts() {
    for (name, correct) in [("fcl", 89), ("cnn", 79)] {
        let bench = Bench::of("fcl");
        let mut command = bench.command("test --json --dataset");
        command.arg(real_data(
            "fcl/MNIST_28__MNIST_28-biased-size_200_examples1000",
        ));
        command.arg(real_data(&format!(
            "fcl/expected/dual_intention_{name}.safetensors"
        )));
        let tested: Value =
            serde_json::from_slice(&command.assert().success().get_output().stdout).unwrap();
        assert_eq!(tested["samples"], 150);
        assert_eq!(tested["accuracy"], f64::from(correct) / 150.0);
    }
}

const CLASSES: [&str; 3] = ["bowl", "dining table", "person"];
const CROP: CentreCrop = CentreCrop::new(256, 224);

struct Object {
    stem: String,
    picture: RgbImage,
    mask: Vec<bool>,
    bbox: BBox,
}

/// For each class, `count` large objects, each in an image of its own.
fn objects(part: &str, count: usize) -> [Vec<Object>; 3] {
    let limits = Limits::default();
    let coco = Coco::read(
        real_data(&format!("coco/annotations/instances_{part}.json")),
        &limits,
    )
    .unwrap();
    let mut used = HashSet::new();
    CLASSES.map(|class| {
        let category = &coco.categories_named(class).next().unwrap().id;
        let large = coco.annotations().iter().filter(|it| {
            it.category_id == *category && it.area > 96.0 * 96.0 && used.insert(&it.image_id)
        });
        Vec::from_iter(large.take(count).map(|annotation| {
            let name = &coco.image(&annotation.image_id).unwrap().file_name;
            let path = real_data("coco/images").join(name);
            Object {
                stem: format!("n0_{}", annotation.image_id),
                picture: image::read(path, Frame::Stored, &limits).unwrap(),
                mask: coco.mask(annotation).unwrap().unwrap().to_pixels(),
                bbox: annotation.bbox,
            }
        }))
    })
}

fn composite(object: &Object, scene: &Object) -> RgbImage {
    let mut mixed = resize_bilinear(&scene.picture, Size::of(&object.picture));
    let pixels = mixed
        .pixels_mut()
        .zip(object.picture.pixels())
        .zip(&object.mask);
    pixels
        .filter(|(_, is_object)| **is_object)
        .for_each(|((to, from), _)| *to = *from);
    mixed
}

/// `in9/`, cropped and with focus files as the authors' archive is; and `boxes.json`.
fn challenge() -> Bench {
    let bench = Bench::of("fcl");
    let save = |name: String, picture: &RgbImage| {
        write_png(
            bench.path(&format!("in9/{name}.JPEG")),
            &CROP.apply(picture),
        )
        .unwrap();
    };
    let (mut images, mut annotations) = (Vec::new(), Vec::new());
    for (part, count, foci) in [
        ("train", 5, "original_foa_center/train"),
        ("val", 3, "val_foa_center"),
    ] {
        let objects = objects(part, count);
        for (label, place) in (0..3).flat_map(|label| (0..count).map(move |place| (label, place))) {
            let (class, object) = (CLASSES[label], &objects[label][place]);
            let Object {
                stem,
                picture,
                bbox,
                ..
            } = object;
            save(format!("original/{part}/{class}/{stem}"), picture);
            let middle = [bbox.x + bbox.width / 2.0, bbox.y + bbox.height / 2.0].map(f64::floor);
            let [x, y] = CROP
                .carry(middle, Size::of(picture))
                .map(|it| it.round_ties_even() as i64);
            write_npy(
                bench.path(&format!("in9/{foci}/{class}/{stem}.npy")),
                &[2],
                &[y, x],
            )
            .unwrap();
            images.push(json!({"id": stem, "file_name": stem, "width": picture.width(), "height": picture.height()}));
            let bbox = [bbox.x, bbox.y, bbox.width, bbox.height];
            annotations.push(json!({"id": stem, "image_id": stem, "category_id": 1, "bbox": bbox}));

            let mixes = [("same", label), ("rand", place), ("next", label + 1)];
            for (mix, other) in mixes.into_iter().filter(|_| part == "val") {
                let scene = &objects[other % 3][(place + 1) % count];
                let name = format!("mixed_{mix}/val/{class}/fg_{stem}_bg_{}", scene.stem);
                save(name, &composite(object, scene));
            }
        }
    }
    let boxes = json!({"images": images, "annotations": annotations, "categories": [{"id": 1, "name": "it"}]});
    fs::write(bench.path("boxes.json"), boxes.to_string()).unwrap();
    bench
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_background_challenge_runs_on_composites_of_coco() {
    let bench = challenge();
    copy_config(&bench, "background-laptop");
    let (trained, _) =
        bench.run("train --config config.toml --dataset in9 --epochs 2 --outdir run");
    assert_eq!(
        (&trained["training_samples"], &trained["validation_samples"]),
        (&12.into(), &3.into())
    );
    for set in ["original", "mixed_same", "mixed_rand", "mixed_next"] {
        assert_eq!(trained["sets"][set]["samples"], 9);
        assert_eq!(
            text(&bench, &format!("run/predictions_{set}.csv"))
                .lines()
                .count(),
            10
        );
    }
    assert_ne!(trained["sets"]["mixed_next"]["loss"], trained["loss"]);
    assert_eq!(
        bench.run("test run --boxes boxes.json").0["sets"],
        trained["sets"]
    );
    assert_ne!(
        bench.run("test run --foa_centered true").0["loss"],
        trained["loss"]
    );
}
