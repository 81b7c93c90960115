//! Pictures in a tree of folders, and the account of those that cannot be used.

use std::path::{Path, PathBuf};

use ctx_io::ids;
use ctx_io::image::{Entry, ImageList, ListOptions};

use crate::{Error, Subject};

/// Folders within folders. Links that lead in a circle end here.
const DEEPEST: usize = 8;
/// Faults and warnings that notes spell out; the rest are counted.
const NOTES_SHOWN: usize = 10;

/// The names and paths of the folders in `folder`, by name, but for those that programs leave.
pub(crate) fn subfolders(folder: &Path) -> Result<Vec<(String, PathBuf)>, Error> {
    let unreadable = |cause| Error::unusable(folder, format!("cannot list the folder: {cause}"));
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = ids::composed(&entry.file_name().to_string_lossy()).into_owned();
        if entry.path().is_dir() && !name.starts_with('.') && name != "__MACOSX" {
            found.push((name, entry.path()));
        }
    }
    found.sort();
    Ok(found)
}

/// The pictures directly in `folder`, by name.
pub(crate) fn pictures_in(folder: &Path, warnings: &mut Vec<String>) -> Result<Vec<Entry>, Error> {
    let mut options = ListOptions::default();
    options.allow_repeated_ids = true;
    let list = match ImageList::open(folder, &options) {
        // A folder's only fault of content is to have no images.
        Err(ctx_io::Error::Content { .. }) => ImageList::default(),
        list => list?,
    };
    warnings.extend_from_slice(list.warnings());
    // Lists also take maps, and a picture may have its focus or its labels beside it.
    let is_array = |path: &Path| {
        let end = path.extension().unwrap_or_default();
        ["npy", "npz", "mat"]
            .iter()
            .any(|it| end.eq_ignore_ascii_case(it))
    };
    let pictures = list.entries().iter().filter(|entry| !is_array(&entry.path));
    Ok(pictures.cloned().collect())
}

/// Each folder from `root` down that holds pictures, with them, all in the order of their names.
pub(crate) fn pictures_under(
    root: &Path,
    warnings: &mut Vec<String>,
) -> Result<Vec<(PathBuf, Vec<Entry>)>, Error> {
    let (mut waiting, mut found) = (vec![(root.to_owned(), 0)], Vec::new());
    while let Some((folder, depth)) = waiting.pop() {
        if depth > DEEPEST {
            let reason = format!("it lies over {DEEPEST} folders deep; do links lead in a circle?");
            return Err(Error::unusable(&folder, reason));
        }
        let (inner, pictures) = (subfolders(&folder)?, pictures_in(&folder, warnings)?);
        if !pictures.is_empty() {
            found.push((folder, pictures));
        } else if inner.is_empty() {
            warnings.push(format!("{} holds no image", folder.display()));
        }
        waiting.extend(inner.into_iter().rev().map(|(_, path)| (path, depth + 1)));
    }
    Ok(found)
}

/// What was wrong in a set of pictures.
#[derive(Debug, Clone, Default)]
pub(crate) struct Account {
    /// Why each picture that was left out is unusable.
    pub faults: Vec<String>,
    pub warnings: Vec<String>,
}

impl Account {
    /// Those that are usable, of which there must be some. Faults are refused unless `skip_bad`.
    pub fn sift<T>(
        &mut self,
        source: &Path,
        checked: impl IntoIterator<Item = Result<T, String>>,
        skip_bad: bool,
    ) -> Result<Vec<T>, Error> {
        let mut usable = Vec::new();
        for outcome in checked {
            match outcome {
                Ok(picture) => usable.push(picture),
                Err(fault) => self.faults.push(fault),
            }
        }
        let problems = || {
            self.faults
                .iter()
                .map(|it| Subject::File.error(it))
                .collect()
        };
        match (usable.is_empty(), self.faults.is_empty()) {
            (true, true) => Err(Error::unusable(source, "it holds no images")),
            (true, false) => Err(Error::problems(source, problems())),
            (false, false) if !skip_bad => Err(Error::BadObjects {
                path: source.to_owned(),
                problems: problems(),
            }),
            (false, _) => Ok(usable),
        }
    }

    /// All of it, in a few lines.
    pub fn notes(&self, source: &Path) -> Vec<String> {
        let (source, skipped) = (source.display(), self.faults.len());
        let total =
            (skipped > 0).then(|| format!("--skip-bad left out {skipped} images of {source}"));
        let each = self.faults.iter().chain(&self.warnings).cloned();
        let more = (skipped + self.warnings.len()).saturating_sub(NOTES_SHOWN);
        let more = (more > 0).then(|| format!("and {more} more in {source}"));
        Vec::from_iter(total.into_iter().chain(each.take(NOTES_SHOWN)).chain(more))
    }
}
