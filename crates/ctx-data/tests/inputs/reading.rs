use ctx_data::Error;
use ctx_data::coco::{self, BBox, CheckOptions, Coco, Id};
use ctx_io::Limits;
use serde_json::{Value, json};

use crate::{assert_mentions, file_with, read, saved};

const SQUARE: [i32; 8] = [1, 1, 5, 1, 5, 4, 1, 4];

fn problems(content: impl ToString) -> Vec<String> {
    let findings = coco::check(saved(content).1, &CheckOptions::default(), &|_, _| {}).unwrap();
    findings.problems.iter().map(ToString::to_string).collect()
}

#[test]
fn every_spelling_of_a_mask_gives_its_pixels_area_and_box() {
    let counts = [7, 3, 3, 3, 3, 3, 3, 3, 20];
    for segmentation in [
        json!([SQUARE]),
        json!(SQUARE),
        json!([[0, 0, 7, 5], [3, 3], [1, 1, 5, 1, 5, 4, 1, 4, 9]]),
        json!({"size": [6, 8], "counts": counts}),
        json!({"counts": counts.map(f64::from), "size": [6.0, 8.0]}),
        json!({"size": [6, 8], "counts": "73300000a0"}),
    ] {
        let coco = read(file_with(&[
            json!({"segmentation": segmentation, "bbox": null}),
        ]))
        .unwrap();
        let annotation = &coco.annotations()[0];
        assert_eq!(
            coco.mask(annotation).unwrap().unwrap().counts_string(),
            "73300000a0"
        );
        assert_eq!(
            (annotation.area, annotation.bbox),
            (12.0, BBox::new(1.0, 1.0, 4.0, 3.0))
        );
    }
}

#[test]
fn without_a_mask_the_area_is_the_stored_one_or_that_of_the_box() {
    for nothing in [json!([]), json!([[]]), json!({}), json!(""), Value::Null] {
        let changes = [
            json!({"segmentation": nothing}),
            json!({"segmentation": nothing, "area": 5}),
        ];
        let coco = read(file_with(&changes)).unwrap();
        let summary = |found| (coco.mask(found).unwrap(), found.area);
        assert_eq!(
            Vec::from_iter(coco.annotations().iter().map(summary)),
            [(None, 12.0), (None, 5.0)]
        );
    }
}

#[test]
fn numbers_ids_and_flags_may_be_spelled_loosely() {
    let changes = [
        json!({"id": "a-1", "image_id": "7", "iscrowd": true, "bbox": ["1", 1.0, " 4", 3]}),
        json!({"id": u64::MAX, "image_id": 7.0, "iscrowd": "1", "category_id": "1"}),
        json!({"id": "007", "iscrowd": 1.0, "attributes": [{"a": 1}, {"b": "}"}]}),
    ];
    let coco = read(file_with(&changes)).unwrap();
    let found: Vec<_> = coco.annotations_of(&7.into()).collect();
    let ids: Vec<_> = found
        .iter()
        .map(|annotation| annotation.id.to_string())
        .collect();
    assert_eq!(ids, ["a-1", "18446744073709551615", "007"]);
    assert!(
        found
            .iter()
            .all(|annotation| annotation.is_crowd && annotation.area == 12.0)
    );
    assert_ne!(Id::from("007"), Id::from(7));
}

#[test]
fn a_repeated_annotation_id_keeps_both_and_warns() {
    let coco = read(file_with(&[
        json!({"id": 5}),
        json!({"id": "5", "category_id": 2}),
    ]))
    .unwrap();
    assert_eq!(coco.annotations_with_id(&5.into()).count(), 2);
    assert_mentions(&coco.warnings()[0], &["annotation 5", "duplicate"]);
}

#[test]
fn each_faulty_annotation_is_named_with_its_cause() {
    let faults = [
        (json!({"bbox": [1, 1, 0, 3]}), "no area"),
        (json!({"bbox": [5, 5, -2, -2]}), "no area"),
        (json!({"bbox": [8, 1, 2, 2]}), "outside its 8x6 image"),
        (json!({"bbox": [1, 1, 2]}), "`bbox`: invalid length 3"),
        (
            json!({"bbox": [1, 1, 2, 2, 0.9]}),
            "`bbox`: invalid length 5",
        ),
        (json!({"bbox": [1, 1, "2,5", 2]}), "2,5"),
        (json!({"bbox": []}), "neither a `bbox`"),
        (json!({"area": "large"}), "`area`"),
        (json!({"image_id": 8}), "`image_id` 8"),
        (json!({"image_id": "007.jpg"}), "would match `7`"),
        (json!({"category_id": 0}), "`category_id` 0"),
        (
            json!({"segmentation": {"size": [6, 8], "counts": [7, 3]}}),
            "add up to 10",
        ),
        (
            json!({"segmentation": {"size": [8, 6], "counts": [48]}}),
            "[height, width]",
        ),
        (
            json!({"segmentation": {"size": [6, 8], "counts": "7~"}, "area": 1}),
            "character",
        ),
        (
            json!({"segmentation": [[[1, 1], [5, 1], [5, 4]]]}),
            "`segmentation`",
        ),
        (
            json!({"segmentation": [[0, 0, 1e300, 0, 0, 4]], "area": 1}),
            "out of range",
        ),
    ];
    let found = problems(file_with(&faults.clone().map(|(changes, _)| changes)));
    assert_eq!(found.len(), faults.len(), "{found:#?}");
    for (id, (_, cause)) in (41..).zip(faults) {
        let problem = found
            .iter()
            .find(|text| text.starts_with(&format!("annotation {id}:")));
        assert_mentions(problem.unwrap(), &[cause]);
    }
}

#[test]
fn polygons_in_an_image_of_unknown_size_are_only_a_warning() {
    let mut file = file_with(&[json!({"segmentation": [SQUARE]})]);
    file["images"][0]["width"] = json!(0);
    let (folder, _) = saved("");
    let warnings = read(file)
        .unwrap()
        .write_table(folder.path().join("table.csv"))
        .unwrap();
    assert_mentions(&warnings[0], &["annotation 41", "`width`"]);
}

#[test]
fn a_garbled_polygon_is_found_by_reading_or_by_checking() {
    let file = file_with(&[json!({"segmentation": [[777, 1, 5, 1, 5, 4]], "area": 6})]).to_string();
    assert_mentions(
        read(file.replace("777", "1x")).unwrap_err(),
        &["invalid JSON at line 1"],
    );
    assert_mentions(
        &problems(file.replace("777", "1.2.3"))[0],
        &["annotation 41", "`segmentation`"],
    );
    assert_eq!(problems(file.replace("777", "1e0")), [""; 0]);
}

#[test]
fn a_faulty_category_is_one_problem_however_many_annotations_it_has() {
    let mut file = file_with(&[json!({}), json!({})]);
    file["categories"][0]["name"] = Value::Null;
    let found = problems(file);
    assert_eq!(found.len(), 1);
    assert_mentions(&found[0], &["category 1", "`name`"]);
}

#[test]
fn reading_drops_no_row_in_silence() {
    let error = read(file_with(&[json!({}), json!({"image_id": 8})])).unwrap_err();
    assert_mentions(error, &["labels.json", "annotation 42"]);
}

#[test]
fn an_id_that_two_images_have_is_an_error_unless_they_are_one_image() {
    let mut file = file_with(&[json!({})]);
    file["images"] = json!([file["images"][0], file["images"][0]]);
    assert_eq!(read(&file).unwrap().images().len(), 1);
    file["images"][1]["file_name"] = json!("b.png");
    assert_mentions(read(&file).unwrap_err(), &["image 7", "a.png", "b.png"]);
}

#[test]
fn pythons_nan_is_an_absent_value() {
    let file = file_with(&[json!({"area": 777, "note": "NaN"})]).to_string();
    let coco = read(file.replace("777", "NaN")).unwrap();
    assert_eq!(coco.annotations()[0].area, 12.0);
    assert_mentions(&coco.warnings()[0], &["NaN", "(1 found)"]);
    let error = read(file.replace("[1,1,", "[1,-Infinity,")).unwrap_err();
    assert_mentions(error, &["annotation 41", "`bbox`"]);
}

#[test]
fn other_files_are_recognised_for_what_they_are() {
    let results = json!([{"image_id": 7, "category_id": 1, "bbox": [1, 1, 4, 3], "score": 0.9}]);
    assert!(matches!(read(results), Err(Error::ResultsFile { .. })));
    for (content, cause) in [
        (" \n", "empty"),
        ("<annotation>", "XML"),
        ("[1, 2]", "JSON list"),
        ("// exported\n{}", "// exported"),
        (r#"{"version": "5.0", "shapes": []}"#, "`shapes`"),
        (
            "{\"images\": [\n  {\"id\": 1,\n   \"file_name\" 'a'}]}",
            "line 3, column 16",
        ),
        (r#"{"images": []} {"images": []}"#, "end of the file"),
        (r#"{"images": [], "images": []}"#, "repeated"),
    ] {
        assert_mentions(read(content).unwrap_err(), &["labels.json", cause]);
    }
}

#[test]
fn a_file_cut_off_anywhere_says_so() {
    let whole =
        file_with(&[json!({"segmentation": [SQUARE], "area": 1.5e3}), json!({})]).to_string();
    for length in 1..whole.len() {
        assert_mentions(read(&whole[..length]).unwrap_err(), &["cut off"]);
    }
}

#[test]
fn deep_nesting_is_refused_until_the_limit_is_raised() {
    let nested = "[".repeat(100_000) + &"]".repeat(100_000);
    let file = file_with(&[json!({"extra": 777, "note": "[".repeat(300)})]).to_string();
    assert_eq!(read(&file).unwrap().annotations().len(), 1);
    let (_folder, path) = saved(file.replace("777", &nested));
    let mut limits = Limits::default();
    assert_mentions(Coco::read(&path, &limits).unwrap_err(), &["--max-depth"]);
    limits.max_depth = 200_000;
    assert_eq!(Coco::read(&path, &limits).unwrap().annotations().len(), 1);
}

/// Text that looks like the start of an entry makes the parallel reader's guesses wrong.
#[test]
fn a_long_list_keeps_its_order_whatever_its_entries_contain() {
    let decoy = json!({"id": 0, "image_id": 7, "category_id": 2, "bbox": [0, 0, 1, 1]});
    let changes = |index: usize| match index % 3 {
        0 => json!({"parts": vec![&decoy; index % 7]}),
        1 => json!({"note": "}, {".repeat(index % 50)}),
        _ => json!({"note": "é".repeat(if index == 5000 { 200_000 } else { 3 })}),
    };
    let file = file_with(&Vec::from_iter((0..20_000).map(changes)));
    for text in [format!("{file}"), format!("{file:#}")] {
        let coco = read(&text).unwrap();
        let ids = coco
            .annotations()
            .iter()
            .map(|annotation| annotation.id.clone());
        assert!(ids.eq((41..20_041).map(Id::from)));
    }
}

#[test]
fn what_is_written_reads_back_the_same() {
    let mut file = file_with(&[
        json!({"segmentation": SQUARE, "id": "a"}),
        json!({"segmentation": {"size": [6, 8], "counts": [7, 41]}, "iscrowd": 1}),
        json!({"category_id": null, "caption": " =a cup"}),
    ]);
    file["images"][0]["license"] = json!(3);
    file["info"] = json!({"year": ""});
    let (folder, _) = saved("");
    let path = folder.path().join("written.json");
    read(&file).unwrap().write(&path).unwrap();

    let written = ctx_testkit::read_json(&path);
    assert_eq!(
        (&written["info"], &written["images"]),
        (&file["info"], &file["images"])
    );
    assert_eq!(
        written["annotations"][0]["segmentation"],
        json!([SQUARE.map(f64::from)])
    );
    let table = folder.path().join("table.csv");
    Coco::read(&path, &Limits::default())
        .unwrap()
        .write_table(&table)
        .unwrap();
    let rows = "a,7,a.png,8,6,1,cup,1,1,4,3,12,0,12,\n\
                42,7,a.png,8,6,1,cup,1,1,4,3,41,1,41,\n\
                43,7,a.png,8,6,,,,,,,,,,' =a cup\n";
    assert_eq!(
        std::fs::read_to_string(table)
            .unwrap()
            .split_once('\n')
            .unwrap()
            .1,
        rows
    );
}
