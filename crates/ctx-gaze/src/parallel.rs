//! Work on many images at once.

use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_data::Progress;
use rayon::prelude::*;

use crate::Error;

/// The results in the items' order, or the error of the first item that has one.
pub(crate) fn try_map<T: Sync, U: Send>(
    items: &[T],
    progress: Progress<'_>,
    work: impl Fn(&T) -> Result<U, Error> + Sync,
) -> Result<Vec<U>, Error> {
    let done = AtomicUsize::new(0);
    let counted = |item| {
        let outcome = work(item);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
        outcome
    };
    let outcomes: Vec<_> = items.par_iter().map(counted).collect();
    outcomes.into_iter().collect()
}
