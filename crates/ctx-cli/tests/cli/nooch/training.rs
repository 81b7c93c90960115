use std::fs;

use ctx_io::{Limits, array};
use ctx_models::weights::StateDict;

use super::{SMALL, planted};
use crate::bench::contents;

#[test]
fn a_run_has_the_references_arrays_and_resumes_to_the_same_bytes() {
    let bench = planted();
    let line = format!(
        "{SMALL} --method=gdro --make_environments --environments=fish,sea --weighted_sampler=1 --reweight_type=env"
    );
    let (result, _) = bench.run(&format!(
        "{line} --max_epochs=3 --results_dir=whole --no_cuda"
    ));
    assert_eq!(
        result["environment_counts"],
        serde_json::json!([28, 2, 2, 28])
    );
    let shape = |name: &str| {
        array::read(
            bench.path(&format!("whole/{name}.npy")),
            None,
            &Limits::default(),
        )
        .unwrap()
        .shape()
        .to_vec()
    };
    let names = [
        "train_logits",
        "valid_labels",
        "test_attrs",
        "test_other_info",
        "valid_loss",
    ];
    assert_eq!(
        names.map(shape),
        [vec![60, 1], vec![20, 1], vec![20, 2], vec![20, 2], vec![]]
    );
    for source in ["whole", "whole/test_predictions.csv --task fish"] {
        let (scored, _) = bench.run(&format!("evaluate {source} --lists data"));
        assert_eq!(scored["rows"][3]["value"], result["test"]["CE"]["auc_hard"]);
    }

    bench.run(&format!("{line} --max-epochs 1 --outdir parts"));
    bench.run("train --outdir parts --resume --max-epochs 3");
    assert!(contents(&bench.path("whole")) == contents(&bench.path("parts")));
    bench.fails(
        "train --outdir parts --resume --method erm",
        1,
        &["--method"],
    );
    bench.run(&format!(
        "{SMALL} --max-epochs 1 --load_best_model --load_checkpoint_dir whole --outdir next"
    ));
}

#[test]
fn partial_fine_tuning_changes_only_the_top_but_all_statistics() {
    let bench = planted();
    let line = "train --datadir data --labels fish,sea --model resnet18 --encoder-weights random --input-dim 32 --max-epochs 1 --n-finetune-layers 2";
    let [slow, fast] = ["0.001", "0.01"].map(|rate| {
        bench.run(&format!("{line} --lr {rate} --outdir {rate}"));
        StateDict::open(bench.path(&format!("{rate}/model.safetensors"))).unwrap()
    });
    for (name, tensor) in slow.iter().filter(|(name, _)| !name.contains("running")) {
        let differs = tensor.values().unwrap() != fast.get(name).unwrap().values().unwrap();
        assert_eq!(
            differs,
            name.starts_with("layer4.") || name.starts_with("fc."),
            "{name}"
        );
    }
    assert!(
        slow.get("bn1.running_mean")
            .unwrap()
            .values()
            .unwrap()
            .iter()
            .any(|&mean| mean != 0.0)
    );
    assert_eq!(
        bench.run("evaluate 0.01 --task fish --lists data").0["coverage"][0]["found"],
        20
    );
}

#[test]
fn what_cannot_be_trained_is_refused_before_a_folder_is_made() {
    let bench = planted();
    let refused = |flags: &str, status, words: &[&str]| {
        bench.fails(&format!("{SMALL} --outdir run {flags}"), status, words)
    };
    refused("--method cvar", 2, &["--cvar-risk"]);
    refused("--method cvar --cvar-risk 1.5", 2, &["at most 1"]);
    refused("--method irm", 2, &["--environments"]);
    refused("--method irm --environments fish,road", 1, &["`road`"]);
    bench.cut_in_half("data/images/000000000007.png");
    fs::remove_file(bench.path("data/images/000000000008.png")).unwrap();
    refused(
        "--max-epochs 1",
        1,
        &["000000000007.png", "000000000008.png", "--skip-bad"],
    );
    assert!(!bench.path("run").exists());
    assert_eq!(
        bench
            .run(&format!("{SMALL} --outdir run --max-epochs 1 --skip-bad"))
            .0["train"]["samples"],
        58
    );
}

#[test]
fn a_run_and_lists_of_format_1_still_open() {
    let bench = planted();
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/nooch-v1");
    for (name, content) in contents(&stored) {
        ctx_io::atomic::write(bench.path("old").join(name), content).unwrap();
    }
    let (result, _) = bench
        .run("train --outdir old/run --resume --datadir data --lists old/lists --max-epochs 2");
    assert!(result["epochs"] == 2 && result["test"]["CE"]["auc_hard"].is_number());
}
