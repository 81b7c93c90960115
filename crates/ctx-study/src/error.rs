use std::path::{Path, PathBuf};

/// Why a study could not be built, served or scored. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// Annotations or images are at fault.
    #[error(transparent)]
    Data(#[from] ctx_data::Error),
    /// A file or folder cannot be used.
    #[error("{path}: {reason}")]
    Unusable { path: PathBuf, reason: String },
    /// The material does not suffice for the study that was asked for.
    #[error("{0}")]
    Design(String),
    /// The server could not start or go on.
    #[error("cannot serve the study: {0}")]
    Serving(std::io::Error),
}

impl Error {
    pub(crate) fn unusable(path: &Path, reason: impl ToString) -> Self {
        let (path, reason) = (path.to_owned(), reason.to_string());
        Self::Unusable { path, reason }
    }
}
