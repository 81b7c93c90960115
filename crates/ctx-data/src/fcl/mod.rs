//! The data sets of Tiezzi et al., *Foveated Neural Computation* (2022).
//!
//! Dual-Intention and Stock-Fashion are stacks of frames, which [`Generator`] also makes. The
//! background challenge is ImageNet-9, of Xiao et al., with a focus for each photograph. [`Data`]
//! opens any of them as [`Set`]s of normalised samples.

mod background;
mod boxes;
mod focus;
mod frames;
mod generate;
mod set;

use std::path::{Path, PathBuf};

pub use generate::Generator;
pub use set::{Sample, Set};

use crate::classes::FolderOptions;
use crate::{Error, Progress, Split};

/// The two ways in which a data set's folder is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `{training,val,test}_{samples,targets}.npy.gz`.
    Frames,
    /// `original/train`, `original/val`, `mixed_same/val` and so on, each with a folder per class.
    Background,
}

impl Layout {
    /// Tells by the names in `folder`.
    pub fn of(folder: &Path) -> Result<Self, Error> {
        let reason = match () {
            () if Split::ALL.iter().any(|&it| frames::is_in(folder, it)) => {
                return Ok(Self::Frames);
            }
            () if background::is_in(folder) => return Ok(Self::Background),
            () if !folder.is_dir() => "there is no such folder",
            () => {
                "this is not a data set: it has neither training_samples.npy.gz and the like, nor \
                 ImageNet-9's original/train or original/val"
            }
        };
        Err(Error::unusable(folder, reason))
    }
}

/// How to read [`Data`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DataOptions {
    /// How images are read. Of frames, `classes` or else `first` gives the number of classes.
    pub folders: FolderOptions,
    /// The share of the background challenge's training images that is held out.
    pub validation: f64,
    /// Whether each photograph's focus is read. If not, it is the centre.
    pub reads_focus: bool,
    /// Boxes that give the focus, in place of `.npy` files: a folder of ImageNet's XML files, or a
    /// COCO file.
    pub boxes: Option<PathBuf>,
}

impl Default for DataOptions {
    fn default() -> Self {
        Self {
            folders: FolderOptions::default(),
            validation: 0.2,
            reads_focus: true,
            boxes: None,
        }
    }
}

/// Checked sets of samples, all of one shape.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Data {
    /// The name of each label.
    pub classes: Vec<String>,
    /// One for training and for validation, and one or several for testing. None is empty.
    pub sets: Vec<Set>,
    /// What was left out or assumed.
    pub notes: Vec<String>,
}

impl Data {
    /// Opens one split or, for `None`, all; then a folder without test data only draws a note.
    pub fn open(
        folder: &Path,
        only: Option<Split>,
        options: &DataOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let mut data = match Layout::of(folder)? {
            Layout::Frames => frames::open(folder, only, &options.folders, progress)?,
            Layout::Background => background::open(folder, only, options, progress)?,
        };
        if only.is_none() && data.of(Split::Test).next().is_none() {
            data.notes
                .push(format!("{} has no test data", folder.display()));
        }
        Ok(data)
    }

    /// The sets of one split.
    pub fn of(&self, split: Split) -> impl Iterator<Item = &Set> {
        self.sets.iter().filter(move |set| set.split() == split)
    }

    /// `[channels, height, width]` of every sample.
    pub fn shape(&self) -> [usize; 3] {
        self.sets.first().map_or([0; 3], Set::shape)
    }
}
