//! Whole runs, through the library.

mod classifiers;
mod crtnet;
mod other_tasks;
mod real_data;

use std::path::Path;

use ctx_compute::DeviceSpec;
use ctx_data::scenes::{self, GeneratedScenes, SceneOptions};
use ctx_train::Overrides;
use ctx_train::crtnet::{Evaluation, ModelFiles, TestJob, TrainJob};
use serde_json::{Value, json};

/// 24 training pictures, and 12 for each test.
fn few_scenes(folder: &Path) -> GeneratedScenes {
    let mut options = SceneOptions::default();
    (options.train_per_class, options.test_per_class) = (2, 1);
    scenes::generate(folder.join("scenes"), &options, &|_, _| {}).unwrap()
}

fn settings(fields: Value) -> Overrides {
    Overrides::of(&fields).unwrap()
}

/// A job that trains the small model, with `more` settings.
fn small_job(outdir: &Path, scenes: &GeneratedScenes, more: Value) -> TrainJob {
    let small = json!({
        "annotations": scenes.train, "imagedir": scenes.imagedir, "encoder": "small",
        "num_decoder_layers": 1, "feed_forward": 16, "batch_size": 8, "learning_rate": 1e-3,
    });
    let mut job = TrainJob::new(outdir);
    job.settings = settings(small).then(&settings(more));
    job
}

/// Tests a run on an annotation file and its image folder.
fn test(run: &Path, [annotations, imagedir]: [&Path; 2], device: DeviceSpec) -> Evaluation {
    let mut files = ModelFiles::default();
    files.run = Some(run.to_owned());
    files.settings = settings(json!({"test_annotations": annotations, "test_imagedir": imagedir}));
    let outdir = tempfile::tempdir().unwrap();
    let job = TestJob::new(files, outdir.path());
    job.run(device, &|_| {}).unwrap().evaluation
}
