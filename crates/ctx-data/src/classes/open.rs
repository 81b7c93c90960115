//! Finding and checking every image before any training time is spent.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::ids;
use ctx_io::image::{self, Entry, ImageList, ListOptions, Size};
use rayon::prelude::*;

use super::{ClassFolders, FolderOptions, LabelledImage};
use crate::{Error, Progress, Subject};

/// Folders within a class's folder. Links that lead in a circle end here.
const DEEPEST: usize = 8;

impl ClassFolders {
    /// Finds the images in each subfolder of `folder`, at any depth, and decodes them in parallel.
    pub fn open(
        folder: impl AsRef<Path>,
        options: &FolderOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let found = class_folders(folder, options.first)?;
        let names = found.iter().map(|(name, _)| name.clone());
        let classes = options.classes.clone().unwrap_or_else(|| names.collect());
        let (mut entries, mut warnings) = (Vec::new(), Vec::new());
        for (name, path) in &found {
            let label = classes.iter().position(|class| class == name);
            let label = label.ok_or_else(|| unknown_class(path, &classes))?;
            let images = images_under(path, 0, &mut warnings)?;
            if images.is_empty() {
                warnings.push(format!("{} holds no image", path.display()));
            }
            let kept = images.len().min(options.per_class.unwrap_or(usize::MAX));
            let spread = (0..kept).map(|place| &images[place * images.len() / kept]);
            entries.extend(spread.map(|entry| (entry.clone(), label)));
        }
        if entries.is_empty() {
            return Err(Error::unusable(folder, "its folders hold no images"));
        }

        let (frame, limits) = (options.exif.unannotated_frame(), options.limits);
        let (done, total) = (AtomicUsize::new(0), entries.len());
        let check = |(entry, label): (Entry, usize)| {
            let size = image::read(&entry.path, frame, &limits).map(|image| Size::of(&image));
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            Ok(LabelledImage {
                size: size.map_err(|error| error.to_string())?,
                id: entry.id,
                path: entry.path,
                label,
            })
        };
        let checked: Vec<_> = entries.into_par_iter().map(check).collect();
        let unchecked = Self {
            folder: folder.to_owned(),
            classes: classes.into(),
            images: Default::default(),
            warnings: warnings.into(),
            faults: Default::default(),
            frame,
            limits,
        };
        unchecked.with_images(checked, options.skip_bad)
    }

    /// The same set with other images, each of which is usable or comes with its fault.
    pub(crate) fn with_images(
        self,
        checked: impl IntoIterator<Item = Result<LabelledImage, String>>,
        skip_bad: bool,
    ) -> Result<Self, Error> {
        let (mut images, mut faults) = (Vec::new(), self.faults.to_vec());
        for outcome in checked {
            match outcome {
                Ok(image) => images.push(image),
                Err(fault) => faults.push(fault),
            }
        }
        let problems = || faults.iter().map(|it| Subject::File.error(it)).collect();
        if images.is_empty() {
            return Err(Error::problems(&self.folder, problems()));
        }
        if !faults.is_empty() && !skip_bad {
            let (path, problems) = (self.folder, problems());
            return Err(Error::BadObjects { path, problems });
        }
        let (images, faults) = (images.into(), faults.into());
        Ok(Self {
            images,
            faults,
            ..self
        })
    }
}

fn class_folders(folder: &Path, first: Option<usize>) -> Result<Vec<(String, PathBuf)>, Error> {
    let mut found = subfolders(folder)?;
    let (count, wanted) = (found.len(), first.unwrap_or(found.len()));
    if count == 0 {
        let reason = "it has no subfolders; put the images of each class in a folder of its name";
        return Err(Error::unusable(folder, reason));
    }
    if !(1..=count).contains(&wanted) {
        let reason = format!("it has {count} folders of classes, and --num-classes is {wanted}");
        return Err(Error::unusable(folder, reason));
    }
    found.truncate(wanted);
    Ok(found)
}

fn unknown_class(folder: &Path, classes: &[String]) -> Error {
    const SHOWN: usize = 20;
    let shown = classes[..classes.len().min(SHOWN)].join(", ");
    let more = if classes.len() > SHOWN { ", …" } else { "" };
    let reason = format!("the model has no class of this name; it has {shown}{more}");
    Error::unusable(folder, reason)
}

/// The names and paths of the folders in `folder`, by name, but for those that programs leave.
fn subfolders(folder: &Path) -> Result<Vec<(String, PathBuf)>, Error> {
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

fn images_under(
    folder: &Path,
    depth: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Entry>, Error> {
    if depth > DEEPEST {
        let reason = format!("it lies over {DEEPEST} folders deep; do links lead in a circle?");
        return Err(Error::unusable(folder, reason));
    }
    let mut options = ListOptions::default();
    options.allow_repeated_ids = true;
    let list = match ImageList::open(folder, &options) {
        // A folder's only fault of content is to have no images.
        Err(ctx_io::Error::Content { .. }) => ImageList::default(),
        list => list?,
    };
    warnings.extend_from_slice(list.warnings());
    // Lists also take maps, and an image may have its focus beside it.
    let is_image = |entry: &&Entry| entry.path.extension().is_none_or(|end| end != "npy");
    let mut images = Vec::from_iter(list.entries().iter().filter(is_image).cloned());
    for (_, inner) in subfolders(folder)? {
        images.extend(images_under(&inner, depth + 1, warnings)?);
    }
    Ok(images)
}
