//! What can go wrong in reading, training and searching.

use std::fmt::Display;
use std::path::Path;

/// Why something could not be done. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// A file could not be read or written, or its content is at fault.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// A setting is out of its range.
    #[error("`{name}` (--{}) must be {range}", .name.replace('_', "-"))]
    Setting {
        name: &'static str,
        range: &'static str,
    },
    /// Patches, features or models do not fit together, or cannot exist.
    #[error("{reason}")]
    Invalid { reason: String },
    /// The device failed to compute.
    #[error("the device failed: {reason}")]
    Device { reason: String },
}

impl Error {
    pub(crate) fn invalid(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Invalid { reason }
    }

    /// Refuses the setting `name` unless it `is_in_range`.
    pub(crate) fn unless(
        is_in_range: bool,
        name: &'static str,
        range: &'static str,
    ) -> Result<(), Self> {
        is_in_range
            .then_some(())
            .ok_or(Self::Setting { name, range })
    }

    pub(crate) fn content(path: &Path, reason: impl Display) -> Self {
        let (path, reason) = (path.to_owned(), reason.to_string());
        Self::Io(ctx_io::Error::Content { path, reason })
    }
}
