//! What a prediction hands back.

use std::path::PathBuf;

use ctx_gaze::predict::{EncoderKind, Look, NextFixation, Policy, Stimulus, StopRule, View};
use ctx_gaze::{Preset, PxPerDegree, Task};
use ctx_io::image::RgbImage;
use serde::Serialize;

use super::PredictSettings;

/// The prediction for one image, to be drawn.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Prediction<'a> {
    /// The image.
    pub stimulus: &'a Stimulus,
    /// Its pixels.
    pub picture: &'a RgbImage,
    /// Its maps.
    pub view: &'a View,
    /// How the observers chose.
    pub policy: &'a Policy,
    /// What each did.
    pub looks: &'a [Look],
}

/// What a prediction was made with, and what came of it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Predicted {
    /// The folder.
    #[serde(skip)]
    pub outdir: PathBuf,
    /// What the observers were doing.
    pub task: Task,
    /// The paper's experiment, if no run was used.
    pub preset: Option<Preset>,
    /// The network that made the maps, unless all were given.
    pub encoder: Option<EncoderKind>,
    /// How the observers chose.
    pub policy: Policy,
    /// The most saccades in a trial.
    pub steps: usize,
    /// What ended a search.
    pub stop: Option<StopRule>,
    /// The scale.
    pub px_per_degree: PxPerDegree,
    /// Images predicted.
    pub images: usize,
    /// Observers simulated on each.
    pub observers: usize,
    /// Their fixations in all.
    pub fixations: usize,
    /// The proportion of returns among those, at 1°.
    pub return_proportion: Option<f64>,
    /// The share of searches that the stop rule ended.
    pub stopped: Option<f64>,
    /// How well people's next fixations are predicted: means over images.
    pub next_fixation: Option<NextFixation>,
    /// The settings that were given.
    pub settings: PredictSettings,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl Predicted {
    /// The subfolder for a picture of each image, which the caller draws.
    pub const OVERLAYS: &str = "overlays";
    /// Likewise, for the maps of a trial step by step.
    pub const STEPS: &str = "steps";
}
