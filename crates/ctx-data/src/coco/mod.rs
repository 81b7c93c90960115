//! COCO annotation files: instances, stuff and captions, from COCO itself or from a labelling tool.
//!
//! [`Coco::read`] loads and indexes one, [`check`] lists everything that is wrong with one, and
//! [`Coco::new`] with [`Coco::write`] makes one.

mod bbox;
mod check;
mod detections;
mod id;
mod image_file;
mod index;
mod json;
mod lenient;
mod query;
mod read;
mod records;
mod segmentation;
mod stored;
mod table;
mod write;

use std::path::{Path, PathBuf};

use ctx_io::Limits;

pub use bbox::{BBox, SizeClass};
pub use check::{CheckOptions, Findings, check};
pub use detections::read_detections;
pub use id::Id;
pub(crate) use id::{hint, near_match};
pub(crate) use image_file::{ImageFile, inspect_images};
use index::Index;
pub(crate) use index::Link;
pub use query::Filter;
pub(crate) use read::Listed;
pub use records::{Annotation, Caption, Category, Image, Records, Stimulus};
pub use segmentation::Segmentation;

use crate::mask::Mask;
use crate::{Error, Problem};

/// An indexed COCO file, in which every annotation has its image and its category.
#[derive(Debug, Clone)]
pub struct Coco {
    path: PathBuf,
    limits: Limits,
    records: Records,
    index: Index,
    warnings: Vec<Problem>,
}

/// The usable part of a file, and why the rest is not.
pub(crate) struct Salvaged {
    pub coco: Coco,
    pub errors: Vec<Problem>,
    pub listed: Listed,
}

impl Salvaged {
    pub fn read(path: &Path, limits: &Limits) -> Result<Self, Error> {
        Ok(Self::index(read::read(path, limits)?, path, limits))
    }

    fn index(parsed: read::Parsed, path: &Path, limits: &Limits) -> Self {
        let read::Parsed {
            mut records,
            mut problems,
            listed,
        } = parsed;
        let index = Index::build(&mut records, &mut problems);
        let (errors, warnings) = problems.into_iter().partition(Problem::is_error);
        let (path, limits) = (path.to_owned(), *limits);
        let coco = Coco {
            path,
            limits,
            records,
            index,
            warnings,
        };
        Self {
            coco,
            errors,
            listed,
        }
    }

    fn whole(self) -> Result<Coco, Error> {
        if !self.errors.is_empty() {
            return Err(Error::problems(&self.coco.path, self.errors));
        }
        Ok(self.coco)
    }
}

impl Coco {
    /// Reads a file in any encoding, gzipped or not, on all threads.
    ///
    /// It fails if an entry cannot be understood or refers to one that is not there.
    /// A faulty segmentation shows when its mask is asked for.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        Salvaged::read(path.as_ref(), limits)?.whole()
    }

    /// As [`read`](Self::read), but an entry that is at fault is left out, and is among the
    /// [`warnings`](Self::warnings).
    pub fn read_usable(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let Salvaged {
            mut coco, errors, ..
        } = Salvaged::read(path.as_ref(), limits)?;
        coco.warnings.splice(..0, errors);
        Ok(coco)
    }

    /// Indexes records that were made in memory, under the same rules.
    pub fn new(records: Records) -> Result<Self, Error> {
        let parsed = read::Parsed {
            records,
            ..Default::default()
        };
        Salvaged::index(parsed, Path::new("annotations"), &Limits::default()).whole()
    }

    /// Gives up the index, so that the records can be edited.
    pub fn into_records(self) -> Records {
        self.records
    }

    /// What had to be assumed in reading, such as repeated ids or a guessed encoding.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The [`warnings`](Self::warnings), each with the file's name before it.
    pub fn named_warnings(&self) -> impl Iterator<Item = String> {
        let path = self.path.display();
        (self.warnings.iter()).map(move |warning| format!("{path}: {warning}"))
    }

    /// In file order.
    pub fn images(&self) -> &[Image] {
        &self.records.images
    }

    /// In file order.
    pub fn categories(&self) -> &[Category] {
        &self.records.categories
    }

    /// Instances and stuff, in file order.
    pub fn annotations(&self) -> &[Annotation] {
        &self.records.annotations
    }

    /// In file order.
    pub fn captions(&self) -> &[Caption] {
        &self.records.captions
    }

    /// An annotation's pixels. `None` if it has only a box, which [`Mask::from_box`] can fill.
    pub fn mask(&self, annotation: &Annotation) -> Result<Option<Mask>, Error> {
        self.mask_or_problem(annotation)
            .map_err(|problem| Error::problems(&self.path, vec![problem]))
    }

    fn mask_or_problem(&self, annotation: &Annotation) -> Result<Option<Mask>, Problem> {
        let recorded = self
            .image(&annotation.image_id)
            .and_then(|image| image.size);
        annotation.mask(recorded, &self.limits)
    }

    /// Each annotation's image and category, as positions.
    pub(crate) fn links(&self) -> &[Link] {
        &self.index.links
    }
}
