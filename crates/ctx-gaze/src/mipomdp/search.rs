//! The loop of looking, updating the belief and choosing again.

use serde::Serialize;

use super::policy::Chooser;
use super::{Belief, ObservationModel, Policy, Scene};
use crate::error::require_within;
use crate::open_loop::GridCell;
use crate::{Error, Point};

/// How a search chooses its fixations, and when it stops.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SearchSettings {
    /// How the next fixation is chosen.
    pub policy: Policy,
    /// The most fixations on one image.
    pub steps: usize,
    /// If given, stop once a cell is this likely, or when a fixation would repeat.
    pub confidence: Option<f64>,
    /// The seed of the policy's draws.
    pub seed: u64,
}

impl Default for SearchSettings {
    fn default() -> Self {
        Self {
            policy: Policy::Infomax,
            steps: 40,
            confidence: None,
            seed: 0,
        }
    }
}

impl SearchSettings {
    pub(super) fn check(&self) -> Result<(), Error> {
        require_within("--confidence", self.confidence.unwrap_or(0.0), 0.0..=1.0)
    }
}

/// One fixation, and what was believed after it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The middle of the fixated cell.
    pub fixation: Point,
    /// The middle of the likeliest cell.
    pub answer: Point,
    /// That cell's probability.
    pub confidence: f64,
    /// See [`Belief::reward`].
    pub reward: f64,
}

/// One observer's search of one image, or of one video.
pub struct Search<'a> {
    model: &'a ObservationModel,
    settings: SearchSettings,
    belief: Belief,
    choose: Chooser,
}

impl<'a> Search<'a> {
    /// Starts from a uniform belief. Each `trial` has draws of its own.
    pub fn new(
        model: &'a ObservationModel,
        settings: SearchSettings,
        trial: u64,
    ) -> Result<Self, Error> {
        settings.check()?;
        let belief = Belief::uniform(model.fovea().grid());
        let choose = settings.policy.start(&belief, settings.seed, trial);
        Ok(Self {
            model,
            settings,
            belief,
            choose,
        })
    }

    /// What is believed so far.
    pub fn belief(&self) -> &Belief {
        &self.belief
    }

    /// Searches a still image until the settings say to stop.
    pub fn run(&mut self, scene: &mut Scene) -> Vec<Step> {
        let (mut visited, mut steps) = (Vec::new(), Vec::new());
        let enough = self.settings.confidence;
        while steps.len() < self.settings.steps {
            let cell = (self.choose)(&self.belief);
            if enough.is_some() && visited.contains(&cell) {
                break;
            }
            let step = self.fixate(scene, cell);
            visited.push(cell);
            steps.push(step);
            if enough.is_some_and(|enough| step.confidence >= enough) {
                break;
            }
        }
        steps
    }

    /// Makes one fixation on the next frame of a video, in which the target may have moved.
    pub fn follow(&mut self, frame: &mut Scene) -> Step {
        let cell = (self.choose)(&self.belief);
        self.belief.drift();
        self.fixate(frame, cell)
    }

    fn fixate(&mut self, scene: &mut Scene, fixation: GridCell) -> Step {
        let (model, grid) = (self.model, self.belief.grid());
        let hits = grid.cells().zip(scene.hits(model.fovea(), fixation));
        (self.belief).update(hits.map(|(cell, hits)| model.odds(hits, cell, fixation)));
        let (best, confidence) = self.belief.best();
        Step {
            fixation: grid.centre(fixation, scene.size()),
            answer: grid.centre(best, scene.size()),
            confidence,
            reward: self.belief.reward(),
        }
    }
}
