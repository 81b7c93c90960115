//! `test` and `predict`.

use std::fs;

use ctx_testkit::read_json;
use serde_json::{Value, json};

use super::{Bench, contents};

const THEIRS: &str =
    "--checkpoint theirs/output/checkpoint_30.tar --config theirs/output/config.yaml";

fn reverse_categories(coco: &mut Value) {
    coco["categories"].as_array_mut().unwrap().reverse();
}

#[test]
fn the_figures_agree_with_the_files_whatever_the_order_of_categories() {
    let bench = Bench::new();
    bench.train("--outdir run --epochs 2");
    let test = "test run --annotations normal.json --record-individual-scores --outdir";
    let (result, _) = bench.run(&format!("{test} first --uncertainty-threshold 0"));
    let rows = read_json(&bench.path("first/uncertainty_evaluation.json"));
    let share = |column: usize| {
        let rows = rows.as_array().unwrap().iter();
        rows.filter(|row| row[column] == row[3]).count() as f64 / 12.0
    };
    assert_eq!(result["target_accuracy"], share(0));
    assert_eq!(result["accuracy"], share(1));
    assert_eq!(
        (&result["samples"], &result["early_exits"]),
        (&json!(12), &json!(0))
    );
    let accuracies = read_json(&bench.path("first/test_accuracies.json"));
    assert_eq!(result["total_accuracy"], accuracies["total_accuracy"]);
    let samples = |size: &str| result["by_size"][size]["samples"].as_u64().unwrap();
    assert_eq!(
        (samples("small") + samples("medium"), samples("large")),
        (12, 0)
    );

    bench.edit("normal.json", reverse_categories);
    bench.run(&format!("{test} second --uncertainty-threshold 0"));
    assert!(contents(&bench.path("first")) == contents(&bench.path("second")));

    let (gated, _) = bench.run(&format!("{test} third --uncertainty-threshold 2"));
    assert_eq!(
        (&gated["early_exits"], &gated["accuracy"]),
        (&json!(12), &json!(share(0)))
    );
}

#[test]
fn results_written_into_the_run_folder_replace_none_of_its_files() {
    let bench = Bench::new();
    bench.train("--outdir run");
    let before = contents(&bench.path("run"));
    bench.run("test run --annotations normal.json --outdir run --outname usual");
    let after = contents(&bench.path("run"));
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
    assert!(bench.path("run/usual_report.html").exists());
}

#[test]
fn results_do_not_replace_the_config_that_was_read() {
    let bench = Bench::new().with_reference();
    let config = || fs::read(bench.path("theirs/eval_gated/config.yaml")).unwrap();
    let before = config();
    bench.run(
        "test --checkpoint theirs/output/checkpoint_30.tar --config theirs/eval_gated/config.yaml \
         --annotations theirs/test.json --imagedir theirs/images --outdir theirs/eval_gated",
    );
    assert!(config() == before);
}

#[test]
fn the_references_class_names_come_from_the_best_source_left() {
    let bench = Bench::new().with_reference();
    let test = format!("test {THEIRS} --annotations theirs/test.json --imagedir theirs/images");
    let accuracy = bench.run(&test).0["accuracy"].clone();
    bench.edit("theirs/test.json", reverse_categories);
    for source in [
        "theirs/train.json",
        "theirs/output/train_accuracies_epoch_30.json",
    ] {
        let (result, said) = bench.run(&test);
        assert_eq!(result["accuracy"], accuracy);
        assert!(said.contains(source.rsplit('/').next().unwrap()), "{said}");
        fs::rename(bench.path(source), bench.path(&source.replace('/', "-"))).unwrap();
    }
    let (guessed, said) = bench.run(&test);
    assert_ne!(guessed["accuracy"], accuracy);
    assert!(
        said.contains("warning") && said.contains("--train-annotations"),
        "{said}"
    );
    let (told, _) = bench.run(&format!("{test} --train-annotations theirs-train.json"));
    assert_eq!(told["accuracy"], accuracy);
}

#[test]
fn a_gate_whose_weights_are_unused_is_reported_and_one_that_lacks_them_refused() {
    let bench = Bench::new().with_reference();
    let test = format!("test {THEIRS} --annotations theirs/test.json --imagedir theirs/images");
    let (_, said) = bench.run(&format!("{test} --uncertainty_gate_type entropy"));
    assert!(said.contains("uncertainty_estimator"), "{said}");
    let other = format!("{test} --uncertainty_gate_type learned_metric");
    bench.fails(&other, 1, &["checkpoint_30.tar", "uncertainty_estimator"]);
    bench.fails(
        "test --checkpoint theirs/output/checkpoint_30.tar",
        2,
        &["--config"],
    );
}

#[test]
fn predict_answers_as_the_reference_did_and_draws_its_attention() {
    let bench = Bench::new().with_reference();
    let coco = read_json(&bench.path("theirs/test.json"));
    let scores = read_json(&bench.path("theirs/eval_default/test_individual_scores.json"));
    for index in [0, 9] {
        let bbox = coco["annotations"][index]["bbox"].to_string();
        let image = coco["images"][index]["file_name"].as_str().unwrap();
        let bbox = bbox.trim_matches(['[', ']']);
        let (result, _) = bench.run(&format!(
            "predict {THEIRS} theirs/images/{image} --box {bbox}"
        ));
        assert_eq!(result["top"][0]["class"], scores[index][5]);
        let picture = fs::read(bench.path(result["attention"].as_str().unwrap())).unwrap();
        assert!(picture.starts_with(b"\x89PNG"));
    }
}

#[test]
fn predict_takes_a_run_and_refuses_a_box_outside_the_image() {
    let bench = Bench::new();
    bench.train("--outdir run");
    let predict = "predict run images/normal/00000.png";
    let (result, _) = bench.run(&format!("{predict} --box -4,10,30,30 --top 20 --map a.npy"));
    let limits = ctx_io::Limits::default();
    let map = ctx_io::Map::read(bench.path("a.npy"), None, &limits).unwrap();
    let scene = ctx_io::image::probe(bench.path("images/normal/00000.png"), &limits).unwrap();
    assert_eq!(map.size(), scene.size(ctx_io::image::Frame::Upright));
    let mean = map.values().iter().sum::<f64>() / map.values().len() as f64;
    assert!((mean - 1.0).abs() < 0.05, "{mean}");
    let top = result["top"].as_array().unwrap().iter();
    let shares: Vec<_> = top
        .map(|guess| guess["probability"].as_f64().unwrap())
        .collect();
    assert!(shares.len() == 12 && shares.is_sorted_by(|one, next| one >= next));
    assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-5);

    bench.fails(
        &format!("{predict} --box 200,10,30,30"),
        1,
        &["00000.png", "outside"],
    );
    bench.fails(&format!("{predict} --box 1,2,3"), 2, &["--box"]);
    let over = format!("{predict} --box 1,2,3,4 --out images/normal/00000.png");
    bench.fails(&over, 2, &["overwrite"]);
}
