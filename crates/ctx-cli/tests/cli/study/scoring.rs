//! `ctx study score`.

use ctx_testkit::from_workspace;

use super::*;
use crate::bench::contents;

pub fn accuracies(scores: &Value) -> Value {
    let conditions = scores["conditions"].as_array().unwrap().iter();
    conditions
        .map(|it| (it["condition"].as_str().unwrap(), it["accuracy"].clone()))
        .collect()
}

#[test]
fn people_are_screened_and_set_beside_a_model_in_a_table_that_other_commands_read() {
    let bench = built(NAMING);
    bench.fails("score study", 1, &["no results yet"]);
    let (server, lists) = (Server::start(&bench, "--max-rate 9999"), lists(&bench));
    // Everyone is wrong on the apple. Under gravity, all but the first four are wrong throughout.
    for who in 0..12 {
        server.take(who, &lists, |_, trial| {
            let is_wrong =
                trial["class"] == "apple" || (trial["condition"] == "gravity" && who >= 4);
            Some(if is_wrong {
                "zebra".into()
            } else {
                word(trial)
            })
        });
    }
    server.take(12, &lists, |at, trial| (at < 3).then(|| word(trial)));
    server.take(13, &lists, |_, _| Some("glass".into()));
    server.take(14, &lists, |_, trial| {
        Some(if trial["is_catch"] == true {
            "zebra".into()
        } else {
            word(trial)
        })
    });
    let rows = (0..14).map(|id| format!("{id},{}\n", u8::from(id % 2 == 0)));
    fs::write(
        bench.path("model.csv"),
        format!("annotation_id,correct\n{}", String::from_iter(rows)),
    )
    .unwrap();

    let (scores, _) = bench.run("score study --model model.csv --payments pay.csv");
    assert_eq!(
        json!([scores["participants"], scores["kept"], scores["trials"]]),
        json!([15, 12, 72])
    );
    assert_eq!(
        accuracies(&scores),
        json!({ "normal": 30.0 / 36.0, "gravity": 10.0 / 36.0 })
    );
    assert_eq!(
        accuracies(&scores["model"]),
        json!({ "normal": 1.0, "gravity": 0.0 })
    );
    let reasons = column(&bench, "study/scores/participants.csv", "reason");
    assert!(reasons[12].ends_with("of 6 trials"));
    assert_eq!(reasons[13..], ["one word 6 times", "0 of 1 catch trials"]);
    assert_eq!(
        column(&bench, "pay.csv", "finished")
            .iter()
            .filter(|it| *it == "1")
            .count(),
        14
    );
    assert!(
        contents(&bench.path("study/scores"))
            .values()
            .all(|it| !String::from_utf8_lossy(it).contains("PERSON"))
    );
    assert_eq!(
        bench
            .run("score study --rule reference --outdir published")
            .0["kept"],
        13
    );

    let bench = bench.switch_to("ocd");
    let (again, _) =
        bench.run("score model.csv --annotations set.json --humans study/scores/trials.csv");
    assert_eq!(accuracies(&again["humans"]), accuracies(&scores));
    let (fit, _) = bench.switch_to("glmm").run(
        "fit study/scores/trials.csv --family binomial --formula correct~condition+(1|subject)",
    );
    assert!(fit.to_string().contains("conditionnormal"), "{fit}");
}

#[test]
fn markup_and_formulas_stay_text() {
    let bench = built(&format!("{NAMING} --untimed"));
    let (server, typed) = (
        Server::start(&bench, ""),
        ["<script>alert(1)</script>", "=1+1", "a,\"b\"\nc"],
    );
    server.take(0, &lists(&bench), |at, trial| {
        Some(if trial["is_catch"] == true {
            word(trial)
        } else {
            typed[at % 3].into()
        })
    });
    bench.run("score study");
    let report = fs::read_to_string(bench.path("study/scores/report.html")).unwrap();
    assert!(report.contains("&lt;script&gt;alert(1)") && !report.contains("<script>alert"));
    for (file, name) in [
        ("study/scores/trials.csv", "answer"),
        ("study/scores/accepted_words.csv", "word"),
    ] {
        let mut cells = column(&bench, file, name);
        cells.sort();
        cells.dedup();
        assert_eq!(cells, typed);
        // The apostrophe keeps a spreadsheet from working it out.
        let text = fs::read_to_string(bench.path(file)).unwrap();
        assert!(text.contains(",'=1+1,") && !text.contains(",=1+1"));
    }
}

#[test]
fn each_kind_of_choice_is_tested_against_one_half_over_those_who_finished() {
    let bench = built(&format!("{SIMILARITY} --trials 13"));
    let (server, lists) = (Server::start(&bench, "--max-rate 9999"), lists(&bench));
    // Of four return patches they take two, three and four; the last one leaves early.
    for who in 0..4 {
        let list = &lists[who % 2];
        server.take(who, &lists, |at, trial| {
            let earlier = list[..at]
                .iter()
                .filter(|it| it["kind"] == "return")
                .count();
            let takes = if trial["kind"] == "return" {
                earlier < who + 2
            } else {
                trial["kind"] != "random"
            };
            (who < 3 || at < 12).then(|| {
                if trial["is_left"] == takes {
                    "left"
                } else {
                    "right"
                }
                .into()
            })
        });
    }
    let (scores, _) = bench.run("score study");
    let shares = scores["shares"].as_array().unwrap();
    assert_eq!(
        Value::from_iter(shares.iter().map(|it| json!([it["n"], it["mean"]]))),
        json!([[3, 0.75], [3, 1.0], [3, 1.0], [3, 0.0]])
    );
    // R: t.test(c(0.5, 0.75, 1), mu = 0.5)
    let figure = |name: &str| shares[0]["test"][name].as_f64().unwrap();
    assert!((figure("t") - 1.732_051).abs() < 1e-6 && (figure("p") - 0.225_403).abs() < 1e-6);
}

#[test]
fn studies_of_format_1_are_scored() {
    let bench = Bench::of("study");
    for (name, content) in contents(&from_workspace("crates/ctx-cli/tests/data/study-v1")) {
        atomic::write(bench.path("old").join(name), content).unwrap();
    }
    fs::write(bench.path("words.csv"), "class,word\n").unwrap();
    bench.fails(
        "score old/naming --accepted words.csv",
        1,
        &["words.csv", "no word"],
    );
    for name in ["study.json", "results.sqlite", "identities.sqlite"] {
        bench.fails(
            &format!("score old/naming --payments old/naming/{name}"),
            2,
            &["would overwrite", name],
        );
    }
    let (naming, _) = bench.run("score old/naming --payments pay.csv");
    assert_eq!(
        accuracies(&naming),
        json!({ "normal": 1.0, "gravity": 0.0 })
    );
    assert_eq!(
        column(&bench, "old/naming/scores/trials.csv", "image_frames"),
        ["12"; 6]
    );
    assert_eq!(column(&bench, "pay.csv", "id"), ["PERSON0"]);
    assert_eq!(
        bench.run("score old/similarity").0["shares"][0]["mean"],
        1.0
    );

    fs::copy(
        bench.path("old/similarity/results.sqlite"),
        bench.path("old/naming/results.sqlite"),
    )
    .unwrap();
    bench.fails("score old/naming", 1, &["results.sqlite", "another study"]);
    bench.cut_in_half("old/similarity/results.sqlite");
    bench.fails("score old/similarity", 1, &["results.sqlite", "malformed"]);
}
