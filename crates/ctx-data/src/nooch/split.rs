//! Which images are for training, validation and testing.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use ctx_io::table::{self, Table, free_text};
use ctx_io::{Limits, array};
use md5::{Digest, Md5};
use serde::Serialize;

use super::Labels;
use super::lists::split_file;
use crate::Error;
use crate::coco::{Id, hint};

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
pub struct Split {
    ids: [Vec<Id>; 3],
    warnings: Vec<String>,
}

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

    /// The split for some annotations: the file that is `named`, or else that of the `lists`, of
    /// `datadir` or of the working folder, or else one [by hash](Self::by_hash), with a warning.
    pub fn choose(
        named: Option<&Path>,
        lists: Option<&Path>,
        datadir: &Path,
        labels: &Labels,
        limits: &Limits,
    ) -> Result<Self, Error> {
        if let Some(folder) = lists.filter(|folder| !folder.is_dir()) {
            return Err(Error::unusable(folder, "there is no such folder of lists"));
        }
        let found = (named.map(Path::to_owned))
            .or_else(|| lists.and_then(split_file))
            .or_else(|| [datadir, Path::new(".")].into_iter().find_map(Self::find));
        let Some(path) = found else {
            let caution = "no split was found, so the images are split 70/10/20 by their ids. That \
                           is not the official split, which --lists or --split-file names";
            return Ok(Self {
                warnings: vec![caution.into()],
                ..Self::by_hash(labels)
            });
        };
        let mut split = Self::read(&path, limits)?;
        let listed = HashSet::<&Id>::from_iter(split.ids.iter().flatten());
        let unlisted = Vec::from_iter(labels.ids().filter(|id| !listed.contains(id)));
        if let Some(first) = unlisted.first() {
            let (count, hint) = (
                unlisted.len(),
                hint(unlisted.iter().copied(), split.ids.iter().flatten()),
            );
            if count == labels.images().len() {
                let reason =
                    format!("it lists none of the annotated images, such as {first}{hint}");
                return Err(Error::unusable(&path, reason));
            }
            split.warnings.push(format!(
                "{}: {count} annotated images, such as {first}, are not in it, and are left out{hint}",
                path.display()
            ));
        }
        Ok(split)
    }

    /// What had to be assumed or left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Reads the reference's `.npz` file, or a table with the columns `image_id` and `split`.
    pub fn read(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let mut split = Self::default();
        if array::is_array(path) {
            for phase in Phase::ALL {
                split.ids[phase as usize] = read_ids(path, Some(&format!("{phase}_ids")), limits)?;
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
                let id = row
                    .value(id)
                    .ok_or_else(|| row.error(id, "the id is missing"))?;
                split.ids[phase as usize].push(Id::from_cell(id));
            }
            split.warnings = table.warnings().to_vec();
        }
        let mut seen = HashSet::new();
        match split.ids.iter().flatten().find(|&id| !seen.insert(id)) {
            Some(id) => Err(Error::unusable(path, format!("image {id} is listed twice"))),
            None if split.ids.iter().all(Vec::is_empty) => {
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
            split.ids[phase as usize].push(image.id.clone());
        }
        split
    }

    /// From the ids of the three phases.
    pub(crate) fn new(ids: [Vec<Id>; 3]) -> Self {
        let warnings = Vec::new();
        Self { ids, warnings }
    }

    /// The ids of a phase.
    pub fn ids(&self, phase: Phase) -> &[Id] {
        &self.ids[phase as usize]
    }

    /// Only the images that `labels` has.
    #[must_use]
    pub fn within(mut self, labels: &Labels) -> Self {
        for ids in &mut self.ids {
            ids.retain(|id| labels.position(id).is_some());
        }
        self
    }

    /// Writes the table that [`read`](Self::read) takes.
    pub(super) fn write(&self, path: &Path) -> Result<(), Error> {
        let rows = Phase::ALL.into_iter().flat_map(|phase| {
            let ids = self.ids(phase).iter();
            ids.map(move |id| [free_text(&id.to_string()).into_owned(), phase.to_string()])
        });
        Ok(table::write_csv(path, ["image_id", "split"], rows)?)
    }
}

/// The image ids in an array.
pub(super) fn read_ids(path: &Path, name: Option<&str>, limits: &Limits) -> Result<Vec<Id>, Error> {
    as_ids(path, array::read(path, name, limits)?.into_values())
}

pub(super) fn as_ids(path: &Path, values: Vec<f64>) -> Result<Vec<Id>, Error> {
    let as_id = |value: f64| match value.fract() == 0.0 && value.abs() < Id::EXACT_IN_F64 as f64 {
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
