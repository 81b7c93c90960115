//! Which images are for training, validation and testing.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use ctx_io::table::{self, Table};
use ctx_io::{Limits, array};
use md5::{Digest, Md5};
use serde::Serialize;

use super::Labels;
use crate::Error;
use crate::coco::Id;

/// The name under which a split of our own is kept.
pub(super) const TABLE: &str = "split.csv";

/// What a table may call its column of images.
pub(super) const ID_COLUMNS: [&str; 4] = ["image_id", "image_ids", "imageid", "id"];

/// A part of a [`Split`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    /// What is learnt from.
    Train,
    /// What chooses the epoch and the settings.
    Valid,
    /// What is reported.
    Test,
}

impl Phase {
    /// In that order.
    pub const ALL: [Self; 3] = [Self::Train, Self::Valid, Self::Test];
}

impl fmt::Display for Phase {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["train", "valid", "test"][*self as usize])
    }
}

impl FromStr for Phase {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        match &*word.trim().to_lowercase() {
            "train" | "training" => Ok(Self::Train),
            "valid" | "val" | "validation" => Ok(Self::Valid),
            "test" | "testing" => Ok(Self::Test),
            _ => Err(format!("`{word}` is none of train, valid and test")),
        }
    }
}

/// How much of one phase of a split is at hand.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The phase.
    pub phase: Phase,
    /// Its images in the split.
    pub listed: usize,
    /// Those that the annotations have.
    pub found: usize,
    /// Those for which every category that is needed is known.
    pub used: usize,
}

impl Coverage {
    /// What is missing, if anything is.
    pub fn caution(&self) -> Option<String> {
        let Self {
            phase,
            listed,
            found,
            used,
        } = *self;
        let unknown = match found - used {
            0 => String::new(),
            count => format!(
                "; {count} of them are left out, since a category that is needed is not annotated there"
            ),
        };
        (used < listed).then(|| {
            format!("the annotations have {found} of the {listed} {phase} images{unknown}")
        })
    }
}

/// The image ids of each phase, in the order of their file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Split([Vec<Id>; 3]);

impl Split {
    /// The split file in a folder of lists or of data, if it has one.
    pub fn find(folder: &Path) -> Option<PathBuf> {
        let official = "cocostuff_split_image_ids.npz";
        let places = [
            folder.join(TABLE),
            folder.join("data").join(official),
            folder.join(official),
            folder.join("split_image_ids.npz"),
        ];
        places.into_iter().find(|path| path.is_file())
    }

    /// The file that is `named`, or else the first in `folders`, or else a split
    /// [by hash](Self::by_hash), which comes with a caution.
    pub fn choose<'a>(
        named: Option<&Path>,
        folders: impl IntoIterator<Item = &'a Path>,
        labels: &Labels,
        limits: &Limits,
    ) -> Result<(Self, Option<String>), Error> {
        let caution = "no split was found, so the images are split 70/10/20 by their ids. That is \
                       not the official split, which --lists or --coco-split-npz names";
        match named
            .map(Path::to_owned)
            .or_else(|| folders.into_iter().find_map(Self::find))
        {
            Some(path) => Ok((Self::read(&path, limits)?, None)),
            None => Ok((Self::by_hash(labels), Some(caution.into()))),
        }
    }

    /// Reads the reference's `.npz` file, or a table with the columns `image_id` and `split`.
    pub fn read(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let mut split = Self::default();
        if array::is_array(path) {
            for phase in Phase::ALL {
                split.0[phase as usize] = read_ids(path, Some(&format!("{phase}_ids")), limits)?;
            }
        } else {
            let table = Table::read(path, limits)?;
            let (header, column) = (table.header(), table.header().require("split", None)?);
            let id = header
                .find_any(&ID_COLUMNS)
                .map_or_else(|| header.require(ID_COLUMNS[0], None), Ok)?;
            for row in table.rows() {
                let phase = row.text(column).parse::<Phase>();
                let phase = phase.map_err(|reason| row.error(column, reason))?;
                split.0[phase as usize].push(Id::from_cell(row.text(id)));
            }
        }
        let mut seen = HashSet::new();
        match split.0.iter().flatten().find(|&id| !seen.insert(id)) {
            Some(id) => Err(Error::unusable(path, format!("image {id} is listed twice"))),
            None if split.0.iter().all(Vec::is_empty) => {
                Err(Error::unusable(path, "it lists no image"))
            }
            None => Ok(split),
        }
    }

    /// About 70, 10 and 20 in a hundred. Only its id decides an image's phase, so a subset of the
    /// images is split as the whole is.
    pub fn by_hash(labels: &Labels) -> Self {
        let mut split = Self::default();
        for image in labels.images() {
            let hash = Md5::digest(image.id.to_string());
            let phase = match u32::from_le_bytes([hash[0], hash[1], hash[2], hash[3]]) % 10 {
                0..7 => Phase::Train,
                7 => Phase::Valid,
                _ => Phase::Test,
            };
            split.0[phase as usize].push(image.id.clone());
        }
        split
    }

    /// From the ids of the three phases.
    pub(crate) fn new(ids: [Vec<Id>; 3]) -> Self {
        Self(ids)
    }

    /// The ids of a phase.
    pub fn ids(&self, phase: Phase) -> &[Id] {
        &self.0[phase as usize]
    }

    /// Only the images that `labels` has.
    #[must_use]
    pub fn within(mut self, labels: &Labels) -> Self {
        for ids in &mut self.0 {
            ids.retain(|id| labels.position(id).is_some());
        }
        self
    }

    /// Writes the table that [`read`](Self::read) takes.
    pub(super) fn write(&self, path: &Path) -> Result<(), Error> {
        let rows = Phase::ALL.into_iter().flat_map(|phase| {
            let ids = self.ids(phase).iter();
            ids.map(move |id| [id.to_string(), phase.to_string()])
        });
        Ok(table::write_csv(path, ["image_id", "split"], rows)?)
    }
}

/// The image ids in an array.
pub(super) fn read_ids(path: &Path, name: Option<&str>, limits: &Limits) -> Result<Vec<Id>, Error> {
    as_ids(path, array::read(path, name, limits)?.into_values())
}

pub(super) fn as_ids(path: &Path, values: Vec<f64>) -> Result<Vec<Id>, Error> {
    let as_id = |value: f64| match value.fract() == 0.0 && value.abs() < 2_f64.powi(53) {
        true => Ok(Id::from(value as i64)),
        false => Err(Error::unusable(path, format!("{value} is no image id"))),
    };
    values.into_iter().map(as_id).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_may_have_headers_in_words_but_must_have_images() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let read = |text| {
            std::fs::write(&file, text).unwrap();
            Split::read(file.path(), &Limits::default())
        };
        assert_eq!(
            read("Image Id;Split\n7;test\n").unwrap().ids(Phase::Test),
            [Id::from(7)]
        );
        assert!(
            read("image_id,split\n")
                .unwrap_err()
                .to_string()
                .contains("no image")
        );
    }
}
