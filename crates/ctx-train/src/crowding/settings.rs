//! The keys of a crowding config file, which are also flags.

use std::path::PathBuf;

use ctx_data::crowding::{Contrast, Field, FlankerSet, Fovea, Parity, PictureOptions, Placement};
use ctx_io::Limits;
use ctx_io::image::ExifPolicy;
use ctx_models::eccentricity::{EccentricityConfig, Initialiser, ScalePooling};
use serde::{Deserialize, Serialize};

use super::model::Viewing;
use crate::config::{absolute, first_fault};
use crate::{Error, OptimizerKind, Schedule, TaskSettings};

/// The most responses of the first layer to one batch. The published setting has 162 million.
const MOST_RESPONSES: usize = 1 << 30;

/// What lies behind the digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Place {
    /// Black.
    #[serde(alias = "none")]
    None,
    /// A scene from `places`.
    #[serde(rename = "random")]
    Random,
}

/// Everything that decides a run or an experiment. The defaults are the reference's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The folder of MNIST's IDX files. Required.
    pub mnist: Option<PathBuf>,
    /// Which digits are targets.
    pub parity: Parity,
    /// The first training images, which are held out. Unset, 5,000, or a tenth if that is less.
    pub validation_size: Option<usize>,
    /// Trains on only the first targets.
    pub train_samples: Option<usize>,
    /// Tests on only the first targets.
    pub test_samples: Option<usize>,
    /// Where flankers come from.
    pub flanker_dset: FlankerSet,
    /// That set's folder. Unset, `notmnist` or `omniglot` inside `mnist`.
    pub flanker_dir: Option<PathBuf>,
    /// What lies behind the digits. Unset, a scene if there are `places`.
    pub place: Option<Place>,
    /// A folder of scenes, perhaps with a subfolder for each category.
    pub places: Option<PathBuf>,
    /// What to do with the orientation tags of scenes and drawings.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, those that cannot be read.
    pub skip_bad: bool,

    /// The side of the canvas.
    pub field_size: u32,
    /// The side of the smallest crop, and of every crop after resizing.
    pub crop_size: u32,
    /// The number of crops.
    pub num_scales: usize,
    /// How they grow.
    pub fovea: Fovea,
    /// The most scales that see any one place. Unset, all.
    pub chevron: Option<usize>,
    /// How the crops are weighted.
    pub contrast_norm: Contrast,
    /// The network's input for black; white is at most one above it.
    pub black_level: f64,

    /// The side of the target's square.
    pub digit_height: u32,
    /// That of a flanker's. Unset, the target's, or 20/28 of it for sets without MNIST's margin.
    pub flanker_height: Option<u32>,
    /// The offset of training targets from the centre.
    pub target_ecc: f64,
    /// That of their first flanker.
    pub flanker_ecc: f64,
    /// Their number of flankers.
    pub flanker_type: usize,
    /// Gives each example a random place, with its flankers.
    pub random_shifts: bool,
    /// Draws that place anew each time that the example is used.
    pub redraw_shifts: bool,
    /// The epochs over which the range of shifts grows from nothing to the whole canvas.
    pub shift_growth: f64,

    /// A checkpoint or a model to start from.
    pub checkpoint: Option<PathBuf>,
    /// The scales of the input and after each layer. Unset, four layers that pool them at the end.
    pub pm: Option<ScalePooling>,
    /// The side of the filters.
    pub conv_kernel: usize,
    /// The side of the windows of the spatial pool.
    pub pool_kernel: usize,
    /// How far they move.
    pub pool_stride: usize,
    /// The channels of every layer.
    pub feats_per_layer: usize,
    /// Whether the last layer pools its whole map.
    pub total_pool: bool,
    /// How the first weights are drawn.
    pub initialiser: Initialiser,

    /// What updates the weights.
    pub optimizer: OptimizerKind,
    /// Its learning rate.
    pub learning_rate: f64,
    /// Lets the rate fall linearly, to zero at the end of the last epoch.
    pub anneal: bool,
    /// Examples in a step.
    pub batch_size: usize,
    /// The total, which includes those of a checkpoint.
    pub num_epochs: usize,
    /// Keeps every epoch's checkpoint.
    pub keep_checkpoints: bool,
    /// Fixes the first weights, the shifts and the order of examples.
    pub seed: u64,

    /// In an experiment, the rates among which it chooses.
    pub learning_rates: Option<Vec<f64>>,
    /// In an experiment, the contrast modes that it compares.
    pub contrast_norms: Option<Vec<Contrast>>,
}

impl Default for Settings {
    fn default() -> Self {
        let field = Field::default();
        Self {
            mnist: None,
            parity: Parity::None,
            validation_size: None,
            train_samples: None,
            test_samples: None,
            flanker_dset: FlankerSet::Mnist,
            flanker_dir: None,
            place: None,
            places: None,
            exif: ExifPolicy::default(),
            skip_bad: false,
            field_size: field.field_size,
            crop_size: field.crop_size,
            num_scales: field.num_scales,
            fovea: field.fovea,
            chevron: field.chevron,
            contrast_norm: field.contrast_norm,
            black_level: -0.5,
            digit_height: 120,
            flanker_height: None,
            target_ecc: 0.0,
            flanker_ecc: 0.0,
            flanker_type: 0,
            random_shifts: false,
            redraw_shifts: false,
            shift_growth: 0.0,
            checkpoint: None,
            pm: None,
            conv_kernel: 5,
            pool_kernel: 3,
            pool_stride: 1,
            feats_per_layer: 32,
            total_pool: true,
            initialiser: Initialiser::Reference,
            optimizer: OptimizerKind::Adagrad,
            learning_rate: 0.1,
            anneal: false,
            batch_size: 128,
            num_epochs: 20,
            keep_checkpoints: false,
            seed: 0,
            learning_rates: None,
            contrast_norms: None,
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "crowding";
    // The data may move, but is checked by its content.
    const ADJUSTABLE: &'static [&'static str] = &[
        "mnist",
        "flanker_dir",
        "places",
        "skip_bad",
        "test_samples",
        "num_epochs",
        "keep_checkpoints",
        "learning_rates",
        "contrast_norms",
    ];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let count = |key, value: Option<usize>| (key, value != Some(0), "at least 1");
        let is_rate = |rate: &f64| *rate > 0.0 && *rate <= 100.0;
        let rates = self.learning_rates.as_deref();
        let contrasts = self.contrast_norms.as_deref();
        first_fault([
            count("train_samples", self.train_samples),
            count("test_samples", self.test_samples),
            count("batch_size", Some(self.batch_size)),
            (
                "num_epochs",
                (1..=1_000_000).contains(&self.num_epochs),
                "from 1 to a million",
            ),
            ("flanker_type", self.flanker_type <= 2, "0, 1 or 2"),
            (
                "black_level",
                self.black_level.abs() <= 100.0,
                "from -100 to 100",
            ),
            ("shift_growth", self.shift_growth >= 0.0, "0 or more"),
            (
                "learning_rate",
                is_rate(&self.learning_rate),
                "above 0, and at most 100",
            ),
            (
                "learning_rates",
                rates.is_none_or(|it| !it.is_empty() && it.iter().all(is_rate)),
                "one or more rates above 0, and at most 100",
            ),
            (
                "contrast_norms",
                contrasts.is_none_or(|it| !it.is_empty()),
                "one or more modes",
            ),
        ])
    }
}

impl Settings {
    /// The canvas and its crops.
    pub fn field(&self) -> Field {
        let mut field = Field::default();
        (field.field_size, field.crop_size) = (self.field_size, self.crop_size);
        (field.num_scales, field.fovea) = (self.num_scales, self.fovea);
        (field.chevron, field.contrast_norm) = (self.chevron, self.contrast_norm);
        field
    }

    /// How scenes and drawings are read.
    pub fn picture_options(&self, limits: &Limits) -> PictureOptions {
        let mut options = PictureOptions::default();
        (options.exif, options.skip_bad, options.limits) = (self.exif, self.skip_bad, *limits);
        options
    }

    pub(super) fn viewing(&self) -> Viewing {
        Viewing {
            field: self.field(),
            black_level: self.black_level,
            digit_height: self.digit_height,
            parity: self.parity,
        }
    }

    pub(super) fn flanker_height(&self) -> u32 {
        let alike = self.flanker_dset.height_beside(self.digit_height);
        self.flanker_height.unwrap_or(alike)
    }

    /// Of the training examples, before any shift.
    pub(super) fn placement(&self) -> Placement {
        let alone = Placement::alone(self.digit_height, self.target_ecc);
        alone.flanked(self.flanker_type, self.flanker_height(), self.flanker_ecc)
    }

    /// The network, once all that can be judged without data has been checked.
    pub(super) fn architecture(&self) -> Result<EccentricityConfig, Error> {
        let (scales, [_, side, _]) = (self.num_scales, self.field().scales()?.shape());
        match self.random_shifts {
            true => self.placement().shifts(self.field_size).map(drop)?,
            false if self.redraw_shifts || self.shift_growth > 0.0 => {
                let reason = "--redraw-shifts and --shift-growth need --random-shifts";
                return Err(Error::settings(reason));
            }
            false => self.placement().check(self.field_size)?,
        }
        let pm = match &self.pm {
            Some(pm) if pm.scales() != scales => {
                return Err(Error::settings(format!(
                    "--pm {pm} must begin with --num-scales, which is {scales}"
                )));
            }
            Some(pm) => pm.clone(),
            None => format!("{scales}-{scales}-{scales}-{scales}-1").parse()?,
        };
        let mut config = EccentricityConfig::new(pm, self.parity.digits().len());
        (config.crop_size, config.conv_kernel) = (side, self.conv_kernel);
        (config.pool_kernel, config.pool_stride) = (self.pool_kernel, self.pool_stride);
        (config.feats_per_layer, config.total_pool) = (self.feats_per_layer, self.total_pool);
        config.parameters()?;
        match largest_batch(&config) {
            most if self.batch_size <= most => Ok(config),
            most => Err(Error::settings(format!(
                "with this network, memory allows a --batch-size of at most {most}"
            ))),
        }
    }

    pub(super) fn make_paths_absolute(&mut self) -> Result<(), Error> {
        let paths = [
            &mut self.mnist,
            &mut self.flanker_dir,
            &mut self.places,
            &mut self.checkpoint,
        ];
        for path in paths.into_iter().flatten() {
            *path = absolute(path)?;
        }
        Ok(())
    }

    pub(super) fn schedule(&self) -> Schedule {
        Schedule {
            seed: self.seed,
            keep_checkpoints: self.keep_checkpoints,
            ..Schedule::new(self.num_epochs, self.batch_size)
        }
    }
}

pub(super) fn largest_batch(config: &EccentricityConfig) -> usize {
    MOST_RESPONSES / (config.pm.scales() * config.crop_size.pow(2) * config.feats_per_layer)
}
