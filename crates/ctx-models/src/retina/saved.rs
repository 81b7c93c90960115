//! A trained classifier in a file.

use burn::tensor::Device;
use serde_json::json;

use super::{KnnClassifier, KnnClassifierConfig, Sensor};
use crate::error::{MAX_DEPTH, check_size};
use crate::weights::StateDict;
use crate::{Error, Random};

const MODEL: &str = "retina";
const FORMAT_VERSION: u32 = 1;

/// A [`KnnClassifier`] with what is needed to use it again. Its file has the ring counts of every
/// sensor, so that the weights keep their points whatever chose them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SavedKnnClassifier {
    /// The network.
    pub model: KnnClassifier,
    /// What it was built from.
    pub config: KnnClassifierConfig,
    /// The name of each class, by index.
    pub class_names: Vec<String>,
}

impl SavedKnnClassifier {
    /// Describes `model`. No weights are copied.
    pub fn new(model: &KnnClassifier, config: &KnnClassifierConfig, names: &[String]) -> Self {
        Self {
            model: model.clone(),
            config: config.clone(),
            class_names: names.to_vec(),
        }
    }

    /// The tensors, with the rest as metadata.
    pub fn to_state_dict(&self) -> StateDict {
        let mut weights = StateDict::of(&self.model);
        weights.set_format(MODEL, FORMAT_VERSION);
        let ring_counts = Vec::from_iter(self.model.sensors().iter().map(Sensor::ring_counts));
        let metadata = [
            ("architecture", json!(self.config)),
            ("ring_counts", json!(ring_counts)),
            ("class_names", json!(self.class_names)),
        ];
        (weights.metadata).extend(metadata.map(|(key, value)| (key.to_owned(), value.to_string())));
        weights
    }

    /// The model that [`to_state_dict`](Self::to_state_dict) stored, on `device`.
    pub fn load(weights: &StateDict, device: &Device) -> Result<Self, Error> {
        weights.check_format(MODEL, "a classifier of `ctx retina train`", FORMAT_VERSION)?;
        let config: KnnClassifierConfig = weights.field("architecture")?;
        let ring_counts: Vec<Vec<usize>> = weights.field("ring_counts")?;
        let class_names: Vec<String> = weights.field("class_names")?;
        if ring_counts.len() != config.stages.len() + 1 || class_names.len() != config.classes {
            return Err(weights.error("its ring counts or class names do not fit its architecture"));
        }
        let build = || {
            check_size("the number of layers", config.stages.len(), MAX_DEPTH)?;
            let sensor = |counts| config.retina.sensor.with_ring_counts(counts);
            let sensors = ring_counts.into_iter().map(sensor);
            let sensors = sensors.collect::<Result<_, _>>()?;
            config.init_on(sensors, &mut Random::new(0), device)
        };
        let model = build().map_err(|cause| weights.error(cause))?;
        Ok(Self {
            model: weights.load_into(model)?.module,
            config,
            class_names,
        })
    }
}
