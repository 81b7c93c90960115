//! A folder of hard lists, official or mined, with the split that they lie in.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{fmt, fs};

use ctx_io::{Limits, array, atomic, table};
use serde::{Deserialize, Serialize};

use super::split::{self, read_ids};
use super::{Phase, Split, task_name};
use crate::Error;
use crate::checksum::md5_of;
use crate::coco::Id;

const PREFIX: &str = "nooch_ids_";
/// Says how mined lists were made.
const NOTE: &str = "mined.json";
const FORMAT_VERSION: u32 = 1;

/// Each file that the authors publish, as its path in their repository and its MD5.
pub(crate) fn official_files() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = include_str!("official.md5").lines();
    lines.filter_map(|line| line.split_once("  ").map(|(md5, path)| (path, md5)))
}

/// What makes a case hard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Criterion {
    /// Co-occurrence: the category's cues are there without it, or it without them.
    #[serde(rename = "CE")]
    Cooccurrence,
    /// The captions are unlike, or like, those of images that have the category.
    #[serde(rename = "gist")]
    Gist,
}

impl Criterion {
    /// Both.
    pub const ALL: [Self; 2] = [Self::Cooccurrence, Self::Gist];
}

impl fmt::Display for Criterion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["CE", "gist"][*self as usize])
    }
}

impl FromStr for Criterion {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let is_it = |it: &Self| it.to_string().eq_ignore_ascii_case(word.trim());
        let found = Self::ALL.into_iter().find(is_it);
        found.ok_or_else(|| format!("`{word}` is neither CE nor gist"))
    }
}

/// The hard cases of one task, in one phase, by one criterion.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct HardList {
    /// What made them hard.
    pub criterion: Criterion,
    /// Images that have the category, in an unusual context.
    pub positives: Vec<Id>,
    /// Images that lack it, though their context suggests it.
    pub negatives: Vec<Id>,
    /// Whether both lists are, byte for byte, those that the benchmark's authors published.
    pub is_official: bool,
}

/// A folder of lists, named as the reference names them.
#[derive(Debug, Clone)]
pub struct Lists {
    folder: PathBuf,
    split: Option<Split>,
    split_path: Option<PathBuf>,
    cautions: Vec<String>,
    limits: Limits,
}

#[derive(Serialize, Deserialize)]
struct Note {
    format_version: u32,
    official: bool,
    cautions: Vec<String>,
    tasks: serde_json::Value,
}

impl Lists {
    /// Opens the folder that has the lists, or the one above it.
    pub fn open(given: &Path, limits: &Limits) -> Result<Self, Error> {
        let Some(folder) = folder_of_lists(given) else {
            let reason = format!(
                "there are no lists ({PREFIX}*.npy) here; name their folder with --lists. \
                 `ctx data fetch nooch` downloads the official ones, and `ctx nooch mine` makes others"
            );
            return Err(Error::unusable(given, reason));
        };
        let split = split_file(given);
        let note = [given.join(NOTE), folder.join("..").join(NOTE)];
        let note = note.iter().find(|path| path.is_file());
        Ok(Self {
            split: split
                .as_ref()
                .map(|path| Split::read(path, limits))
                .transpose()?,
            split_path: split,
            cautions: note.map_or(Ok(Vec::new()), |path| read_cautions(path, limits))?,
            limits: *limits,
            folder,
        })
    }

    /// Whether a folder is one that [`open`](Self::open) takes.
    pub fn are_in(folder: &Path) -> bool {
        folder_of_lists(folder).is_some()
    }

    /// The split, if the folder has one.
    pub fn split(&self) -> Option<&Split> {
        self.split.as_ref()
    }

    /// The file of the folder's split.
    pub fn split_path(&self) -> Option<&Path> {
        self.split_path.as_deref()
    }

    /// Gives the lists the split that they lie in.
    pub fn set_split(&mut self, split: Split) {
        self.split = Some(split);
    }

    /// What those who use mined lists should know of them.
    pub fn cautions(&self) -> &[String] {
        &self.cautions
    }

    /// The tasks that have lists.
    pub fn tasks(&self) -> Vec<String> {
        let task_of = |name: &String| {
            let (_, rest) = name.strip_prefix(PREFIX)?.split_once('_')?;
            Some(rest.rsplit_once("_hard_")?.0.to_owned())
        };
        let tasks = BTreeSet::from_iter(list_names(&self.folder).iter().filter_map(task_of));
        Vec::from_iter(tasks)
    }

    /// A task's hard cases, by each criterion that has lists.
    pub fn hard(&self, task: &str, phase: Phase) -> Result<Vec<HardList>, Error> {
        let mut lists = Vec::new();
        for criterion in Criterion::ALL {
            let stems = stems(criterion, task, phase).map(|stem| self.folder.join(stem));
            if stems.iter().all(|stem| existing(stem).is_none()) {
                continue;
            }
            let [positives, negatives] = stems.map(|stem| self.read(&stem));
            let ((positives, first), (negatives, second)) = (positives?, negatives?);
            lists.push(HardList {
                criterion,
                positives,
                negatives,
                is_official: first && second,
            });
        }
        if lists.is_empty() {
            let tasks = self.tasks().join(", ");
            let reason = format!(
                "there are no {phase} lists for the task `{task}`; it has valid and test lists for {tasks}"
            );
            return Err(Error::unusable(&self.folder, reason));
        }
        Ok(lists)
    }

    /// The ids of a list, and whether it is an official one.
    fn read(&self, stem: &Path) -> Result<(Vec<Id>, bool), Error> {
        let path = existing(stem).unwrap_or_else(|| with_ending(stem, ".npy"));
        if path.extension().is_some_and(|ending| ending == "txt") {
            let lines = table::read_list(&path, &self.limits)?;
            return Ok((
                lines.iter().map(|(_, id)| Id::from_cell(id)).collect(),
                false,
            ));
        }
        let (ids, md5) = (read_ids(&path, None, &self.limits)?, md5_of(&path)?);
        let name = Path::new("nooch").join(path.file_name().unwrap_or_default());
        let is_official = official_files().any(|file| (Path::new(file.0), file.1) == (&name, &md5));
        Ok((ids, is_official))
    }

    /// Refuses a folder that has lists already, which may be the official ones.
    pub fn check_unused(folder: &Path) -> Result<(), Error> {
        if Self::are_in(folder) || folder.join(split::TABLE).exists() {
            let reason = "it already has hard lists or a split; choose another --outdir";
            return Err(Error::unusable(folder, reason));
        }
        Ok(())
    }

    /// Writes mined lists, with their split and a note that says how they were made.
    pub(super) fn write<'a>(
        folder: &Path,
        split: &Split,
        lists: impl IntoIterator<Item = (&'a str, Phase, &'a HardList)>,
        tasks: serde_json::Value,
        cautions: Vec<String>,
    ) -> Result<(), Error> {
        Self::check_unused(folder)?;
        let note = Note {
            format_version: FORMAT_VERSION,
            official: false,
            cautions,
            tasks,
        };
        atomic::write_with(folder.join(NOTE), |file| {
            Ok(serde_json::to_writer_pretty(file, &note)?)
        })?;
        split.write(&folder.join(split::TABLE))?;
        for (task, phase, list) in lists {
            let stems = stems(list.criterion, task, phase).map(|it| folder.join("nooch").join(it));
            for (stem, ids) in stems.iter().zip([&list.positives, &list.negatives]) {
                let exact = |id: &Id| {
                    id.number()
                        .filter(|it| it.unsigned_abs() < Id::EXACT_IN_F64)
                };
                match ids.iter().map(exact).collect::<Option<Vec<_>>>() {
                    Some(ids) => array::write_npy(with_ending(stem, ".npy"), &[ids.len()], &ids)?,
                    None => {
                        let lines: String = ids.iter().map(|id| format!("{id}\n")).collect();
                        atomic::write(with_ending(stem, ".txt"), lines)?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn folder_of_lists(given: &Path) -> Option<PathBuf> {
    let places = [given.join("nooch"), given.to_owned()];
    places.into_iter().find(|it| !list_names(it).is_empty())
}

/// The split that comes with the folder of lists, or with the one above it.
pub(super) fn split_file(given: &Path) -> Option<PathBuf> {
    Split::find(given).or_else(|| Split::find(&folder_of_lists(given)?.join("..")))
}

fn read_cautions(path: &Path, limits: &Limits) -> Result<Vec<String>, Error> {
    let note: Note = serde_json::from_str(&ctx_io::text::read(path, limits)?)
        .map_err(|cause| Error::unusable(path, format!("it is damaged: {cause}")))?;
    ctx_io::check_version(note.format_version.into(), FORMAT_VERSION)
        .map_err(|cause| Error::unusable(path, cause.to_string()))?;
    Ok(note.cautions)
}

/// The names of the positives' and the negatives' list, without their ending.
fn stems(criterion: Criterion, task: &str, phase: Phase) -> [String; 2] {
    // The name comes from a user's file, and must not lead out of the folder.
    let task = task_name(task).replace(['/', '\\', ':'], "-");
    ["positive", "negative"].map(|kind| format!("{PREFIX}{criterion}_{task}_hard_{kind}_{phase}"))
}

fn with_ending(stem: &Path, ending: &str) -> PathBuf {
    let mut name = stem.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Ids that are text cannot be in an array of integers.
fn existing(stem: &Path) -> Option<PathBuf> {
    let paths = [".npy", ".txt"].map(|ending| with_ending(stem, ending));
    paths.into_iter().find(|path| path.is_file())
}

fn list_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names.filter(|name| name.starts_with(PREFIX)).collect()
}
