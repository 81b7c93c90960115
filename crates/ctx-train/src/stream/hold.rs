//! The test: a picture is held still, and the network's answers steer attention.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use burn::tensor::Device;
use ctx_data::stream::{Frame, Labels, Stimulus};
use ctx_gaze::gravity::{self, Attention, State};
use ctx_io::Map;
use ctx_models::foveated::networks::{StreamArchitecture, StreamNet};

use super::network::predict;
use super::results::Track;
use super::{Accuracy, Dwelling, Hold, Settings, Targets};
use crate::Error;

/// The most bytes of answers that are kept for a focus that comes back.
const REMEMBERED_BYTES: u64 = 1 << 27;

/// One test stimulus before a network that has no autodiff.
pub(super) struct Held<'a> {
    settings: &'a Settings,
    network: &'a StreamNet,
    device: &'a Device,
    number: usize,
    stimulus: &'a Stimulus,
    still: Frame,
    answers: HashMap<[u32; 2], Labels>,
}

impl<'a> Held<'a> {
    pub(super) fn new(
        (number, stimulus): (usize, &'a Stimulus),
        network: &'a StreamNet,
        settings: &'a Settings,
        device: &'a Device,
    ) -> Self {
        Self {
            settings,
            network,
            device,
            number,
            stimulus,
            still: stimulus.still(),
            answers: HashMap::new(),
        }
    }

    /// Lets attention look for `targets`, and calls `advance` after each frame.
    pub(super) fn search(
        &mut self,
        targets: Targets,
        frames: usize,
        seed: u64,
        mut advance: impl FnMut(),
    ) -> Result<Hold, Error> {
        let (size, grey) = (self.still.size(), self.still.grey());
        let truth = self.still.labels().clone();
        let mut settings = self.settings.attention;
        (settings.alpha_c, settings.alpha_of) = (0.0, 0.0);
        let mut attention = Attention::new(settings, size, State::random(size, seed))?;
        let mut hold = Hold {
            targets,
            stimulus: self.number,
            dwelling: Dwelling::default(),
            accuracy: Accuracy::default(),
            track: Track::default(),
        };
        let (classes, mut mass) = (targets.classes(), Map::zeros(size));
        for _ in 0..frames {
            let step = attention.step(gravity::Frame::new(&grey).with_virtual_mass(&mass))?;
            let focus = hold.track.add(step);
            let nearest = self.stimulus.nearest_class(focus);
            hold.dwelling.add(truth.at(focus), nearest, classes);
            let answer = self.answer(focus)?;
            hold.accuracy.add(&truth, answer, size.width, focus);
            mass = answer.mask(classes);
            advance();
        }
        Ok(hold)
    }

    /// The picture and the weights are fixed, so only a new focus can give a new answer.
    fn answer(&mut self, focus: [u32; 2]) -> Result<&Labels, Error> {
        if self.answers.len() as u64 * self.still.size().pixels() > REMEMBERED_BYTES {
            self.answers.clear();
        }
        let ignores_focus = self.settings.net == StreamArchitecture::Cnn;
        let key = if ignores_focus { [0, 0] } else { focus };
        Ok(match self.answers.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let threshold = self.settings.threshold;
                new.insert(predict(
                    self.network,
                    &self.still,
                    focus,
                    threshold,
                    self.device,
                )?)
            }
        })
    }
}
