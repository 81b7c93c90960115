//! A folder of classes, with each image at the two sizes that looking at it needs.

use std::path::{Path, PathBuf};

use burn::data::dataset::{Dataset, DatasetError};
use ctx_data::classes::{ClassFolders, FolderOptions};
use ctx_gaze::saccades::Viewed;
use ctx_io::Limits;
use ctx_io::image::{RgbImage, Size};
use rayon::prelude::*;

use super::Settings;
use super::eye::with_area;
use crate::event::progress_of;
use crate::{Error, Observer};

pub(super) const TRAINING: &[&str] = &["train", "training"];
pub(super) const VALIDATION: &[&str] = &["val", "valid", "validation"];
pub(super) const TEST: &[&str] = &["test", "testing"];

/// The first of these splits that `dataset` has. A class of the same name has no folders in it.
pub(super) fn split_folder(dataset: &Path, names: &[&str]) -> Option<PathBuf> {
    let folders = visible_folders(dataset);
    let named = |name| folders.iter().filter(move |folder| is_named(folder, name));
    let mut splits = names.iter().copied().flat_map(named);
    splits.find(|it| !visible_folders(it).is_empty()).cloned()
}

/// Refuses a folder of splits that lacks classes to train on, lest the splits be taken for classes.
pub(super) fn check_unsplit(dataset: &Path) -> Result<(), Error> {
    let (names, folders) = (
        [TRAINING, VALIDATION, TEST].concat(),
        visible_folders(dataset),
    );
    let is_split = |folder: &PathBuf| names.iter().any(|name| is_named(folder, name));
    if split_folder(dataset, &names).is_some()
        || !folders.is_empty() && folders.iter().all(is_split)
    {
        let reason = "is divided into splits, but has no `train` with a subfolder for each class";
        return Err(Error::folder(dataset, reason));
    }
    Ok(())
}

fn is_named(folder: &Path, name: &str) -> bool {
    folder
        .file_name()
        .is_some_and(|it| it.eq_ignore_ascii_case(name))
}

/// One that cannot be listed has none; opening its classes then says why.
fn visible_folders(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let visible = entries.filter(|it| {
        let name = it.file_name();
        name != "__MACOSX" && !name.to_string_lossy().starts_with('.')
    });
    let mut folders = Vec::from_iter(visible.map(|it| it.path()).filter(|it| it.is_dir()));
    folders.sort();
    folders
}

/// Checks the images in `folder`. Its subfolders are matched by name to `classes`, if given.
pub(super) fn open_classes(
    folder: &Path,
    classes: Option<&[String]>,
    settings: &Settings,
    limits: Limits,
    observer: Observer<'_>,
) -> Result<ClassFolders, Error> {
    let mut options = FolderOptions::default();
    options.classes = classes.map(<[_]>::to_vec);
    (options.exif, options.skip_bad, options.limits) = (settings.exif, settings.skip_bad, limits);
    let progress = progress_of("checking images", observer);
    Ok(ClassFolders::open(folder, &options, &progress)?)
}

/// One image, loaded.
pub(super) struct Item {
    /// Its place in its set.
    pub(super) index: usize,
    pub(super) label: usize,
    /// In training, the seed of its step.
    pub(super) seed: u64,
    id: String,
    /// As sources of fixations see it.
    original: RgbImage,
    /// As the sensor does.
    pub(super) picture: RgbImage,
}

impl Item {
    pub(super) fn viewed(&self) -> Viewed<'_> {
        Viewed {
            id: &self.id,
            picture: &self.original,
        }
    }
}

pub(super) struct Images {
    pub(super) set: ClassFolders,
    /// Each file's path without its extension, from the folder of its split on: `train/cat/001`.
    pub(super) ids: Vec<String>,
    start_res: u32,
}

impl Images {
    pub(super) fn new(set: ClassFolders, start_res: u32) -> Self {
        let above = set.folder().parent().unwrap_or(set.folder());
        let ids = set.images().iter().map(|image| {
            let within = image.path.strip_prefix(above).ok().and_then(Path::parent);
            let folders = within.into_iter().flatten();
            let folders = String::from_iter(folders.map(|name| name.to_string_lossy() + "/"));
            format!("{}{}", ctx_io::ids::composed(&folders), image.id)
        });
        Self {
            ids: ids.collect(),
            set,
            start_res,
        }
    }

    pub(super) fn ids_and_sizes(&self) -> impl Iterator<Item = (&str, Size)> {
        let sizes = self.set.images().iter().map(|image| image.size);
        self.ids.iter().map(String::as_str).zip(sizes)
    }
}

impl Dataset<Item> for Images {
    fn get(&self, index: usize) -> Result<Item, DatasetError> {
        let original = self.set.read(index).map_err(DatasetError::new)?;
        Ok(Item {
            index,
            label: self.set.images()[index].label,
            seed: 0,
            id: self.ids[index].clone(),
            picture: with_area(&original, self.start_res),
            original,
        })
    }

    fn get_many(&self, indexes: Vec<usize>) -> Result<Vec<Item>, DatasetError> {
        let indexes = indexes.into_par_iter();
        indexes.map(|index| self.get(index)).collect()
    }

    fn len(&self) -> usize {
        self.ids.len()
    }
}
