//! The keys of a gaze config file, which are also flags.

use std::path::PathBuf;

use ctx_data::fixations::{ColumnNames, Eyes};
use ctx_gaze::PxPerDegree;
use ctx_gaze::predict::EncoderKind;
use ctx_gaze::predict::fit::{Calibration, Recipe};
use ctx_io::image::ExifPolicy;
use serde::{Deserialize, Serialize};

use crate::config::first_fault;
use crate::{Schedule, TaskSettings};

/// Everything that decides a gaze run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// A folder of images, or a list of them. Required.
    pub images: Option<PathBuf>,
    /// Uses only the rows of the list that have this in their `split` column.
    pub split: Option<String>,
    /// People's fixations on them. Required.
    pub fixations: Option<PathBuf>,
    /// What that table calls the standard columns, where it differs.
    pub columns: Option<ColumnNames>,
    /// The eye to keep, where it has two.
    pub eye: Option<Eyes>,
    /// The scale at which they were seen. Required.
    pub px_per_degree: Option<PxPerDegree>,
    /// Whether people were searching. Unset, they were if the list gives targets.
    pub search: Option<bool>,
    /// What to do with the images' orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, unusable images.
    pub skip_bad: bool,
    /// The share of the images that is held out, to measure the read-out on.
    pub validation: f64,

    /// A checkpoint or a model to start from.
    pub checkpoint: Option<PathBuf>,
    /// The frozen network whose features are read.
    pub encoder: EncoderKind,
    /// `pretrained`, `random`, `hf:OWNER/NAME` or a file.
    pub encoder_weights: String,
    /// The longer side of an image as the encoder sees it.
    pub input_size: u32,
    /// The read-out's hidden units.
    pub hidden: usize,

    /// The total, which includes those of a checkpoint.
    pub epochs: usize,
    /// Images in a step.
    pub batch_size: usize,
    /// The saccades that a step draws from each image.
    pub saccades_per_image: usize,
    /// Adam's first learning rate, for the read-out.
    pub learning_rate: f64,
    /// The same for the loop's few parameters, and the centre bias.
    pub loop_learning_rate: f64,
    /// What both are multiplied by after each epoch.
    pub learning_rate_decay: f64,
    /// The share of the features' channels that a step drops.
    pub dropout: f64,
    /// The weight in the loss of the read-out's squared weights.
    pub weight_penalty: f64,
    /// Epochs between saves.
    pub save_frequency: usize,
    /// Fixes the first weights, the held-out images and everything that is drawn.
    pub seed: u64,

    /// How much more keenly than the fitted loop simulated observers follow saliency. Unset, it
    /// is 2 for free viewing and 1 for search.
    pub sharpness: Option<f64>,
    /// The most saccades in a simulated trial. Unset, it is people's median, and in a search the
    /// number that 95% of their trials keep within.
    pub steps: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            images: None,
            split: None,
            fixations: None,
            columns: None,
            eye: None,
            px_per_degree: None,
            search: None,
            exif: ExifPolicy::default(),
            skip_bad: false,
            validation: 0.1,
            checkpoint: None,
            encoder: EncoderKind::Dinov2Small,
            encoder_weights: "pretrained".into(),
            input_size: 560,
            hidden: 32,
            epochs: 12,
            batch_size: 2,
            saccades_per_image: 24,
            learning_rate: 1.5e-3,
            loop_learning_rate: 0.04,
            learning_rate_decay: 0.85,
            dropout: 0.4,
            weight_penalty: 0.05,
            save_frequency: 6,
            seed: 0,
            sharpness: None,
            steps: None,
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "gaze";
    // The data may move, but is checked by its content.
    const ADJUSTABLE: &'static [&'static str] = &[
        "images",
        "fixations",
        "columns",
        "skip_bad",
        "encoder_weights",
        "epochs",
        "learning_rate",
        "loop_learning_rate",
        "save_frequency",
        "sharpness",
        "steps",
    ];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let share = |key, value: f64| (key, (0.0..1.0).contains(&value), "from 0 to below 1");
        let amount = |key, value: f64| (key, (0.0..=100.0).contains(&value), "from 0 to 100");
        let count = |key, value: usize| (key, value > 0, "at least 1");
        let few = |key, value: usize| (key, (1..=1000).contains(&value), "from 1 to 1000");
        first_fault([
            share("validation", self.validation),
            share("dropout", self.dropout),
            (
                "input_size",
                Recipe::INPUT_SIZES.contains(&self.input_size),
                "from 32 to 4096",
            ),
            (
                "learning_rate_decay",
                (0.0..=1.0).contains(&self.learning_rate_decay),
                "from 0 to 1",
            ),
            count("epochs", self.epochs),
            count("batch_size", self.batch_size),
            count("save_frequency", self.save_frequency),
            few("hidden", self.hidden),
            few("saccades_per_image", self.saccades_per_image),
            (
                "steps",
                Calibration::STEPS.contains(&self.steps.unwrap_or(1)),
                "from 1 to 1000",
            ),
            amount("learning_rate", self.learning_rate),
            amount("loop_learning_rate", self.loop_learning_rate),
            amount("weight_penalty", self.weight_penalty),
            amount("sharpness", self.sharpness.unwrap_or(1.0)),
        ])
    }
}

impl Settings {
    pub(super) fn schedule(&self) -> Schedule {
        Schedule {
            seed: self.seed,
            save_frequency: self.save_frequency,
            ..Schedule::new(self.epochs, self.batch_size)
        }
    }
}
