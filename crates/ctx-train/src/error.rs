//! What can go wrong in training, testing and predicting.

use std::path::{Path, PathBuf};

/// Why a job failed. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// The settings are wrong in themselves, whatever the files hold.
    #[error("{reason}")]
    Settings { reason: String },
    /// The settings do not fit the data, the checkpoint or the run that is resumed.
    #[error("{reason}")]
    Mismatch { reason: String },
    /// The run folder cannot be used for this run.
    #[error("{path} {reason}")]
    Folder { path: PathBuf, reason: String },
    /// A loss, a weight or an output stopped being a number.
    #[error(
        "training diverged in epoch {epoch}: {what} is not finite; lower --learning-rate. \
         The last checkpoint, if there is one, is intact"
    )]
    Diverged { epoch: usize, what: String },
    /// Training was asked to stop, and has saved its state.
    #[error("stopped after {place}, and saved; go on with --outdir {folder} --resume")]
    Stopped { place: String, folder: PathBuf },
    /// One of the devices that share a batch failed, or its worker is gone.
    #[error(
        "lost the device {device} ({cause}). The last checkpoint, if there is one, is intact: go on \
         with --resume, and the devices that are left as --device"
    )]
    DeviceFailed { device: String, cause: String },
    /// A model's answer is not a number.
    #[error("the model's output is not finite; its training diverged, so lower --learning-rate")]
    NotFinite,
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// Cached features could not be read or written.
    #[error("{0}; this is in the cache of features, which --cache-dir moves")]
    Cache(ctx_io::Error),
    /// Annotations or images are at fault.
    #[error(transparent)]
    Data(#[from] ctx_data::Error),
    /// A sample could not be loaded.
    #[error("{0}")]
    Loading(String),
    /// A model could not be built, loaded or saved.
    #[error(transparent)]
    Model(#[from] ctx_models::Error),
    /// Gaze could not be predicted or fitted.
    #[error(transparent)]
    Gaze(#[from] ctx_gaze::Error),
    /// A detector could not be trained, read or saved.
    #[error(transparent)]
    Boost(#[from] ctx_boost::Error),
    /// The device cannot be used.
    #[error(transparent)]
    Device(#[from] ctx_compute::DeviceError),
}

impl Error {
    pub(crate) fn settings(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Settings { reason }
    }

    pub(crate) fn mismatch(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Mismatch { reason }
    }

    pub(crate) fn stopped(place: String, folder: &crate::RunFolder) -> Self {
        let folder = folder.path().to_owned();
        Self::Stopped { place, folder }
    }

    pub(crate) fn folder(path: &Path, reason: &str) -> Self {
        let (path, reason) = (path.to_owned(), reason.to_owned());
        Self::Folder { path, reason }
    }

    pub(crate) fn content(path: &Path, reason: impl Into<String>) -> Self {
        Self::Io(ctx_io::Error::content(path, reason.into()))
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::Io(ctx_io::Error::read(path, cause))
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::Io(ctx_io::Error::write(path, cause))
    }
}

impl From<burn::data::dataset::DatasetError> for Error {
    fn from(cause: burn::data::dataset::DatasetError) -> Self {
        Self::Loading(cause.to_string())
    }
}
