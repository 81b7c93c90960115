use std::io;
use std::path::{Path, PathBuf};

/// Why a sweep could not be planned, run or read. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// The sweep's file or folder cannot be used.
    #[error("{path}: {reason}")]
    Unusable { path: PathBuf, reason: String },
    /// A cell did not finish.
    #[error("{cell}: {reason}")]
    Cell { cell: String, reason: String },
    /// One of Slurm's programs is missing or refused.
    #[error("{program}: {reason}")]
    Slurm {
        program: &'static str,
        reason: String,
    },
}

impl Error {
    pub(crate) fn unusable(path: &Path, reason: impl ToString) -> Self {
        let (path, reason) = (path.to_owned(), reason.to_string());
        Self::Unusable { path, reason }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| {
            let path = path.to_owned();
            Self::Io(ctx_io::Error::Write { path, cause })
        }
    }
}
