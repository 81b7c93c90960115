//! Weights from Hugging Face.

#[cfg(feature = "hub")]
mod download;

use std::path::PathBuf;

#[cfg(feature = "hub")]
use self::download::download;
use crate::Error;

/// The weight file of a repository, downloaded unless it is in the cache.
pub(crate) fn fetch(name: &str, progress: &mut dyn FnMut(u64, u64)) -> Result<PathBuf, Error> {
    download(name, progress).map_err(|cause| Error::Download {
        name: name.to_owned(),
        cause: cause.to_string(),
    })
}

#[cfg(not(feature = "hub"))]
fn download(_: &str, _: &mut dyn FnMut(u64, u64)) -> Result<PathBuf, &'static str> {
    Err("this build lacks the cargo feature `hub`")
}
