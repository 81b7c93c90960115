//! Asking a run to save and stop, as a cluster does before it takes the machine away.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Two flags that a signal handler shares with a run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Interrupt {
    /// Once this is set, training saves a checkpoint after its step and fails with
    /// [`Error::Stopped`](crate::Error::Stopped).
    pub requested: Arc<AtomicBool>,
    /// Set while no training loop is running. Then nothing is unsaved, and the process may just end.
    pub idle: Arc<AtomicBool>,
}

impl Default for Interrupt {
    fn default() -> Self {
        Self {
            requested: Arc::default(),
            idle: Arc::new(AtomicBool::new(true)),
        }
    }
}

impl Interrupt {
    pub(crate) fn is_requested(&self) -> bool {
        self.requested.load(Ordering::SeqCst)
    }

    /// Runs a loop that heeds the request.
    pub(crate) fn heeded<R>(&self, work: impl FnOnce() -> R) -> R {
        self.idle.store(false, Ordering::SeqCst);
        let result = work();
        self.idle.store(true, Ordering::SeqCst);
        result
    }
}
