use std::fmt::Display;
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
    /// The system's refusal to read `path`.
    pub fn read(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        Self::Read { path, cause }
    }

    /// The system's refusal to write `path`.
    pub fn write(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        Self::Write { path, cause }
    }

    /// A fault in what `path` holds.
    pub fn content(path: &Path, reason: impl Display) -> Self {
        let (path, reason) = (path.to_owned(), reason.to_string());
        Self::Content { path, reason }
    }
}

fn near_miss(similar: Option<&Path>) -> String {
    similar.map_or_else(String::new, |path| {
        format!(" (but {} does)", path.display())
    })
}
