//! Trials, dependent variables and columns.

use ctx_data::fixations::ReadOptions;
use ctx_regions::features::{CentralBias, Generic, Luminance, MapFeature, Predictor};
use ctx_regions::fixations::{FixationOptions, Fixations};
use ctx_regions::regions::{Grid, Property};
use ctx_regions::{Comparison, ExcludeLast, FixationModel, ModelTerms, Variable};

use crate::{Bench, assert_fails, assert_says, cells};

/// Of the regions A, B and C, these visit A A B A C B.
const VISITS: &str = "imageid,fixid,x,y,duration\n\
                      scene,1,1,1,100\nscene,2,2,1,200\nscene,3,3,1,300\n\
                      scene,4,1,1,400\nscene,5,5,1,500\nscene,6,4,1,600\n";

fn thirds() -> (Bench, Grid) {
    (Bench::new(&[("scene", 6, 2)]), Grid::new(3, 1))
}

#[test]
fn durations_alone_give_all_variables_but_the_time_to_the_first() {
    let (bench, grid) = thirds();
    let mut model = FixationModel::default();
    model.variables = Variable::ALL.to_vec();
    assert_fails(
        bench.table(&model, &grid, VISITS),
        &["tofirst", "--fixstart"],
    );
    model.variables.retain(|&v| v != Variable::ToFirst);
    let table = bench.table(&model, &grid, VISITS).unwrap();
    let columns = ["dvCount", "dvPasses", "dvGaze", "dvTotal", "dvSingle"];
    let expected = [
        "3 2 1",
        "2 2 1",
        "300 300 500",
        "700 900 500",
        "NaN 300 500",
    ];
    assert_eq!(columns.map(|name| cells(&table, name)), expected);

    model.exclude_last = ExcludeLast::Pass;
    let table = bench.table(&model, &grid, VISITS).unwrap();
    assert_eq!(cells(&table, "dvTotal"), "700 300 500");
    let timeless = bench.table(&model, &grid, "imageid,fixid,x,y\nscene,1,1,1\n");
    assert_fails(timeless, &["fixations.csv", "--fixdur"]);
}

#[test]
fn a_first_fixation_off_the_image_blanks_no_region() {
    let (bench, grid) = thirds();
    let mut model = FixationModel::default();
    (model.exclude_first, model.exclude_last) = (true, ExcludeLast::Always);
    let looks = "imageid,fixid,x,y\nscene,1,0,1\nscene,2,3,1\nscene,3,-3,1\n";
    assert_eq!(
        cells(&bench.table(&model, &grid, looks).unwrap(), "dvFix"),
        "0 1 0"
    );
}

#[test]
fn ids_keep_their_text_and_numbers_sort_as_numbers() {
    let bench = Bench::new(&[("007", 2, 2), ("10", 2, 2), ("7", 2, 2)]);
    let looks = "subject,dose,imageid,fixid,x,y\n10,1,7,1,1,1\n9,1,7,1,1,1\n9,1,10,1,1,1\n\
                 09,0.5,007,1,1,1\n9,NA,007,1,1,1\n";
    let mut model = FixationModel::default();
    let table = bench.table(&model, &Grid::new(1, 1), looks).unwrap();
    assert_eq!(cells(&table, "subject"), "09 9 9 9 10");
    assert_eq!(cells(&table, "imageid"), "007 007 10 7 7");

    model.chunks = Some(vec!["DOSE".into()]);
    let table = bench.table(&model, &Grid::new(1, 1), looks).unwrap();
    assert_says(table.warnings(), &["1 rows removed", "`dose`"]);
    assert_says(table.warnings(), &["1 of 3 trials", "--chunks"]);
    table
        .write(bench.path("table.tsv"), Default::default())
        .unwrap();
    let text = std::fs::read_to_string(bench.path("table.tsv")).unwrap();
    assert!(text.starts_with("dose\timageid\tregionid\tregionno\tdvFix\n0.5000000000\t007\t"));

    model.chunks = Some(vec!["who".into()]);
    assert_fails(
        bench.table(&model, &Grid::new(1, 1), looks),
        &["`who`", "dose"],
    );
}

#[test]
fn ids_that_nearly_match_are_explained_or_made_numeric() {
    let bench = Bench::new(&[("7", 2, 2)]);
    let table = bench.table(
        &Default::default(),
        &Grid::new(1, 1),
        "imageid,fixid,x,y\n7.0,1,1,1\n",
    );
    assert_fails(table, &["`.0`"]);
    let mut options = FixationOptions::default();
    options.numericid = true;
    let numeric = Fixations::read(
        bench.path("fixations.csv"),
        &ReadOptions::default(),
        &options,
    );
    assert_eq!(numeric.unwrap().table().image_ids(), ["7"]);
}

#[test]
fn selecting_narrows_and_applies_the_offset_once() {
    let bench = Bench::new(&[]);
    let text = "subject,imageid,fixid,x,y\na,i,1,1,1\nb,i,1,2,1\nc,i,1,3,1\nc,j,1,4,1\n";
    let mut options = FixationOptions::default();
    options.offset = [10.0, 0.0];
    let path = bench.write("looks.csv", text);
    let mut fixations = Fixations::read(path, &ReadOptions::default(), &options).unwrap();
    assert_eq!(fixations.select("subject", &["a", "c"]).unwrap(), None);
    assert_eq!(fixations.select("imageid", &["i"]).unwrap(), None);
    let ignored = fixations.select("age", &["3"]).unwrap();
    assert_says(ignored.as_slice(), &["`age`"]);
    let columns = fixations
        .table()
        .rows()
        .iter()
        .map(|row| fixations.pixel(row).column);
    assert_eq!(Vec::from_iter(columns), [10, 12]);
    assert_fails(fixations.select("subject", &["b"]), &["no fixation"]);
}

#[test]
fn the_model_overrides_normalisation_and_labels_never_clash() {
    let (bench, grid) = thirds();
    let mut model = FixationModel::default();
    model.features = vec![
        Predictor::new(Property::Left).normalized(true),
        Predictor::new(Property::Area).normalized(true),
        Predictor::new(Generic::default()).labelled("dvFix"),
        Predictor::new(MapFeature::default()),
    ];
    let mut comparison = Comparison::new([Predictor::new(Luminance)]);
    comparison.label = Some("model".into());
    model.comparisons = vec![comparison];
    let table = bench.table(&model, &grid, VISITS).unwrap();
    let labels = [
        "fRegio",
        "fRegio1",
        "dvFix1",
        "fMapFe",
        "model",
        "model_val",
    ];
    assert_eq!(table.header()[4..], labels);
    assert_eq!(
        [cells(&table, "fRegio"), cells(&table, "fRegio1")],
        ["0 0.5 1", "NaN NaN NaN"]
    );
    assert_says(table.warnings(), &["`fRegio1`", "3 of 3"]);
    let [generic, map] = ["dvFix1", "fMapFe"].map(|l| table.feature_values(l, "scene").unwrap());
    assert!(generic.iter().zip(map).all(|(a, b)| (a - b).abs() < 1e-12));

    model.normalize_features = Some(false);
    let table = bench.table(&model, &grid, VISITS).unwrap();
    assert_eq!(
        [cells(&table, "fRegio"), cells(&table, "fRegio1")],
        ["0 2 4", "4 4 4"]
    );
}

#[test]
fn a_test_against_central_bias_differs_by_one_coefficient() {
    let (bench, grid) = thirds();
    let mut model = FixationModel::default();
    model.chunks = Some(vec!["subject".into()]);
    let own = Predictor::new(Luminance).labelled("my map");
    model.features = vec![own, Predictor::new(CentralBias::default())];
    let table = bench.table(&model, &grid, VISITS).unwrap();
    let mut terms = ModelTerms::default();
    terms.fixed = Some(vec!["subject * my map".into(), "regionno".into()]);
    terms.random_slopes = true;
    let additions = table
        .additions(Variable::Fixated, "fCentr", &terms)
        .unwrap();
    let random = "(1 + fCentr_C + regionno + `my map_C` | imageid)";
    assert_eq!(additions.len(), 1);
    assert_eq!(
        additions[0].without,
        format!("dvFix ~ 1 + fCentr_C + regionno + {random}")
    );
    assert_eq!(
        additions[0].with,
        format!("dvFix ~ 1 + fCentr_C + regionno + `my map_C` + {random}")
    );

    terms.fixed = Some(Vec::new());
    terms.log_durations = true;
    let bare = table.formula(Variable::Gaze, &terms).unwrap();
    assert_eq!(bare, "log(dvGaze) ~ 1 + (1 | imageid)");
    terms.random = Some(vec!["group".into()]);
    assert_fails(
        table.formula(Variable::Gaze, &terms),
        &["`group`", "--chunks"],
    );
}
