//! What `--resume` continues, and what it refuses.

use std::path::{Path, PathBuf};

use crate::config::flag;
use crate::{Error, Event, Observer, Overrides, RunFolder, TaskSettings};

/// The checkpoint of the run that is to be resumed, if it came as far as one.
pub(crate) fn own_checkpoint(
    outdir: &Path,
    resume: bool,
    observer: Observer<'_>,
) -> Result<Option<PathBuf>, Error> {
    let path = outdir.join(RunFolder::CHECKPOINT);
    if !resume || path.exists() {
        return Ok(resume.then_some(path));
    }
    if outdir.join(RunFolder::MODEL).exists() {
        return Err(Error::folder(
            outdir,
            "has lost its checkpoint.safetensors, so it cannot be resumed; to go on from its \
             weights, give its model.safetensors as --checkpoint, with another --outdir",
        ));
    }
    let folder = outdir.display();
    observer(Event::Warning(&format!(
        "{folder} has no checkpoint to resume; starting afresh"
    )));
    Ok(None)
}

/// A run folder must describe one run, so what shapes the model or its batches cannot change.
pub(crate) fn refuse_changes<S: TaskSettings>(
    before: &S,
    now: &S,
    checkpoint: &Path,
) -> Result<(), Error> {
    let (before, now) = (Overrides::of(before)?, Overrides::of(now)?);
    let changes: Vec<_> = (before.differences(&now).into_iter())
        .filter(|(key, ..)| !S::ADJUSTABLE.contains(key))
        .map(|(key, before, now)| format!("{} from {before} to {now}", flag(key)))
        .collect();
    if changes.is_empty() {
        return Ok(());
    }
    Err(cannot_resume(&changes.join(", "), checkpoint))
}

pub(crate) fn cannot_resume(change: &str, checkpoint: &Path) -> Error {
    Error::mismatch(format!(
        "--resume cannot change {change}. To go on from this run's state with the change, \
         give --checkpoint {} and another --outdir",
        checkpoint.display()
    ))
}
