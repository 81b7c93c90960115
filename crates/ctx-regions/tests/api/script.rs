//! The R script, run by R.

use std::path::Path;
use std::process::Command;

use ctx_data::fixations::ReadOptions;
use ctx_regions::features::{CentralBias, Contrast, Luminance, Predictor, SobelEdges};
use ctx_regions::fixations::Fixations;
use ctx_regions::images::ImageSet;
use ctx_regions::regions::{Grid, RegionOptions, RegionSet};
use ctx_regions::{Comparison, FixationModel, ScriptOptions, TableFormat, Variable};
use ctx_testkit::{from_workspace, real_data};

use crate::Bench;

/// What R prints. It works in another folder than the script's.
fn rscript(arguments: &[&Path]) -> String {
    let output = Command::new("Rscript").args(arguments).output();
    let output = output.expect("R is installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs R with lme4, and the tutorial's images and fixations in CTX_DATA"]
fn r_fits_the_tutorial_model() {
    let mut reading = ReadOptions::default();
    reading.columns.subject = Some("subject_number".into());
    reading.columns.imageid = Some("image_id".into());
    reading.columns.fixid = Some("CURRENT_FIX_INDEX".into());
    reading.columns.x = Some("CURRENT_FIX_X".into());
    reading.columns.y = Some("CURRENT_FIX_Y".into());
    let looks = real_data("gridfix/tutorial_fixations.csv");
    let fixations = Fixations::read(looks, &reading, &Default::default()).unwrap();
    let list = real_data("gridfix/images/tutorial_images.csv");
    let images = ImageSet::open(list, &Default::default()).unwrap();
    let regions = RegionSet::new(&Grid::new(8, 6), &images, &Default::default()).unwrap();
    let mut model = FixationModel::default();
    model.features = vec![
        Predictor::new(CentralBias::default()),
        Predictor::new(Luminance),
    ];
    let table = model
        .table(&images, &regions, &fixations, &|_, _| {})
        .unwrap();

    let bench = Bench::new(&[]);
    let (path, format) = (bench.path("tutorial.csv.gz"), TableFormat::default());
    table.write(&path, format).unwrap();
    let mut options = ScriptOptions::default();
    options.comments = false;
    let script = bench.write(
        "tutorial.R",
        table.r_script(&path, format, &options).unwrap(),
    );
    let printed = rscript(&[&script]);
    assert!(
        printed.contains("-3155.2") && printed.contains("-0.6588"),
        "{printed}"
    );
    assert!(bench.path("tutorial.csv_GLMM.Rdata").is_file());
}

#[test]
#[ignore = "needs R with lme4"]
fn r_takes_odd_names_comparisons_and_every_family() {
    let inputs = from_workspace("data/golden/gridfix/inputs");
    let images = ImageSet::open(inputs.join("images.tsv"), &Default::default()).unwrap();
    let mut reading = ReadOptions::default();
    reading.columns.duration = Some("dur".into());
    let fixations = Fixations::read(inputs.join("fixations.tsv"), &reading, &Default::default());
    let mut labels = RegionOptions::default();
    labels.labels = ["it's", "#2", "a;b", "say \"é\"", "NA", "back\\slash"]
        .map(String::from)
        .into();
    let regions = RegionSet::new(&Grid::new(3, 2), &images, &labels).unwrap();
    let mut model = FixationModel::default();
    model.variables = vec![
        Variable::Gaze,
        Variable::FixationId,
        Variable::Count,
        Variable::Fixated,
    ];
    model.features = vec![Predictor::new(CentralBias::default()).labelled("-`far` \"away\"")];
    model.comparisons = vec![Comparison::new([
        Predictor::new(Contrast),
        Predictor::new(SobelEdges),
    ])];
    let table = model
        .table(&images, &regions, &fixations.unwrap(), &|_, _| {})
        .unwrap();

    let bench = Bench::new(&[]);
    let (path, mut format) = (
        bench.path("my results/it's a table.txt"),
        TableFormat::default(),
    );
    format.separator = ';';
    table.write(&path, format).unwrap();
    let mut options = ScriptOptions::default();
    options.optimizer = Some("bobyqa".into());
    let run = |options: &ScriptOptions| {
        let text = table.r_script(&path, format, options).unwrap();
        rscript(&[&bench.write("my results/a script.R", text)])
    };
    assert_eq!(run(&options), "");
    options.comments = false;
    let printed = run(&options);
    let observations = format!("Number of obs: {},", table.rows());
    assert_eq!(printed.matches(&observations).count(), 2, "{printed}");
    for word in ["REML", "poisson", "binomial", "fC1_val_C:fC11"] {
        assert!(printed.contains(word), "no {word} in {printed}");
    }
}
