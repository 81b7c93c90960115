//! A training run from start to end.

use std::ops::ControlFlow;

use ctx_boost::{
    BoostDetector, Examples, FeatureTypes, GentleBoost, Round, Stop, TensorChiSquare, Trainer,
    TrainingState,
};
use ctx_compute::DeviceSpec;

use super::data::Data;
use super::{Counts, Settings, saving};
use crate::config::absolute;
use crate::event::progress_of;
use crate::run::resume::cannot_resume;
use crate::{Error, Event, History, Observer, RunFolder};

/// Rounds from one line of progress to the next.
const ROUNDS_PER_NOTE: usize = 10;

/// A run that is yet to be trained, or to be trained further.
pub type TrainJob = crate::TrainJob<Settings>;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The run folder, which stays locked while this is kept.
    pub folder: RunFolder,
    /// What was saved there.
    pub detector: BoostDetector,
    /// The figures of each round.
    pub history: History,
    /// Why it has fewer rounds than were asked for, if it has.
    pub stop: Option<Stop>,
    /// How much it trained on.
    pub counts: Counts,
    /// The test patches under the final model or, without any, the first training patches.
    pub measured: Examples,
    /// Whether those are test patches.
    pub is_held_out: bool,
    /// After each step, the positives and the negatives among them that have been rejected.
    pub rejected: Vec<[usize; 2]>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

/// What a run goes on from.
enum Start {
    Nothing,
    Model(GentleBoost),
    Own(TrainingState),
}

impl Start {
    fn model(&self) -> Option<&GentleBoost> {
        match self {
            Self::Nothing => None,
            Self::Model(model) => Some(model),
            Self::Own(state) => Some(state.model()),
        }
    }
}

impl TrainJob {
    /// Checks everything that can be checked, then trains. It writes all of the run folder but
    /// the report. On any device but the CPU, candidate features are scored on tensors.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Trained, Error> {
        RunFolder::check(&self.outdir, self.resume)?;
        if !self.shared_by.is_empty() {
            return Err(Error::settings(
                "boosting has no batches to share out; give one --device",
            ));
        }
        let device = spec.open()?;
        let (mut settings, start) = self.starting_point(observer)?;
        let size = settings.window().or(start.model().map(GentleBoost::base));
        let data = Data::open(&settings, size, self.limits, observer)?;
        settings.size = Some(data.size.to_string());
        settings.cascade.get_or_insert(!data.backgrounds.is_empty());
        let mut trainer = self.booster(&settings, &data, start, observer)?;
        if spec != DeviceSpec::Cpu {
            trainer.set_cost(TensorChiSquare::on(device));
        }

        let folder = RunFolder::claim(&self.outdir, self.resume)?;
        folder.write_config(&settings, spec)?;
        let print = data.print.to_string();
        let save = |trainer: &Trainer| {
            saving::save(&folder, trainer, &settings, &print)?;
            match self.interrupt.is_requested() {
                true => Err(Error::stopped(
                    format!("round {}", trainer.model().steps().len()),
                    &folder,
                )),
                false => Ok(()),
            }
        };
        let stop = self
            .interrupt
            .heeded(|| train(&mut trainer, settings.rounds, save, observer))?;
        let mut measured = data.measured_on()?;
        Ok(Trained {
            detector: saving::detector(&trainer, &settings)?,
            history: saving::history(&trainer),
            stop,
            counts: data.counts(&settings),
            rejected: measured.run(trainer.model()),
            measured,
            is_held_out: data.test.is_some(),
            notes: data.notes,
            folder,
        })
    }

    /// The settings as the run records them, and what it goes on from.
    fn starting_point(&self, observer: Observer<'_>) -> Result<(Settings, Start), Error> {
        let (settings, own) = self.settle(observer, |settings| {
            settings.check_data_is_named()?;
            settings.size = settings.window().map(|size| size.to_string());
            for path in settings.paths() {
                *path = absolute(path)?;
            }
            Ok(())
        })?;
        let start = match (own, &settings.checkpoint) {
            (Some(own), _) => Start::Own(TrainingState::read(
                own,
                &FeatureTypes::default(),
                &self.limits,
            )?),
            (None, Some(path)) => Start::Model(BoostDetector::open(path, &self.limits)?.model),
            (None, None) => Start::Nothing,
        };
        let done = start.model().map_or(0, |model| model.steps().len());
        if done > settings.rounds {
            let asked = settings.rounds;
            return Err(Error::mismatch(format!(
                "the model has {done} rounds already, and --rounds, which counts them all, is {asked}"
            )));
        }
        Ok((settings, start))
    }

    fn booster(
        &self,
        settings: &Settings,
        data: &Data,
        start: Start,
        observer: Observer<'_>,
    ) -> Result<Trainer, Error> {
        let mut trainer = Trainer::new(data.augmented(settings)?, settings.options()?)?;
        trainer.set_backgrounds(data.backgrounds.clone());
        match start {
            Start::Nothing => {}
            Start::Model(model) => trainer.start_from(model)?,
            Start::Own(state) if state.data() == data.print.to_string() => {
                trainer.resume(state, &progress_of("restoring negatives", observer))?;
            }
            Start::Own(_) => {
                let change = "the training data, whose patches or backgrounds now differ";
                return Err(cannot_resume(
                    change,
                    &self.outdir.join(RunFolder::CHECKPOINT),
                ));
            }
        }
        if let Some(test) = &data.test {
            trainer.set_test(test.clone())?;
        }
        Ok(trainer)
    }
}

/// Trains until the model has `rounds` steps, or tells why it ended sooner.
fn train(
    trainer: &mut Trainer,
    rounds: usize,
    save: impl Fn(&Trainer) -> Result<(), Error>,
    observer: Observer<'_>,
) -> Result<Option<Stop>, Error> {
    let first = trainer.model().steps().len();
    if first > 0 {
        observer(Event::Note(&format!("starting after round {first}")));
        // The settings of detection may have changed, and a killed run may lack its last model.
        save(trainer)?;
    }
    // Counted from here, so that earlier rounds do not flatter the estimate of the time left.
    let progress = |done: usize| progress_of("rounds", observer)(done - first, rounds - first);
    for done in first..rounds {
        progress(done);
        match trainer.train_round(&progress_of("mining", observer))? {
            ControlFlow::Continue(round) => {
                save(trainer)?;
                if (done + 1).is_multiple_of(ROUNDS_PER_NOTE) {
                    observer(Event::Note(&summary(done + 1, &round)));
                }
            }
            ControlFlow::Break(stop) if done == 0 => {
                return Err(Error::mismatch(format!("training cannot start: {stop}")));
            }
            ControlFlow::Break(stop) => {
                progress(rounds);
                observer(Event::Warning(&format!(
                    "training ended after round {done} of {rounds}: {stop}"
                )));
                return Ok(Some(stop));
            }
        }
    }
    progress(rounds);
    Ok(None)
}

fn summary(number: usize, round: &Round) -> String {
    let Round {
        chi_square,
        pos_rejects,
        neg_rejects,
        ..
    } = round;
    let tested = (round.test_auc).map_or_else(String::new, |auc| format!(", test AUC {auc:.4}"));
    format!(
        "round {number}: loss {chi_square:.1}, {pos_rejects} positives and {neg_rejects} negatives rejected{tested}"
    )
}
