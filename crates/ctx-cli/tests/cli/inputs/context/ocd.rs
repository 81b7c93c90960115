use serde_json::json;

use super::*;
use crate::bench::contents;
use crate::crtnet::TRAIN;
use crate::ocd::{photographs, render};

const GENERATE: &str = "generate --annotations photos.json --imagedir photos --outdir out";
const SCORE: &str = "score own.csv --annotations photos.json --condition normal --resamples 20";
const TRIALS: &str =
    "subject,condition,degrees,correct\n007,normal,1.5,1\n7,normal,2.5,0\n007,size,2.5,1\n";
const RENDER: &str = "img_12_prefab_cup_all_modified_cam_5";

/// The photographs, with answers as a table and as the reference writes them.
fn answered() -> Bench {
    let bench = photographs("ocd");
    save(
        &bench,
        "own.csv",
        "annotation_id,predicted\n0,cup\n1,cup\n2,saucer\n3,tree\n",
    );
    save(
        &bench,
        "own.json",
        "\n[[0, true, 0, \"cup\"],\n [1, false, 1, \"saucer\"]]\n",
    );
    save(&bench, "trials.csv", TRIALS);
    save(
        &bench,
        "cells.csv",
        "condition,size_bin,human\nnormal,1,0.5\nsize,2,0.25\n",
    );
    bench
}

#[test]
fn answers_are_read_however_they_are_saved() {
    let bench = answered();
    bench.reads_every_table("own.csv", || bench.run(SCORE).0);
    bench.reads_every_text("own.json", || {
        bench.run(&SCORE.replace("own.csv", "own.json")).0
    });
    bench.reads_every_table("trials.csv", || {
        bench
            .run("score trials.csv --humans trials.csv --resamples 20")
            .0
    });
    bench.reads_every_table("cells.csv", || {
        bench
            .run("score trials.csv --humans cells.csv --resamples 20")
            .0
    });
    bench.reads_every_text("photos.json", || {
        (
            bench.run(SCORE).0,
            bench.run(GENERATE),
            contents(&bench.path("out")),
        )
    });
}

#[test]
fn the_limits_hold() {
    let bench = answered();
    guards_coco_file(&bench, "photos.json", GENERATE);
    guards_coco_file(&bench, "photos.json", SCORE);
    bench.limits_pixels("photos/1.png", GENERATE);
    bench.limits_bytes("own.csv", SCORE);
    bench.limits_bytes("own.json", "score own.json");
    bench.limits_bytes("cells.csv", "score trials.csv --humans cells.csv");
    for (matrix, words) in [
        (json!([[9e7]]), "more than"),
        (json!([[0.5, 0.5], [0, 1]]), "of counts"),
    ] {
        let file = json!({ "confusionmatrix": matrix }).to_string();
        bench.refuses_cheaply(
            "own.json",
            file.as_bytes(),
            "score own.json --condition size",
            words,
        );
    }
    let rows = String::from_iter((0..50_000).map(|at| format!("c{at},1\n")));
    bench.refuses_cheaply(
        "trials.csv",
        format!("condition,correct\n{rows}").as_bytes(),
        "score trials.csv",
        "50000 conditions",
    );
}

#[test]
fn answers_that_would_be_misread_are_refused_or_named() {
    let bench = answered();
    for (rows, words) in [
        ("0,1\n1,2\n", "name of a category"),
        ("001,cup\n", "without leading zeros"),
        ("0,NA\n", "1 with `predicted` missing"),
    ] {
        save(
            &bench,
            "own.csv",
            format!("annotation_id,predicted\n{rows}"),
        );
        bench.fails(SCORE, 1, &["own.csv", words]);
    }
    bench.fails("score own.csv", 1, &["--annotations"]);
    save(
        &bench,
        "own.csv",
        "annotation_id,predicted\n0,CUP\n0,cup\n1,plate\n",
    );
    let words = [
        "1 answers, such as `plate`",
        "1 rows repeat",
        "only 2 of the 4",
    ];
    assert_eq!(
        warns(&bench, SCORE, &words)["conditions"][0]["accuracy"],
        2.0 / 3.0
    );

    save(&bench, "own.json", "[[0, 0.7, 0, \"cup\"]]");
    bench.fails(
        &SCORE.replace("own.csv", "own.json"),
        1,
        &["own.json", "row 1"],
    );
    save(&bench, "trials.csv", TRIALS.replace("1.5", "NA"));
    warns(&bench, "score trials.csv", &["1 rows have no size"]);
    save(
        &bench,
        "cells.csv",
        "condition,size_bin,human\nnormal,0,0.5\n",
    );
    bench.fails(
        "score trials.csv --humans cells.csv",
        1,
        &["cells.csv", "line 2", "count from 1"],
    );
}

#[test]
fn names_match_however_they_are_typed() {
    let bench = answered();
    bench.edit("photos.json", |coco| {
        coco["categories"][0]["name"] = json!("caf\u{E9} cup")
    });
    save(
        &bench,
        "own.csv",
        "Annotation Id,predicted\n0,Cafe\u{301}\u{A0}cup\n",
    );
    save(&bench, "own.json", "[[0, true, 0, \"cafe\u{301} cup \"]]");
    for line in [SCORE, &SCORE.replace("own.csv", "own.json")] {
        assert_eq!(bench.run(line).0["conditions"][0]["accuracy"], 1.0);
    }
    save(
        &bench,
        "trials.csv",
        "Condition,Size Bin,Correct\nNo\u{A0}context,2,1\nnromal,1,0\n",
    );
    let scores = warns(
        &bench,
        "score trials.csv",
        &["`nromal` is none of the usual"],
    );
    assert_eq!(
        json!([
            scores["cells"][0]["condition"],
            scores["cells"][0]["size_bin"]
        ]),
        json!(["no_context", 2])
    );
}

#[test]
fn a_run_is_scored_without_bad_annotations_only_if_asked() {
    let bench = Bench::new();
    bench.run(&format!("{TRAIN} --outdir run"));
    bench.edit("normal.json", |coco| {
        coco["annotations"][0]["image_id"] = json!(99)
    });
    bench.cut_in_half("images/normal/00001.png");
    let (bench, line) = (
        bench.switch_to("ocd"),
        "score run --annotations normal.json",
    );
    bench.fails(line, 1, &["annotation 1"]);
    assert_eq!(
        warns(&bench, &format!("{line} --skip-bad"), &["00001.png"])["trials"],
        10
    );
}

#[test]
fn generating_follows_the_frame_and_keeps_its_sources() {
    let bench = photographs("ocd");
    store_on_its_side(&bench, "photos/1.png");
    fs::copy(bench.path("photos.json"), bench.path("counts.json")).unwrap();
    bench.edit("counts.json", |coco| {
        coco["categories"][0]["name"] = json!("mug")
    });
    warns(
        &bench,
        &format!("{GENERATE} --counts counts.json"),
        &["has no `cup`"],
    );
    let made = image::read(
        bench.path("out/images/normal/000001.jpg"),
        Frame::Stored,
        &Limits::default(),
    );
    assert!(made.unwrap()[(60, 70)][0] > 200);

    fs::rename(bench.path("out/annotations.json"), bench.path("first.json")).unwrap();
    bench.fails(
        "generate --annotations first.json --imagedir out/images --outdir out",
        1,
        &["000001.jpg", "overwrite"],
    );
    bench.cut_in_half("photos/2.png");
    bench.fails(&format!("{GENERATE}2"), 1, &["2.png", "--skip-bad"]);
    assert_eq!(
        bench.run(&format!("{GENERATE}2 --skip-bad")).0["skipped"],
        1
    );
}

#[test]
fn importing_reads_accepted_lists_however_they_are_saved() {
    let bench = Bench::of("ocd");
    for name in [RENDER, &RENDER.replace('5', "6")] {
        render(&bench, "anomaly", name, "mug", [10, 30, 40, 50]);
    }
    for litter in [".DS_Store", "Thumbs.db", "desktop.ini", "._a.png"] {
        save(
            &bench,
            &format!("vh/stimulus_anomaly/apartment_3/{litter}"),
            "",
        );
    }
    let import = |list: &str| format!("import vh --out out/o.json --accepted {list}");
    save(
        &bench,
        "filtered_anomaly.txt",
        format!("C:\\vh\\apartment_3\\{RENDER}.png\n"),
    );
    save(
        &bench,
        "a_images.csv",
        format!("list,path\nanomaly,apartment_3/{RENDER}.png\n"),
    );
    let [of_list, of_table] = ["filtered_anomaly.txt", "a_images.csv"].map(import);
    assert_eq!(bench.run(&of_list).0["not_accepted"], 1);
    bench.reads_every_text("filtered_anomaly.txt", || bench.run(&of_list).0);
    bench.reads_every_table("a_images.csv", || bench.run(&of_table).0);
    bench.limits_bytes("filtered_anomaly.txt", &of_list);
    bench.limits_bytes("a_images.csv", &of_table);
    bench.limits_pixels(
        &format!("vh/stimulus_anomaly/apartment_3/{RENDER}.png"),
        &of_list,
    );
    bench.fails(
        "import vh --out a.json --accepted a_images.csv",
        1,
        &["overwrite"],
    );

    save(
        &bench,
        "filtered_anomaly.txt",
        format!("apartment_3/{RENDER}\n"),
    );
    bench.fails(&of_list, 1, &["without the extension"]);
    save(&bench, "filtered_anomaly.txt", "\n");
    bench.fails(&of_list, 1, &["lists no image"]);
}
