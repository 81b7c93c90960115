//! A study's folder, and the manifest that participants never see.

use std::path::{Component, Path, PathBuf};

use ctx_io::Limits;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{Error, naming, similarity, store};

const MANIFEST: &str = "study.json";
pub(crate) const PUBLIC: &str = "public";
pub(crate) const FORMAT_VERSION: u32 = 1;

/// What participants do, with each list of trials and its right answers.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Task {
    /// They name an object.
    Naming(naming::Design),
    /// They choose the patch that is more like a target.
    Similarity(similarity::Design),
}

/// A study that has been built.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Study {
    #[serde(skip)]
    pub(crate) folder: PathBuf,
    pub(crate) format_version: u32,
    /// Ties the results to these very lists.
    pub(crate) id: String,
    pub(crate) completion_code: String,
    pub(crate) prolific_url: String,
    pub(crate) task: Task,
}

impl Study {
    /// Reads a study's manifest.
    pub fn open(folder: &Path, limits: &Limits) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        if !path.is_file() {
            return Err(Error::unusable(
                folder,
                "it is not a study's folder; `ctx study build` makes one",
            ));
        }
        let damaged = |cause| Error::unusable(&path, format!("it is damaged: {cause}"));
        let manifest: Value =
            serde_json::from_str(&ctx_io::text::read(&path, limits)?).map_err(damaged)?;
        if let Some(version) = manifest["format_version"].as_u64() {
            ctx_io::check_version(version, FORMAT_VERSION)
                .map_err(|cause| Error::unusable(&path, cause.to_string()))?;
        }
        let study = Self {
            folder: folder.to_owned(),
            ..Self::deserialize(manifest).map_err(damaged)?
        };
        match study.list_lengths().iter().min() {
            Some(1..) => Ok(study),
            _ => Err(Error::unusable(&path, "it has no trials")),
        }
    }

    /// Its folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Its task.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// What a participant is given once every trial is stored.
    pub fn completion_code(&self) -> &str {
        &self.completion_code
    }

    /// The trials in each list, with those that only check attention.
    pub fn list_lengths(&self) -> Vec<usize> {
        match &self.task {
            Task::Naming(design) => design.lists.iter().map(Vec::len).collect(),
            Task::Similarity(design) => design.lists.iter().map(Vec::len).collect(),
        }
    }

    /// The trials in one list.
    pub fn list_length(&self, list: usize) -> usize {
        match &self.task {
            Task::Naming(design) => design.lists[list].len(),
            Task::Similarity(design) => design.lists[list].len(),
        }
    }

    /// The files that cannot be made again: the manifest, the answers and the identities.
    pub fn records(&self) -> [PathBuf; 3] {
        [MANIFEST, store::ANSWERS, store::IDENTITIES].map(|name| self.folder.join(name))
    }

    /// Whether a file that was written to this path would lie among the public ones.
    pub fn would_publish(&self, path: &Path) -> bool {
        resolved(path).starts_with(resolved(&self.folder.join(PUBLIC)))
    }

    /// A list as the browser gets it: what to show, and nothing of what it is.
    pub(crate) fn displays(&self, list: usize) -> Value {
        match &self.task {
            Task::Naming(design) => design.lists[list]
                .iter()
                .map(|trial| json!(trial.display))
                .collect(),
            Task::Similarity(design) => design.lists[list]
                .iter()
                .map(|trial| json!(trial.display))
                .collect(),
        }
    }

    /// Last of all, so that a folder with a manifest is whole.
    pub(crate) fn write(self) -> Result<Self, Error> {
        ctx_io::atomic::write(self.folder.join(MANIFEST), json!(self).to_string())?;
        Ok(self)
    }

    pub(crate) fn is_in(folder: &Path) -> bool {
        folder.join(MANIFEST).exists()
    }
}

/// A path without links or `..`, though its end may not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    whole.components().fold(PathBuf::new(), |mut so_far, part| {
        match part {
            Component::ParentDir => _ = so_far.pop(),
            part => so_far.push(part),
        }
        so_far.canonicalize().unwrap_or(so_far)
    })
}
