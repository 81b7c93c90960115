use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::TempDir;

/// Three subjects whose times rise by 2, 3 and 4 with the dose.
const TIMES: &str = "subject,dose,time\n007,0,10\n007,1,12\n7,0,20\n7,1,23\n=8,0,30\n=8,1,34\n";
const MODEL: &str = "time ~ dose + (1 | subject)";

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
    folder: TempDir,
}

impl Outcome {
    fn json(&self) -> Value {
        assert_eq!(self.status, 0, "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    fn file(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    #[track_caller]
    fn refused(&self, status: i32, reason: &str) {
        assert_eq!((self.status, &*self.stdout), (status, ""));
        assert!(self.stderr.contains(reason), "{}", self.stderr);
    }
}

/// Runs `ctx glmm COMMAND t.csv` for linear models, in a folder of its own.
fn call(command: &str, table: &str, formulas: &[&str], flags: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), table).unwrap();
    let output = cargo_bin_cmd!("ctx")
        .current_dir(&folder)
        .args(["glmm", command, "t.csv", "--family", "gaussian"])
        .args(formulas.iter().flat_map(|formula| ["--formula", formula]))
        .args(flags.split_whitespace())
        .output()
        .unwrap();
    Outcome {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
        folder,
    }
}

fn fit(table: &str, formula: &str, flags: &str) -> Outcome {
    call("fit", table, &[formula], flags)
}

#[track_caller]
fn assert_near(got: &Value, want: f64) {
    assert!((got.as_f64().unwrap() - want).abs() < 1e-6, "{got}");
}

#[test]
fn a_paired_design_gives_the_paired_t_test() {
    let json = fit(TIMES, MODEL, "--json").json();
    assert_near(&json["beta"]["dose"], 3.0);
    assert_near(&json["se"]["dose"], (1.0f64 / 3.0).sqrt());
    assert_eq!(json["singular"], false);
    assert_eq!(json["random"][0]["levels"], 3, "007 is not 7");
    assert!(json["loglik"].is_f64());
    let by_ml = fit(TIMES, MODEL, "--json --ml").json();
    assert_near(&by_ml["se"]["dose"], (2.0f64 / 9.0).sqrt());
}

#[test]
fn the_summary_is_laid_out_as_lme4s() {
    let summary = fit(TIMES, MODEL, "").stdout;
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
    let outcome = fit(&saved, MODEL, "--json");
    assert_eq!(
        outcome.json()["beta"],
        fit(TIMES, MODEL, "--json").json()["beta"]
    );
    let dropped = "dropped 1 of 7 rows for missing values: 1 in `time`";
    assert!(outcome.stderr.contains(dropped), "{}", outcome.stderr);
}

#[test]
fn columns_are_standardised_or_made_factors_on_request() {
    let standardised = fit(TIMES, "time ~ dose_C + (1 | subject)", "--json").json();
    assert_near(&standardised["beta"]["dose_C"], 3.0 * 0.3f64.sqrt());
    let as_factor = fit(TIMES, MODEL, "--json --factors dose").json();
    assert_near(&as_factor["beta"]["dose1"], 3.0);
}

#[test]
fn a_word_among_numbers_does_not_make_a_factor() {
    let outcome = fit(&TIMES.replace("7,1,23", "7,high,23"), MODEL, "");
    outcome.refused(1, "line 5, column `dose`: `high` is not a number");
    outcome.refused(1, "--factors dose");
}

#[test]
fn faults_name_the_file_and_the_place() {
    fit(TIMES, "time ~ log(dose)", "").refused(1, "t.csv: line 2: `log(dose)` is -inf");
    fit(TIMES, "time ~ size_C", "").refused(1, "no column `size_C` among `subject`");
    fit(TIMES, "time ~ (1 | subject", "").refused(2, "expected `)` at the end");
    fit(TIMES, MODEL, "--modes ./t.csv").refused(2, "--modes would overwrite the table");
    fit(TIMES, MODEL, "--level 95").refused(2, "between 0 and 1");
    fit(TIMES, MODEL, "--max-bytes 80").refused(1, "--max-bytes");
    call("compare", TIMES, &[MODEL], "").refused(2, "two or more");
}

#[test]
fn estimates_are_written_as_tables() {
    let outcome = fit(
        TIMES,
        MODEL,
        "--coefficients c.csv --modes m.tsv --fitted f.csv",
    );
    let coefficients = outcome.file("c.csv");
    assert!(coefficients.starts_with("term,estimate,se,statistic,p,lower,upper\n(Intercept),"));
    assert!(
        outcome
            .file("m.tsv")
            .contains("subject\t'=8\t(Intercept)\t10.4")
    );
    let start = "subject,dose,time,.fitted,.residual\n007,0,10,9.5";
    assert!(outcome.file("f.csv").starts_with(start));
}

#[test]
fn models_are_compared_by_maximum_likelihood() {
    let json = call("compare", TIMES, &[MODEL, "time ~ (1 | subject)"], "--json").json();
    assert_eq!(json["models"][1]["formula"], MODEL);
    assert_eq!(json["tests"][0]["df"], 1);
    // The differences' sum of squares falls from 29 to 2.
    assert_near(&json["tests"][0]["chi_squared"], 3.0 * 14.5f64.ln());
}
