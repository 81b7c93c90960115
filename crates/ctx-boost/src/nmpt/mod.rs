//! The files of Nicholas Butko's Machine Perception Toolbox (NMPT).
//!
//! Those of both generations are read, and told apart by content. The first's are written, to the byte.
//!
//! ```
//! use ctx_boost::{ImagePatch, nmpt};
//! use ctx_io::Limits;
//! use ctx_io::image::GrayImage;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("patches.txt");
//! let patches = vec![ImagePatch::new(GrayImage::new(3, 2))?];
//! nmpt::write_patches(&path, &patches, nmpt::Encoding::Text)?;
//! assert_eq!(nmpt::PatchFile::read(&path, &Limits::default())?.into_patches(), patches);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod binary;
mod labels;
mod model;
mod patches;
mod second_generation;
mod words;

use std::path::Path;

use ctx_io::Limits;

pub use self::labels::read_labels;
pub use self::model::{
    can_read, read_feature, read_regressor, write_feature, write_model, write_regressor,
};
pub use self::patches::{Encoding, PatchFile, write_dataset, write_patches};
use crate::storage::Storage;
use crate::{BoostDetector, Error, FeatureTypes, SearchOptions};

/// A model of either generation, from the text of the file at `path`.
pub(crate) fn parse_detector(
    text: &str,
    path: &Path,
    types: &FeatureTypes,
    limits: &Limits,
) -> Result<BoostDetector, Error> {
    if Storage::recognises(text) {
        return second_generation::detector(Storage::parse(text, path, limits)?.root(), types);
    }
    let model = model::parse(text, path, types)?;
    let search = SearchOptions::for_detection(model.base());
    BoostDetector::new(model, search)
}
