//! Testing the default CRTNet on real photographs, from their files, with no early exit.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use burn::tensor::Device;
use ctx_data::objects::{ObjectOptions, ObjectSet};
use ctx_models::crtnet::SavedModel;
use ctx_train::crtnet::Model;
use serde_json::{Value, json};

use super::{MODEL, against_pytorch, write_crtnet};
use crate::Options;
use crate::row::{Results, Row, Work, real_data};

const ALL: &str = "all.json";
const SAMPLE: &str = "sample.json";
const SAMPLE_OBJECTS: usize = 8;

pub fn row(options: &Options) -> Row {
    let images = options.images.map(usize::from);
    let part = images.map_or(String::new(), |count| format!(", first {count} images"));
    Row {
        // A round takes PyTorch several minutes.
        rounds: 1,
        // The two sides' JPEG decoders and resizing may differ in the last bit of a pixel.
        tolerance: 1e-2,
        ..against_pytorch(
            format!("crtnet testing, COCO val{part}"),
            vec!["testing".into()],
            Box::new(move |folder| prepare(folder, images.unwrap_or(usize::MAX))),
            Box::new(|folder| Ok(Box::new(Testing::new(folder)?))),
        )
    }
}

/// Writes a model, the annotations of the first `images` images, and a sample of them.
fn prepare(folder: &Path, images: usize) -> Result<()> {
    let text = std::fs::read(real_data("coco/annotations/instances_val.json")?)?;
    let coco: Value = serde_json::from_slice(&text)?;
    let list = |key: &str| {
        coco[key]
            .as_array()
            .cloned()
            .with_context(|| format!("no `{key}`"))
    };
    let (mut records, mut objects) = (list("images")?, list("annotations")?);
    records.truncate(images);
    objects.retain(|object| {
        records
            .iter()
            .any(|image| image["id"] == object["image_id"])
    });
    let imagedir = real_data("coco/images")?;
    for record in &mut records {
        let name = record["file_name"]
            .as_str()
            .context("an image has no `file_name`")?;
        record["file_name"] = json!(imagedir.join(name));
    }

    let categories = list("categories")?;
    for (name, count) in [
        (ALL, objects.len()),
        (SAMPLE, SAMPLE_OBJECTS.min(objects.len())),
    ] {
        let part =
            json!({ "images": records, "annotations": objects[..count], "categories": categories });
        ctx_io::atomic::write(folder.join(name), part.to_string())?;
    }
    let names = categories
        .iter()
        .filter_map(|category| category["name"].as_str());
    write_crtnet(folder, &names.map(str::to_owned).collect::<Vec<_>>())
}

struct Testing {
    model: Model,
    folder: PathBuf,
}

impl Testing {
    fn new(folder: &Path) -> Result<Self> {
        let (saved, device) = (SavedModel::open(folder.join(MODEL))?, Device::flex());
        let classes = saved
            .class_names
            .as_ref()
            .context("the model has no class names")?;
        Ok(Self {
            model: Model::new(
                &saved.load(&device)?.module,
                &saved.config,
                classes,
                &device,
            ),
            folder: folder.to_owned(),
        })
    }

    /// As `ctx crtnet test` does it, so the time includes checking every image beforehand.
    fn test(&self, annotations: &str) -> Result<Results> {
        let (path, options) = (self.folder.join(annotations), ObjectOptions::default());
        let objects = ObjectSet::open(path, &self.folder, &options, &|_, _| {})?;
        let objects = self.model.evaluate(&objects, 0.0, &|_| {})?.objects;
        let uncertainty = objects.iter().map(|object| f64::from(object.uncertainty));
        let last_layers = objects.iter().filter_map(|object| object.attention.last());
        Ok(Results::from([
            ("uncertainty".into(), uncertainty.collect()),
            (
                "attention".into(),
                last_layers.flatten().copied().map(f64::from).collect(),
            ),
        ]))
    }
}

impl Work for Testing {
    fn sample(&mut self) -> Result<Results> {
        self.test(SAMPLE)
    }

    fn run(&mut self) -> Result<Results> {
        self.test(ALL)
    }
}
