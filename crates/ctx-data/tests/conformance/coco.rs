use std::collections::HashMap;

use ctx_data::coco::{self, BBox, CheckOptions, Coco, SizeClass};
use ctx_data::mask::Mask;
use ctx_io::Limits;
use ctx_io::image::Size;
use ctx_testkit::{Case, cases, read_json, real_data};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{read_csv, read_tensors};

fn parse<T: DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

fn size(case: &Case) -> Size {
    Size::new(parse(&case.entry["width"]), parse(&case.entry["height"]))
}

fn from_string(case: &Case, string: &Value) -> Mask {
    Mask::from_counts_string(size(case), string.as_str().unwrap()).unwrap()
}

fn check_mask(case: &Case, mask: &Mask) {
    let name = &case.name;
    for (key, want) in case.entry["expected"].as_object().unwrap() {
        match key.as_str() {
            "counts" => assert_eq!(mask.counts(), parse::<Vec<u64>>(want), "{name}"),
            "string" => assert_eq!(mask.counts_string(), parse::<String>(want), "{name}"),
            "area" => assert_eq!(mask.area() as f64, parse::<f64>(want), "{name}"),
            "bbox" => assert_eq!(mask.bbox(), parse::<[f64; 4]>(want).into(), "{name}"),
            other => panic!("{name} expects `{other}`, which is not checked"),
        }
    }
    if let Some(tensor) = case.entry["mask_tensor"].as_str() {
        let listing = read_json(&case.folder.join("cases.json"));
        let file = listing["tensors"].as_str().unwrap_or("masks.safetensors");
        let pixels: Vec<f64> = mask.to_pixels().into_iter().map(f64::from).collect();
        assert_eq!(
            pixels,
            read_tensors(&case.folder.join(file))[tensor],
            "{name}"
        );
    }
}

#[test]
fn polygons() {
    for case in cases("coco", "polygon") {
        let parts: Vec<Vec<f64>> = parse(&case.entry["segmentation"]);
        check_mask(&case, &Mask::from_polygons(size(&case), &parts).unwrap());
    }
}

#[test]
fn boxes() {
    for case in cases("coco", "box") {
        let bbox = BBox::from(parse::<[f64; 4]>(&case.entry["bbox"]));
        check_mask(&case, &Mask::from_box(size(&case), bbox).unwrap());
    }
}

#[test]
fn run_lengths() {
    for case in cases("coco", "rle") {
        let expected = &case.entry["expected"];
        let counts: Vec<u64> = parse(&expected["counts"]);
        check_mask(&case, &Mask::from_counts(size(&case), &counts).unwrap());
        check_mask(&case, &from_string(&case, &expected["string"]));
    }
}

#[test]
fn pairs() {
    for case in cases("coco", "pair") {
        let (name, expected) = (&case.name, &case.entry["expected"]);
        let [a, b] = ["a", "b"].map(|key| from_string(&case, &case.entry[key]));
        for (key, got) in [("union", a.union(&b)), ("intersection", a.intersection(&b))] {
            assert_eq!(got.unwrap().counts_string(), expected[key], "{name}: {key}");
        }
        for (key, got) in [("iou", a.iou(&b)), ("iou_b_is_crowd", a.iou_with_crowd(&b))] {
            let error = (got.unwrap() - parse::<f64>(&expected[key])).abs();
            assert!(error <= 1e-12, "{name}: {key} is off by {error}");
        }
    }
}

fn read_real(relative: &str) -> Coco {
    Coco::read(real_data(relative), &Limits::default()).unwrap()
}

fn check_summary(name: &str, coco: &Coco, summary: &Value) {
    let annotations = || coco.annotations().iter();
    let of_size = |size| {
        annotations()
            .filter(|found| found.size_class() == size)
            .count()
    };
    let unannotated = coco
        .images()
        .iter()
        .filter(|image| coco.annotations_of(&image.id).count() == 0);
    let used = |category: &&coco::Category| {
        !coco
            .images_with(std::slice::from_ref(&category.id))
            .is_empty()
    };
    let mut counts = HashMap::from([
        ("images", coco.images().len()),
        ("categories", coco.categories().len()),
        (
            "categories_used",
            coco.categories().iter().filter(used).count(),
        ),
        ("annotations", annotations().count()),
        (
            "crowd",
            annotations().filter(|found| found.is_crowd).count(),
        ),
        ("images_without_annotation", unannotated.count()),
    ]);
    if summary.get("small").is_some() {
        counts.extend(SizeClass::ALL.map(|size| (size.name(), of_size(size))));
    }
    for (key, count) in counts {
        assert_eq!(count, summary[key], "{name}: {key}");
    }
}

#[test]
#[ignore = "needs the real data"]
fn real_masks_match_pycocotools() {
    let summaries = read_json(&real_data("coco/expected/summary.json"));
    for (name, summary) in summaries.as_object().unwrap() {
        let coco = read_real(&format!("coco/annotations/{name}.json"));
        check_summary(name, &coco, summary);
        let rows = read_csv(&real_data(&format!("coco/expected/{name}_masks.csv")));
        assert_eq!(rows.len(), coco.annotations().len());
        for row in rows {
            let annotation = coco
                .annotations_with_id(&row["id"].as_str().into())
                .next()
                .unwrap();
            let mask = coco.mask(annotation).unwrap().unwrap();
            let [x, y, w, h] = mask.bbox().into();
            let checksum = crc32fast::hash(mask.counts_string().as_bytes());
            let want = ["mask_area", "x", "y", "w", "h", "rle_crc32"]
                .map(|key| row[key].parse::<f64>().unwrap());
            assert_eq!(
                [mask.area() as f64, x, y, w, h, checksum.into()],
                want,
                "{name}: {row:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the real data"]
fn real_files_and_their_images_have_no_problems() {
    let mut options = CheckOptions::default();
    options.imagedir = Some(real_data("coco/images"));
    for (name, annotations) in [
        ("instances_train", 2360),
        ("stuff_val", 560),
        ("captions_val", 990),
    ] {
        let path = real_data(&format!("coco/annotations/{name}.json"));
        let findings = coco::check(path, &options, &|_, _| {}).unwrap();
        assert_eq!(
            (findings.annotations, findings.problems),
            (annotations, vec![]),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the real data"]
fn real_exports_give_the_expected_tables() {
    let folder = tempfile::tempdir().unwrap();
    let summaries = read_json(&real_data("coco-exports/expected/summary.json"));
    for (name, summary) in summaries.as_object().unwrap() {
        let (rewritten, table) = (folder.path().join(name), folder.path().join("table.csv"));
        let original = read_real(&format!("coco-exports/{name}"));
        original.write(&rewritten).unwrap();
        let stem = name.split_once('.').unwrap().0;
        let expected = read_csv(&real_data(&format!("coco-exports/expected/{stem}.csv")));
        for coco in [original, Coco::read(rewritten, &Limits::default()).unwrap()] {
            check_summary(name, &coco, summary);
            assert_eq!(coco.write_table(&table).unwrap(), []);
            let rows = read_csv(&table);
            assert_eq!(rows.len(), expected.len());
            for (got, want) in rows.iter().zip(&expected) {
                check_row(got, want);
            }
        }
    }
}

fn check_row(got: &HashMap<String, String>, want: &HashMap<String, String>) {
    assert_eq!(got.len(), want.len());
    for column in want.keys() {
        let error =
            || (got[column].parse::<f64>().unwrap() - want[column].parse::<f64>().unwrap()).abs();
        let agrees = match column.as_str() {
            "x" | "y" | "w" | "h" => error() == 0.0,
            "area" => error() <= 1e-5,
            _ => got[column] == want[column],
        };
        assert!(agrees, "{column}: got {got:?}, want {want:?}");
    }
}
