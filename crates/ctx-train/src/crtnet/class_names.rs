//! Finding the class names of a checkpoint of the reference, which stores none.

use std::path::{Path, PathBuf};

use ctx_data::coco::Coco;
use ctx_io::{Limits, text};
use serde_json::Value;

use super::Settings;
use crate::run::file_names;
use crate::{Error, Event, Observer};

/// Folders above a config file in which training may have been started. The reference writes its
/// config two below that, in `output/DATE/`.
const FOLDERS_ABOVE: usize = 3;

/// The places where the names of `count` classes may be found.
pub(super) struct Search<'a> {
    pub(super) count: usize,
    pub(super) checkpoint: &'a Path,
    pub(super) config: Option<&'a Path>,
    /// The training annotations, if the user named them.
    pub(super) given: Option<&'a Path>,
    pub(super) settings: &'a Settings,
    pub(super) limits: &'a Limits,
}

impl Search<'_> {
    /// The names from the best source that has them. The user is told which that was.
    pub(super) fn run(&self, observer: Observer<'_>) -> Result<Vec<String>, Error> {
        if let Some(given) = self.given {
            return self.categories(given);
        }
        let annotations = self.training_annotations().into_iter();
        let from_annotations =
            annotations.filter_map(|path| Some((self.categories(&path).ok()?, path)));
        let tallies = self.training_tallies().into_iter();
        let from_tallies = tallies.filter_map(|path| Some((self.tallied_names(&path)?, path)));
        if let Some((names, path)) = from_annotations.chain(from_tallies).next() {
            observer(Event::Note(&format!(
                "class names are from {}",
                path.display()
            )));
            return Ok(names);
        }
        let (names, assumption) = match &self.settings.test_annotations {
            Some(path) => (
                self.categories(path)?,
                format!(
                    "assuming that {} lists them in the same order",
                    path.display()
                ),
            ),
            None => (
                (0..self.count)
                    .map(|index| format!("class {index}"))
                    .collect(),
                "showing their indices".into(),
            ),
        };
        observer(Event::Warning(&format!(
            "{} stores no class names, and its training annotations were not found; \
             {assumption}. --train-annotations FILE settles this",
            self.checkpoint.display()
        )));
        Ok(names)
    }

    fn categories(&self, annotations: &Path) -> Result<Vec<String>, Error> {
        let coco = Coco::read(annotations, self.limits)?;
        let names = coco
            .categories()
            .iter()
            .map(|category| category.name.clone());
        if names.len() != self.count {
            return Err(Error::mismatch(format!(
                "{} lists {} categories, but {} has {} classes and stores no names for them; \
                 give the file that it was trained on with --train-annotations",
                annotations.display(),
                names.len(),
                self.checkpoint.display(),
                self.count
            )));
        }
        Ok(names.collect())
    }

    /// Where the config's `annotations` may lead: from around the config, or else from here.
    fn training_annotations(&self) -> Vec<PathBuf> {
        let Some(annotations) = &self.settings.annotations else {
            return Vec::new();
        };
        let config = self.config.and_then(|path| std::path::absolute(path).ok());
        let above = config
            .iter()
            .flat_map(|path| path.ancestors().skip(1).take(FOLDERS_ABOVE));
        let beside = above.map(|folder| folder.join(annotations));
        beside.chain([annotations.clone()]).collect()
    }

    /// The accuracies that training wrote beside the checkpoint, which list the classes in order.
    fn training_tallies(&self) -> Vec<PathBuf> {
        let checkpoint = std::path::absolute(self.checkpoint).unwrap_or_default();
        let folder = checkpoint.parent().unwrap_or(&checkpoint);
        let mut names = file_names(folder);
        names.retain(|name| name.starts_with("train_accuracies_epoch_"));
        names.iter().map(|name| folder.join(name)).collect()
    }

    fn tallied_names(&self, path: &Path) -> Option<Vec<String>> {
        let tally: Value = serde_json::from_str(&text::read(path, self.limits).ok()?).ok()?;
        let named = tally.get("named_class_accuracies")?.as_object()?;
        (named.len() == self.count).then(|| named.keys().cloned().collect())
    }
}
