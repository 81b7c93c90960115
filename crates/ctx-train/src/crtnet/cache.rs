//! The features of frozen encoders, computed once and kept on disk.
//!
//! There is a file for each image: its context tokens, its objects' target tokens, and a checksum.
//! The file's name is a fingerprint of the image and its boxes, and the folder's of the encoders,
//! so nothing stale can be found. Images are encoded one at a time, so that a file's content does
//! not depend on the data set that first needed it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use burn::data::dataset::{Dataset, DatasetError};
use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::DeviceSpec;
use ctx_data::objects::ObjectSet;
use ctx_models::backbone::TOKENS;
use ctx_models::crtnet::Place;
use ctx_models::weights::StateDict;
use rayon::prelude::*;
use serde_json::json;

use super::data::{and_box, image_prints};
use super::model::{Encoded, Model, finite_values, runs_by_image};
use crate::event::progress_of;
use crate::fingerprint::Fingerprint;
use crate::{Error, Event, Observer, prefetch, sealed};

/// Part of the folder's name. The program's version is in its fingerprint too, so a cache is
/// never read by another release.
const FORMAT: &str = "v1";

/// The cache of one pair of encoders.
pub(super) struct FeatureCache {
    folder: PathBuf,
    model: Model,
}

impl FeatureCache {
    pub(super) fn new(root: &Path, model: Model, device: DeviceSpec) -> Result<Self, Error> {
        let (config, network) = (model.config(), model.network());
        let maker = json!([
            env!("CARGO_PKG_VERSION"),
            device.to_string(),
            config.encoder,
            config.image_size
        ]);
        let mut print = Fingerprint::default().and(maker.to_string());
        for encoder in [&network.context_encoder, &network.target_encoder] {
            print = print.and_weights(&StateDict::of(encoder))?;
        }
        let name = config.encoder.name().unwrap_or("encoder");
        let folder = root.join(format!("{FORMAT}-{name}-{print}"));
        Ok(Self { folder, model })
    }

    /// The features of a set, computing those that are missing or damaged.
    pub(super) fn fill(
        &self,
        objects: &ObjectSet,
        observer: Observer<'_>,
    ) -> Result<Features, Error> {
        let images = image_prints(objects)?;
        let path_of = |run: &[usize]| {
            let image = images[objects.objects()[run[0]].image];
            let print = run
                .iter()
                .fold(image, |print, &at| and_box(print, objects, at));
            self.folder.join(print.to_string())
        };
        let entries: Vec<_> = runs_by_image(objects)
            .map(|run| (path_of(run), run))
            .collect();
        let missing = entries
            .par_iter()
            .filter(|(path, _)| sealed::read(path).is_none());
        let missing: Vec<_> = missing.collect();
        observer(Event::Note(&format!(
            "features of {} images are cached, and {} are to be computed, in {}",
            entries.len() - missing.len(),
            missing.len(),
            self.folder.display()
        )));
        self.compute(objects, &missing, observer)?;

        let mut rows = vec![(0, 0); objects.objects().len()];
        for (file, (_, run)) in entries.iter().enumerate() {
            for (row, &position) in run.iter().enumerate() {
                rows[position] = (file, row);
            }
        }
        Ok(Features {
            objects: objects.clone(),
            channels: self.model.config().head.channels,
            files: entries.into_iter().map(|(path, _)| path).collect(),
            rows: rows.into(),
        })
    }

    fn compute(
        &self,
        objects: &ObjectSet,
        entries: &[&(PathBuf, &[usize])],
        observer: Observer<'_>,
    ) -> Result<(), Error> {
        let (side, progress) = (
            self.model.side(),
            progress_of("computing features", observer),
        );
        let loaded = entries
            .iter()
            .map(|(path, run)| (path, objects.load(run, side)));
        prefetch::ahead(loaded, |loaded| {
            for (done, (path, samples)) in (1..).zip(loaded) {
                let encoded = self.model.encode(&samples?);
                let values = [
                    finite_values(encoded.context)?,
                    finite_values(encoded.targets)?,
                ];
                let values = values.iter().flatten();
                sealed::write(path, values.flat_map(|value| value.to_le_bytes()).collect())?;
                progress(done, entries.len());
            }
            Ok(())
        })
    }
}

/// The cached features of a set of objects: a dataset that reads them when they are asked for.
#[derive(Debug, Clone)]
pub(super) struct Features {
    pub(super) objects: ObjectSet,
    channels: usize,
    files: Arc<[PathBuf]>,
    /// For each object, its file and which of the target tokens there is its own.
    rows: Arc<[(usize, usize)]>,
}

/// One object's features.
pub(super) struct ObjectFeatures {
    context: Vec<f32>,
    target: Vec<f32>,
    relative_box: [f32; 4],
    pub(super) label: usize,
}

impl Features {
    fn read(&self, position: usize) -> io::Result<ObjectFeatures> {
        let (file, row) = self.rows[position];
        let mut file = File::open(&self.files[file])?;
        let context = read_values(&mut file, TOKENS * self.channels)?;
        file.seek(SeekFrom::Current(
            (row * self.channels * size_of::<f32>()) as i64,
        ))?;
        let object = &self.objects.objects()[position];
        Ok(ObjectFeatures {
            context,
            target: read_values(&mut file, self.channels)?,
            relative_box: object.relative_box,
            label: object.label,
        })
    }

    /// The head's inputs for a batch.
    pub(super) fn stack(&self, batch: &[ObjectFeatures], device: &Device) -> Encoded {
        let joined =
            |part: fn(&ObjectFeatures) -> &[f32]| Vec::from_iter(batch.iter().map(part)).concat();
        let (count, channels) = (batch.len(), self.channels);
        let targets = TensorData::new(joined(|object| &object.target), [count, channels]);
        let context = TensorData::new(joined(|object| &object.context), [count, TOKENS, channels]);
        let place =
            |(scene, object): (usize, &ObjectFeatures)| Place::new(scene, object.relative_box);
        Encoded {
            targets: Tensor::from_data(targets, device),
            context: Tensor::from_data(context, device),
            places: batch.iter().enumerate().map(place).collect(),
        }
    }
}

fn read_values(file: &mut File, count: usize) -> io::Result<Vec<f32>> {
    let mut bytes = vec![0; count * size_of::<f32>()];
    file.read_exact(&mut bytes)?;
    let values = bytes.as_chunks().0.iter();
    Ok(values.map(|&value| f32::from_le_bytes(value)).collect())
}

impl Dataset<ObjectFeatures> for Features {
    fn get(&self, index: usize) -> Result<ObjectFeatures, DatasetError> {
        self.read(index).map_err(|cause| {
            let path = self.files[self.rows[index].0].clone();
            DatasetError::new(Error::Cache(ctx_io::Error::Read { path, cause }))
        })
    }

    fn len(&self) -> usize {
        self.rows.len()
    }
}
