//! The keys of a CRTNet config file, which are also flags.

use std::path::{Path, PathBuf};

use ctx_data::objects::ObjectOptions;
use ctx_io::Limits;
use ctx_io::image::ExifPolicy;
use ctx_models::crtnet::{CrtNetConfig, GateKind, HeadConfig};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{Error, Overrides, Schedule, TaskSettings};

/// What `encoder` is called when a checkpoint's is none of the named ones.
pub(super) const UNNAMED_ENCODER: &str = "custom";

/// Everything that decides a CRTNet run. The defaults are the reference's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The COCO file to train on. Without one, scenes are generated.
    pub annotations: Option<PathBuf>,
    /// The folder of its images.
    pub imagedir: Option<PathBuf>,
    /// A COCO file to test on.
    pub test_annotations: Option<PathBuf>,
    /// The folder of its images, if not `imagedir`.
    pub test_imagedir: Option<PathBuf>,
    /// What to do with the images' orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, unusable images and annotations.
    pub skip_bad: bool,

    /// A checkpoint or a model to start from: ours, or the reference's.
    pub checkpoint: Option<PathBuf>,
    /// The name of both encoders' architecture.
    pub encoder: String,
    /// `pretrained`, `random`, `hf:OWNER/NAME` or a file. Unset, it is `pretrained`, except for
    /// the `small` encoder, which has no such weights.
    pub encoder_weights: Option<String>,
    /// Trains only what follows the encoders, on features that are computed once.
    pub freeze_encoders: bool,
    /// Decoder layers.
    pub num_decoder_layers: usize,
    /// Attention heads.
    pub num_decoder_heads: usize,
    /// Width of each decoder layer's feed-forward network.
    pub feed_forward: usize,
    /// The share of values that the decoder drops in training.
    pub dropout: f64,
    /// Multiplies the random matrices that a new head starts with.
    pub init_scale: f64,
    /// How the uncertainty of the crop-only answer is judged.
    pub uncertainty_gate_type: GateKind,
    /// In testing, the uncertainty below which the crop alone answers.
    pub uncertainty_threshold: f64,
    /// Mixes both streams' logits by the uncertainty.
    pub weighted_prediction: bool,

    /// Keeps `weighted_prediction` for testing, and trains the decoder on its own logits.
    pub unweighted_training: bool,
    /// Weights each class's loss by its rarity.
    pub imbalance_reweighting: bool,
    /// Samples in a step.
    pub batch_size: usize,
    /// Adam's learning rate.
    pub learning_rate: f64,
    /// That of the crop-only classifier, if not `learning_rate`.
    pub target_learning_rate: Option<f64>,
    /// The total, which includes those of a checkpoint.
    pub epochs: usize,
    /// Epochs between saves.
    pub save_frequency: usize,
    /// Keeps each save as `checkpoint_N.safetensors`.
    pub keep_checkpoints: bool,
    /// Epochs between tests.
    pub test_frequency: usize,
    /// Fixes the first weights, the order of samples, dropout and generated scenes.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        let head = HeadConfig::new(0, 0);
        Self {
            annotations: None,
            imagedir: None,
            test_annotations: None,
            test_imagedir: None,
            exif: ExifPolicy::default(),
            skip_bad: false,
            checkpoint: None,
            encoder: "densenet169".into(),
            encoder_weights: None,
            freeze_encoders: false,
            num_decoder_layers: head.layers,
            num_decoder_heads: head.heads,
            feed_forward: head.feed_forward,
            dropout: head.dropout,
            init_scale: 1.0,
            uncertainty_gate_type: head.gate,
            uncertainty_threshold: 0.8,
            weighted_prediction: head.weighted_prediction,
            unweighted_training: false,
            imbalance_reweighting: false,
            batch_size: 16,
            learning_rate: 1e-5,
            target_learning_rate: None,
            epochs: 1,
            save_frequency: 1,
            keep_checkpoints: false,
            test_frequency: 1,
            seed: 0,
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "crtnet";
    // The data may move, but is checked by its content.
    const ADJUSTABLE: &'static [&'static str] = &[
        "annotations",
        "imagedir",
        "test_annotations",
        "test_imagedir",
        "exif",
        "skip_bad",
        "uncertainty_threshold",
        "learning_rate",
        "target_learning_rate",
        "epochs",
        "save_frequency",
        "keep_checkpoints",
        "test_frequency",
    ];
    const RECORDS: &'static [&'static str] = &["num_classes", "git"];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let counts = [
            ("num_decoder_layers", self.num_decoder_layers),
            ("num_decoder_heads", self.num_decoder_heads),
            ("feed_forward", self.feed_forward),
            ("batch_size", self.batch_size),
            ("epochs", self.epochs),
            ("save_frequency", self.save_frequency),
            ("test_frequency", self.test_frequency),
        ];
        if let Some(&(key, _)) = counts.iter().find(|(_, count)| *count == 0) {
            return Err((key, "at least 1"));
        }
        let amounts = [
            ("init_scale", self.init_scale),
            ("learning_rate", self.learning_rate),
            ("target_learning_rate", self.target_rate()),
            ("uncertainty_threshold", self.uncertainty_threshold),
        ];
        let is_unusable = |amount: f64| !(0.0..=f64::from(f32::MAX)).contains(&amount);
        if let Some(&(key, _)) = amounts.iter().find(|(_, amount)| is_unusable(*amount)) {
            return Err((key, "a finite number that is not negative"));
        }
        if !(0.0..1.0).contains(&self.dropout) {
            return Err(("dropout", "at least 0 and below 1"));
        }
        Ok(())
    }
}

impl Settings {
    /// What replaces the defaults when scenes are generated: a model that learns them in seconds.
    pub(super) fn for_generated_scenes() -> Result<Overrides, Error> {
        Overrides::of(&json!({
            "encoder": "small",
            "num_decoder_layers": 1,
            "num_decoder_heads": 4,
            "feed_forward": 128,
            "uncertainty_threshold": 0.0,
            "batch_size": 32,
            "learning_rate": 1e-3,
            "target_learning_rate": 1e-2,
            "epochs": 5,
        }))
    }

    /// The settings that describe a model.
    pub(super) fn describing(config: &CrtNetConfig) -> Result<Overrides, Error> {
        Overrides::of(&json!({
            "encoder": config.encoder.name().unwrap_or(UNNAMED_ENCODER),
            "num_decoder_layers": config.head.layers,
            "num_decoder_heads": config.head.heads,
            "feed_forward": config.head.feed_forward,
            "dropout": config.head.dropout,
            "uncertainty_gate_type": config.head.gate,
            "weighted_prediction": config.head.weighted_prediction,
        }))
    }

    pub(super) fn apply_to(&self, head: &mut HeadConfig) {
        head.layers = self.num_decoder_layers;
        head.heads = self.num_decoder_heads;
        head.feed_forward = self.feed_forward;
        head.dropout = self.dropout;
        head.gate = self.uncertainty_gate_type;
        head.weighted_prediction = self.weighted_prediction;
    }

    pub(super) fn target_rate(&self) -> f64 {
        self.target_learning_rate.unwrap_or(self.learning_rate)
    }

    /// The uncertainty threshold, in the precision of the uncertainties.
    pub fn threshold(&self) -> f32 {
        self.uncertainty_threshold as f32
    }

    pub(super) fn schedule(&self) -> Schedule {
        Schedule {
            seed: self.seed,
            save_frequency: self.save_frequency,
            keep_checkpoints: self.keep_checkpoints,
            ..Schedule::new(self.epochs, self.batch_size)
        }
    }

    /// The test annotations and the folder of their images, if both are known.
    pub(super) fn test_data(&self) -> Option<(&Path, &Path)> {
        let imagedir = self.test_imagedir.as_deref().or(self.imagedir.as_deref());
        self.test_annotations.as_deref().zip(imagedir)
    }

    /// How images are to be read.
    pub fn object_options(&self, limits: Limits) -> ObjectOptions {
        let mut options = ObjectOptions::default();
        options.exif = self.exif;
        options.skip_bad = self.skip_bad;
        options.limits = limits;
        options
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(name: &str, text: &str) -> Result<Settings, String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        let overrides = Overrides::read::<Settings>(&path, &Limits::default());
        overrides
            .and_then(|overrides| overrides.resolve())
            .map_err(|error| error.to_string())
    }

    #[test]
    fn toml_plain_yaml_and_the_references_yaml_say_the_same() {
        let expected = Settings {
            learning_rate: 2e-5,
            imbalance_reweighting: true,
            uncertainty_threshold: 0.0,
            ..Settings::default()
        };
        let toml = "\u{feff}learning-rate = 2e-5\r\nimbalance_reweighting = true\r\n\
                    uncertainty_threshold = 0";
        let plain = "learning_rate: 2e-5\nimbalance_reweighting: true\nuncertainty_threshold: 0";
        let tagged = "!!python/object:ml_collections.config_dict.config_dict.ConfigDict\n\
                      _convert_dict: true\n_fields:\n  checkpoint: null\n  git: 30dc13c\n  \
                      imbalance_reweighting: true\n  learning_rate: 2.0e-05\n  num_classes: 55\n  \
                      uncertainty_threshold: 0.0\n_locked: false\n";
        for (name, text) in [("a.toml", toml), ("a.yml", plain), ("a.txt", tagged)] {
            assert_eq!(read(name, text).as_ref(), Ok(&expected), "{name}");
        }
    }

    #[test]
    fn a_fault_names_the_file_and_the_key() {
        for (name, text, expected) in [
            ("a.toml", "learnig_rate = 1", "`learnig_rate`"),
            ("a.toml", "epochs = \"many\"", "`epochs`"),
            ("a.toml", "epochs = ", "line 1"),
            ("a.toml", "learning_rate = nan", "`learning_rate`"),
            ("a.toml", "format_version = 2", "version 2"),
            ("a.toml", "format_version = 1\ntask = \"fcl\"", "fcl"),
            ("a.yaml", "batch_size: 0", "--batch-size"),
            ("a.yaml", "learning_rate: .nan", "learning_rate"),
            ("a.yaml", "uncertainty_gate_type: magic", "learned_metric"),
            ("a.yaml", "epochs: !!python/name:os.getpid ''", "epochs"),
        ] {
            let message = read(name, text).unwrap_err();
            assert!(message.contains(name), "{message}");
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn every_shipped_config_is_valid() {
        let folder = ctx_testkit::from_workspace("configs");
        let mut names = crate::run::file_names(&folder);
        names.retain(|name| name.starts_with("crtnet-"));
        assert!(names.len() >= 3, "{names:?}");
        for name in names {
            Overrides::read::<Settings>(&folder.join(name), &Limits::default()).unwrap();
        }
    }
}
