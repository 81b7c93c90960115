use serde_json::json;

use super::{SIZE, assert_near, experiment, read, write, write_maps};

const RETURNS: &str = "returns people.csv --px-per-degree 2 --walks 2000";

#[test]
fn a_table_and_a_scale_are_enough() {
    let (found, stderr) = experiment().run("returns people.csv --px-per-degree 2");
    assert_eq!([&found["returns"], &found["denominator"]], [18, 48]);
    assert_eq!(found["proportion"], 0.375);
    assert!((0.0..0.1).contains(&found["chance"].as_f64().unwrap()));
    assert_eq!(
        found["offsets"]["counts"].as_array().unwrap()[..3],
        [12, 6, 0]
    );
    assert_eq!(found["duration_ms"]["return"]["mean"], 300.0);
    assert_eq!(found["resampled"], "subjects");
    let [low, high] = [0, 1].map(|end| found["interval"][end].as_f64().unwrap());
    assert!((0.25..0.375).contains(&low) && 0.375 < high && high <= 0.5);
    assert!(
        stderr.contains("80x60") && stderr.contains("--size"),
        "{stderr}"
    );
}

#[test]
fn targets_maps_and_scores_add_their_analyses() {
    let bench = experiment();
    write_maps(&bench, "saliency", SIZE);
    let flags = "--targets targets.csv --target-radius 3 --saliency-maps saliency --similarity-column likeness";
    let (found, stderr) = bench.run(&format!("{RETURNS} {flags}"));
    assert_eq!(stderr, "");
    assert_near(&found["by_target"]["target"]["proportion"], 12.0 / 24.0);
    assert_near(&found["by_target"]["non_target"]["proportion"], 6.0 / 36.0);
    assert_eq!(found["saliency"]["return_locations"]["n"], 36);
    assert!(found["saliency"]["test"]["t"].as_f64().unwrap() > 5.0);
    assert_near(&found["similarity"]["non_target_ratio"]["mean"], 2.0);
    assert_near(
        &found["similarity"]["on_target"]["return_locations"]["mean"],
        4.0,
    );
}

#[test]
fn a_preset_gives_defaults_and_a_flag_beats_them() {
    let bench = experiment();
    let (video, _) = bench.run("returns people.csv --preset os --walks 100 --size 1280x960");
    assert_near(&video["threshold_px"], 32.0);
    assert_eq!(video["random_walks"]["saccades"], 20);
    let flags = "--preset wmonkey --threshold 0.25 --clip-seconds 0.5";
    let (monkey, _) = bench.run(&format!("{RETURNS} {flags}"));
    assert_eq!(monkey["frame"], json!([596, 596]));
    assert_eq!([&monkey["returns"], &monkey["scanpaths"]], [0, 36]);
}

#[test]
fn the_report_and_tables_are_the_same_for_one_seed() {
    let bench = experiment();
    let run = |seed: u8| {
        bench.run(&format!(
            "{RETURNS} --report r.html --outdir t --seed {seed}"
        ));
        read(&bench, "r.html")
    };
    let report = run(1);
    assert!(report == run(1) && report != run(2));
    assert_eq!(
        (
            report.matches("<svg").count(),
            report.matches("<img").count()
        ),
        (8, 8)
    );
    assert!(read(&bench, "t/returns_by_subject.csv").contains("\ns1,all,2,8,0.25\n"));
    assert!(read(&bench, "t/returns_by_fixation.csv").contains("\ns0,a,5,60,11,300,1,1,3,0\n"));
    let (again, _) = bench.run(&RETURNS.replace("people", "t/returns_by_fixation"));
    assert_eq!(again["returns"], 18);
}

#[test]
fn what_too_few_fixations_leave_undefined_is_null() {
    let bench = experiment();
    write(&bench, "one.csv", "imageid,fixid,x,y\na,0,40,30\n");
    let (found, stderr) = bench.run("returns one.csv --px-per-degree 2 --report r.html");
    assert!(found["proportion"].is_null() && found["chance"].is_null());
    assert!(stderr.contains("no chance level") && !read(&bench, "r.html").contains(">NaN"));
}

#[test]
fn mistakes_are_named() {
    let bench = experiment();
    write(&bench, "by_file.csv", "imageid,cx,cy\na.jpg,1,1\n");
    write(&bench, "half.csv", "imageid,cx,cy\na,1,\n");
    bench.fails("returns people.csv", 2, &["--px-per-degree"]);
    bench.fails(
        "returns people.csv --px-per-degree 0",
        2,
        &["pixels per degree"],
    );
    for (flags, status, words) in [
        ("--threshold nan", 2, &["--threshold"][..]),
        ("--report people.csv", 2, &["overwrite"]),
        ("--similarity-column likeness", 2, &["--targets"]),
        ("--similarity-column score", 1, &["`score`", "likeness"]),
        (
            "--targets by_file.csv",
            1,
            &["by_file.csv", "without the extension"],
        ),
        ("--targets half.csv", 1, &["half.csv", "line 2", "cy"]),
    ] {
        bench.fails(&format!("{RETURNS} {flags}"), status, words);
    }
}
