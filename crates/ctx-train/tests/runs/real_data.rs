//! CRTNet on the debug set of the Out-of-Context Dataset.

use ctx_compute::DeviceSpec;
use ctx_testkit::{read_json, real_data};
use ctx_train::crtnet::{Evaluation, TrainJob};
use serde_json::{Value, json};

use crate::{settings, test};

fn debug_set_job(outdir: &std::path::Path, more: Value) -> TrainJob {
    let data = json!({
        "annotations": real_data("ocd/debug/train.json"),
        "imagedir": real_data("ocd/debug/images"),
    });
    let mut job = TrainJob::new(outdir);
    job.settings = settings(data).then(&settings(more));
    job
}

/// The objects named rightly from the crop alone, and with context.
fn correct(evaluation: &Evaluation) -> [u64; 2] {
    let score = evaluation.score();
    let count = |share: Option<f64>| (share.unwrap() * score.samples as f64).round() as u64;
    [count(score.target_accuracy), count(score.context_accuracy)]
}

#[test]
#[ignore = "needs the real data and ResNet-18's weights"]
fn a_head_on_frozen_resnet18_learns_what_the_references_does() {
    let expected = read_json(&real_data("ocd/expected/head_training.json"));
    let runs = expected["runs"].as_array().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut sums = [0; 4];
    for run in runs {
        let recipe = json!({
            "encoder": "resnet18", "freeze_encoders": true, "num_decoder_layers": 1,
            "learning_rate": 1e-3, "epochs": 40, "save_frequency": 40, "seed": run["seed"],
        });
        let mut job = debug_set_job(&folder.path().join(run["seed"].to_string()), recipe);
        job.cache_dir = Some(folder.path().join("cache"));
        let on_train = job.run(DeviceSpec::Cpu, &|_| {}).unwrap().tested.evaluation;
        let [val, images] = ["ocd/debug/val.json", "ocd/debug/images"].map(real_data);
        let on_val = test(&job.outdir, [&val, &images], DeviceSpec::Cpu);
        let counts = [correct(&on_train), correct(&on_val)].concat();
        println!("seed {}: {counts:?}", run["seed"]);
        sums.iter_mut()
            .zip(counts)
            .for_each(|(sum, count)| *sum += count);
    }
    // The two programs draw different random numbers, and the reference's own seeds are up to two
    // objects apart. So the means over seeds must be within two objects of each other.
    for (ours, key) in sums
        .into_iter()
        .zip(["train_y_t", "train_y_c", "test_y_t", "test_y_c"])
    {
        let theirs: u64 = runs
            .iter()
            .map(|run| run[key]["correct"].as_u64().unwrap())
            .sum();
        assert!(
            ours.abs_diff(theirs) <= 2 * runs.len() as u64,
            "{key}: {ours} against {theirs}"
        );
    }
}

#[test]
#[ignore = "needs the real data, and some 4 GB each of memory and disk"]
fn the_default_model_learns_from_random_weights_and_is_tested() {
    let folder = tempfile::tempdir().unwrap();
    let recipe = json!({
        "encoder_weights": "random", "batch_size": 4, "epochs": 2, "save_frequency": 2,
    });
    let trained = debug_set_job(folder.path(), recipe).run(DeviceSpec::Cpu, &|_| {});
    let losses = trained.unwrap().tested.history.unwrap().series("main_loss");
    assert!(losses[1].1 < losses[0].1, "{losses:?}");
    let [val, images] = ["ocd/debug/val.json", "ocd/debug/images"].map(real_data);
    let evaluation = test(folder.path(), [&val, &images], DeviceSpec::Cpu);
    assert_eq!(
        (evaluation.objects.len(), evaluation.classes.len()),
        (20, 15)
    );
}
