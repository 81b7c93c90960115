//! The background challenge: ImageNet-9's folders, and each photograph's focus.

use std::path::{Path, PathBuf};

use ctx_io::image::{RgbImage, Size};

use super::focus::Foci;
use super::set::Content;
use super::{Data, DataOptions, Set};
use crate::classes::{CentreCrop, ClassFolders, FolderOptions};
use crate::objects::push_normalised;
use crate::{Error, Progress, Split};

pub(super) const SIDE: u32 = 224;
pub(super) const SHAPE: [usize; 3] = [3, SIDE as usize, SIDE as usize];
const CROP: CentreCrop = CentreCrop::new(256, SIDE);
/// ImageNet-9's channel means and standard deviations.
const MEAN: [f32; 3] = [0.4717, 0.4499, 0.3837];
const DEVIATION: [f32; 3] = [0.2600, 0.2516, 0.2575];

const TESTS: [&str; 4] = ["original", "mixed_same", "mixed_rand", "mixed_next"];
/// As in the reference, the same images are held out whatever a run's seed.
const SPLIT_SEED: u64 = 0;

/// The training images, or a test set.
#[derive(Debug)]
pub(super) struct Photographs {
    pub images: ClassFolders,
    /// `[row, column]` for each image; or none, if they were not read.
    pub foci: Vec<[f32; 2]>,
}

/// The published sets are cropped already, and are not cropped again.
pub(super) fn is_cropped(size: Size) -> bool {
    size == Size::square(SIDE)
}

pub(super) fn square(image: &RgbImage) -> RgbImage {
    if is_cropped(Size::of(image)) {
        image.clone()
    } else {
        CROP.apply(image)
    }
}

/// Where the point `[x, y]` of an image of this size lies in its square.
pub(super) fn carry(point: [f64; 2], size: Size) -> [f64; 2] {
    if is_cropped(size) {
        point
    } else {
        CROP.carry(point, size)
    }
}

pub(super) fn pixels(image: &RgbImage) -> Vec<f32> {
    let mut values = Vec::with_capacity(SHAPE.iter().product());
    push_normalised(&mut values, &square(image), MEAN, DEVIATION);
    values
}

/// A set's folder, directly in `root` or where the challenge's archive unpacks it.
pub(super) fn find(root: &Path, set: &str, part: &str) -> Option<PathBuf> {
    let places = [root.to_owned(), root.join("bg_challenge")];
    places
        .into_iter()
        .map(|place| place.join(set).join(part))
        .find(|it| it.is_dir())
}

pub(super) fn training_folder(root: &Path) -> Option<PathBuf> {
    find(root, "original_preprocessed", "train").or_else(|| find(root, "original", "train"))
}

pub(super) fn is_in(root: &Path) -> bool {
    training_folder(root).is_some() || TESTS.iter().any(|set| find(root, set, "val").is_some())
}

pub(super) fn open(
    root: &Path,
    only: Option<Split>,
    options: &DataOptions,
    progress: Progress<'_>,
) -> Result<Data, Error> {
    let mut notes = Vec::new();
    let foci = options
        .reads_focus
        .then(|| Foci::open(root, options, &mut notes));
    let mut reader = Reader {
        root,
        folders: options.folders.clone(),
        foci: foci.transpose()?,
        sets: Vec::new(),
        notes,
        progress,
    };
    if only != Some(Split::Test) {
        reader.read_training(options.validation)?;
    }
    if only.is_none_or(|split| split == Split::Test) {
        reader.read_tests()?;
    }
    let Reader {
        mut sets,
        notes,
        folders,
        ..
    } = reader;
    sets.retain(|set| only.is_none_or(|split| split == set.split()));
    if sets.is_empty() {
        let reason = format!(
            "it has no test set: no folder `val` in any of {}",
            TESTS.join(", ")
        );
        return Err(Error::unusable(root, reason));
    }
    let classes = folders.classes.unwrap_or_default();
    Ok(Data {
        classes,
        sets,
        notes,
    })
}

struct Reader<'a> {
    root: &'a Path,
    /// The first set that is read fixes the classes.
    folders: FolderOptions,
    foci: Option<Foci<'a>>,
    sets: Vec<Set>,
    notes: Vec<String>,
    progress: Progress<'a>,
}

impl Reader<'_> {
    fn read_training(&mut self, share: f64) -> Result<(), Error> {
        let missing = || Error::unusable(self.root, "it has no folder original/train");
        let folder = training_folder(self.root).ok_or_else(missing)?;
        let all = self.read(&folder, Split::Training)?;
        let (training, validation) = all.images.split(share, SPLIT_SEED);
        if validation.images().is_empty() {
            let reason =
                format!("it has too few images to hold out {share} of a class (--validation)");
            return Err(Error::unusable(&folder, reason));
        }
        for (split, images) in [(Split::Training, training), (Split::Validation, validation)] {
            // A part keeps the order of the whole.
            let mut whole = all.images.images().iter().zip(&all.foci);
            let focus_of = |image| whole.find(|&(it, _)| it == image).map(|(_, &focus)| focus);
            let foci = images.images().iter().filter_map(focus_of).collect();
            let content = Content::Photographs(Photographs { images, foci });
            self.sets.push(Set::new(split.name(), split, content));
        }
        Ok(())
    }

    fn read_tests(&mut self) -> Result<(), Error> {
        self.folders.per_class = None;
        let mut absent = Vec::new();
        for name in TESTS {
            let Some(folder) = find(self.root, name, "val") else {
                absent.push(format!("{name}/val"));
                continue;
            };
            let content = Content::Photographs(self.read(&folder, Split::Test)?);
            self.sets.push(Set::new(name, Split::Test, content));
        }
        if (1..TESTS.len()).contains(&absent.len()) {
            self.notes.push(format!(
                "{} has no {}",
                self.root.display(),
                absent.join(", ")
            ));
        }
        Ok(())
    }

    fn read(&mut self, folder: &Path, split: Split) -> Result<Photographs, Error> {
        let mut images = ClassFolders::open(folder, &self.folders, self.progress)?;
        self.folders.classes = Some(images.classes().to_vec());
        let mut foci = Vec::new();
        if let Some(source) = &self.foci {
            (images, foci) = source.of(images, split)?;
        }
        self.notes.extend(images.notes());
        Ok(Photographs { images, foci })
    }
}
