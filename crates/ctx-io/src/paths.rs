//! Finding the files that a list or an annotation file names, perhaps on another system.

use std::path::{Path, PathBuf};

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};

use crate::Error;

/// A file that exists.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Located {
    /// Where it is.
    pub path: PathBuf,
    /// The name was an absolute path from elsewhere, and only its end was found. Worth a warning.
    pub moved: bool,
}

/// Finds `name`, which is absolute or relative to `folder`.
///
/// Backslashes separate folders, and accents match whether composed or (as on macOS) not.
/// An absolute path that does not exist here is looked for in `folder`, longest ending first.
pub fn locate(folder: &Path, name: &str) -> Result<Located, Error> {
    let portable = name.replace('\\', "/");
    if let Some(path) = existing(folder, name).or_else(|| existing(folder, &portable)) {
        return Ok(Located { path, moved: false });
    }
    let mut endings = portable
        .match_indices('/')
        .map(|(at, _)| &portable[at + 1..]);
    match endings.find_map(|ending| existing(folder, ending)) {
        Some(path) if is_absolute_somewhere(&portable) => Ok(Located { path, moved: true }),
        shortened => {
            let path = folder.join(&portable);
            let similar = shortened.or_else(|| with_other_extension(&path));
            Err(Error::Missing { path, similar })
        }
    }
}

fn existing(folder: &Path, name: &str) -> Option<PathBuf> {
    let file = |name: &str| Some(folder.join(name)).filter(|path| path.is_file());
    file(name)
        .or_else(|| file(&ComposingNormalizerBorrowed::new_nfc().normalize(name)))
        .or_else(|| file(&DecomposingNormalizerBorrowed::new_nfd().normalize(name)))
}

fn is_absolute_somewhere(portable: &str) -> bool {
    matches!(portable.as_bytes(), [b'/', ..] | [_, b':', b'/', ..])
}

fn with_other_extension(path: &Path) -> Option<PathBuf> {
    ["jpg", "JPG", "jpeg", "JPEG", "png", "PNG"]
        .into_iter()
        .map(|extension| path.with_extension(extension))
        .find(|other| other.is_file())
}

/// Whether two paths lead to one existing file.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let found = one.canonicalize().ok().zip(other.canonicalize().ok());
    found.is_some_and(|(one, other)| one == other)
}

/// Whether a file is hidden, or one of those that Windows leaves in a folder.
pub fn is_clutter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.') || ["thumbs.db", "desktop.ini"].contains(&&*name.to_lowercase())
}
