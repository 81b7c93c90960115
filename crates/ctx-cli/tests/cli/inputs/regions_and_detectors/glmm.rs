use super::{put, warns};
use crate::bench::Bench;

const TRIALS: &str = "subject,dose,time,hit\n\
    007,2.5,10.5,0\n007,10.5,12,1\n007,2.5,11,1\n007,10.5,12.5,0\n\
    7,2.5,20,0\n7,10.5,23,1\n7,2.5,20.5,0\n7,10.5,24,1\n\
    José,2.5,30,1\nJosé,10.5,34,1\nJosé,2.5,31,0\nJosé,10.5,33,0\n";
const FIT: &str = "fit t.csv --family gaussian --formula time~factor(dose)+(1|subject)";
const COMPARE: &str =
    "compare t.csv --family gaussian --formula time~dose+(1|subject) --formula time~(1|subject)";

fn with_table(table: &str) -> Bench {
    let bench = Bench::of("glmm");
    put(&bench, "t.csv", table);
    bench
}

/// [`TRIALS`] with one more column, from each row's position and cells.
fn with_column(name: &str, cell: impl Fn(usize, &[&str]) -> String) -> Bench {
    let line = |(index, line): (usize, &str)| match index {
        0 => format!("{line},{name}\n"),
        _ => format!("{line},{}\n", cell(index, &Vec::from_iter(line.split(',')))),
    };
    with_table(&String::from_iter(TRIALS.lines().enumerate().map(line)))
}

#[test]
fn the_table_is_read_however_it_is_saved_and_has_its_limit() {
    let bench = with_table(TRIALS);
    let effect = bench.run(FIT).0["beta"]["factor(dose)10.5"]
        .as_f64()
        .unwrap();
    assert!((effect - 15.5 / 6.0).abs() < 1e-9, "{effect}");
    for line in [FIT, COMPARE] {
        bench.reads_every_table("t.csv", || bench.run(line).0);
        bench.limits_bytes("t.csv", line);
    }
}

#[test]
fn every_spelling_of_a_missing_value_is_counted() {
    let bench = with_table(&format!(
        "{TRIALS}7,NA,1,0\n7,2.5,.,0\n,2.5,1,0\n7,2.5,NaN,0\n"
    ));
    for line in [FIT, COMPARE] {
        warns(&bench, line, &["dropped 4 of 16 rows", "2 in `time`"]);
    }
}

#[test]
fn levels_that_look_alike_are_one_or_draw_a_warning() {
    let levels = |subject: &str, words: &[&str]| {
        let bench = with_table(&TRIALS.replacen("José", subject, 2));
        warns(&bench, FIT, words)["random"][0]["levels"].clone()
    };
    assert_eq!(levels("Jose\u{301}", &[]), 3);
    assert_eq!(levels("josé", &["`José` and `josé`", "`subject`"]), 4);
    assert_eq!(levels("7.0", &["`7` and `7.0`"]), 4);
    let failed = with_table(&TRIALS.replacen("2.5", "#DIV/0!", 2));
    warns(&failed, FIT, &["in `dose`, `#DIV/0!` is a level"]);
    let timed = with_column("soa", |index, _| format!("{} ms", 50 * (index % 3)));
    warns(
        &timed,
        "fit t.csv --family gaussian --formula time~soa",
        &["units", "--factors soa"],
    );
}

#[test]
fn a_model_that_cannot_be_fitted_names_its_term() {
    type Cell = fn(usize, &[&str]) -> String;
    let (copy, constant, own): (Cell, Cell, Cell) = (
        |_, row| row[3].into(),
        |_, _| "1".into(),
        |index, _| format!("t{index}"),
    );
    for (cell, family, formula, reason) in [
        (copy, "binomial", "hit~z+(1|subject)", "complete separation"),
        (constant, "binomial", "z~dose+(1|subject)", "constant"),
        (constant, "gaussian", "time~dose+(1|z)", "only one level"),
        (
            own,
            "gaussian",
            "time~dose+(1|z)",
            "one observation per level",
        ),
        (
            own,
            "gaussian",
            "time~z+(1|subject)",
            "one observation per level",
        ),
        (own, "binomial", "hit~z", "one observation per level"),
    ] {
        let line = format!("fit t.csv --family {family} --formula {formula}");
        with_column("z", cell).fails(&line, 1, &["t.csv", "`z`", reason]);
    }
    let namesake = with_column("subject7", |index, _| (index * index).to_string());
    let line = "fit t.csv --family gaussian --formula time~subject+subject7 --factors subject";
    namesake.fails(line, 1, &["`subject7`", "two effects"]);
}

#[test]
fn an_unscaled_predictor_fits_as_a_scaled_one() {
    let bench = with_column("z", |index, _| {
        (1_700_000_000_000 + 60_000 * (index % 5)).to_string()
    });
    let loglik = |term: &str| {
        let line = format!("fit t.csv --family binomial --formula hit~{term}+(1|subject)");
        bench.run(&line).0["loglik"].as_f64().unwrap()
    };
    assert!((loglik("z") - loglik("z_C")).abs() < 1e-6);
}
