//! Telling pictures from the other files that lie among them.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use image::ImageFormat;

use crate::{Error, array, paths};

/// The images and maps directly in `folder`, by name.
pub(super) fn pictures(folder: &Path, warnings: &mut Vec<String>) -> Result<Vec<PathBuf>, Error> {
    let failed = |cause| Error::read(folder, cause);
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();
        if !path.is_dir() && !paths::is_clutter(&path) {
            files.push(path);
        }
    }
    files.sort();
    let mut pictures = Vec::new();
    for path in files {
        if is_picture(&path)? {
            pictures.push(path);
        } else {
            warnings.push(format!(
                "{} is not an image, and is passed over",
                path.display()
            ));
        }
    }
    Ok(pictures)
}

/// Whether a file is an image or a map. One that only has the name of one counts, so that its
/// damage is reported when it is decoded.
pub(super) fn is_picture(path: &Path) -> Result<bool, Error> {
    let failed = |cause| Error::read(path, cause);
    // Looking into a pipe would use it up.
    if !fs::metadata(path).map_err(failed)?.is_file() {
        return Ok(false);
    }
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if ImageFormat::from_extension(&extension).is_some() || extension == "npy" || extension == "mat"
    {
        return Ok(true);
    }
    let mut start = Vec::new();
    let file = File::open(path).map_err(failed)?;
    file.take(32).read_to_end(&mut start).map_err(failed)?;
    // Some signatures are letters, with which a list can begin too: `BMW.jpg`, `P1.png`.
    let is_binary = start.iter().any(|&byte| byte < b'\t');
    Ok(match image::guess_format(&start) {
        Ok(ImageFormat::Pnm) => start.get(2) == Some(&b'\n'),
        Ok(ImageFormat::Jpeg) => true,
        Ok(_) => is_binary,
        Err(_) => array::is_array(path),
    })
}
