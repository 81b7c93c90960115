//! Searches that the experiment stopped after a set number of saccades.

use std::collections::HashMap;
use std::path::Path;

use ctx_io::Limits;
use ctx_io::table::{Row, Table};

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
        let mut trials = HashMap::new();
        for row in table.rows() {
            let saccades = row
                .integer(limit)?
                .and_then(|saccades| usize::try_from(saccades).ok());
            let Some(saccades) = saccades.filter(|&saccades| saccades <= Self::LONGEST) else {
                let reason = format!("a limit is from 0 to {} saccades", Self::LONGEST);
                return Err(row.error(limit, reason).into());
            };
            let trial = Trial {
                limit: saccades,
                found: found.map_or(Ok(None), |column| flag(&row, column))?,
            };
            let key = (row.text(subject).to_owned(), row.text(image).to_owned());
            if trials
                .insert(key, trial)
                .is_some_and(|other| other != trial)
            {
                let reason = "a row above says otherwise of this subject and image";
                return Err(row.error(limit, reason).into());
            }
        }
        Ok((Self(trials), table.warnings().to_vec()))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn of(&self, scanpath: &Scanpath) -> Option<Trial> {
        self.0
            .get(&(scanpath.subject.clone(), scanpath.image.clone()))
            .copied()
    }
}

fn flag(row: &Row, column: usize) -> Result<Option<bool>, ctx_io::Error> {
    let read = |text: &str| match &*text.to_lowercase() {
        "1" | "1.0" | "true" | "yes" => Ok(true),
        "0" | "0.0" | "false" | "no" => Ok(false),
        _ => Err(row.error(column, format_args!("`{text}` is neither 1 nor 0"))),
    };
    row.value(column).map(read).transpose()
}
