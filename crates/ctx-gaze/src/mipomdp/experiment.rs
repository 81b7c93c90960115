//! Several policies, each with several observers, on the same images.

use ctx_data::fixations::{Fixation, FixationTable};

use super::{
    ObservationModel, Policy, Scene, Search, SearchSettings, Speed, Step, fixations_to_find,
};
use crate::error::require_within;
use crate::{Error, Target};

/// The columns that the fixation table has beyond the standard ones.
const COLUMNS: [&str; 5] = ["policy", "answer_x", "answer_y", "confidence", "reward"];

/// Collects the searches of one image after another.
pub struct Experiment<'a> {
    model: &'a ObservationModel,
    settings: SearchSettings,
    observers: Vec<Observer<'a>>,
    scenes: u64,
    rows: Vec<Fixation>,
}

struct Observer<'a> {
    name: String,
    policy: Policy,
    /// Counted within its policy, so that its draws do not depend on what else is compared.
    number: u32,
    /// Its search of the video, if the images are one.
    following: Option<Search<'a>>,
    needed: Vec<Option<usize>>,
}

impl<'a> Experiment<'a> {
    /// Each of `policies` takes the place of the one in `settings`.
    pub fn new(
        model: &'a ObservationModel,
        settings: SearchSettings,
        policies: &[Policy],
        observers_each: u32,
    ) -> Result<Self, Error> {
        require_within("--observers", observers_each, 1..=1000)?;
        settings.check()?;
        let mut observers: Vec<Observer> = Vec::new();
        for &policy in policies {
            if observers.iter().any(|observer| observer.policy == policy) {
                return Err(Error::Settings(format!(
                    "the policy {policy} is named twice"
                )));
            }
            for number in 1..=observers_each {
                observers.push(Observer {
                    name: format!("{policy}-{number}"),
                    policy,
                    number,
                    following: None,
                    needed: Vec::new(),
                });
            }
        }
        Ok(Self {
            model,
            settings,
            observers,
            scenes: 0,
            rows: Vec::new(),
        })
    }

    /// Lets every observer search a still image, and gives their steps, policy by policy.
    /// An image without `targets` does not count towards [`speeds`](Self::speeds).
    pub fn search(
        &mut self,
        imageid: &str,
        scene: &mut Scene,
        targets: &[Target],
    ) -> Result<Vec<Vec<Step>>, Error> {
        let (grid, mut searches) = (self.model.fovea().grid(), Vec::new());
        for observer in &mut self.observers {
            self.settings.policy = observer.policy;
            let trial = self.scenes << 32 | u64::from(observer.number);
            let steps = Search::new(self.model, self.settings, trial)?.run(scene);
            if !targets.is_empty() {
                (observer.needed).push(fixations_to_find(&steps, targets, grid, scene.size()));
            }
            let rows = (0..).zip(&steps);
            (self.rows).extend(rows.map(|(fixid, step)| observer.row(imageid, fixid, step)));
            searches.push(steps);
        }
        self.scenes += 1;
        Ok(searches)
    }

    /// Lets every observer make one fixation on the next frame of a video.
    pub fn follow(&mut self, imageid: &str, frame: &mut Scene) -> Result<(), Error> {
        for observer in &mut self.observers {
            self.settings.policy = observer.policy;
            let search = match &mut observer.following {
                Some(search) => search,
                first => first.insert(Search::new(
                    self.model,
                    self.settings,
                    observer.number.into(),
                )?),
            };
            let step = search.follow(frame);
            (self.rows).push(observer.row(imageid, self.scenes as i64, &step));
        }
        self.scenes += 1;
        Ok(())
    }

    /// How soon each policy found a target, in the order given. Empty if no image had one.
    pub fn speeds(&self) -> Vec<(Policy, Speed)> {
        let by_policy = self.observers.chunk_by(|a, b| a.policy == b.policy);
        let speed = |observers: &[Observer]| {
            let needed = Vec::from_iter(observers.iter().flat_map(|one| one.needed.clone()));
            let speed = Speed::of(&needed, self.settings.steps);
            (!needed.is_empty()).then(|| (observers[0].policy, speed))
        };
        by_policy.filter_map(speed).collect()
    }

    /// Every fixation, with the policy and what was believed after it.
    pub fn into_fixations(self) -> FixationTable {
        FixationTable::new(self.rows, COLUMNS.map(String::from).to_vec())
    }
}

impl Observer<'_> {
    fn row(&self, imageid: &str, fixid: i64, step: &Step) -> Fixation {
        let at = step.fixation;
        let mut row = Fixation::new(&*self.name, imageid, fixid, at.x, at.y);
        let numbers = [step.answer.x, step.answer.y, step.confidence, step.reward];
        row.other.push(self.policy.to_string().into());
        (row.other).extend(numbers.map(|number| number.to_string().into()));
        row
    }
}
