//! `ctx gaze returns` and `ctx gaze score`.

use ctx_io::Map;
use ctx_io::image::Size;

use super::{DECOMPOSED, SIZE, read, result, study, warns, with_changed, write};
use crate::bench::Bench;

const RETURNS: &str = "returns people.csv --px-per-degree 2 --walks 100 --resamples 0";
const SCORE: &str = "score model.csv --fixations people.csv --px-per-degree 2 --resamples 0 \
                     --size 48x32 --targets targets.csv --trials trials.csv";
const SCORE_MAPS: &str =
    "score maps --fixations people.csv --px-per-degree 2 --resamples 0 --size 48x32";

fn searches() -> Bench {
    let bench = study();
    write(&bench, "model.csv", read(&bench, "people.csv"));
    write(
        &bench,
        "targets.csv",
        "imageid,cx,cy\n007,8.5,8\ncafé,34,20.5\n",
    );
    write(
        &bench,
        "trials.csv",
        "subject,imageid,max_saccades,found\n01,007,2,1\n01,café,4,0\n",
    );
    bench
}

#[test]
fn returns_reads_its_tables_however_they_were_saved() {
    let bench = study();
    let line = format!("{RETURNS} --images list.csv --saliency-maps maps");
    assert_eq!(result(&bench, &line)["returns"], 4);
    for table in ["people.csv", "list.csv"] {
        bench.reads_every_table(table, || result(&bench, &line));
        bench.limits_bytes(table, &line);
    }
    bench.limits_pixels("images/007.png", &line);
    bench.limits_pixels("maps/007.npy", &line);
}

#[test]
fn score_reads_its_tables_however_they_were_saved() {
    let bench = searches();
    let clean = result(&bench, SCORE);
    assert_eq!(clean["search"]["by_limit"][1]["trials"], 1);
    for table in ["people.csv", "model.csv", "targets.csv", "trials.csv"] {
        bench.reads_every_table(table, || result(&bench, SCORE));
        bench.limits_bytes(table, SCORE);
        let on_a_mac = with_changed(&bench, table, ["café", DECOMPOSED], || {
            result(&bench, SCORE)
        });
        assert_eq!(on_a_mac, clean, "{table}");
    }
    bench.limits_pixels("maps/007.npy", SCORE_MAPS);
}

#[test]
fn what_is_missing_or_odd_in_a_table_is_told() {
    let bench = study();
    for (change, words) in [
        (["9,8,", "NA,8,"], "4 with `x` missing"),
        (["203.5", "."], "4 fixations have no duration"),
        ([".5\n", "e-3\n"], "--time-unit s"),
    ] {
        with_changed(&bench, "people.csv", change, || {
            warns(&bench, RETURNS, &[words])
        });
    }
    write(
        &bench,
        "people.csv",
        "imageid,fixid,x,y,trial\na,0,5,5,1\na,1,9,9,\n",
    );
    warns(&bench, RETURNS, &["some rows have no `trial`"]);
    write(&bench, "people.csv", "imageid,fixid,x,y\na,0,0.5,0.5\n");
    warns(&bench, RETURNS, &["fractions", "--scale"]);
    write(
        &bench,
        "people.csv",
        "imageid,fixid,x,y,eye\na,0,5,5,L\na,0,6,5,R\n",
    );
    bench.fails(RETURNS, 1, &["line 3", "--eye"]);
}

#[test]
fn rows_of_targets_and_trials_that_lack_a_value_are_counted() {
    let bench = searches();
    with_changed(&bench, "trials.csv", [",4,", ",NA,"], || {
        warns(&bench, SCORE, &["1 with `max_saccades` missing"])
    });
    with_changed(&bench, "targets.csv", ["007", ""], || {
        warns(&bench, SCORE, &["1 with `imageid` missing"])
    });
    bench.refuses_cheaply(
        "trials.csv",
        b"subject,imageid,max_saccades\n",
        SCORE,
        "no row",
    );
}

#[test]
fn ids_that_nearly_match_are_explained() {
    let bench = searches();
    with_changed(&bench, "trials.csv", ["01,", "1,"], || {
        warns(&bench, SCORE, &["--trials", "leading zeros"])
    });
    write(&bench, "people.csv", "imageid,fixid,x,y\n7,0,5,5\n");
    for flags in [
        "--images images",
        "--targets targets.csv",
        "--saliency-maps maps",
    ] {
        bench.fails(&format!("{RETURNS} {flags}"), 1, &["leading zeros"]);
    }
    bench.fails(SCORE_MAPS, 1, &["leading zeros"]);
}

#[test]
fn a_map_on_its_side_or_without_numbers_is_refused() {
    let bench = study();
    let returns = format!("{RETURNS} --size 48x32 --saliency-maps maps");
    for (size, value, words) in [
        (Size::new(32, 48), 1.0, "on its side"),
        (SIZE, f64::NAN, "NaN"),
    ] {
        Map::from_fn(size, |_, _| value)
            .write_npy(bench.path("maps/007.npy"))
            .unwrap();
        bench.fails(SCORE_MAPS, 1, &["007.npy", words]);
        bench.fails(&returns, 1, &["007.npy", words]);
    }
}

#[test]
fn output_runs_nothing_and_replaces_no_input() {
    let bench = study();
    with_changed(&bench, "people.csv", ["01,", "=<b>,"], || {
        bench.run(&format!("{RETURNS} --outdir tables --report r.html"))
    });
    for table in ["subject", "fixation"] {
        assert!(read(&bench, &format!("tables/returns_by_{table}.csv")).contains("\n'=<b>,"));
    }
    assert!(!read(&bench, "r.html").contains("=<b>"));

    write(&bench, "model/fixations.csv", read(&bench, "people.csv"));
    let score = "score model --fixations people.csv --px-per-degree 2 --report model/fixations.csv";
    bench.fails(score, 2, &["overwrite"]);
    bench.fails(
        &format!("{RETURNS} --saliency-maps list.csv --report list.csv"),
        2,
        &["overwrite"],
    );
}
