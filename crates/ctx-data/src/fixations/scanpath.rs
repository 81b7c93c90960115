//! Grouping fixations into trials.

use std::collections::{HashMap, HashSet};

use foldhash::fast::FixedState;

use super::{Eye, Fixation, FixationTable};
use crate::Error;

/// The fixations of one eye during one showing of an image.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scanpath<'a> {
    /// Who looked.
    pub subject: &'a str,
    /// What was shown.
    pub imageid: &'a str,
    /// The trial, if the table has that column.
    pub trial: Option<&'a str>,
    /// The eye, if the table has that column.
    pub eye: Option<Eye>,
    /// How often the subject had seen the image before: 0 for its first showing.
    /// Trials count in the order of their numbers, or in the table's if they are not numbers.
    pub showing: usize,
    /// At least one, in the order of `fixid`.
    pub fixations: Vec<&'a Fixation>,
}

impl FixationTable {
    /// A scanpath for each subject, image, trial and eye, in the order of their first rows.
    /// Two fixations of one scanpath that have the same `fixid` are an error.
    pub fn scanpaths(&self) -> Result<Vec<Scanpath<'_>>, Error> {
        let mut scanpaths = Vec::new();
        let mut indices = HashMap::with_hasher(FixedState::default());
        for row in &self.rows {
            let index = *indices
                .entry((row.trial_key(), row.eye))
                .or_insert_with(|| {
                    scanpaths.push(Scanpath {
                        subject: &row.subject,
                        imageid: &row.imageid,
                        trial: row.trial.as_deref(),
                        eye: row.eye,
                        showing: 0,
                        fixations: Vec::new(),
                    });
                    scanpaths.len() - 1
                });
            scanpaths[index].fixations.push(row);
        }
        for Scanpath { fixations, .. } in &mut scanpaths {
            fixations.sort_by_key(|fixation| fixation.fixid);
            if let Some(pair) = fixations
                .windows(2)
                .find(|pair| pair[0].fixid == pair[1].fixid)
            {
                return Err(self.repeated_fixid(pair[0], pair[1]));
            }
        }
        number_showings(&mut scanpaths);
        Ok(scanpaths)
    }

    /// The number of trials. One that has both eyes counts once.
    pub fn trial_count(&self) -> usize {
        self.rows
            .iter()
            .map(Fixation::trial_key)
            .collect::<HashSet<_>>()
            .len()
    }

    fn repeated_fixid(&self, first: &Fixation, second: &Fixation) -> Error {
        let earlier = first.line.map(|line| format!(" (first on line {line})"));
        self.error(format!(
            "{}{} has fixid {} twice{}; if these are different people, images or showings, \
             name the column that tells them apart with --subject, --imageid or --trial",
            second.place(),
            second.trial_label(),
            second.fixid,
            earlier.unwrap_or_default()
        ))
    }
}

fn number_showings(scanpaths: &mut [Scanpath<'_>]) {
    let number = |scanpath: &Scanpath<'_>| scanpath.trial?.parse::<f64>().ok();
    let mut order: Vec<_> = (0..scanpaths.len()).collect();
    if let Some(numbers) = scanpaths.iter().map(number).collect::<Option<Vec<_>>>() {
        order.sort_by(|&one, &other| numbers[one].total_cmp(&numbers[other]));
    }
    let mut showings = HashMap::<_, HashMap<_, usize>>::new();
    for index in order {
        let scanpath = &mut scanpaths[index];
        let trials = showings
            .entry((scanpath.subject, scanpath.imageid))
            .or_default();
        let next = trials.len();
        scanpath.showing = *trials.entry(scanpath.trial).or_insert(next);
    }
}

impl Fixation {
    pub(super) fn trial_key(&self) -> (&str, &str, Option<&str>) {
        (&self.subject, &self.imageid, self.trial.as_deref())
    }

    /// What a message begins with, if the line is known.
    pub(super) fn place(&self) -> String {
        self.line
            .map(|line| format!("line {line}: "))
            .unwrap_or_default()
    }

    pub(super) fn trial_label(&self) -> String {
        let trial = self
            .trial
            .as_ref()
            .map(|trial| format!(" in trial `{trial}`"));
        format!(
            "subject `{}` on image `{}`{}",
            self.subject,
            self.imageid,
            trial.unwrap_or_default()
        )
    }
}
