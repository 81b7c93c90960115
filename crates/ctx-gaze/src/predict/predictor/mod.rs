//! From an image to its maps.

mod ending;
mod own;
mod priority;
mod saccades;

use std::collections::HashMap;
use std::sync::Mutex;

use burn::tensor::Device;
use ctx_io::Map;
use ctx_io::image::RgbImage;

pub use self::own::OwnMaps;
pub use self::saccades::PriorSource;
use super::fit::FittedModel;
use super::{CaffeVgg16, Cell, Encoder, Grid, Policy, Stimulus, StopRule, View};
use crate::{Error, Preset, PxPerDegree, Task};

/// Makes the [`View`] of each image. Its fields may be changed until then.
#[derive(Debug)]
#[non_exhaustive]
pub struct Predictor {
    /// How simulated observers choose.
    pub policy: Policy,
    /// The most saccades in a trial.
    pub steps: usize,
    /// What ends a search.
    pub stop: StopRule,
    /// The recognition, from 0 to 1, that counts as finding the target.
    pub threshold: f64,
    /// Keeps the reference's positions: its start, the far corners of cells, and its second cut.
    pub parity: bool,
    /// Where the saccade-size map comes from.
    pub prior: PriorSource,
    /// Maps that are given.
    pub own: OwnMaps,
    /// Makes the others. See [`needs_encoder`](Self::needs_encoder).
    pub encoder: Option<Encoder>,
    /// Makes the similarity map in its place.
    pub caffe: Option<CaffeVgg16>,
    task: Task,
    model: Option<FittedModel>,
    zeroes_border: bool,
    scale: PxPerDegree,
    device: Device,
    /// Estimated priors, by the shorter side of the image.
    estimated: Mutex<HashMap<u32, Map>>,
}

impl Predictor {
    /// The paper's model of one of its experiments, on images seen at `scale`.
    pub fn published(preset: Preset, scale: PxPerDegree, device: &Device) -> Result<Self, Error> {
        let no_model = || {
            Error::Settings(format!(
                "the paper has no model of `{preset}`; choose another --preset"
            ))
        };
        let model = preset.model().ok_or_else(no_model)?;
        Ok(Self {
            policy: Policy::published(model),
            steps: model.steps,
            stop: StopRule::Both,
            threshold: model.recognition_threshold.unwrap_or(0.5),
            parity: false,
            prior: PriorSource::BuiltIn,
            own: OwnMaps::default(),
            encoder: None,
            caffe: None,
            task: model.task,
            model: None,
            zeroes_border: matches!(preset, Preset::NaturalDesign | Preset::NaturalSaliency),
            scale,
            device: device.clone(),
            estimated: Mutex::default(),
        })
    }

    /// A fitted model, which is on `device`. Its searches end on the target, as in its calibration.
    pub fn fitted(model: FittedModel, scale: PxPerDegree, device: &Device) -> Result<Self, Error> {
        Ok(Self {
            policy: model.calibration.policy.clone(),
            steps: model.calibration.steps,
            stop: StopRule::Target,
            task: model.recipe.task,
            model: Some(model),
            ..Self::published(Preset::NaturalDesign, scale, device)?
        })
    }

    /// What the observers are doing.
    pub fn task(&self) -> Task {
        self.task
    }

    /// The fitted model, if it has one.
    pub fn model(&self) -> Option<&FittedModel> {
        self.model.as_ref()
    }

    /// Whether any map that it uses is not given.
    pub fn needs_encoder(&self) -> bool {
        (self.uses_saliency() && self.own.saliency.is_none())
            || (self.searches() && self.own.similarity.is_none() && self.caffe.is_none())
            || (self.recognises() && self.own.recognition.is_none())
    }

    fn searches(&self) -> bool {
        self.task != Task::FreeViewing
    }

    fn uses_saliency(&self) -> bool {
        !self.searches() || self.model.is_some() || self.policy.weights.saliency != 0.0
    }

    fn recognises(&self) -> bool {
        self.searches() && self.stop != StopRule::Target
    }

    fn encoder(&self) -> Result<&Encoder, Error> {
        let missing =
            || Error::Settings("the predictor has no encoder to make its maps with".into());
        self.encoder.as_ref().ok_or_else(missing)
    }

    /// Checks, without running a network, that an image comes with all that its view needs.
    pub fn check(&self, stimulus: &Stimulus) -> Result<(), Error> {
        self.prior.check(self.task)?;
        self.own.check(stimulus)?;
        stimulus.check_masks()?;
        if self.task == Task::ArraySearch {
            stimulus.array()?;
        }
        let compares =
            self.own.similarity.is_none() || (self.recognises() && self.own.recognition.is_none());
        if self.searches() && compares {
            stimulus.target_picture(&stimulus.picture()?)?;
        }
        if self.searches() && self.stop != StopRule::Recognition {
            ending::on_target(stimulus, stimulus.target_mask()?.as_ref())?;
        }
        Ok(())
    }

    /// Computes the maps of one image, whose pixels are `picture`.
    pub fn view(&self, stimulus: &Stimulus, picture: &RgbImage) -> Result<View, Error> {
        let grid = Grid::new(stimulus.size, self.scale);
        let array = (self.task == Task::ArraySearch)
            .then(|| stimulus.array())
            .transpose()?;
        let mut scene = self.bare_scene(grid, array.as_ref())?;
        let priority = match &self.model {
            Some(model) => self.fitted_priority(model, stimulus, picture)?,
            None => self.published_priority(stimulus, picture)?,
        };
        if let Some(saliency) = &priority.saliency {
            scene = scene.with_saliency(saliency);
        }
        if let Some(similarity) = &priority.similarity {
            scene = scene.with_similarity(similarity);
        }
        let (stop, clicks) = self.ending(stimulus, picture, array.as_ref())?;
        let start = stimulus.start.filter(|_| !self.parity);
        Ok(View {
            map: priority.map,
            scene,
            start: start.map_or(Cell::START, |start| grid.cell_at(start)),
            stop,
            clicks,
            parity: self.parity,
            cuts_again: self.parity && self.stop == StopRule::Both,
        })
    }
}
