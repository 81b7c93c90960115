//! `ctx boost train`, on a task made by formula: a bright ring in noise.

use std::fs;

use ctx_boost::nmpt;
use ctx_boost::{Dataset, ImagePatch, Label, grey};
use ctx_io::array::write_npy;
use ctx_io::image::{Rgb, RgbImage, Size, write_png};
use serde_json::json;

use crate::bench::{Bench, contents};

const SIDE: u32 = 12;
const PATCHES: usize = 40;
const SCENES: usize = 3;
/// Where each labelled scene has its ring: left, top and side.
const RING: [u32; 3] = [30, 16, 18];
const QUICK: &str = "--patience 1 --bins 16 --tau 0.1";
const ARRAYS: &str = "--positives rings.npy --negatives others.npy";

/// Noise, perhaps with a ring of some strength in the square `[left, top, side]`.
fn picture(name: &str, side: u32, ring: Option<([u32; 3], f32)>) -> RgbImage {
    let noise = ctx_testkit::noise(name, (side * side) as usize);
    RgbImage::from_fn(side, side, |x, y| {
        let added = ring.and_then(|([left, top, side], strength)| {
            let margins = [x.checked_sub(left)?, y.checked_sub(top)?];
            let [x, y] = margins.map(|at| side.checked_sub(at + 1).map(|other| at.min(other)));
            Some(if x?.min(y?) * 6 / side == 1 {
                strength
            } else {
                -strength
            })
        });
        Rgb([(120.0 + 90.0 * noise[(y * side + x) as usize] + added.unwrap_or(0.0)) as u8; 3])
    })
}

fn patches(name: &str, strength: f32) -> Vec<RgbImage> {
    let patch = |index| {
        picture(
            &format!("{name}{index}"),
            SIDE,
            Some(([0, 0, SIDE], strength)),
        )
    };
    (0..PATCHES).map(patch).collect()
}

/// A folder with `rings.npy`, `others.npy`, and three images each in `scenes` and `labelled`.
pub fn bench() -> Bench {
    let bench = Bench::of("boost");
    for (name, strength) in [("rings", 14.0), ("others", 0.0)] {
        let levels = patches(name, strength)
            .into_iter()
            .flat_map(|it| grey::from_rgb(&it).into_raw());
        let shape = [PATCHES, SIDE as usize, SIDE as usize];
        write_npy(
            bench.path(&format!("{name}.npy")),
            &shape,
            &Vec::from_iter(levels),
        )
        .unwrap();
    }
    for index in 0..SCENES {
        let write = |folder: &str, ring| {
            let name = format!("{folder}/{index}.png");
            write_png(bench.path(&name), &picture(&name, 64, ring)).unwrap();
        };
        write("scenes", None);
        write("labelled", Some((RING, 40.0)));
    }
    bench
}

#[test]
fn a_run_is_complete_and_detects_with_its_own_settings() {
    let bench = bench();
    fs::write(
        bench.path("recipe.toml"),
        "rounds = 99\nlist = \"smooth\"\noverlap = 0.3\nthreshold = -9.0\n",
    )
    .unwrap();
    let tests = "--test-positives rings.npy --test-negatives others.npy";
    let (result, _) = bench.run(&format!("train {ARRAYS} {tests} {QUICK} --backgrounds scenes --config recipe.toml --rounds 8 --outdir run"));
    assert_eq!(
        (&result["rounds"], &result["size"], &result["stopped"]),
        (&json!(8), &json!([12, 12]), &json!(null))
    );
    assert!(result["auc"].as_f64().unwrap() > 0.9, "{result}");

    let read = |name: &str| fs::read_to_string(bench.path(name)).unwrap();
    assert!(
        read("run/metrics.csv").starts_with("round,chi_square,")
            && read("run/metrics.csv").lines().count() == 9
    );
    for heading in ["ROC curve", "Rejection per round", "Chosen features"] {
        assert!(read("run/report.html").contains(heading));
    }
    bench.run("detect run labelled --out ours.csv");
    bench.run("detect run/model.nmpt.txt labelled --out text.csv --list smooth --overlap 0.3 --threshold -9");
    assert!(read("ours.csv").lines().count() > SCENES);
    assert_eq!(read("ours.csv"), read("text.csv"));
    bench.fails(
        &format!("train {ARRAYS} --outdir run"),
        1,
        &["already holds a run", "--resume"],
    );
}

#[test]
fn a_resumed_run_has_the_bytes_of_one_that_never_stopped() {
    let bench = bench();
    let options = "--mirror --jitter 1 --num-negatives 90 --sample 50 --vary-backgrounds --refresh 0.3 --features ContrastHaarFeature";
    let train = format!("train {ARRAYS} {QUICK} {options} --backgrounds scenes");
    bench.run(&format!("{train} --rounds 6 --outdir whole"));
    bench.run(&format!("{train} --rounds 3 --outdir parts"));
    bench.run("train --outdir parts --resume --rounds 6");
    assert!(contents(&bench.path("whole")) == contents(&bench.path("parts")));

    bench.fails(
        "train --outdir parts --resume --patience 2",
        1,
        &["--patience from 1 to 2"],
    );
    bench.fails(
        "train --outdir parts --resume --rounds 2",
        1,
        &["6 rounds already"],
    );
    fs::remove_file(bench.path("scenes/1.png")).unwrap();
    bench.fails(
        "train --outdir parts --resume",
        1,
        &["the training data", "--checkpoint"],
    );
    let (further, _) = bench.run(&format!(
        "{train} --checkpoint parts --rounds 7 --outdir further"
    ));
    assert_eq!(further["rounds"], 7);
}

#[test]
fn folders_arrays_and_data_sets_of_the_same_patches_give_one_model() {
    let bench = bench();
    let mut labelled = Vec::new();
    for (name, strength, label) in [
        ("rings", 14.0, Label::Positive),
        ("others", 0.0, Label::Negative),
    ] {
        for (index, patch) in patches(name, strength).iter().enumerate() {
            write_png(bench.path(&format!("{name}/{index:02}.png")), patch).unwrap();
            labelled.push((ImagePatch::new(grey::from_rgb(patch)).unwrap(), label));
        }
    }
    nmpt::write_dataset(
        bench.path("both"),
        &Dataset::new(Size::square(SIDE), labelled).unwrap(),
    )
    .unwrap();
    let model = |data: &str, run: &str| {
        bench.run(&format!("train {data} {QUICK} --rounds 2 --outdir {run}"));
        fs::read(bench.path(run).join("model.safetensors")).unwrap()
    };
    let from_arrays = model(ARRAYS, "a");
    assert!(from_arrays == model("--positives rings --negatives others", "b"));
    assert!(from_arrays == model("--positives both", "c"));
}

#[test]
fn boxes_come_from_a_coco_category_or_from_nmpt_lists() {
    let bench = bench();
    let [left, top, side] = RING;
    let image =
        |id| json!({ "id": id, "file_name": format!("{id}.png"), "width": 64, "height": 64 });
    let ring =
        |id| json!({ "id": id, "image_id": id, "category_id": 1, "bbox": [left, top, side, side] });
    let speck = json!({ "id": 9, "image_id": 0, "category_id": 1, "bbox": [2, 2, 3, 3] });
    let coco = json!({
        "images": Vec::from_iter((0..SCENES).map(image)),
        "annotations": Vec::from_iter((0..SCENES).map(ring).chain([speck])),
        "categories": [{ "id": 1, "name": "ring" }, { "id": 2, "name": "dot" }],
    });
    fs::write(bench.path("coco.json"), coco.to_string()).unwrap();
    fs::write(
        bench.path("list.txt"),
        "labelled/0.png\nlabelled/1.png\nlabelled/2.png\nscenes/0.png\n",
    )
    .unwrap();
    fs::write(
        bench.path("labels.txt"),
        "39 25 18\n".repeat(SCENES) + "0 0 0\n",
    )
    .unwrap();

    let train = format!("train {QUICK} --size 12 --rounds 1 --num-negatives 30");
    let from_coco = format!("{train} --positives coco.json --imagedir labelled");
    bench.fails(
        &format!("{from_coco} --outdir a"),
        2,
        &["--category", "ring, dot"],
    );
    let (result, warnings) = bench.run(&format!("{from_coco} --category ring --outdir a"));
    assert_eq!(
        [
            &result["positives"],
            &result["negatives"],
            &result["backgrounds"]
        ],
        [3, 30, 3]
    );
    assert!(warnings.contains("1 of 4 boxes are left out"), "{warnings}");
    let (result, _) = bench.run(&format!(
        "{train} --positives list.txt --labels labels.txt --outdir b"
    ));
    assert_eq!(
        [
            &result["positives"],
            &result["negatives"],
            &result["backgrounds"]
        ],
        [3, 30, 4]
    );
}

#[test]
fn small_backgrounds_end_training_with_the_model_so_far() {
    let bench = bench();
    write_png(bench.path("tiny/a.png"), &picture("tiny", 8, None)).unwrap();
    let (result, warnings) = bench.run(&format!(
        "train {ARRAYS} {QUICK} --backgrounds tiny --outdir run"
    ));
    assert!(
        result["stopped"]
            .as_str()
            .unwrap()
            .contains("smaller than the window")
    );
    assert!(
        warnings.contains("training ended after round"),
        "{warnings}"
    );
    bench.run("detect run scenes --out found.csv");
    bench.fails(
        "train --positives rings.npy --backgrounds tiny --outdir none",
        1,
        &["tiny", "no room", "12x12"],
    );
    assert!(!bench.path("none").exists());
}

#[test]
fn faults_in_the_call_and_in_the_files_are_named() {
    let bench = bench();
    bench.fails("train --outdir run", 2, &["--positives"]);
    bench.fails(
        "train --positives rings.npy --outdir run",
        2,
        &["--negatives", "--backgrounds"],
    );
    for flag in [
        "--bins 1",
        "--step 0.5",
        "--scale-factor 1",
        "--features Hog",
        "--size 0x3",
        "--rounds 0",
    ] {
        bench.fails(
            &format!("train {ARRAYS} {flag} --outdir run"),
            2,
            &[flag.split(' ').next().unwrap()],
        );
    }
    write_npy(bench.path("flat.npy"), &[2, 3], &[0_u8; 6]).unwrap();
    bench.fails(
        "train --positives flat.npy --outdir run",
        1,
        &["flat.npy", "[2, 3]"],
    );
    bench.fails(
        &format!("train {ARRAYS} --jitter 99999999 --outdir run"),
        1,
        &["--jitter", "--max-bytes"],
    );

    bench.cut_in_half("scenes/1.png");
    let train = format!("train {ARRAYS} {QUICK} --backgrounds scenes --rounds 2 --outdir run");
    bench.fails(&train, 1, &["1.png", "--skip-bad"]);
    assert_eq!(
        bench.run(&format!("{train} --skip-bad")).0["backgrounds"],
        2
    );
    let report = fs::read_to_string(bench.path("run/report.html")).unwrap();
    assert!(report.contains("left out 1 of 3 images"));
}

#[test]
fn the_configs_are_accepted() {
    let bench = bench();
    for name in ["faces", "nmpt"] {
        let config = ctx_testkit::from_workspace(format!("configs/boost-{name}.toml"));
        fs::copy(config, bench.path("config.toml")).unwrap();
        let small = "--size 12 --rounds 1 --patience 1 --num-negatives 50";
        let (result, _) = bench.run(&format!(
            "train --config config.toml {ARRAYS} {small} --backgrounds scenes --outdir {name}"
        ));
        assert_eq!(result["rounds"], 1);
    }
}
