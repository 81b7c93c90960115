//! Whole tables, as they are saved.

use std::path::Path;

use ctx_io::Limits;
use ctx_io::table::Table;
use ctx_regions::{
    Comparison, ExcludeLast, FixationModel, PredictorTable, ScriptOptions, TableFormat, Variable,
};
use ctx_testkit::{Case, read_json, real_data};
use serde_json::Value;

use super::inputs::{self, list, parse, parse_or};
use super::{cases, tolerance};

#[test]
fn predictors() {
    cases("predictors").iter().for_each(check);
}

#[test]
#[ignore = "needs the tutorial's images and fixations in CTX_DATA"]
fn the_tutorial_tables() {
    let folder = real_data("gridfix");
    let listing = read_json(&folder.join("cases.json"));
    let entries = list(listing.get("cases").unwrap_or(&listing)).iter();
    let tables: Vec<_> = entries.filter(|e| e["kind"] == "predictors").collect();
    assert!(!tables.is_empty());
    for entry in tables {
        check(&Case {
            name: parse(&entry["name"]),
            entry: entry.clone(),
            folder: folder.clone(),
        });
    }
}

fn check(case: &Case) {
    let params = &case.entry["params"];
    let images = inputs::images(case, &params["images"]);
    let regions = inputs::regions(case, &params["regions"], &images);
    let fixations = inputs::fixations(case, &params["fixations"]);
    let table = model(case, params).table(&images, &regions, &fixations, &|_, _| {});
    let table = table.unwrap_or_else(|error| panic!("{}: {error}", case.name));

    let mut format = TableFormat::default();
    format.separator = parse_or(&params["sep"], format.separator);
    format.precision = parse_or(&params["precision"], format.precision);
    let folder = tempfile::tempdir().unwrap();
    let written = folder.path().join("table.csv.gz");
    table.write(&written, format).unwrap();
    let text = |path: &Path| ctx_io::text::read(path, &Limits::default()).unwrap();
    let (got, want) = (text(&written), text(&case.path("expected")));
    assert_eq!(got.lines().next(), want.lines().next(), "{}", case.name);
    // Digits aside, the two files are alike: separators, line ends, decimals and empty cells.
    let layout = |text: &str| {
        text.replace('-', "")
            .replace(|c: char| c.is_ascii_digit(), "0")
    };
    assert!(layout(&got) == layout(&want), "{}: the layout", case.name);
    check_table(case, &written, &case.path("expected"));
    for entry in list(&case.entry["formulas"]) {
        check_formulas(&table, entry);
    }
}

fn model(case: &Case, params: &Value) -> FixationModel {
    let features = |of: &Value| Vec::from_iter(list(of).iter().map(|f| inputs::feature(case, f)));
    let mut model = FixationModel::default();
    model.chunks = Some(parse_or(&params["chunks"], Vec::new()));
    if let Some(variables) = params.get("dv_type") {
        model.variables = list(variables).iter().map(parse::<Variable>).collect();
    }
    model.features = features(&params["features"]);
    for (feature, label) in model
        .features
        .iter_mut()
        .zip(list(&params["feature_labels"]))
    {
        *feature = feature.clone().labelled(parse::<String>(label));
    }
    for entry in list(&params["comparisons"]) {
        let mut comparison = Comparison::new(features(&entry["features"]));
        comparison.label = parse(&entry["label"]);
        let codes = comparison.levels.iter_mut().zip(list(&entry["codes"]));
        codes.for_each(|((own, _), code)| *own = parse(code));
        model.comparisons.push(comparison);
    }
    model.exclude_first = parse_or(&params["exclude_first_fix"], false);
    model.exclude_last = match &params["exclude_last_fix"] {
        Value::Null | Value::Bool(false) => ExcludeLast::Never,
        Value::Bool(true) => ExcludeLast::Always,
        name => parse(name),
    };
    model.normalize_features = parse(&params["normalize_features"]);
    model
}

/// Cells with decimals must be within the tolerance, and all others the same.
pub fn check_table(case: &Case, got: &Path, want: &Path) {
    let [got, want] = [got, want].map(|path| Table::read(path, &Limits::default()).unwrap());
    assert_eq!(got.header().names(), want.header().names(), "{}", case.name);
    assert_eq!(got.len(), want.len(), "{}: rows", case.name);
    for (got, want_row) in got.rows().zip(want.rows()) {
        for (column, name) in want.header().names().iter().enumerate() {
            let what = format!("{} line {}, {name}", case.name, want_row.line());
            let (got, want) = (got.text(column), want_row.text(column));
            match (got.parse(), want.parse()) {
                (Ok(got), Ok(number)) if want.contains('.') => {
                    tolerance(case).check_f64(&what, &[got], &[number]);
                }
                _ => assert_eq!(got, want, "{what}"),
            }
        }
    }
}

fn check_formulas(table: &PredictorTable, entry: &Value) {
    let (given, mut options) = (&entry["options"], ScriptOptions::default());
    options.terms.center = parse_or(&given["center"], true);
    options.terms.scale = parse_or(&given["scale"], true);
    options.terms.fixed = parse(&given["fixed"]);
    options.terms.random = parse(&given["random"]);
    options.terms.random_slopes = parse_or(&given["random_slopes"], false);
    let script = table.r_script("table.csv.gz".as_ref(), TableFormat::default(), &options);
    let script = script.unwrap();
    let calls = script.lines().filter_map(|line| line.split_once("lmer("));
    let formulas = calls.map(|(_, call)| call.split_once(", data").unwrap().0);
    assert_eq!(
        Vec::from_iter(formulas),
        parse::<Vec<String>>(&entry["formulas"])
    );
}
