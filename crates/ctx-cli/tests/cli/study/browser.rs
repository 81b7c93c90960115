//! Whole studies in Chromium, with jsPsych from npm. `CTX_SCREENSHOTS` names a folder for a picture of each screen.

use std::net::TcpListener;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use ctx_testkit::from_workspace;

use super::scoring::accuracies;
use super::*;

const REAL_SITE: &str =
    "--consent consent.txt --debriefing debriefing.html --completion-code C0DE --outdir study";
/// On a busy machine frames come late, which is not what is tested here.
const SCORE: &str = "score study --max-timing-error 1000";

fn with_jspsych(line: &str) -> (Bench, Server) {
    let bench = material();
    fs::write(
        bench.path("debriefing.html"),
        "<h2>What this was about</h2><p>How <em>context</em> helps.</p>",
    )
    .unwrap();
    bench.run(&format!("{line} {REAL_SITE}"));
    let server = Server::start(&bench, "");
    (bench, server)
}

/// Runs the script, with `answer` for each trial, and gives what the browser saw.
fn take_part(
    bench: &Bench,
    server: &Server,
    name: &str,
    mut script: Value,
    answer: impl Fn(&Value) -> String,
) -> Value {
    let picture = |display: &Value| {
        display
            .get("image")
            .unwrap_or(&display["target"])
            .as_str()
            .unwrap()
            .to_owned()
    };
    script["answers"] = lists(bench)
        .iter()
        .flatten()
        .map(|trial| (picture(&trial["display"]), answer(trial)))
        .collect();
    script["url"] = json!(format!("http://{}/", server.address));
    script["screenshots"] = json!(
        std::env::var("CTX_SCREENSHOTS")
            .ok()
            .map(|folder| format!("{folder}/{name}"))
    );
    fs::write(bench.path("script.json"), script.to_string()).unwrap();
    let mut node = Command::new("node");
    let done = node
        .arg(from_workspace("crates/ctx-study/web/test/participant.js"))
        .arg(bench.path("script.json"))
        .assert()
        .success();
    let seen: Value = serde_json::from_slice(&done.get_output().stdout).unwrap();
    assert_eq!(seen["problems"], json!([]));
    let is_local = |url: &Value| {
        ["http://127.0.0.1:", "data:", "blob:"]
            .iter()
            .any(|start| url.as_str().unwrap().starts_with(start))
    };
    assert!(
        seen["requests"].as_array().unwrap().iter().all(is_local),
        "{seen}"
    );
    seen
}

#[test]
#[ignore = "needs Chromium and npm"]
fn a_browser_completes_the_naming_study_from_prolific() {
    let port = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let (bench, server) = with_jspsych(&format!(
        "{NAMING} --prolific-url http://127.0.0.1:{port}/submissions/complete"
    ));
    let answer = |trial: &Value| {
        if trial["condition"] == "gravity" {
            "zebra".into()
        } else {
            word(trial).to_uppercase()
        }
    };
    take_part(
        &bench,
        &server,
        "declined",
        json!({ "declines": true }),
        answer,
    );
    let script = json!({ "platform": "prolific", "platformPort": port, "reloadAfter": 3, "blindSpot": true, "photographsPhases": true });
    let seen = take_part(&bench, &server, "naming", script, answer);
    assert_eq!(seen["handedBack"], "GET /submissions/complete?cc=C0DE");

    let (scores, _) = bench.run(&format!("{SCORE} --payments pay.csv"));
    assert_eq!(
        json!([scores["participants"], scores["trials"], scores["missing"]]),
        json!([1, 6, 0])
    );
    assert_eq!(
        accuracies(&scores),
        json!({ "normal": 1.0, "gravity": 0.0 })
    );
    assert_eq!(column(&bench, "pay.csv", "id"), ["PID42"]);
    for name in [
        "cross_frames",
        "cue_frames",
        "image_frames",
        "cross_ms",
        "cue_ms",
        "image_ms",
    ] {
        let shown = column(&bench, "study/scores/trials.csv", name);
        assert!(
            shown.iter().all(|it| it.parse::<f64>().unwrap() > 0.0),
            "{name}: {shown:?}"
        );
    }
}

#[test]
#[ignore = "needs Chromium and npm"]
fn a_browser_gives_accepted_words_in_the_untimed_study() {
    let (bench, server) = with_jspsych(&format!("{NAMING} --untimed --distance-cm 57"));
    let answer = |trial: &Value| {
        if trial["class"] == "laptop" {
            "Ordinateur".into()
        } else {
            word(trial)
        }
    };
    let seen = take_part(&bench, &server, "untimed", json!({}), answer);
    assert!(seen["ended"].as_str().unwrap().contains("C0DE"));
    bench.run(SCORE);
    let words = column(&bench, "study/scores/accepted_words.csv", "word");
    assert_eq!(
        words,
        ["apple", "bottle", "clock", "knife", "ordinateur", "mouse"]
    );
    let (scores, _) = bench.run(&format!(
        "{SCORE} --accepted study/scores/accepted_words.csv --outdir again"
    ));
    assert_eq!(
        accuracies(&scores),
        json!({ "normal": 1.0, "gravity": 1.0 })
    );
}

#[test]
#[ignore = "needs Chromium and npm"]
fn a_browser_completes_the_similarity_study_from_mechanical_turk() {
    let (bench, server) = with_jspsych(SIMILARITY);
    let takes = |trial: &Value| {
        trial["kind"] == "target" || (trial["kind"] == "return" && trial["imageid"] != "s0")
    };
    let answer = |trial: &Value| {
        if trial["is_left"] == takes(trial) {
            "left"
        } else {
            "right"
        }
        .into()
    };
    let seen = take_part(
        &bench,
        &server,
        "similarity",
        json!({ "platform": "mturk", "reloadAfter": 50 }),
        answer,
    );
    assert_eq!(
        seen["handedBack"],
        "POST /mturk/externalSubmit assignmentId=A1&code=C0DE"
    );
    let taken = lists(&bench)[0].iter().filter(|trial| takes(trial)).count() - 3;
    let (scores, _) = bench.run(SCORE);
    let means = Value::from_iter(
        scores["shares"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["mean"].clone()),
    );
    assert_eq!(means, json!([taken as f64 / 91.0, 1.0, 0.0, 0.0]));
}
