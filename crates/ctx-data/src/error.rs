use std::path::{Path, PathBuf};

use crate::Problem;

/// Problems that an error's message spells out; the rest are counted.
const PROBLEMS_SHOWN: usize = 10;

/// Why data could not be used. The message is complete: it includes the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
    /// The file as a whole is not what was asked for.
    #[error("{path}: {reason}")]
    Unusable { path: PathBuf, reason: String },
    /// A download failed.
    #[error("cannot download {url}: {reason}")]
    Download { url: String, reason: String },
    /// The file is a bare list of detections.
    #[error(
        "{path} is a results file (a bare list of detections), not an annotation file: \
         that is an object with `images`, `annotations` and `categories`"
    )]
    ResultsFile { path: PathBuf },
    /// A table of predictions has no true labels, and no annotations were given for them.
    #[error("{0}, or give the annotations with --annotations or --datadir")]
    Unlabelled(ctx_io::Error),
    /// The draws of a bootstrap would not fit in memory.
    #[error(
        "{resamples} resamples of {units} cases are too many to hold; lower --resamples to {most}"
    )]
    TooManyResamples {
        resamples: usize,
        units: usize,
        most: usize,
    },
    /// Some of the file's records are at fault.
    #[error("{path}: {}", listed(.problems))]
    Problems {
        path: PathBuf,
        problems: Vec<Problem>,
    },
    /// Some objects or their images are at fault, and could be left out.
    #[error("{path}: {}\n--skip-bad goes on without what is named here", listed(.problems))]
    BadObjects {
        path: PathBuf,
        problems: Vec<Problem>,
    },
}

impl Error {
    pub(crate) fn unusable(path: &Path, reason: impl Into<String>) -> Self {
        Self::Unusable {
            path: path.to_owned(),
            reason: reason.into(),
        }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| {
            let path = path.to_owned();
            Self::Io(ctx_io::Error::Read { path, cause })
        }
    }

    pub(crate) fn problems(path: &Path, problems: Vec<Problem>) -> Self {
        let path = path.to_owned();
        Self::Problems { path, problems }
    }
}

fn listed(problems: &[Problem]) -> String {
    if let [only] = problems {
        return only.to_string();
    }
    let mut text = format!("{} problems", problems.len());
    for problem in problems.iter().take(PROBLEMS_SHOWN) {
        text += &format!("\n  {problem}");
    }
    if problems.len() > PROBLEMS_SHOWN {
        text += &format!("\n  and {} more", problems.len() - PROBLEMS_SHOWN);
    }
    text
}
