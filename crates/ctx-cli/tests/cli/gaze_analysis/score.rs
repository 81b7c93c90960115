use ctx_io::image::Size;
use serde_json::json;

use super::{SIZE, assert_near, experiment, read, write, write_maps};
use crate::bench::Bench;

const AGAINST: &str = "--fixations people.csv --px-per-degree 2";

/// The experiment, and in `model` the maps with a scanpath that is the first subject's.
fn with_model() -> Bench {
    let bench = experiment();
    write_maps(&bench, "model/maps", SIZE);
    let people = read(&bench, "people.csv");
    write(
        &bench,
        "model/fixations.csv",
        &Vec::from_iter(people.lines().take(13)).join("\n"),
    );
    bench
}

#[test]
fn a_prediction_is_scored_between_its_floor_and_its_ceiling() {
    let (scores, stderr) = with_model().run(&format!("score model {AGAINST}"));
    assert_eq!(stderr, "");
    // Seven fixations in twelve are in the top third.
    assert_near(
        &scores["nss"],
        (7.0 / 12.0 - 1.0 / 3.0) / (2.0_f64 / 9.0).sqrt(),
    );
    assert_near(&scores["auc"], 0.625);
    assert_near(&scores["sauc"], 0.5);
    // Half the subjects differ from the model in the last of five fixations.
    assert_near(&scores["scanmatch"], 0.9);
    assert_near(&scores["string_edit"], 0.9);
    assert_near(&scores["people"]["scanmatch"], (6.0 + 9.0 * 0.8) / 15.0);
    assert_eq!(
        [
            &scores["return_proportion"],
            &scores["people"]["return_proportion"]
        ],
        [0.5, 0.375]
    );
    for metric in [
        "nss",
        "auc",
        "cc",
        "sim",
        "information_gain",
        "scanmatch",
        "multimatch",
    ] {
        let [floor, ceiling] =
            ["centre_bias", "people"].map(|of| scores[of][metric].as_f64().unwrap());
        assert!(floor < ceiling, "{metric}: {floor} and {ceiling}");
    }
}

#[test]
fn maps_alone_or_scanpaths_alone_get_their_own_metrics() {
    let bench = with_model();
    let (maps, _) = bench.run(&format!("score model/maps {AGAINST} --maps-skip-first"));
    assert_near(&maps["auc"], 0.7 * 5.0 / 6.0 + 0.1);
    assert!(maps["scanmatch"].is_null());
    let flags = "--size 80x60 --strings-keep-first --time-bin 100 --simplify 45,5,250";
    let (paths, _) = bench.run(&format!("score model/fixations.csv {AGAINST} {flags}"));
    assert_near(&paths["string_edit"], 11.0 / 12.0);
    assert_near(&paths["scanmatch"], (1.0 + 11.0 / 14.0) / 2.0);
    assert!(paths["nss"].is_null() && paths["multimatch_duration"].is_number());
}

#[test]
fn small_maps_need_the_size_of_their_images() {
    let bench = experiment();
    write_maps(&bench, "small", Size::new(8, 6));
    bench.fails(&format!("score small {AGAINST}"), 1, &["8x6", "--size"]);
    let (scores, _) = bench.run(&format!("score small {AGAINST} --size 80x60"));
    assert!(
        (scores["nss"].as_f64().unwrap() - 0.53).abs() < 0.1,
        "{scores}"
    );
}

#[test]
fn searches_are_compared_at_each_limit_and_all_goes_into_one_report() {
    let bench = with_model();
    write(
        &bench,
        "boxes.csv",
        "imageid,box_x,box_y,box_w,box_h\na,55,5,10,10\nb,65,45,10,10\n",
    );
    write(
        &bench,
        "trials.csv",
        "subject,imageid,max_saccades,found\ns0,a,1,1\ns1,a,2,\ns0,b,2,0\n",
    );
    let flags = "--targets boxes.csv --trials trials.csv --max-saccades 5 --walks 100 --report r.html --outdir t";
    let (scores, stderr) = bench.run(&format!("score model {AGAINST} {flags}"));
    let search = &scores["search"];
    assert_eq!(
        search["people"]["curve"],
        json!([0.0, 0.0, 0.5, 0.5, 0.5, 0.75])
    );
    assert_eq!(
        [&search["model"]["tfp_auc"], &search["model"]["mismatch"]],
        [2.0, 0.25]
    );
    let found =
        |limit: usize| ["model", "people"].map(|of| &search["by_limit"][limit]["found"][of]);
    assert_eq!(found(0), [0.0, 1.0]);
    assert_eq!(found(1), [0.5, 0.5]);
    assert!(stderr.contains("9 of people's scanpaths"), "{stderr}");
    let report = read(&bench, "r.html");
    for part in [
        "Cumulative search",
        "By saccade limit",
        "Offsets",
        "Scanpaths and heat maps",
    ] {
        assert!(report.contains(part), "{part}");
    }
    assert_eq!(read(&bench, "t/scores_by_image.csv").lines().count(), 9);
    assert!(read(&bench, "t/search_curves.csv").contains("\npeople,5,0.75\n"));
}

#[test]
fn next_fixation_scores_count_only_if_they_are_of_these_fixations() {
    let bench = with_model();
    write(
        &bench,
        "model/next_fixation.csv",
        "imageid,saccades,auc,nss\na,30,0.7,1.5\nb,29,0.1,0\n",
    );
    let (scores, stderr) = bench.run(&format!("score model {AGAINST}"));
    assert_eq!(
        [&scores["next_fixation_auc"], &scores["next_fixation_nss"]],
        [0.7, 1.5]
    );
    assert!(scores["people"]["next_fixation_auc"].as_f64().unwrap() > 0.9);
    assert!(stderr.contains("gaze predict --fixations"), "{stderr}");
}

#[test]
fn mistakes_are_named() {
    let bench = with_model();
    write(&bench, "upper.csv", "imageid,fixid,x,y\nA,0,40,30\n");
    write(&bench, "empty/notes.txt", "nothing yet");
    write(
        &bench,
        "limits.csv",
        "subject,imageid,max_saccades\ns0,a,-1\n",
    );
    for (line, status, words) in [
        ("upper.csv", 1, &["differences of case"][..]),
        ("empty", 1, &["empty", "fixations.csv"]),
        ("model --trials limits.csv", 1, &["limits.csv", "line 2"]),
        ("model --sigma 500", 2, &["--px-per-degree"]),
        ("model --time-bin 0.001", 2, &["--time-bin"]),
        ("model --simplify 45", 2, &["three numbers"]),
    ] {
        bench.fails(&format!("score {line} {AGAINST}"), status, words);
    }
    bench.cut_in_half("model/maps/b.npy");
    bench.fails(&format!("score model {AGAINST}"), 1, &["b.npy"]);
}
