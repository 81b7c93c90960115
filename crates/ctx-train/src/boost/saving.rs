//! What is written to the run folder after each round.

use std::fs;

use ctx_boost::{BoostDetector, Round, Trainer, nmpt};

use super::Settings;
use crate::{Error, History, Metrics, RunFolder};

/// The model as NMPT's text, which a run has if NMPT knows all its types of feature.
pub const NMPT_MODEL: &str = "model.nmpt.txt";

/// The model so far, as the run's detector.
pub(super) fn detector(trainer: &Trainer, settings: &Settings) -> Result<BoostDetector, Error> {
    let model = trainer.model().clone();
    let search = settings.detection(model.base());
    let mut detector = BoostDetector::new(model, search)?;
    detector.class_name = settings.class_name.clone().or(settings.category.clone());
    Ok(detector)
}

/// The figures of every round, numbered after the steps of any model that the run started from.
pub(super) fn history(trainer: &Trainer) -> History {
    let (steps, rounds) = (trainer.model().steps(), trainer.rounds());
    let earlier = steps.len() - rounds.len();
    let mut history = History::default();
    for (at, round) in (earlier..).zip(rounds) {
        history.push(at + 1, metrics(round, steps[at].threshold));
    }
    history
}

fn metrics(round: &Round, threshold: f64) -> Metrics {
    let figures = [
        ("chi_square", Some(round.chi_square)),
        ("accuracy", Some(round.accuracy)),
        ("threshold", threshold.is_finite().then_some(threshold)),
        ("pos_rejects", Some(round.pos_rejects as f64)),
        ("neg_rejects", Some(round.neg_rejects as f64)),
        ("mined", Some(round.mined as f64)),
        ("test_auc", round.test_auc),
    ];
    let measured = figures
        .into_iter()
        .filter_map(|(name, value)| Some((name.to_owned(), value?)));
    measured.collect()
}

/// Writes the curves, the checkpoint, and last the model. `data` tells the training data from others.
pub(super) fn save(
    folder: &RunFolder,
    trainer: &Trainer,
    settings: &Settings,
    data: &str,
) -> Result<(), Error> {
    let (history, detector) = (history(trainer), detector(trainer, settings)?);
    if let Some(latest) = history.epochs().last() {
        folder.write_metrics_by("round", &history)?;
        folder.write_events(latest, &[])?;
    }
    let file = |name| folder.path().join(name);
    trainer.save_checkpoint(file(RunFolder::CHECKPOINT), &detector, data)?;
    if nmpt::can_read(&detector.model) {
        nmpt::write_model(file(NMPT_MODEL), &detector.model)?;
    } else if file(NMPT_MODEL).exists() {
        // It is from the rounds before the first feature that NMPT lacks.
        fs::remove_file(file(NMPT_MODEL)).map_err(Error::writing(&file(NMPT_MODEL)))?;
    }
    Ok(detector.save(file(RunFolder::MODEL))?)
}
