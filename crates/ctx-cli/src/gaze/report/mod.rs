//! The sections of the gaze reports. Each adds itself to a page, so any command can hold any.

pub mod pictures;
pub mod returns;
pub mod score;

use std::path::Path;

/// A file or folder as a title names it.
pub fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into_owned()
}
