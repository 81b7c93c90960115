use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// Why gaze could not be predicted or measured. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// A fixation table could not be used.
    #[error(transparent)]
    Data(#[from] ctx_data::Error),
    /// A network could not be built or loaded.
    #[error(transparent)]
    Model(#[from] ctx_models::Error),
    /// A setting is out of range, or does not go with another.
    #[error("{0}")]
    Settings(String),
    /// A file or folder is not what was asked for.
    #[error("{path}: {reason}")]
    Unusable { path: PathBuf, reason: String },
    /// The data do not allow what was asked.
    #[error("{0}")]
    Input(String),
}

impl Error {
    pub(crate) fn unusable(path: &Path, reason: impl Into<String>) -> Self {
        Self::Unusable {
            path: path.to_owned(),
            reason: reason.into(),
        }
    }
}

/// Refuses a setting that is not a finite number above zero.
pub(crate) fn require_positive(flag: &str, value: f64) -> Result<(), Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(Error::Settings(format!(
        "{flag} must be above 0, not {value}"
    )))
}

/// Refuses a setting that is out of its range.
pub(crate) fn require_within<T: PartialOrd + Display>(
    flag: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(Error::Settings(format!(
        "{flag} must be from {least} to {most}, not {value}"
    )))
}
