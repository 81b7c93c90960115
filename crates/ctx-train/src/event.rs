//! What a job tells its caller while it runs.

use crate::EpochRecord;

/// Called with each [`Event`], from any thread.
pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Something that a user may want to see.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage of the work has advanced.
    Progress {
        /// What is being done.
        stage: &'a str,
        /// Units finished.
        done: usize,
        /// Units in all.
        total: usize,
    },
    /// The optimiser took a step.
    Step {
        /// Counted from 1.
        epoch: usize,
        /// Within the epoch, counted from 1.
        step: usize,
        /// The batch's losses, before the step.
        losses: &'a [(String, f64)],
    },
    /// An epoch ended.
    Epoch(&'a EpochRecord),
    /// A choice that the job made.
    Note(&'a str),
    /// An assumption that may be wrong, or something that was left out.
    Warning(&'a str),
}

/// A callback for `(done, total)` that reports them as progress of `stage`.
pub(crate) fn progress_of(stage: &str, observer: Observer<'_>) -> impl Fn(usize, usize) + Sync {
    move |done, total| observer(Event::Progress { stage, done, total })
}
