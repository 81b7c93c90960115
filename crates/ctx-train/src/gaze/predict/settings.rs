//! The settings of a prediction, and the predictor that they describe.

use std::path::PathBuf;

use burn::tensor::Device;
use ctx_gaze::predict::fit::{Calibration, FittedModel};
use ctx_gaze::predict::{
    CaffeVgg16, Choice, EncoderKind, Levels, MapKind, Policy, Predictor, PriorSource, Stimulus,
    StopRule, Trace,
};
use ctx_gaze::{Preset, PxPerDegree, Task};
use ctx_io::image::{ExifPolicy, ImageList, ListOptions};
use ctx_io::{Limits, Map};
use ctx_models::weights::StateDict;
use serde::{Deserialize, Serialize};

use crate::config::first_fault;
use crate::gaze::encoder;

use crate::{Error, Observer, RunFolder, TaskSettings};

/// Observers that are simulated when they sample, unless the settings say.
const SAMPLED_OBSERVERS: usize = 15;

/// What a prediction is made with. Whatever is unset comes from the run or, without one, the preset.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PredictSettings {
    /// A run folder of [`TrainJob`](crate::gaze::TrainJob), or its model file.
    pub run: Option<PathBuf>,
    /// One of the paper's experiments. Unset, it is the one that the image list's columns suggest.
    pub preset: Option<Preset>,
    /// Keeps the reference's positions, and makes VGG16 the default encoder.
    pub parity: bool,
    /// What to do with the images' orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, images that cannot be read.
    pub skip_bad: bool,

    /// The network that makes the maps. Unset, it is ResNet-18.
    pub encoder: Option<EncoderKind>,
    /// `pretrained`, `hf:OWNER/NAME` or a file.
    pub encoder_weights: Option<String>,
    /// Caffe's weights of VGG16, to make the similarity map with.
    pub caffe_weights: Option<PathBuf>,
    /// A folder or list of the user's own saliency maps.
    pub saliency_maps: Option<PathBuf>,
    /// Likewise of similarity.
    pub similarity_maps: Option<PathBuf>,
    /// Likewise of recognition.
    pub recognition_maps: Option<PathBuf>,
    /// A picture of the saccade-size prior, or for arrays seven.
    pub prior: Option<Vec<PathBuf>>,
    /// A picture of the trace that a fixation leaves in memory.
    pub memory_trace: Option<PathBuf>,

    /// The weight of saliency.
    pub saliency_weight: Option<f64>,
    /// That of similarity.
    pub similarity_weight: Option<f64>,
    /// That of saccade size.
    pub saccade_weight: Option<f64>,
    /// That of memory, which is subtracted.
    pub memory_weight: Option<f64>,
    /// The σ of a trace, in degrees.
    pub memory_degrees: Option<f64>,
    /// The share of its strength that a trace keeps at each saccade.
    pub memory_decay: Option<f64>,
    /// The strength below which it does not fade.
    pub memory_floor: Option<f64>,
    /// Maps whose weight is set to zero.
    pub ablate: Option<Vec<MapKind>>,

    /// Whether fixations are drawn from the attention map, or are its peak. Unset, they are drawn
    /// with a run, a temperature or more than one observer.
    pub sample: Option<bool>,
    /// Below 1 the draws keep closer to the peak.
    pub temperature: Option<f64>,
    /// How many are simulated on each image.
    pub observers: Option<usize>,
    /// The most saccades in a trial.
    pub steps: Option<usize>,
    /// What ends a search.
    pub stop: Option<StopRule>,
    /// The recognition, from 0 to 1, that counts as finding the target.
    pub threshold: Option<f64>,
    /// Fixes the draws.
    pub seed: u64,
}

impl TaskSettings for PredictSettings {
    const TASK: &'static str = "gaze predict";

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let is_published = self.run.is_none();
        first_fault([
            (
                "observers",
                (1..=100_000).contains(&self.observers.unwrap_or(1)),
                "from 1 to 100000",
            ),
            (
                "steps",
                Calibration::STEPS.contains(&self.steps.unwrap_or(1)),
                "from 1 to 1000",
            ),
            (
                "threshold",
                (0.0..=1.0).contains(&self.threshold.unwrap_or(0.0)),
                "from 0 to 1",
            ),
            (
                "preset",
                is_published || self.preset.is_none(),
                "left out with --run, which has its own",
            ),
            (
                "parity",
                is_published || !self.parity,
                "left out with --run",
            ),
            (
                "temperature",
                self.sample != Some(false) || self.temperature.is_none(),
                "left out with --sample=false",
            ),
            (
                "memory_degrees",
                self.memory_trace.is_none() || self.memory_degrees.is_none(),
                "left out with --memory-trace",
            ),
        ])
    }
}

impl PredictSettings {
    /// The preset in force, unless there is a run.
    pub(super) fn preset_for(&self, stimuli: &[Stimulus]) -> Option<Preset> {
        let has = |task| stimuli.iter().any(|stimulus| stimulus.task() == task);
        let suggested = match (has(Task::ArraySearch), has(Task::Search)) {
            (true, _) => Preset::Array,
            (false, true) => Preset::NaturalDesign,
            (false, false) => Preset::NaturalSaliency,
        };
        self.run.is_none().then(|| self.preset.unwrap_or(suggested))
    }

    /// The predictor, as yet without an encoder.
    pub(in crate::gaze) fn predictor(
        &self,
        stimuli: &[Stimulus],
        scale: PxPerDegree,
        device: &Device,
        limits: &Limits,
    ) -> Result<Predictor, Error> {
        let mut predictor = match (
            self.preset_for(stimuli),
            self.run.clone().unwrap_or_default(),
        ) {
            (Some(preset), _) => Predictor::published(preset, scale, device)?,
            (None, run) => {
                let file = if run.is_dir() {
                    run.join(RunFolder::MODEL)
                } else {
                    run
                };
                Predictor::fitted(FittedModel::open(&file, device)?, scale, device)?
            }
        };
        predictor.policy = self.adjusted(predictor.policy.clone(), limits)?;
        predictor.policy.choice = self.choice();
        predictor.policy.check()?;
        predictor.parity = self.parity;
        predictor.steps = self.steps.unwrap_or(predictor.steps);
        predictor.threshold = self.threshold.unwrap_or(predictor.threshold);
        let usual = if stimuli.iter().any(Stimulus::locates_target) {
            predictor.stop
        } else {
            StopRule::Recognition
        };
        predictor.stop = self.stop.unwrap_or(usual);

        let mut options = ListOptions::default();
        options.limits = *limits;
        let list = |maps: &Option<PathBuf>| {
            maps.as_ref()
                .map(|maps| ImageList::open(maps, &options))
                .transpose()
        };
        predictor.own.saliency = list(&self.saliency_maps)?;
        predictor.own.similarity = list(&self.similarity_maps)?;
        predictor.own.recognition = list(&self.recognition_maps)?;
        if let Some(paths) = &self.prior {
            let pictures = paths.iter().map(|path| Map::read(path, None, limits));
            predictor.prior = PriorSource::Pictures(pictures.collect::<Result<_, _>>()?);
        }
        if let Some(path) = &self.caffe_weights {
            predictor.caffe = Some(CaffeVgg16::load(&StateDict::open(path)?, device)?);
        }
        Ok(predictor)
    }

    /// `policy`, with the weights and the memory that are set here.
    pub(super) fn adjusted(&self, mut policy: Policy, limits: &Limits) -> Result<Policy, Error> {
        let (weights, memory) = (&mut policy.weights, &mut policy.memory);
        for (value, given) in [
            (&mut weights.saliency, self.saliency_weight),
            (&mut weights.similarity, self.similarity_weight),
            (&mut weights.saccade, self.saccade_weight),
            (&mut weights.memory, self.memory_weight),
            (&mut memory.decay, self.memory_decay),
            (&mut memory.floor, self.memory_floor),
        ] {
            *value = given.unwrap_or(*value);
        }
        for &map in self.ablate.iter().flatten() {
            *weights.of(map) = 0.0;
        }
        if let Some(degrees) = self.memory_degrees {
            memory.trace = Trace::Degrees(degrees);
        }
        if let Some(path) = &self.memory_trace {
            memory.trace = Trace::of_picture(&Levels::stretched(Map::read(path, None, limits)?));
        }
        Ok(policy)
    }

    fn choice(&self) -> Choice {
        let is_implied =
            self.run.is_some() || self.temperature.is_some() || self.observers > Some(1);
        if self.sample.unwrap_or(is_implied) {
            let temperature = self.temperature.unwrap_or(1.0);
            Choice::Sampled { temperature }
        } else {
            Choice::Greedy
        }
    }

    pub(super) fn observers(&self) -> usize {
        let usual = if self.choice() == Choice::Greedy {
            1
        } else {
            SAMPLED_OBSERVERS
        };
        self.observers.unwrap_or(usual)
    }

    /// Gives the predictor its encoder if it needs one, and tells which.
    pub(in crate::gaze) fn add_encoder(
        &self,
        predictor: &mut Predictor,
        device: &Device,
        observer: Observer<'_>,
    ) -> Result<Option<EncoderKind>, Error> {
        if !predictor.needs_encoder() {
            return Ok(None);
        }
        let recipe = predictor.model().map(|model| &model.recipe);
        let usual = if self.parity {
            EncoderKind::Vgg16
        } else {
            EncoderKind::ResNet18
        };
        let kind = self
            .encoder
            .or(recipe.map(|recipe| recipe.encoder))
            .unwrap_or(usual);
        let weights = self
            .encoder_weights
            .as_ref()
            .or(recipe.map(|recipe| &recipe.encoder_weights));
        let (encoder, print) = encoder::open(
            kind,
            weights.map_or("pretrained", String::as_str),
            device,
            observer,
        )?;
        if let Some(recipe) = recipe.filter(|recipe| recipe.encoder_fingerprint != print) {
            return Err(Error::mismatch(format!(
                "the run was fitted on other features: those of {}, with the weights that `{}` then \
                 held; name them with --encoder-weights",
                recipe.encoder, recipe.encoder_weights
            )));
        }
        predictor.encoder = Some(encoder);
        Ok(Some(kind))
    }
}
