use std::io;
use std::path::{Path, PathBuf};

use crate::Exceeded;
use crate::image::Size;

/// Why a file could not be read or written. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// The system refused to read the file.
    #[error("cannot read {path}: {cause}")]
    Read { path: PathBuf, cause: io::Error },
    /// The system refused to write the file.
    #[error("cannot write {path}: {cause}")]
    Write { path: PathBuf, cause: io::Error },
    /// A file that a list or an annotation file names is not there.
    #[error("{path} does not exist{}", near_miss(.similar.as_deref()))]
    Missing {
        path: PathBuf,
        similar: Option<PathBuf>,
    },
    /// The content is damaged, or is not of the kind asked for.
    #[error("{path}: {reason}")]
    Content { path: PathBuf, reason: String },
    /// The file is beyond one of the [`Limits`](crate::Limits).
    #[error("{path}: {limit}")]
    Limit { path: PathBuf, limit: Exceeded },
    /// An image is not of the size that its annotations were made for, however it is turned.
    #[error(
        "{path} is {stored} pixels, but its annotations record {recorded}; \
         if the image was resized, its boxes and recorded size must be too"
    )]
    SizeMismatch {
        path: PathBuf,
        stored: Size,
        recorded: Size,
    },
}

impl Error {
    pub(crate) fn read(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        Self::Read { path, cause }
    }

    pub(crate) fn content(path: &Path, reason: impl Into<String>) -> Self {
        Self::Content {
            path: path.to_owned(),
            reason: reason.into(),
        }
    }
}

fn near_miss(similar: Option<&Path>) -> String {
    similar.map_or_else(String::new, |path| {
        format!(" (but {} does)", path.display())
    })
}
