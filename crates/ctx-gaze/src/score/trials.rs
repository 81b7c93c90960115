//! Searches that the experiment stopped after a set number of saccades.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use ctx_io::table::{Removed, Table};
use ctx_io::{Limits, ids};

use crate::{Error, Scanpath};

/// The saccade limit of each subject's search in each image, and perhaps whether it succeeded.
#[derive(Debug, Clone, Default)]
pub struct Trials(HashMap<(String, String), Trial>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Trial {
    pub limit: usize,
    /// The experiment's own verdict.
    pub found: Option<bool>,
}

impl Trials {
    /// The highest limit.
    pub const LONGEST: usize = 10_000;

    /// Reads a table of `subject`, `imageid`, `max_saccades` and perhaps `found`, and gives the
    /// warnings of reading it. A trial may have many rows, so a fixation table can serve.
    pub fn read(path: &Path, limits: &Limits) -> Result<(Self, Vec<String>), Error> {
        let table = Table::read(path, limits)?;
        let column = |name| table.header().require(name, None);
        let (subject, image, limit) = (
            column("subject")?,
            column("imageid")?,
            column("max_saccades")?,
        );
        let found = table.header().find("found");
        let (mut trials, mut removed) = (HashMap::new(), Removed::default());
        for row in table.rows() {
            if let Some(&gap) = [subject, image, limit]
                .iter()
                .find(|&&it| row.value(it).is_none())
            {
                removed.missing(&table.header().names()[gap], row.line());
                continue;
            }
            let saccades = row
                .integer(limit)?
                .and_then(|saccades| usize::try_from(saccades).ok());
            let Some(saccades) = saccades.filter(|&saccades| saccades <= Self::LONGEST) else {
                let reason = format!("a limit is from 0 to {} saccades", Self::LONGEST);
                return Err(row.error(limit, reason).into());
            };
            let trial = Trial {
                limit: saccades,
                found: found.map_or(Ok(None), |column| row.flag(column))?,
            };
            let key = [subject, image]
                .map(|column| ids::composed(row.text(column)).into_owned())
                .into();
            if trials
                .insert(key, trial)
                .is_some_and(|other| other != trial)
            {
                let reason = "a row above says otherwise of this subject and image";
                return Err(row.error(limit, reason).into());
            }
        }
        if trials.is_empty() {
            return Err(Error::unusable(
                path,
                "no row has a subject, an imageid and max_saccades",
            ));
        }
        let warnings = table
            .warnings()
            .iter()
            .cloned()
            .chain(removed.warning(path));
        Ok((Self(trials), warnings.collect()))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How the subjects or the images of scanpaths that are not here differ from some that are.
    pub(super) fn near_match(&self, unlisted: &[&Scanpath]) -> Option<String> {
        let (subjects, images): (BTreeSet<_>, BTreeSet<_>) = self
            .0
            .keys()
            .map(|(subject, image)| (&**subject, &**image))
            .unzip();
        let of_subjects = ids::near_match(unlisted.iter().map(|path| &*path.subject), subjects);
        of_subjects.or_else(|| ids::near_match(unlisted.iter().map(|path| &*path.image), images))
    }

    pub(super) fn of(&self, scanpath: &Scanpath) -> Option<Trial> {
        self.0
            .get(&(scanpath.subject.clone(), scanpath.image.clone()))
            .copied()
    }
}
