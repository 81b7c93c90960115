//! The keys of a retina config file, which are also flags.

use std::path::PathBuf;

use ctx_io::image::ExifPolicy;
use ctx_models::retina::{Aggregation, Distance, Sampler, SamplerPooling, SensorConfig, Style};
use serde::{Deserialize, Serialize};

use super::values::{CmfA, FixationSize, as_flag};
use crate::TaskSettings;
use crate::config::first_fault;
use crate::gaze::SourceSettings;

/// Everything that decides a retina run. The sensor and the policy default to the published ones.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// A folder of classes, or one with `train` and `val` folders of them. Required.
    pub dataset: Option<PathBuf>,
    /// The share of each class that is held out, if there is no `val` folder.
    pub validation: f64,
    /// What to do with the images' orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, unusable images.
    pub skip_bad: bool,
    /// Images keep their shape, and are resized to the area of a square of this side.
    pub start_res: u32,

    /// The side of the square image that has as many points as the sensor.
    pub resolution: usize,
    /// The arrangement of its points.
    pub style: Style,
    /// Its diameter, in degrees.
    pub fov: f64,
    /// The eccentricity at which magnification has halved.
    #[serde(deserialize_with = "as_flag")]
    pub cmf_a: CmfA,
    /// Without it, `resolution` is the number of an isotropic sensor's rings.
    pub auto_match_cart_resources: bool,
    /// Takes `fov` to be the whole image's, and gives the sensor its share of that.
    pub rescale_fov: bool,
    /// How the points get their values.
    pub sampler: Sampler,
    /// For pooling samplers: how many times as many rings the finer sensor has.
    pub res_mult: usize,
    /// What its `cmf_a` is multiplied by.
    pub cmf_a_mult: f64,
    /// Its points that are pooled. Unset, their number for each of the sensor's own.
    pub pooling_k: Option<usize>,
    /// The width of Gaussian pooling, where a neighbourhood's distances run from 0 to 1.
    pub pooling_sigma: f64,
    /// The radius, where the rim is 1, of a Gaussian by which saturation falls off.
    pub sigma: Option<f64>,
    /// Makes the samples grey in evaluation.
    pub no_color_val: bool,

    /// A name in the registry. Unset, the source that is given, or `multi_random_nearcenter`.
    pub policy: Option<String>,
    /// For each image in training. Unset, 4, or 1 with the policy `none`.
    pub n_fixations: Option<usize>,
    /// The same in evaluation. Unset, 20, or 1.
    pub n_fixations_val: Option<usize>,
    /// The sensor's extent, in place of the shares below.
    pub fixation_size: Option<FixationSize>,
    /// The least share of the image's area that a fixation covers in training.
    pub fixation_size_min_frac: f64,
    /// The greatest.
    pub fixation_size_max_frac: f64,
    /// The share in evaluation.
    pub fixation_size_frac_val: f64,
    /// How far from the centre the `nearcenter` policies go, as a fraction of the image.
    pub nearcenter_dist: f64,
    /// Lets a fixation's shape in training vary from 3:4 to 4:3.
    pub add_aspect_variation: bool,
    /// Puts the first fixation at the centre.
    pub nonrandom_first: bool,

    /// A checkpoint or a model to start from.
    pub checkpoint: Option<PathBuf>,
    /// The channels of each convolution.
    pub channels: Vec<usize>,
    /// The neighbours of each, or one number for all.
    pub k: Vec<usize>,
    /// The stride of each, or one for all.
    pub strides: Vec<usize>,
    /// Doubles the side of every kernel.
    pub doubleres: bool,
    /// Multiplies it instead.
    pub ref_frame_mult: Option<f64>,
    /// Sets it instead.
    pub kernel_side: Option<usize>,
    /// Whether neighbours are sought on the manifold, or in the visual field.
    #[serde(deserialize_with = "as_flag")]
    pub sample_cortex: Distance,
    /// How the answers to an image's fixations become one.
    pub aggregation: Aggregation,

    /// The total, which includes those of a checkpoint.
    pub epochs: usize,
    /// Images in a step.
    pub batch_size: usize,
    /// Adam's first learning rate.
    pub learning_rate: f64,
    /// What it is multiplied by after each epoch.
    pub learning_rate_decay: f64,
    /// Epochs between saves.
    pub save_frequency: usize,
    /// Fixes the first weights, the held-out images and every fixation.
    pub seed: u64,

    /// For the policies that follow a table or a model of gaze.
    #[serde(flatten)]
    pub source: SourceSettings,
}

impl Default for Settings {
    fn default() -> Self {
        let (sensor, pooling) = (SensorConfig::new(64), SamplerPooling::default());
        let saccades = ctx_gaze::saccades::SaccadeConfig::default();
        Self {
            dataset: None,
            validation: 0.1,
            exif: ExifPolicy::default(),
            skip_bad: false,
            start_res: 256,
            resolution: sensor.resolution,
            style: sensor.style,
            fov: sensor.fov,
            cmf_a: CmfA::Degrees(sensor.cmf_a),
            auto_match_cart_resources: sensor.auto_match_cart_resources,
            rescale_fov: false,
            sampler: Sampler::default(),
            res_mult: pooling.res_mult,
            cmf_a_mult: pooling.cmf_a_mult,
            pooling_k: pooling.k,
            pooling_sigma: pooling.sigma,
            sigma: None,
            no_color_val: false,
            policy: None,
            n_fixations: None,
            n_fixations_val: None,
            fixation_size: None,
            fixation_size_min_frac: saccades.fixation_size_min_frac,
            fixation_size_max_frac: saccades.fixation_size_max_frac,
            fixation_size_frac_val: saccades.fixation_size_frac_val,
            nearcenter_dist: saccades.nearcenter_dist,
            add_aspect_variation: false,
            nonrandom_first: false,
            checkpoint: None,
            channels: vec![32, 64, 128],
            k: vec![25],
            strides: vec![2],
            doubleres: false,
            ref_frame_mult: None,
            kernel_side: None,
            sample_cortex: Distance::default(),
            aggregation: Aggregation::default(),
            epochs: 10,
            batch_size: 32,
            learning_rate: 3e-3,
            learning_rate_decay: 0.85,
            save_frequency: 1,
            seed: 0,
            source: SourceSettings::default(),
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "retina";
    // The data may move, but is checked by its content.
    const ADJUSTABLE: &'static [&'static str] = &[
        "dataset",
        "fixations",
        "skip_bad",
        "n_fixations_val",
        "epochs",
        "learning_rate",
        "save_frequency",
    ];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let count = |key, value: usize| (key, value > 0, "at least 1");
        let share = |key, value: f64| (key, (0.0..=1.0).contains(&value), "from 0 to 1");
        let area = |key, value: f64| (key, (1e-6..=100.0).contains(&value), "above 0, up to 100");
        let few = |key, value: Option<usize>| {
            let is_few = (1..=1000).contains(&value.unwrap_or(1));
            (key, is_few, "from 1 to 1000")
        };
        first_fault([
            (
                "validation",
                (0.0..1.0).contains(&self.validation),
                "from 0 to below 1",
            ),
            (
                "start_res",
                (2..=8192).contains(&self.start_res),
                "from 2 to 8192",
            ),
            few("n_fixations", self.n_fixations),
            few("n_fixations_val", self.n_fixations_val),
            area("fixation_size_min_frac", self.fixation_size_min_frac),
            area("fixation_size_max_frac", self.fixation_size_max_frac),
            area("fixation_size_frac_val", self.fixation_size_frac_val),
            share("nearcenter_dist", self.nearcenter_dist),
            share("learning_rate", self.learning_rate),
            share("learning_rate_decay", self.learning_rate_decay),
            count("epochs", self.epochs),
            count("batch_size", self.batch_size),
            count("save_frequency", self.save_frequency),
        ])
    }
}
