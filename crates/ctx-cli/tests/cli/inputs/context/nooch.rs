use serde_json::json;

use super::*;
use crate::bench::contents;
use crate::nooch::evaluating::{self, sound};
use crate::nooch::{SMALL, planted};

const ANNOTATIONS: &str = "data/annotations-json/instances_train2017.json";
const EVALUATE: &str = "evaluate p.csv --task fish --datadir data --resamples 20";
const MINE: &str = "mine --datadir data --task fish --outdir out";

fn predicted() -> Bench {
    let bench = planted();
    evaluating::save(&bench, "p.csv", "image_id,label,logit", |id, label| {
        sound(id, label) + ".25"
    });
    bench
}

fn train() -> String {
    format!("{SMALL} --epochs 1 --resamples 0 --outdir out")
}

#[test]
fn tables_and_annotations_are_read_however_they_are_saved() {
    let bench = predicted();
    bench.reads_every_table("p.csv", || bench.run(EVALUATE).0);
    bench.reads_every_table("data/split.csv", || bench.run(EVALUATE).0);
    bench.reads_every_text("data/mined.json", || bench.run(EVALUATE).0);
    bench.reads_every_text(ANNOTATIONS, || {
        (bench.run(MINE), contents(&bench.path("out")))
    });
}

#[test]
fn the_limits_hold() {
    let bench = predicted();
    for name in ["p.csv", "data/split.csv", "data/mined.json"] {
        bench.limits_bytes(name, EVALUATE);
    }
    guards_coco_file(&bench, ANNOTATIONS, MINE);
    guards_coco_file(&bench, ANNOTATIONS, &train());
    bench.limits_pixels("data/images/000000000007.png", &train());

    fs::remove_file(bench.path("data/split.csv")).unwrap();
    let rows = String::from_iter((100..50_000).map(|id| format!("{id},1,2\n")));
    save(&bench, "p.csv", format!("image_id,label,logit\n{rows}"));
    bench.fails(
        &EVALUATE.replace("20", "100000"),
        1,
        &["lower --resamples to 80160"],
    );
}

#[test]
fn every_row_that_is_left_out_is_counted() {
    let bench = planted();
    let rows = |id, label| {
        let row = sound(id, label);
        format!("{row},fish,test\n{row},cow,test\n{row},fish,valid\n{row},NA,test")
    };
    evaluating::save(&bench, "p.csv", "image_id,label,logit,task,split", rows);
    let reasons = [
        "60 rows removed",
        "20 of another task",
        "20 of another phase",
        "20 with `task` missing",
    ];
    assert_eq!(
        warns(&bench, EVALUATE, &reasons)["coverage"][0]["found"],
        20
    );

    let split = text(&bench, "data/split.csv");
    save(
        &bench,
        "data/split.csv",
        format!("Pilot\n{}", split.replace("\n3,train", "")),
    );
    warns(&bench, EVALUATE, &["split.csv", "title"]);
    warns(
        &bench,
        MINE,
        &["title", "1 annotated images, such as 3, are not in it"],
    );
    save(&bench, "data/split.csv", split.replace("\n3,", "\nNA,"));
    bench.fails(EVALUATE, 1, &["split.csv", "line 5", "missing"]);
}

#[test]
fn ids_that_nearly_match_are_explained() {
    let bench = planted();
    evaluating::save(&bench, "p.csv", "image_id,logit", |id, _| {
        format!("{id:012}.png,1")
    });
    let hint = "without the extension and leading zeros";
    bench.fails(EVALUATE, 1, &["p.csv", "line 2", hint]);

    let split = text(&bench, "data/split.csv");
    save(
        &bench,
        "data/split.csv",
        split.replace(",t", ".png,t").replace(",v", ".png,v"),
    );
    bench.fails(MINE, 1, &["split.csv", "without the extension"]);
    bench.fails(&train(), 1, &["split.csv", "without the extension"]);

    fs::remove_file(bench.path("data/split.csv")).unwrap();
    evaluating::save(&bench, "p.csv", "image_id,label,logit", |id, label| {
        format!("{id:012}.png,{label},1")
    });
    bench.fails(EVALUATE, 1, &["p.csv", hint]);

    let captions = json!({
        "images": [{ "id": "002", "file_name": "a.png" }],
        "annotations": [{ "id": 1, "image_id": "002", "caption": "a fish" }],
    });
    save(&bench, "c.json", captions.to_string());
    let line = format!("{MINE} --cues sea --captions c.json");
    bench.fails(&line, 1, &["c.json", "without leading zeros"]);
    bench.limits_bytes("c.json", &line);
}

#[test]
fn a_slip_in_a_path_is_refused_and_no_input_is_overwritten() {
    let bench = predicted();
    bench.fails(&format!("{MINE} --lists dta"), 1, &["dta"]);
    bench.fails(&format!("{EVALUATE} --imagedir imgs"), 1, &["imgs"]);
    for input in ["p.csv", "data/split.csv", ANNOTATIONS] {
        bench.fails(
            &format!("{EVALUATE} --out {input}"),
            2,
            &["would overwrite"],
        );
    }
    evaluating::save(&bench, "p.csv", "image_id,logit", |id, _| format!("{id},1"));
    bench.fails(
        "evaluate p.csv --task fish --lists data",
        1,
        &["--label-column", "--annotations"],
    );
}

#[test]
fn names_from_the_annotations_stay_text_and_stay_in_the_folder() {
    let bench = planted();
    bench.edit(ANNOTATIONS, |coco| {
        coco["categories"][0]["name"] = json!("../../fish");
        for (list, key) in [("images", "id"), ("annotations", "image_id")] {
            for entry in coco[list].as_array_mut().unwrap() {
                entry[key] = json!(format!("=A{}", entry[key]));
            }
        }
    });
    bench.run(&format!(
        "mine --annotations {ANNOTATIONS} --task ../../fish --cues sea --outdir out"
    ));
    assert_eq!(contents(&bench.path("out/nooch")).len(), 4);
    let line = train().replace("--outdir out", "--outdir run --lists out");
    bench.run(&line.replace("--labels fish", "--labels ../../fish"));
    for table in ["out/split.csv", "run/test_predictions.csv"] {
        assert!(
            text(&bench, table)
                .lines()
                .skip(1)
                .all(|row| row.starts_with("'=A"))
        );
    }
}

#[test]
fn training_warns_of_a_doubtful_frame_and_does_not_resume_on_other_pixels() {
    let bench = planted();
    bench.run(&train().replace("--model", "--encoder"));
    store_on_its_side(&bench, "data/images/000000000007.png");
    bench.fails(
        "train --outdir out --resume --epochs 2",
        1,
        &[
            "000000000007.png",
            "--exif apply",
            "images or labels now differ",
        ],
    );
}
