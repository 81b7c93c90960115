//! The stream as a task of the training loop.

use std::sync::Arc;

use burn::data::dataset::{Dataset, InMemDataset};
use burn::module::Module;
use burn::tensor::Device;
use ctx_data::stream::{Classes, Layout, Stimulus};
use ctx_gaze::gravity::{self, Attention, State};
use ctx_io::Map;
use ctx_models::Random;
use ctx_models::foveated::networks::{SavedStreamNet, StreamNet};
use ctx_models::weights::StateDict;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::buffer::{Buffer, Memory};
use super::hold::Held;
use super::network::{self, Lesson};
use super::results::Track;
use super::{Accuracy, Dwelling, Hold, Phase, Region, Settings, tables};
use crate::{EpochEnd, Error, Event, Loss, Metrics, Observer, Replicas, Task};

/// The videos of a run.
pub(super) struct Stimuli {
    pub(super) layout: Layout,
    pub(super) names: Vec<String>,
    pub(super) train: Vec<Stimulus>,
    pub(super) test: Vec<Stimulus>,
}

/// What lasts from one stimulus to the next, and so goes into the checkpoint.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) buffer: Buffer,
    /// Attention on the very first stimulus, to be shown.
    pub(super) first_track: Track,
    pub(super) holds: Vec<Hold>,
}

/// What starts afresh with each stimulus.
struct Viewing {
    attention: Attention,
    track: Track,
    /// For each saccade that ended on a supervised pixel, whether the network had it right.
    landings: Vec<bool>,
}

pub(super) struct StreamTask<'a> {
    settings: &'a Settings,
    stimuli: &'a Stimuli,
    plain: Device,
    observer: Observer<'a>,
    finished_epochs: usize,
    viewing: Option<Viewing>,
    pub(super) record: Record,
}

impl<'a> StreamTask<'a> {
    pub(super) fn new(
        settings: &'a Settings,
        stimuli: &'a Stimuli,
        (finished_epochs, record): (usize, Record),
        device: &'a Device,
        observer: Observer<'a>,
    ) -> Self {
        Self {
            settings,
            stimuli,
            plain: device.clone().without_autodiff(),
            observer,
            finished_epochs,
            viewing: None,
            record,
        }
    }

    /// The phase under way, and the position of its present stimulus.
    fn place(&self) -> (Phase, usize) {
        let (done, per_phase) = (self.finished_epochs, self.stimuli.train.len());
        (Phase::ALL[done / per_phase], done % per_phase)
    }

    fn begin_viewing(&self, seed: u64) -> Result<Viewing, Error> {
        let size = self.stimuli.layout.size();
        Ok(Viewing {
            attention: Attention::new(self.settings.attention, size, State::random(size, seed))?,
            track: Track::default(),
            landings: Vec::new(),
        })
    }

    /// Shows attention a frame, and buffers it if a saccade has just ended on a mistake.
    fn watch(
        &mut self,
        viewing: &mut Viewing,
        model: &StreamNet,
        index: usize,
    ) -> Result<(), Error> {
        let (phase, stimulus) = self.place();
        let frame = self.stimuli.train[stimulus].frame(index);
        let (grey, mass) = (frame.grey(), frame.mass(phase.classes()));
        let flow = (frame.flow_down()).map(|down| (Map::zeros(frame.size()), down));
        let mut seen = gravity::Frame::new(&grey).with_virtual_mass(&mass);
        if let Some((right, down)) = &flow {
            seen = seen.with_flow(right, down);
        }
        let focus = viewing.track.add(viewing.attention.step(seen)?);
        if !viewing.track.has_just_landed() || mass[(focus[0], focus[1])] == 0.0 {
            return Ok(());
        }
        // The live frame has no weight in the loss, so this is all that its answer is needed for.
        let threshold = self.settings.threshold;
        let answer = network::predict(&model.valid(), &frame, focus, threshold, &self.plain)?;
        let is_right = answer.at(focus) == frame.labels().at(focus);
        viewing.landings.push(is_right);
        if !is_right {
            let memory = Memory {
                phase,
                stimulus,
                frame: index,
                focus,
            };
            self.record.buffer.add(memory, self.settings.buffer_size);
        }
        Ok(())
    }

    /// Holds each test stimulus once for each of the phase's sets of targets.
    fn test(&self, model: &StreamNet, phase: Phase) -> Result<Vec<Hold>, Error> {
        let (settings, network) = (self.settings, model.valid());
        let frames = (settings.hold_frames).unwrap_or(self.stimuli.layout.frames());
        let total = frames * phase.targets().len() * self.stimuli.test.len();
        let (stage, mut done) = ("testing", 0);
        let mut advance = || {
            done += 1;
            (self.observer)(Event::Progress { stage, done, total });
        };
        // The training loop's streams begin at 2³², and stream 0 draws the weights.
        let mut starts = Random::stream(settings.seed, 1 + phase as u64);
        let mut holds = Vec::new();
        for shown in (settings.test_stimuli.iter().copied()).zip(&self.stimuli.test) {
            let mut held = Held::new(shown, &network, settings, &self.plain);
            for targets in phase.targets() {
                holds.push(held.search(targets, frames, starts.seed(), &mut advance)?);
            }
        }
        Ok(holds)
    }
}

impl Task for StreamTask<'_> {
    type Model = StreamNet;
    /// The number of a frame.
    type Item = usize;

    fn dataset(&self) -> Arc<dyn Dataset<usize>> {
        Arc::new(InMemDataset::new(
            (0..self.stimuli.layout.frames()).collect(),
        ))
    }

    fn learning_rate(&self, _parameter: &str) -> f64 {
        self.settings.learning_rate
    }

    fn loss(
        &mut self,
        model: &mut Replicas<StreamNet>,
        frames: Vec<usize>,
        random: &mut Random,
    ) -> Result<Loss, Error> {
        // Drawn first: a frame is not learnt from in the step in which it is live.
        let memories = (self.record.buffer).draw(self.settings.replay_frames, random.seed());
        let mut viewing = match self.viewing.take() {
            Some(viewing) => viewing,
            None => self.begin_viewing(random.seed())?,
        };
        for index in frames {
            self.watch(&mut viewing, model.model(), index)?;
        }
        self.viewing = Some(viewing);
        if memories.is_empty() {
            return Ok(Loss::none());
        }
        let lessons = Vec::from_iter(memories.iter().map(|memory| Lesson {
            frame: self.stimuli.train[memory.stimulus].frame(memory.frame),
            focus: memory.focus,
            supervised: memory.phase.classes(),
        }));
        let settings = self.settings;
        let [losses, weights] =
            model.forward(&lessons, random, |model, part, device, random| {
                network::loss(model, part, settings, random.seed(), device)
            })?;
        let shares = weights.detach();
        Ok(Loss::new(
            (losses * (shares.clone() / shares.sum().unsqueeze())).sum(),
        ))
    }

    fn finish_epoch(&mut self, model: &StreamNet, end: EpochEnd<'_>) -> Result<Metrics, Error> {
        let (phase, stimulus) = self.place();
        let viewed = self.viewing.take().map(|it| (it.track, it.landings));
        let (track, landings) = viewed.unwrap_or_default();
        if end.epoch == 1 {
            self.record.first_track = track;
        }
        let (all, right) = (landings.len(), landings.iter().filter(|&&it| it).count());
        let mut metrics = vec![
            ("buffered", Some(self.record.buffer.memories().len() as f64)),
            ("landings", Some(all as f64)),
            (
                "landing_accuracy",
                (all > 0).then(|| right as f64 / all as f64),
            ),
        ];
        if stimulus + 1 == self.stimuli.train.len() {
            let holds = self.test(model, phase)?;
            let dwelling: Dwelling = holds.iter().map(|hold| hold.dwelling).sum();
            let accuracy: Accuracy = holds.iter().map(|hold| hold.accuracy).sum();
            metrics.extend(
                ["on_target", "on_other", "near_target"]
                    .into_iter()
                    .zip(dwelling.shares()),
            );
            metrics.extend([
                (
                    "digit_accuracy",
                    accuracy.mean(Region::Whole, Classes::DIGITS),
                ),
                (
                    "letter_accuracy",
                    accuracy.mean(Region::Whole, Classes::LETTERS),
                ),
            ]);
            self.record.holds.extend(holds);
            let (names, fps) = (&self.stimuli.names, self.settings.attention.fps);
            tables::write(end.folder.path(), &self.record.holds, names, fps)?;
        }
        self.finished_epochs = end.epoch;
        let measured = |(name, value): (&str, Option<f64>)| Some((name.to_owned(), value?));
        Ok(metrics.into_iter().filter_map(measured).collect())
    }

    fn export(&self, model: &StreamNet) -> Result<StateDict, Error> {
        let saved = SavedStreamNet::new(model, &self.settings.network(), &self.stimuli.names);
        Ok(saved.to_state_dict()?)
    }

    fn state(&self) -> Option<Value> {
        Some(json!(self.record))
    }
}
