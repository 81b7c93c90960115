//! Opening a model of either family.

use std::path::Path;

use ctx_io::Limits;

use crate::opencv::Cascade;
use crate::saved::Archive;
use crate::storage::Storage;
use crate::{BoostDetector, Error, FeatureTypes, nmpt};

/// Whichever model a path holds.
#[derive(Debug)]
#[non_exhaustive]
pub enum AnyModel {
    /// One of OpenCV's cascades.
    OpenCv(Cascade),
    /// A run's model or one of NMPT's, with the settings of its search.
    GentleBoost(Box<BoostDetector>),
}

impl AnyModel {
    /// Opens a run folder or a model file. Its content tells which kind it is, never its name.
    pub fn open(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        let gentle = |detector: BoostDetector| match detector.model.steps() {
            [] => Err(Error::content(
                path,
                "the model has no rounds to detect with",
            )),
            _ => Ok(Self::GentleBoost(detector.into())),
        };
        if path.is_dir() || Archive::recognises(path, limits) {
            return BoostDetector::open(path, limits).and_then(gentle);
        }
        let text = ctx_io::text::read(path, limits)?;
        if Storage::recognises(&text) {
            let storage = Storage::parse(&text, path, limits)?;
            if Cascade::find_in(&storage).is_some() {
                return Ok(Self::OpenCv(Cascade::from_storage(&storage)?));
            }
            if storage.root().find("GentleBoostClassifier").is_none() {
                let reason = "it holds neither an OpenCV cascade nor an NMPT model";
                return Err(Error::content(path, reason));
            }
        }
        nmpt::parse_detector(&text, path, &FeatureTypes::default(), limits).and_then(gentle)
    }
}
