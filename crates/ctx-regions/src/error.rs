use std::path::{Path, PathBuf};

/// Why regions or a table could not be made. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// A fixation table or a COCO file is at fault.
    #[error(transparent)]
    Data(#[from] ctx_data::Error),
    /// A file or a folder does not hold what is needed of it.
    #[error("{path}: {reason}")]
    Unusable { path: PathBuf, reason: String },
    /// An image or a map cannot be read, and such were not to be skipped.
    #[error("{0}; --skip-bad goes on without it")]
    Damaged(String),
    /// An image cannot be cut into the regions that were asked for.
    #[error("{0}")]
    Regions(String),
    /// A feature has no values for an image.
    #[error("feature `{feature}` of image `{imageid}`: {reason}")]
    Feature {
        feature: String,
        imageid: String,
        reason: String,
    },
    /// The options contradict each other, or one is out of range.
    #[error("{0}")]
    Options(String),
    /// The failure of a feature or a region source that is not this crate's.
    #[error(transparent)]
    Other(#[from] Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub(crate) fn unusable(path: &Path, reason: impl Into<String>) -> Self {
        Self::Unusable {
            path: path.to_owned(),
            reason: reason.into(),
        }
    }
}
