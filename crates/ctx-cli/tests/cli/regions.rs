//! `ctx regions`, on the goldens' small inputs and on GridFix's tutorial.

use std::fs;

use ctx_io::table::Table;
use ctx_io::{Limits, Map, atomic, text};
use ctx_testkit::{from_workspace, real_data};
use serde_json::json;

use crate::bench::{Bench, contents};

const INPUTS: &str = "--images images.tsv --fixations fixations.tsv";
const TIMED: &str = "--fixstart start --fixend end";

/// A working folder with the goldens' inputs: four images of 72x54, and three subjects.
fn bench() -> Bench {
    let bench = Bench::of("regions");
    for (name, bytes) in contents(&from_workspace("data/golden/gridfix/inputs")) {
        atomic::write(bench.path("").join(name), bytes).unwrap();
    }
    bench
}

fn read(bench: &Bench, name: &str) -> String {
    text::read(bench.path(name), &Limits::default()).unwrap()
}

#[test]
fn flags_reach_the_reference_tables() {
    let bench = bench();
    let halves = "--grid 3x1 --region-labels left,mid,right";
    for (expected, flags) in [
        (
            "full_grid.tsv",
            "--dv-type fixated,count,gaze --exclude-first --map sal=maps.tsv --map maps.tsv \
             --features luminance,central,central:measure=euclidean,contrast,sobel",
        ),
        (
            "full_bbox.tsv",
            "--boxes boxes.tsv --coord-format zeroindexed --padding 4 --chunks group,subject \
             --features central,luminance,contrast,sobel,map,region --map maps.tsv \
             --dv-type fixated,count,fixid,first,single,gaze,tofirst,total,passes,refix",
        ),
        (
            "normalized_comma.csv",
            &format!(
                "{halves} --chunks imageid,subject --dv-type count --features luminance,contrast \
                 --map maps.tsv --normalize-features --precision 4 --sep ,"
            ),
        ),
        (
            "comparison_two.tsv",
            &format!(
                "{halves} --features central --map maps.tsv \
                 --compare luminance:code=5,contrast:code=2 --compare map,sobel"
            ),
        ),
        (
            "offset.tsv",
            "--grid 4x3 --offset 7,-4.5 --dv-type fixated,count --features central",
        ),
    ] {
        let (result, _) = bench.run(&format!("table {INPUTS} {TIMED} {flags} --out t.csv.gz"));
        let want =
            fs::read_to_string(from_workspace("data/golden/gridfix/expected").join(expected));
        let want = want.unwrap();
        assert!(read(&bench, "t.csv.gz") == want, "{expected}");
        assert_eq!(result["rows"], want.lines().count() - 1);
    }
    assert!(
        fs::read(bench.path("t.csv.gz"))
            .unwrap()
            .starts_with(b"\x1F\x8B")
    );
}

#[test]
fn a_flag_beats_the_file_and_another_kind_of_region_replaces_its_own() {
    let bench = bench();
    let config = "images = 'images.tsv'\nfixations = 'fixations.tsv'\nfeatures = ['sobel']\n\
                  boxes = 'boxes.tsv'\ncoord-format = 'apple'\nselect = ['subject=1']\n";
    fs::write(bench.path("study.toml"), config).unwrap();
    let (boxed, _) = bench.run("table --config study.toml --out t.tsv --r-script");
    assert_eq!(
        (&boxed["rows"], &boxed["columns"][4]),
        (&json!(14), &json!("fSobel"))
    );
    assert!(read(&bench, "t.R").contains("# model.fixated <- glmer(dvFix ~ 1 + fSobel_C"));
    let (grid, _) =
        bench.run("table --config study.toml --out t.tsv --grid 2x1 --features central");
    assert_eq!(
        (&grid["rows"], &grid["columns"][4]),
        (&json!(8), &json!("fCentr"))
    );

    fs::write(bench.path("typo.toml"), "gird = '8x6'").unwrap();
    bench.fails("info --config typo.toml", 1, &["typo.toml", "gird"]);
}

#[test]
fn wrong_calls_and_failed_jobs_are_told_apart() {
    let bench = bench();
    for (flags, status, word) in [
        ("--features colour", 2, "luminance"),
        ("--features central:sigma=2", 2, "`sigma`"),
        ("--features central:nu=0", 2, "`nu`"),
        ("--boxes boxes.tsv", 2, "--coord-format"),
        ("--boxes boxes.tsv --grid 2x2", 2, "choose one"),
        ("--fixstart start", 2, "--fixend"),
        ("--offset 1", 2, "--offset"),
        ("--sep .", 2, "--sep"),
        ("--r-script --random nobody", 2, "`nobody`"),
        ("--grid 7x5", 1, "--uneven"),
        ("--chunks nobody", 1, "`nobody`"),
        ("--x gaze_x", 1, "--x"),
        ("--map sal=modes", 1, "modes"),
    ] {
        bench.fails(
            &format!("table {INPUTS} --out t.tsv {flags}"),
            status,
            &[word],
        );
    }
    assert!(!bench.path("t.tsv").exists());
    bench.fails("table --images images.tsv --out t.tsv", 2, &["--fixations"]);
    bench.fails(
        &format!("table {INPUTS} --out fixations.tsv"),
        2,
        &["overwrite"],
    );
    bench.fails(
        &format!("analyse {INPUTS} --compare sobel,contrast"),
        2,
        &["--features"],
    );
}

#[test]
fn regions_patches_assignments_and_maps_are_exported() {
    let bench = bench();
    let boxes = "--images images.tsv --boxes boxes.tsv --coord-format oneindexed";
    let (info, _) = bench.run(&format!(
        "info {boxes} --out r.csv --image-info i.csv --maps labels"
    ));
    assert_eq!((&info["images"], &info["regions"]), (&json!(4), &json!(14)));
    assert!(read(&bench, "r.csv").contains("\n10,objy,1,23,13,47,24,25,12,300,0.0772\n"));
    assert!(read(&bench, "i.csv").contains("a.png,72,54,3,png,\n"));
    let (relabelled, _) = bench.run("info --images images.tsv --label-images labels");
    assert_eq!(relabelled["regions"], 14);

    assert_eq!(
        bench.run(&format!("patches {boxes} --outdir p")).0["files"],
        14
    );
    assert!(bench.path("p/9_objz.png").is_file());

    bench.run(&format!("assign {INPUTS} --grid 4x3 --out a.csv"));
    let assigned = Table::read(bench.path("a.csv"), &Limits::default()).unwrap();
    let column = assigned.header().require("regionid", None).unwrap();
    assert_eq!(
        [0, 1].map(|row| assigned.row(row).text(column)),
        ["6", "none"]
    );

    let (maps, _) = bench.run(&format!("maps {INPUTS} --kind count --outdir m"));
    assert_eq!(maps["files"], 4);
    bench.run(&format!("maps {INPUTS} --kind count --outdir m --pooled"));
    let all = Map::read(bench.path("m/all.npy"), None, &Limits::default()).unwrap();
    let on_image = assigned.rows().filter(|row| row.text(column) != "none");
    assert_eq!(all.values().iter().sum::<f64>(), on_image.count() as f64);
}

#[test]
fn an_analysis_finds_a_map_of_the_fixations_themselves_and_can_be_repeated() {
    let bench = bench();
    bench.run(&format!(
        "maps {INPUTS} --sigma 2 --kernel 13 --outdir heat"
    ));
    let flags = "--features luminance --map <people>=heat --dv-type fixated,count";
    let (first, _) = bench.run(&format!("analyse {INPUTS} {flags} --outdir first"));
    let model = &first["models"][0];
    let [luminance, people] = [0, 1].map(|index| &model["tests"][index]);
    assert_eq!(
        [&luminance["feature"], &people["feature"]],
        ["fLumin", "<people>"]
    );
    assert!(people["p"].as_f64() < Some(1e-10) && people["beta"].as_f64() > Some(0.0));
    assert!(luminance["chi_squared"].as_f64() < people["chi_squared"].as_f64());
    assert_eq!(first["models"][1]["family"], "poisson");
    let report = read(&bench, "first/report.html");
    assert!(report.contains("&lt;people&gt;") && !report.contains("<people>"));
    assert_eq!(read(&bench, "first/tests.csv").lines().count(), 5);

    let (again, _) = bench.run("analyse --config first/settings.toml --outdir again");
    assert_eq!(again["models"], first["models"]);
    bench.fails(
        &format!("analyse {INPUTS} --outdir first"),
        1,
        &["--outdir"],
    );
}

#[test]
fn the_settings_of_version_1_are_read() {
    let bench = bench();
    let settings = "format_version = 1\ntask = \"regions\"\nversion = \"0.1.0\"\n\n\
                    images = \"images.tsv\"\ngrid = \"4x3\"\nfeatures = [\"central\"]\n";
    fs::write(bench.path("settings.toml"), settings).unwrap();
    assert_eq!(bench.run("info --config settings.toml").0["regions"], 12);
}

#[test]
#[ignore = "needs the tutorial's images and fixations in CTX_DATA"]
fn the_tutorial_is_analysed_as_lme4_did() {
    let output = Bench::of("regions");
    let mut command = output.command("analyse --outdir out --json --config");
    command.arg(from_workspace("configs/regions-tutorial.toml"));
    command
        .arg("--images")
        .arg(real_data("gridfix/images/tutorial_images.csv"));
    command
        .arg("--fixations")
        .arg(real_data("gridfix/tutorial_fixations.csv"));
    let result: serde_json::Value =
        serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    let model = &result["models"][0];
    assert!(
        (model["loglik"].as_f64().unwrap() + 3155.1910).abs() < 1e-4,
        "{model}"
    );
    assert!(
        (model["beta"]["fCentr_C"].as_f64().unwrap() + 0.65888).abs() < 1e-4,
        "{model}"
    );
}
