//! Finding and checking every image before any training time is spent.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::ids;
use ctx_io::image::{self, Entry, Size};
use rayon::prelude::*;

use super::{ClassFolders, FolderOptions, LabelledImage};
use crate::folders::{Account, pictures_in, pictures_under, subfolders};
use crate::{Error, Progress};

impl ClassFolders {
    /// Finds the images in each subfolder of `folder`, at any depth, and decodes them in parallel.
    pub fn open(
        folder: impl AsRef<Path>,
        options: &FolderOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let found = class_folders(folder, options)?;
        let names = found.iter().map(|(name, _)| name.clone());
        let classes = options.classes.clone().unwrap_or_else(|| names.collect());
        let (mut entries, mut warnings) = (Vec::new(), Vec::from_iter(strays(folder)));
        for (name, path) in &found {
            let label = classes.iter().position(|class| class == name);
            let label = label.ok_or_else(|| unknown_class(path, name, &classes))?;
            let within = pictures_under(path, &mut warnings)?.into_iter();
            let images = Vec::from_iter(within.flat_map(|(_, pictures)| pictures));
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
                frame,
            })
        };
        let checked: Vec<_> = entries.into_par_iter().map(check).collect();
        let unchecked = Self {
            folder: folder.to_owned(),
            classes: classes.into(),
            images: Default::default(),
            account: Arc::default(),
            limits,
        };
        unchecked.with_images(checked, warnings, options.skip_bad)
    }

    /// The same set with other images, each of which is usable or comes with its fault.
    pub(crate) fn with_images(
        self,
        checked: impl IntoIterator<Item = Result<LabelledImage, String>>,
        warnings: Vec<String>,
        skip_bad: bool,
    ) -> Result<Self, Error> {
        let mut account = Account::clone(&self.account);
        account.warnings.extend(warnings);
        Ok(Self {
            images: account.sift(&self.folder, checked, skip_bad)?.into(),
            account: account.into(),
            ..self
        })
    }
}

/// A warning, if images lie beside the classes' folders.
fn strays(folder: &Path) -> Option<String> {
    let strays = pictures_in(folder, &mut Vec::new()).ok()?;
    let (count, first) = (strays.len(), strays.first()?.path.display());
    Some(format!(
        "{count} images, such as {first}, are in no class's folder, and are passed over"
    ))
}

fn class_folders(folder: &Path, options: &FolderOptions) -> Result<Vec<(String, PathBuf)>, Error> {
    let mut found = subfolders(folder)?;
    let (count, wanted) = (found.len(), options.first.unwrap_or(found.len()));
    if count == 0 {
        let reason = "it has no subfolders; put the images of each class in a folder of its name";
        return Err(Error::unusable(folder, reason));
    }
    // A test set may lack a class, and its next folder must not move up in that one's place.
    if let (Some(classes), Some(_)) = (&options.classes, options.first) {
        let last = found.iter().rposition(|(name, _)| classes.contains(name));
        found.truncate(last.map_or(wanted, |last| last + 1));
        return Ok(found);
    }
    if !(1..=count).contains(&wanted) {
        let reason = format!("it has {count} folders of classes, and --num-classes is {wanted}");
        return Err(Error::unusable(folder, reason));
    }
    found.truncate(wanted);
    Ok(found)
}

fn unknown_class(folder: &Path, name: &str, classes: &[String]) -> Error {
    const SHOWN: usize = 20;
    let shown = classes[..classes.len().min(SHOWN)].join(", ");
    let more = if classes.len() > SHOWN { ", …" } else { "" };
    let near = ids::near_match([name], classes.iter().map(String::as_str));
    let hint = near.unwrap_or_else(|| format!("it has {shown}{more}"));
    let reason = format!("the model has no class of this name; {hint}");
    Error::unusable(folder, reason)
}
