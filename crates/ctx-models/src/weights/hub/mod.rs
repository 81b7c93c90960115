//! Files from Hugging Face.

#[cfg(feature = "hub")]
mod download;

use std::path::PathBuf;

#[cfg(feature = "hub")]
pub(crate) use self::download::fetch_file;
use crate::Error;

/// The name of a repository's weights.
pub(crate) const WEIGHTS: &str = "model.safetensors";

/// The weight file of a repository, downloaded unless it is in the cache.
pub(crate) fn fetch(name: &str, progress: &mut dyn FnMut(u64, u64)) -> Result<PathBuf, Error> {
    fetch_file(name, WEIGHTS, progress).map_err(|cause| Error::Download {
        name: name.to_owned(),
        cause: cause.to_string(),
    })
}

#[cfg(not(feature = "hub"))]
pub(crate) fn fetch_file(
    _: &str,
    _: &str,
    _: &mut dyn FnMut(u64, u64),
) -> Result<PathBuf, &'static str> {
    Err("this build lacks the cargo feature `hub`")
}
