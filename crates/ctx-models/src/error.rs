//! What can go wrong in building, loading and saving a model.

/// A model could not be built, loaded, run or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Settings that describe no model.
    #[error("{0}")]
    Config(String),
    /// A weight file that cannot be read, or does not hold what it should.
    #[error("{origin}: {problem}")]
    Weights {
        /// The file that the weights came from.
        origin: String,
        /// What is wrong with it.
        problem: String,
    },
    /// Pretrained weights that could not be had by name.
    #[error(
        "cannot get the pretrained weights `{name}`: {cause}. Give a .safetensors or PyTorch file \
         with --encoder-weights FILE, or start from random weights with --encoder-weights random"
    )]
    Download {
        /// The repository on Hugging Face.
        name: String,
        /// Why not.
        cause: String,
    },
    /// A device failed to hand back a result.
    #[error("cannot read a result from the device: {0}")]
    Device(String),
    /// A file could not be written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
}

impl Error {
    pub(crate) fn weights(origin: impl ToString, problem: impl ToString) -> Self {
        Self::Weights {
            origin: origin.to_string(),
            problem: problem.to_string(),
        }
    }
}

/// Most layers in one stack. Sizes also come from files, which must not exhaust memory.
pub(crate) const MAX_DEPTH: usize = 256;
/// Most channels in one layer, for the same reason.
pub(crate) const MAX_WIDTH: usize = 1 << 16;

/// Refuses a size that is zero or above `most`.
pub(crate) fn check_size(what: &str, size: usize, most: usize) -> Result<(), Error> {
    if (1..=most).contains(&size) {
        return Ok(());
    }
    Err(Error::Config(format!(
        "{what} must be from 1 to {most}, not {size}"
    )))
}
