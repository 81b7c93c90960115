use std::fs;

use serde_json::{Value, json};

use super::planted;
use crate::bench::Bench;

/// The test images 80 to 99. Even ones have the fish; 80, 88 and 96 lack the sea, and 81, 89 and 97 have it.
pub fn save(bench: &Bench, name: &str, header: &str, row: impl Fn(usize, usize) -> String) {
    let rows = (80..100).map(|id| row(id, 1 - id % 2) + "\n");
    fs::write(
        bench.path(name),
        format!("{header}\n{}", String::from_iter(rows)),
    )
    .unwrap();
}

/// The logit of a model that only looks for the sea.
fn by_sea(id: usize, label: usize) -> i32 {
    if (label == 1) != (id % 8 < 2) { 2 } else { -2 }
}

pub fn sound(id: usize, label: usize) -> String {
    format!("{id},{label},{}", by_sea(id, label))
}

fn row<'a>(result: &'a Value, subgroup: &str, metric: &str) -> &'a Value {
    let mut rows = result["rows"].as_array().unwrap().iter();
    rows.find(|row| row["subgroup"] == subgroup && row["metric"] == metric)
        .unwrap()
}

#[test]
fn a_model_that_only_sees_the_cue_fails_every_hard_case() {
    let bench = planted();
    save(&bench, "fish_test.csv", "image_id,label,logit", sound);
    let (result, warnings) = bench
        .run("evaluate fish_test.csv --datadir data --model <b> --report page.html --out all.csv");
    assert_eq!(result["rows"].as_array().unwrap().len(), 13);
    let hard = row(&result, "hard", "auc");
    assert_eq!(
        json!([
            hard["n"],
            hard["n_positive"],
            hard["value"],
            row(&result, "easy", "auc")["value"]
        ]),
        json!([6, 3, 0.0, 1.0])
    );
    let error = row(&result, "all", "err");
    assert!(
        error["value"] == 0.3
            && error["low"].as_f64() < Some(0.3)
            && error["high"].as_f64() > Some(0.3)
    );
    assert!(warnings.contains("not the official"));
    let page = fs::read_to_string(bench.path("page.html")).unwrap();
    assert!(page.matches("<img").count() == 6 && page.contains("&lt;b&gt;"));
    assert_eq!(
        fs::read_to_string(bench.path("all.csv"))
            .unwrap()
            .lines()
            .count(),
        14
    );
}

#[test]
fn other_ways_to_save_predictions_give_the_same_figures() {
    let bench = planted();
    save(&bench, "plain.csv", "image_id,label,logit", sound);
    save(
        &bench,
        "pandas.csv",
        ";Image_ID;Label;Logit",
        |id, label| format!("{id};{id}.0;{};{},0", label == 1, by_sea(id, label)),
    );
    save(&bench, "bare.csv", "id,logit", |id, label| {
        format!("{id},{}", by_sea(id, label))
    });
    save(&bench, "chance.csv", "image_id,label,prob", |id, label| {
        format!(
            "{id},{label},{}",
            1.0 / (1.0 + f64::from(-by_sea(id, label)).exp())
        )
    });
    let rows = |name| {
        bench
            .run(&format!(
                "evaluate {name}.csv --task fish --model m --datadir data"
            ))
            .0["rows"]
            .take()
    };
    for name in ["pandas", "bare", "chance"] {
        assert_eq!(rows(name), rows("plain"), "{name}");
    }
    save(
        &bench,
        "two.csv",
        "model,task,image_id,label,logit",
        |id, label| format!("a,fish,{0}\nb,fish,{0}", sound(id, label)),
    );
    assert_eq!(
        bench.run("evaluate two.csv --lists data").0["coverage"][1]["model"],
        "b"
    );
}

#[test]
fn predictions_that_do_not_fit_the_lists_are_refused() {
    let bench = planted();
    let refused = |row: fn(usize, usize) -> String, flags: &str, words: &[&str]| {
        save(&bench, "p.csv", "image_id,label,logit", row);
        bench.fails(&format!("evaluate p.csv --lists data{flags}"), 1, words);
    };
    refused(
        |id, label| sound(id.min(90), label),
        " --task fish",
        &["p.csv", "image 90", "more than one row"],
    );
    refused(
        |id, label| sound(id - 20, label),
        " --task fish",
        &["20 of its 20", "`valid`", "--phase"],
    );
    refused(
        |id, label| sound(id, 1 - label),
        " --task fish",
        &["contradict", "image 80"],
    );
    refused(
        |id, label| format!("00{}", sound(id, label)),
        " --task fish",
        &["zeros"],
    );
    refused(
        |id, label| sound(id, 2 * label),
        " --task fish",
        &["line 2", "neither 0 nor 1"],
    );
    refused(sound, " --task cow", &["`cow`", "fish"]);
    refused(sound, "", &["--task"]);
}

#[test]
fn missing_rows_are_counted_and_an_undefined_figure_says_why() {
    let bench = planted();
    save(&bench, "p.csv", "image_id,label,logit", |id, label| {
        if label == 1 {
            sound(id, label)
        } else {
            format!("{id},0,NaN")
        }
    });
    let (result, warnings) = bench.run("evaluate p.csv --task fish --lists data/nooch");
    assert!(warnings.contains("10 of the 20"), "{warnings}");
    assert!(row(&result, "hard", "auc")["value"].is_null());
    assert!(
        row(&result, "hard-negative", "err")["undefined"]
            .as_str()
            .unwrap()
            .contains("no image")
    );
}

#[test]
fn any_coco_file_can_be_mined_even_with_ids_that_are_text() {
    let bench = planted();
    let mut file =
        ctx_testkit::read_json(&bench.path("data/annotations-json/instances_train2017.json"));
    for (list, key) in [("images", "id"), ("annotations", "image_id")] {
        for entry in file[list].as_array_mut().unwrap() {
            entry[key] = json!(format!("photo {}", entry[key]));
        }
    }
    fs::write(bench.path("own.json"), file.to_string()).unwrap();
    let (mined, warnings) = bench.run("mine --annotations own.json --task fish --outdir mined");
    assert!(
        mined["lists"][1]["cues"] == json!(["sea"])
            && mined["official"] == false
            && warnings.contains("70/10/20")
    );
    let split = fs::read_to_string(bench.path("mined/split.csv")).unwrap();
    let rows = split
        .lines()
        .filter_map(|line| Some(format!("{},1\n", line.strip_suffix(",test")?)));
    fs::write(
        bench.path("p.csv"),
        format!("image_id,logit\n{}", String::from_iter(rows)),
    )
    .unwrap();
    let (result, _) = bench.run("evaluate p.csv --task fish --lists mined --annotations own.json");
    assert_eq!(
        row(&result, "hard-negative", "err")["n"],
        mined["lists"][1]["hard_negatives"]
    );
    assert!(row(&result, "hard", "err")["n"].as_u64() > Some(0));
    bench.fails(
        "mine --annotations own.json --task fish --outdir mined",
        1,
        &["already"],
    );
    bench.fails(
        "mine --annotations own.json --task fsh --outdir other",
        1,
        &["`fsh`", "fish, sea"],
    );
}
