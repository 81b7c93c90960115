//! The keys of a stream config file, which are also flags.

use std::path::PathBuf;

use ctx_data::stream::{CLASSES, Layout};
use ctx_gaze::gravity;
use ctx_models::foveated::networks::{StreamArchitecture, StreamNetConfig};
use serde::{Deserialize, Serialize};

use super::Phase;
use crate::config::first_fault;
use crate::{Error, Schedule, TaskSettings};

/// The most numbers in one layer's output for a batch: 4 GB.
const MOST_FEATURES: u64 = 1 << 30;

/// Everything that decides a run of the stream experiment. The defaults are the paper's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// A folder of IDX files with the digits, and perhaps the letters after them. Required.
    pub mnist: Option<PathBuf>,
    /// A folder of IDX files with the letters.
    pub letters: Option<PathBuf>,
    /// The side of a frame.
    pub w: u32,
    /// Pixels that a glyph falls in a frame. Unset, a hundredth of the side.
    pub fall_speed: Option<u32>,
    /// The stimuli that each phase learns from, in order.
    pub train_stimuli: Vec<usize>,
    /// Those that are held still after each phase.
    pub test_stimuli: Vec<usize>,
    /// For how many frames. Unset, the length of a stimulus.
    pub hold_frames: Option<usize>,

    /// A checkpoint or a model to start from.
    pub checkpoint: Option<PathBuf>,
    /// The extractor.
    pub net: StreamArchitecture,
    /// Channels of each of its layers.
    pub channels: usize,
    /// The score above which a pixel is not background.
    pub threshold: f64,

    /// Adam's learning rate.
    pub learning_rate: f64,
    /// Frames from one of its steps to the next.
    pub learn_every: usize,
    /// Buffered frames in a step.
    pub replay_frames: usize,
    /// The most frames in the buffer.
    pub buffer_size: usize,
    /// The weight in the loss of a background pixel, where that of ink is 1.
    pub background_weight: f64,
    /// A step takes one in this many background pixels, at as many times their weight.
    pub background_every: usize,
    /// Stops after this many stimuli of both phases together, to be resumed later.
    pub epochs: Option<usize>,
    /// Fixes the first weights, attention's starts and what is drawn from the buffer.
    pub seed: u64,

    /// Attention while it is taught. In a hold, details and motion have no weight.
    #[serde(flatten)]
    pub attention: gravity::Settings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mnist: None,
            letters: None,
            w: 200,
            fall_speed: None,
            train_stimuli: (0..10).collect(),
            test_stimuli: vec![15, 16, 17],
            hold_frames: None,
            checkpoint: None,
            net: StreamArchitecture::FovRegAll,
            channels: 32,
            threshold: 0.2,
            learning_rate: 1e-3,
            learn_every: 1,
            replay_frames: 4,
            buffer_size: 1000,
            background_weight: 1e-5,
            background_every: 1,
            epochs: None,
            seed: 0,
            attention: gravity::Settings::default(),
        }
    }
}

impl TaskSettings for Settings {
    const TASK: &'static str = "fcl-stream";
    const ADJUSTABLE: &'static [&'static str] = &["mnist", "letters", "epochs", "learning_rate"];

    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let few = |key, value: usize| (key, (1..=1000).contains(&value), "from 1 to 1000");
        let many = |key, value: usize| (key, (1..=100_000).contains(&value), "from 1 to 100000");
        let share = |key, value: f64| (key, (0.0..=1.0).contains(&value), "from 0 to 1");
        let list =
            |key, list: &[usize]| (key, (1..=1000).contains(&list.len()), "1 to 1000 numbers");
        let off = |key, is_on: bool| (key, !is_on, "off in the experiment; it is for --images");
        let is_speed = |speed| Layout::SPEEDS.contains(&speed);
        let is_threshold = self.threshold > 0.0 && self.threshold < 1.0;
        first_fault([
            ("w", Layout::SIDES.contains(&self.w), "from 140 to 2000"),
            (
                "fall_speed",
                self.fall_speed.is_none_or(is_speed),
                "from 1 to 100",
            ),
            list("train_stimuli", &self.train_stimuli),
            list("test_stimuli", &self.test_stimuli),
            many("hold_frames", self.hold_frames.unwrap_or(1)),
            few("channels", self.channels),
            ("threshold", is_threshold, "between 0 and 1"),
            share("learning_rate", self.learning_rate),
            many("learn_every", self.learn_every),
            few("replay_frames", self.replay_frames),
            many("buffer_size", self.buffer_size),
            share("background_weight", self.background_weight),
            few("background_every", self.background_every),
            many("epochs", self.epochs.unwrap_or(1)),
            off("alpha_fm", self.attention.alpha_fm != 0.0),
            off("static_image", self.attention.static_image),
            off("is_online", self.attention.is_online),
        ])
    }
}

impl Settings {
    /// The stimuli of both phases together.
    pub(super) fn all_epochs(&self) -> usize {
        Phase::ALL.len() * self.train_stimuli.len()
    }

    /// Checks what depends on several keys, and gives the layout of the stimuli.
    pub(super) fn layout(&self) -> Result<Layout, Error> {
        let is_taught = |number: &&usize| self.train_stimuli.contains(number);
        if let Some(number) = self.test_stimuli.iter().find(is_taught) {
            return Err(Error::settings(format!(
                "stimulus {number} is in both --train-stimuli and --test-stimuli"
            )));
        }
        let layout = Layout::new(self.w, self.fall_speed);
        let layout =
            layout.ok_or_else(|| Error::settings("--w or --fall-speed is out of range"))?;
        let widest = (2 * self.channels).max(CLASSES);
        if layout.size().pixels() * (self.replay_frames * widest) as u64 > MOST_FEATURES {
            return Err(Error::settings(
                "one layer of a step would take over 4 GB; lower --w, --channels or --replay-frames",
            ));
        }
        self.attention.check(layout.size())?;
        self.network().check_frame([self.w as usize; 2])?;
        Ok(layout)
    }

    pub(super) fn network(&self) -> StreamNetConfig {
        let mut config = StreamNetConfig::new(self.net);
        config.channels = self.channels;
        config
    }

    pub(super) fn schedule(&self) -> Schedule {
        let all = self.all_epochs();
        Schedule {
            seed: self.seed,
            shuffle: false,
            keep_partial_batch: true,
            ..Schedule::new(self.epochs.unwrap_or(all).min(all), self.learn_every)
        }
    }
}
