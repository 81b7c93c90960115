//! A run of the experiment from start to end.

use std::path::Path;

use burn::tensor::Device;
use ctx_compute::{Adam, DeviceSpec};
use ctx_data::stream::{Alphabet, Stimulus};
use ctx_gaze::gravity::Step;
use ctx_io::Limits;
use ctx_models::Random;
use ctx_models::foveated::networks::{SavedStreamNet, StreamNet};
use serde::Deserialize;

use super::task::{Record, Stimuli, StreamTask};
use super::{Accuracy, Dwelling, Hold, Phase, Settings, Targets};
use crate::config::absolute;
use crate::fingerprint::Fingerprint;
use crate::run::resume::cannot_resume;
use crate::{Checkpoint, Error, Event, History, Observer, RunFolder};

/// A run of the stream experiment that is yet to be made, or to be continued.
pub type TrainJob = crate::TrainJob<Settings>;

/// A run, as far as it was asked to go.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// Every effective setting.
    pub settings: Settings,
    /// A row for each stimulus that was learnt from.
    pub history: History,
    /// The names of the twenty classes.
    pub class_names: Vec<String>,
    /// The tests of the phases that have ended.
    pub holds: Vec<Hold>,
    /// The stimuli of [`Settings::test_stimuli`].
    pub test_stimuli: Vec<Stimulus>,
    /// The first training stimulus.
    pub first_stimulus: Stimulus,
    /// Where attention was in each of its frames, in the first phase.
    pub first_track: Vec<Step>,
    /// What a reader of the results must know.
    pub notes: Vec<String>,
}

impl Trained {
    /// The phases that have been tested.
    pub fn tested_phases(&self) -> impl Iterator<Item = Phase> {
        let is_tested = |phase: &Phase| self.dwelling(phase.targets()[0]).frames > 0;
        Phase::ALL.into_iter().filter(is_tested)
    }

    /// What attention was on, over all holds.
    pub fn all_dwelling(&self) -> Dwelling {
        self.holds.iter().map(|hold| hold.dwelling).sum()
    }

    /// What attention was on, over all holds with these targets.
    pub fn dwelling(&self, targets: Targets) -> Dwelling {
        let holds = self.holds.iter().filter(|hold| hold.targets == targets);
        holds.map(|hold| hold.dwelling).sum()
    }

    /// The network's accuracy over all holds after this phase.
    pub fn accuracy(&self, phase: Phase) -> Accuracy {
        let holds = (self.holds.iter()).filter(|hold| phase.targets().contains(&hold.targets));
        holds.map(|hold| hold.accuracy).sum()
    }
}

impl TrainJob {
    /// Checks everything that can be checked, then runs. It writes all of the run folder but the
    /// report and the animations.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        let (settings, own) = self.settle(observer, |settings| {
            for path in [
                &mut settings.mnist,
                &mut settings.letters,
                &mut settings.checkpoint,
            ]
            .into_iter()
            .flatten()
            {
                *path = absolute(path)?;
            }
            Ok(())
        })?;
        let mut stimuli = open_stimuli(&settings, &self.limits)?;
        let device = spec.open()?.autodiff();
        let (model, mut checkpoint, record) = match own.as_ref().or(settings.checkpoint.as_ref()) {
            Some(path) => restore(path, &settings, &device)?,
            None => {
                let random = &mut Random::new(settings.seed);
                let model = settings.network().init(random, &device)?;
                (model, Checkpoint::default(), Record::default())
            }
        };
        if let (true, Some(own)) = (checkpoint.replace_data(print_of(&stimuli)), &own) {
            return Err(cannot_resume("the glyphs, which now differ", own));
        }
        let schedule = settings.schedule();
        schedule.check(stimuli.layout.frames(), &checkpoint)?;

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        let so_far = (checkpoint.epoch(), record);
        let mut task = StreamTask::new(&settings, &stimuli, so_far, &device, observer);
        let trainer = self.trainer(schedule, &folder, &device, observer);
        let (_, history) = trainer.fit(&mut task, model, Adam::default(), checkpoint)?;
        let record = task.record;
        let notes = notes(&settings, &history, &record);
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        Ok(Trained {
            folder,
            settings,
            history,
            class_names: stimuli.names,
            holds: record.holds,
            test_stimuli: stimuli.test,
            first_stimulus: stimuli.train.swap_remove(0),
            first_track: record.first_track.steps(),
            notes,
        })
    }
}

fn open_stimuli(settings: &Settings, limits: &Limits) -> Result<Stimuli, Error> {
    let layout = settings.layout()?;
    let missing = || Error::settings("give --mnist, a folder of IDX files, or else --images");
    let glyphs = settings.mnist.as_deref().ok_or_else(missing)?;
    let alphabet = Alphabet::open(glyphs, settings.letters.as_deref(), limits)?;
    let make = |numbers: &[usize]| -> Result<Vec<_>, _> {
        let stimuli = numbers.iter().map(|&it| alphabet.stimulus(it, layout));
        stimuli.collect()
    };
    Ok(Stimuli {
        layout,
        names: alphabet.names(),
        train: make(&settings.train_stimuli)?,
        test: make(&settings.test_stimuli)?,
    })
}

fn print_of(stimuli: &Stimuli) -> String {
    let stills = (stimuli.train.iter().chain(&stimuli.test)).map(Stimulus::still);
    let print = stills.fold(Fingerprint::default(), |print, still| {
        print.and(still.levels()).and(still.labels().values())
    });
    print.to_string()
}

fn restore(
    path: &Path,
    settings: &Settings,
    device: &Device,
) -> Result<(StreamNet, Checkpoint, Record), Error> {
    let (weights, checkpoint) = Checkpoint::open(path)?;
    let checkpoint = checkpoint.unwrap_or_default();
    let saved = SavedStreamNet::from_state_dict(weights)?;
    if saved.config != settings.network() {
        let (path, net, channels) = (path.display(), saved.config.net, saved.config.channels);
        return Err(Error::mismatch(format!(
            "{path} was made with --net {net} --channels {channels}; give the same"
        )));
    }
    let record = checkpoint.task_state().map(Record::deserialize).transpose();
    let damaged = |cause| Error::content(path, format!("its metadata is damaged: {cause}"));
    let record = record.map_err(damaged)?.unwrap_or_default();
    let mut memories = record.buffer.memories().iter();
    if memories.any(|memory| memory.stimulus >= settings.train_stimuli.len()) {
        let reason = "its buffer has frames of more stimuli than --train-stimuli lists";
        return Err(Error::content(path, reason));
    }
    Ok((saved.load(device)?.module, checkpoint, record))
}

fn notes(settings: &Settings, history: &History, record: &Record) -> Vec<String> {
    let (done, all) = (history.epochs().len(), settings.all_epochs());
    let mut notes = Vec::new();
    if done < all {
        notes.push(format!(
            "the run stopped after {done} of its {all} stimuli; --resume --epochs {all} finishes it"
        ));
    }
    let begun = Phase::ALL
        .into_iter()
        .take(done.div_ceil(settings.train_stimuli.len()));
    for phase in begun {
        if !(record.buffer.memories().iter()).any(|memory| memory.phase == phase) {
            notes.push(format!(
                "the buffer holds no frame that teaches {}; a frame enters it only when a saccade \
                 ends on a supervised pixel that the network gets wrong",
                phase.name()
            ));
        }
    }
    notes
}
