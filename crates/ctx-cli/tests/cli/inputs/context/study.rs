use ctx_testkit::read_json;
use serde_json::{Value, json};

use super::*;
use crate::study::{NAMING, SIMILARITY, SITE, Server, built, lists, material, word};

fn naming() -> String {
    format!("{NAMING} {SITE} --outdir out")
}

fn similarity() -> String {
    format!("{SIMILARITY} {SITE} --trials 2 --controls-each 0 --outdir out")
}

/// The trials and the pages that a build makes, without the names that are drawn at random.
fn made(bench: &Bench, line: &str) -> Value {
    bench.run(line);
    let mut lists = read_json(&bench.path("out/study.json"))["task"]["lists"].take();
    for list in lists.as_array_mut().unwrap() {
        (list.as_array_mut().unwrap().iter_mut()).for_each(|trial| _ = trial["display"].take());
    }
    json!([
        lists,
        read_json(&bench.path("out/public/settings.json"))["pages"]
    ])
}

/// An untimed study that one participant has taken.
fn taken() -> Bench {
    let bench = built(&format!("{NAMING} --untimed"));
    let answer = |trial: &Value| word(trial).replace("apple", "fruit");
    Server::start(&bench, "").take(0, &lists(&bench), |_, trial| Some(answer(trial)));
    bench
}

#[test]
fn material_is_read_however_it_is_saved() {
    let bench = material();
    for name in ["set.json", "consent.txt"] {
        bench.reads_every_text(name, || made(&bench, &naming()));
    }
    for name in ["scenes.csv", "looks.csv"] {
        bench.reads_every_table(name, || made(&bench, &similarity()));
    }
    bench.with_content(
        "consent.txt",
        b"Votre participation \xE0 cette \xE9tude est libre.",
        || warns(&bench, &naming(), &["consent.txt", "windows-1252"]),
    );
    bench.refuses_cheaply(
        "consent.txt",
        b"{\\rtf1\\ansi Hello}",
        &naming(),
        "plain text",
    );
}

#[test]
fn the_limits_hold() {
    let bench = material();
    guards_coco_file(&bench, "set.json", &naming());
    bench.limits_bytes("consent.txt", &naming());
    bench.limits_bytes("scenes.csv", &similarity());
    bench.limits_bytes("looks.csv", &similarity());
    for line in [naming(), similarity()] {
        bench.limits_pixels("set/apple-normal.png", &line);
    }
    bench.fails(
        &format!("{} --px-per-degree 1e-320", naming()),
        1,
        &["--px-per-degree"],
    );
    bench.fails(
        &naming().replace("--trials 6", "--trials 0"),
        1,
        &["--trials"],
    );
    let endless = "--trials 3000000000001 --controls-each 1000000000000";
    bench.fails(
        &format!("{SIMILARITY} {SITE} {endless} --outdir out"),
        1,
        &["at most"],
    );

    let bench = taken();
    bench.limits_bytes("study/study.json", "score study");
    bench.limits_bytes("study/study.json", "serve study --listen 127.0.0.1:0");
}

#[test]
fn bad_material_is_named_or_skipped_and_leaves_nothing_in_the_way() {
    let bench = material();
    let whole = fs::read(bench.path("set/clock-gravity.png")).unwrap();
    save(&bench, "random/cut.png", &whole[..whole.len() / 2]);
    let line = format!("{SIMILARITY} {SITE} --trials 10 --outdir out");
    bench.fails(&format!("{line} --random-images random"), 1, &["cut.png"]);

    bench.cut_in_half("set/apple-normal.png");
    bench.fails(&line, 1, &["apple-normal.png"]);
    warns(
        &bench,
        &format!("{line} --skip-bad"),
        &["apple-normal.png", "left out 1 scenes"],
    );

    bench.edit("set.json", |coco| {
        coco["annotations"][3]["bbox"] = json!("none")
    });
    bench.fails(
        &format!("{}2", naming()),
        1,
        &["annotation 3", "--skip-bad"],
    );
    warns(
        &bench,
        &format!("{}2 --skip-bad", naming()),
        &["annotation 3", "apple-normal.png"],
    );
}

#[test]
fn accepted_words_are_read_however_they_are_saved() {
    let (bench, line) = (
        taken(),
        "score study --accepted words.csv --resamples 0 --outdir out",
    );
    save(
        &bench,
        "words.csv",
        "class,word\napple,fruit\nclock,watch\n",
    );
    assert_eq!(bench.run(line).0["conditions"][0]["accuracy"], 1.0);
    bench.reads_every_table("words.csv", || bench.run(line).0);
    bench.limits_bytes("words.csv", line);
    save(&bench, "out/trials.csv", "annotation_id,correct\n0,1\n");
    bench.fails(
        &format!("{line} --model out/trials.csv"),
        2,
        &["would overwrite"],
    );
    bench.fails(
        &format!("{line} --payments words.csv"),
        2,
        &["would overwrite"],
    );
}

#[test]
fn accepted_words_follow_the_answers_until_they_are_edited() {
    let (bench, accepted) = (taken(), "study/scores/accepted_words.csv");
    bench.run("score study");
    let answer = |trial: &Value| word(trial).replace("clock", "watch");
    Server::start(&bench, "").take(1, &lists(&bench), |_, trial| Some(answer(trial)));
    bench.run("score study");
    assert!(text(&bench, accepted).contains("clock,watch"));

    save(&bench, accepted, "class,word\nclock,timer\n");
    warns(&bench, "score study", &["accepted_words.csv", "is kept"]);
    assert_eq!(text(&bench, accepted), "class,word\nclock,timer\n");
}
