//! Images sorted into a folder per class, as torchvision's `ImageFolder` reads them.
//!
//! ```
//! use ctx_data::classes::{ClassFolders, FolderOptions};
//! use ctx_io::image::{RgbImage, write_png};
//!
//! let folder = tempfile::tempdir()?;
//! for name in ["dog/rex.png", "cat/tom.png"] {
//!     write_png(folder.path().join(name), &RgbImage::new(4, 3))?;
//! }
//! let set = ClassFolders::open(folder.path(), &FolderOptions::default(), &|_, _| {})?;
//! assert_eq!(set.classes(), ["cat", "dog"]);
//! assert_eq!((set.images()[1].id.as_str(), set.images()[1].label), ("rex", 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod crop;
mod open;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctx_io::Limits;
use ctx_io::image::{self, ExifPolicy, Frame, RgbImage, Size};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

pub use crop::CentreCrop;

use crate::Error;
use crate::folders::Account;

/// How to read [`ClassFolders`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FolderOptions {
    /// A model's classes, which folders are matched to by name. Unset, each folder is a class.
    pub classes: Option<Vec<String>>,
    /// Reads only this many folders, the first by name; or with `classes`, those up to the last of them.
    pub first: Option<usize>,
    /// Reads at most this many images of each class, evenly spread over their names.
    pub per_class: Option<usize>,
    /// What to do with orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, unusable images.
    pub skip_bad: bool,
    /// For every image.
    pub limits: Limits,
}

/// An image that is known to decode.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LabelledImage {
    /// Its file's name without the extension. Another class may have the same.
    pub id: String,
    /// Where it is.
    pub path: PathBuf,
    /// Its class.
    pub label: usize,
    /// Its size as it is read.
    pub size: Size,
    pub(crate) frame: Frame,
}

/// A checked set of images, by class and then by name. It holds no pixels, and is cheap to clone.
#[derive(Debug, Clone)]
pub struct ClassFolders {
    folder: PathBuf,
    classes: Arc<[String]>,
    images: Arc<[LabelledImage]>,
    account: Arc<Account>,
    limits: Limits,
}

impl ClassFolders {
    /// The folder that holds the classes.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The name of each label.
    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    /// The images.
    pub fn images(&self) -> &[LabelledImage] {
        &self.images
    }

    /// The number of images that [`FolderOptions::skip_bad`] left out.
    pub fn skipped(&self) -> usize {
        self.account.faults.len()
    }

    /// What was left out or passed over, in a few lines.
    pub fn notes(&self) -> Vec<String> {
        self.account.notes(&self.folder)
    }

    /// Decodes one of [`images`](Self::images).
    pub fn read(&self, index: usize) -> Result<RgbImage, Error> {
        let LabelledImage { path, frame, .. } = &self.images[index];
        Ok(image::read(path, *frame, &self.limits)?)
    }

    /// The images to train on, and `share` of each class, drawn by `seed`, to hold out.
    ///
    /// Each class keeps at least one image for training. The notes stay with the first set.
    pub fn split(&self, share: f64, seed: u64) -> (Self, Self) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut kept, mut held_out) = (Vec::new(), Vec::new());
        for class in self.images.chunk_by(|one, next| one.label == next.label) {
            let count = ((share * class.len() as f64).round() as usize).min(class.len() - 1);
            let mut is_held_out = Vec::from_iter((0..class.len()).map(|place| place < count));
            is_held_out.shuffle(&mut random);
            for (image, is_held_out) in class.iter().zip(is_held_out) {
                if is_held_out {
                    &mut held_out
                } else {
                    &mut kept
                }
                .push(image.clone());
            }
        }
        let [kept, mut held_out] = [kept, held_out].map(|images| Self {
            images: images.into(),
            ..self.clone()
        });
        held_out.account = Arc::default();
        (kept, held_out)
    }
}
