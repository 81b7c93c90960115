//! CRTNet on a few generated scenes, and on a run folder of format version 1.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_compute::DeviceSpec;
use ctx_data::ocd::Condition::Normal;
use ctx_models::weights::StateDict;
use ctx_testkit::{Tolerance, from_workspace};
use ctx_train::crtnet::{Evaluation, TrainJob};
use ctx_train::{Event, RunFolder};
use serde_json::{Value, json};

use crate::{few_scenes, settings, small_job, test};

/// Runs a job, and counts the images whose features it had to compute.
fn computed_images(job: &TrainJob) -> usize {
    let count = AtomicUsize::new(0);
    let observer = |event: Event<'_>| {
        if let Event::Progress {
            stage: "computing features",
            done: 1..,
            ..
        } = event
        {
            count.fetch_add(1, Ordering::Relaxed);
        }
    };
    job.run(DeviceSpec::Cpu, &observer).unwrap();
    count.into_inner()
}

fn first_loss(job: &TrainJob) -> f64 {
    let history = job.run(DeviceSpec::Cpu, &|_| {}).unwrap().tested.history;
    history.unwrap().series("loss")[0].1
}

fn first_entry(folder: &Path) -> PathBuf {
    fs::read_dir(folder)
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path()
}

fn assert_same_answers(got: &Evaluation, want: &Evaluation) {
    let close = Tolerance {
        atol: 1e-3,
        rtol: 0.0,
    };
    assert_eq!(got.objects.len(), want.objects.len());
    for (got, want) in got.objects.iter().zip(&want.objects) {
        assert_eq!((&got.id, got.truth), (&want.id, want.truth));
        close.check("u", &[got.uncertainty], &[want.uncertainty]);
        close.check(
            "attention",
            got.attention.as_flattened(),
            want.attention.as_flattened(),
        );
    }
}

#[test]
fn cached_features_are_reused_unless_they_would_be_stale() {
    let folder = tempfile::tempdir().unwrap();
    let (scenes, cache) = (few_scenes(folder.path()), folder.path().join("cache"));
    let run = |name: &str, seed: u64| {
        let more = json!({ "freeze_encoders": true, "seed": seed });
        let mut job = small_job(&folder.path().join(name), &scenes, more);
        job.cache_dir = Some(cache.clone());
        computed_images(&job)
    };
    let model = |name: &str| fs::read(folder.path().join(name).join(RunFolder::MODEL)).unwrap();
    assert_eq!(run("first", 0), 24);
    assert_eq!(run("again", 0), 0);
    assert!(model("again") == model("first"));

    let entry = first_entry(&first_entry(&cache));
    let mut bytes = fs::read(&entry).unwrap();
    bytes[100] ^= 1;
    fs::write(&entry, bytes).unwrap();
    assert_eq!(run("damaged entry", 0), 1);
    assert!(model("damaged entry") == model("first"));

    let [other, replaced] =
        ["cooccurrence", "train"].map(|set| first_entry(&scenes.imagedir.join(set)));
    fs::copy(other, replaced).unwrap();
    assert_eq!(run("other pixels", 0), 1);

    let mut annotations = ctx_testkit::read_json(&scenes.train);
    annotations["annotations"][3]["bbox"][2] = json!(9);
    fs::write(&scenes.train, annotations.to_string()).unwrap();
    assert_eq!(run("other box", 0), 1);
    assert_eq!(run("other encoders", 1), 24);
}

#[test]
fn cached_features_give_the_answers_that_pixels_give() {
    let folder = tempfile::tempdir().unwrap();
    let (scenes, run) = (few_scenes(folder.path()), folder.path().join("run"));
    // Objects of three images take turns, so that grouping them by image reorders them.
    let mut annotations = ctx_testkit::read_json(scenes.test(Normal));
    for index in 0..12 {
        annotations["annotations"][index]["image_id"] = json!(3 - index % 3);
    }
    fs::write(scenes.test(Normal), annotations.to_string()).unwrap();
    let more = json!({ "freeze_encoders": true, "test_annotations": scenes.test(Normal) });
    let trained = small_job(&run, &scenes, more).run(DeviceSpec::Cpu, &|_| {});
    let from_pixels = test(
        &run,
        [scenes.test(Normal), &scenes.imagedir],
        DeviceSpec::Cpu,
    );
    assert_same_answers(&trained.unwrap().tested.evaluation, &from_pixels);
}

#[test]
fn each_part_learns_at_its_own_rate_and_frozen_encoders_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let scenes = few_scenes(folder.path());
    let train = |name: &str, more: Value| {
        let run = folder.path().join(name);
        small_job(&run, &scenes, more)
            .run(DeviceSpec::Cpu, &|_| {})
            .unwrap();
        StateDict::open(run.join(RunFolder::MODEL)).unwrap()
    };
    let start = train(
        "still",
        json!({ "learning_rate": 0, "freeze_encoders": true }),
    );
    let moved = |weights: StateDict| {
        let keys = [
            "context_encoder.encoder.conv0.weight",
            "target_encoder.encoder.norm0.running_mean",
            "uncertainty_gate.target_classifier.weight",
            "uncertainty_gate.uncertainty_estimator.0.weight",
            "classifier.weight",
        ];
        let values = |weights: &StateDict, key| weights.get(key).unwrap().values().unwrap();
        keys.map(|key| values(&weights, key) != values(&start, key))
    };
    assert_eq!(moved(train("all", json!({}))), [true; 5]);
    let frozen = json!({ "freeze_encoders": true });
    assert_eq!(
        moved(train("frozen", frozen)),
        [false, false, true, true, true]
    );
    let crop = json!({ "freeze_encoders": true, "learning_rate": 0, "target_learning_rate": 0.1 });
    assert_eq!(
        moved(train("crop", crop)),
        [false, false, true, false, false]
    );
}

#[test]
fn init_scale_multiplies_the_heads_matrices_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let scenes = few_scenes(folder.path());
    let [whole, half] = [1.0, 0.5].map(|scale| {
        let run = folder.path().join(scale.to_string());
        let more = json!({ "freeze_encoders": true, "learning_rate": 0, "init_scale": scale });
        first_loss(&small_job(&run, &scenes, more));
        StateDict::open(run.join(RunFolder::MODEL)).unwrap()
    });
    for (key, tensor) in whole.iter() {
        let factor = if tensor.shape().len() == 2 { 0.5 } else { 1.0 };
        let want = Vec::from_iter(tensor.values().unwrap().iter().map(|value| value * factor));
        assert!(half.get(key).unwrap().values().unwrap() == want, "{key}");
    }
}

#[test]
fn weighting_shapes_training_unless_it_is_kept_for_testing() {
    let folder = tempfile::tempdir().unwrap();
    let scenes = few_scenes(folder.path());
    let loss = |name: &str, weighted: bool, only_in_testing: bool| {
        let more = json!({
            "freeze_encoders": true,
            "weighted_prediction": weighted,
            "unweighted_training": only_in_testing,
        });
        first_loss(&small_job(&folder.path().join(name), &scenes, more))
    };
    let unweighted = loss("never", false, false);
    assert_ne!(loss("always", true, false), unweighted);
    assert_eq!(loss("in testing", true, true), unweighted);
}

#[test]
fn reweighting_changes_the_loss_and_allows_a_class_without_samples() {
    let folder = tempfile::tempdir().unwrap();
    let scenes = few_scenes(folder.path());
    let mut annotations = ctx_testkit::read_json(&scenes.train);
    for last_class in [11, 23] {
        annotations["annotations"][last_class]["category_id"] = json!(1);
    }
    fs::write(&scenes.train, annotations.to_string()).unwrap();
    let [plain, reweighted] = [false, true].map(|on| {
        let more = json!({ "freeze_encoders": true, "imbalance_reweighting": on });
        first_loss(&small_job(
            &folder.path().join(on.to_string()),
            &scenes,
            more,
        ))
    });
    assert!(reweighted.is_finite() && reweighted != plain);
}

#[test]
fn a_run_folder_of_version_1_is_tested_and_resumed() {
    let kept = from_workspace("crates/ctx-train/tests/data/run-v1");
    let data = from_workspace("data/golden/crtnet/checkpoint");
    let (train, images) = (data.join("train.json"), data.join("images"));
    let evaluation = test(&kept, [&data.join("test.json"), &images], DeviceSpec::Cpu);
    assert_eq!(evaluation.classes[0], "red disc");
    assert_eq!(evaluation.score().accuracy, Some(0.8));

    let run = tempfile::tempdir().unwrap();
    for name in [RunFolder::CONFIG, RunFolder::CHECKPOINT] {
        fs::copy(kept.join(name), run.path().join(name)).unwrap();
    }
    let mut job = TrainJob::new(run.path());
    job.resume = true;
    job.settings = settings(json!({ "annotations": train, "imagedir": images, "epochs": 32 }));
    let history = job.run(DeviceSpec::Cpu, &|_| {}).unwrap().tested.history;
    let losses = history.unwrap().series("loss");
    assert_eq!((losses[0].0, losses[1].0), (31, 32));
    // What version 0.1 reached, which needs the optimiser's state, the order and the dropout.
    assert!((losses[1].1 - 1.5935).abs() < 1e-3, "{losses:?}");
}

#[test]
#[ignore = "needs the wgpu feature and a driver"]
fn a_run_moves_between_wgpu_and_the_cpu() {
    let folder = tempfile::tempdir().unwrap();
    let (scenes, wgpu) = (few_scenes(folder.path()), DeviceSpec::Wgpu(None));
    let losses = |name: &str, devices: [DeviceSpec; 2]| {
        let mut history = None;
        for (epochs, device) in (1..).zip(devices) {
            let more = json!({ "epochs": epochs, "batch_size": 12 });
            let mut job = small_job(&folder.path().join(name), &scenes, more);
            job.resume = epochs > 1;
            history = job.run(device, &|_| {}).unwrap().tested.history;
        }
        let losses = history.unwrap().series("loss").into_iter();
        Vec::from_iter(losses.map(|(_, loss)| loss as f32))
    };
    let on_cpu = losses("cpu", [DeviceSpec::Cpu; 2]);
    let close = Tolerance {
        atol: 0.0,
        rtol: 1e-2,
    };
    close.check(
        "wgpu first",
        &losses("from", [wgpu, DeviceSpec::Cpu]),
        &on_cpu,
    );
    close.check(
        "wgpu second",
        &losses("to", [DeviceSpec::Cpu, wgpu]),
        &on_cpu,
    );

    let (run, data) = (
        folder.path().join("to"),
        [scenes.test(Normal), &scenes.imagedir],
    );
    assert_same_answers(&test(&run, data, wgpu), &test(&run, data, DeviceSpec::Cpu));
}
