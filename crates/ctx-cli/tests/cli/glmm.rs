use std::fs;

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;

use crate::bench::Bench;

/// Three subjects whose times rise by 2, 3 and 4 with the dose.
const TIMES: &str = "subject,dose,time\n007,0,10\n007,1,12\n7,0,20\n7,1,23\n=8,0,30\n=8,1,34\n";
const MODEL: &str = "time~dose+(1|subject)";

fn with_table(table: &str) -> Bench {
    let bench = Bench::of("glmm");
    fs::write(bench.path("t.csv"), table).unwrap();
    bench
}

/// The line that fits a linear model to that table.
fn fit(formula: &str, flags: &str) -> String {
    let line = format!("fit t.csv --family gaussian --formula {formula} {flags}");
    line.trim_end().into()
}

#[track_caller]
fn assert_near(got: &Value, want: f64) {
    assert!((got.as_f64().unwrap() - want).abs() < 1e-6, "{got}");
}

#[test]
fn a_paired_design_gives_the_paired_t_test() {
    let bench = with_table(TIMES);
    let (json, _) = bench.run(&fit(MODEL, ""));
    assert_near(&json["beta"]["dose"], 3.0);
    assert_near(&json["se"]["dose"], (1.0f64 / 3.0).sqrt());
    assert_eq!(json["singular"], false);
    assert_eq!(json["random"][0]["levels"], 3, "007 is not 7");
    assert!(json["loglik"].is_f64());
    let (by_ml, _) = bench.run(&fit(MODEL, "--ml"));
    assert_near(&by_ml["se"]["dose"], (2.0f64 / 9.0).sqrt());
}

#[test]
fn the_summary_is_laid_out_as_lme4s() {
    let bench = with_table(TIMES);
    let done = bench.command(&fit(MODEL, "")).assert().success();
    let summary = String::from_utf8_lossy(&done.get_output().stdout);
    for line in [
        "Linear mixed model fit by REML",
        " Groups   Name        Variance Std.Dev.",
        "Number of obs: 6, groups:  subject, 3",
        "dose          3.0000     0.5774   5.196",
    ] {
        assert!(summary.lines().any(|own| own == line), "{summary}");
    }
}

#[test]
fn a_spreadsheets_export_gives_the_same_fit() {
    let saved = TIMES.replace(',', ";").replace(";10\n", ";10,0\n");
    let saved = saved.replace("time", " Time ") + "9;1;NA\n";
    let (json, stderr) = with_table(&saved).run(&fit(MODEL, ""));
    let (clean, _) = with_table(TIMES).run(&fit(MODEL, ""));
    assert_eq!(json["beta"], clean["beta"]);
    let dropped = "dropped 1 of 7 rows for missing values: 1 in `time`";
    assert!(stderr.contains(dropped), "{stderr}");
}

#[test]
fn columns_are_standardised_or_made_factors_on_request() {
    let bench = with_table(TIMES);
    let (standardised, _) = bench.run(&fit("time~dose_C+(1|subject)", ""));
    assert_near(&standardised["beta"]["dose_C"], 3.0 * 0.3f64.sqrt());
    let (as_factor, _) = bench.run(&fit(MODEL, "--factors dose"));
    assert_near(&as_factor["beta"]["dose1"], 3.0);
}

#[test]
fn a_word_among_numbers_does_not_make_a_factor() {
    let words = [
        "line 5, column `dose`: `high` is not a number",
        "--factors dose",
    ];
    with_table(&TIMES.replace("7,1,23", "7,high,23")).fails(&fit(MODEL, ""), 1, &words);
}

#[test]
fn faults_name_the_file_and_the_place() {
    let bench = with_table(TIMES);
    for (formula, flags, status, reason) in [
        (
            "time~log(dose)",
            "",
            1,
            "t.csv: line 2: `log(dose)` is -inf",
        ),
        ("time~size_C", "", 1, "no column `size_C` among `subject`"),
        ("time~(1|subject", "", 2, "expected `)` at the end"),
        (MODEL, "--modes ./t.csv", 2, "--modes would overwrite t.csv"),
        (MODEL, "--modes a --fitted a", 2, "a file of its own"),
        (MODEL, "--level 95", 2, "between 0 and 1"),
        (MODEL, "--max-bytes 80", 1, "--max-bytes"),
    ] {
        bench.fails(&fit(formula, flags), status, &[reason]);
    }
}

#[test]
fn estimates_are_written_as_tables() {
    let bench = with_table(TIMES);
    bench.run(&fit(
        MODEL,
        "--coefficients c.csv --modes m.tsv --fitted f.csv",
    ));
    let file = |name| fs::read_to_string(bench.path(name)).unwrap();
    assert!(file("c.csv").starts_with("term,estimate,se,statistic,p,lower,upper\n(Intercept),"));
    assert!(file("m.tsv").contains("subject\t'=8\t(Intercept)\t10.4"));
    assert!(file("f.csv").starts_with("subject,dose,time,.fitted,.residual\n007,0,10,9.5"));
}

#[test]
fn models_are_compared_by_maximum_likelihood() {
    let bench = with_table(TIMES);
    let one = format!("compare t.csv --family gaussian --formula {MODEL}");
    bench.fails(&one, 2, &["two or more"]);
    let (json, _) = bench.run(&format!("{one} --formula time~(1|subject)"));
    assert_eq!(json["models"][1]["formula"], "time ~ dose + (1 | subject)");
    assert_eq!(json["tests"][0]["df"], 1);
    // The differences' sum of squares falls from 29 to 2.
    assert_near(&json["tests"][0]["chi_squared"], 3.0 * 14.5f64.ln());
}
