//! Keeping the two eyes apart.

use std::collections::HashMap;
use std::str::FromStr;

use super::FixationTable;
use crate::Error;

/// The eye that made a fixation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Eye {
    /// `L` in a table.
    Left,
    /// `R` in a table.
    Right,
}

impl Eye {
    /// `L` or `R`.
    pub fn letter(self) -> &'static str {
        match self {
            Self::Left => "L",
            Self::Right => "R",
        }
    }

    /// Reads `L`, `R`, `left` or `right`, in any case.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let is = |names: [&str; 2]| names.iter().any(|name| text.eq_ignore_ascii_case(name));
        let left = is(["l", "left"]).then_some(Self::Left);
        left.or(is(["r", "right"]).then_some(Self::Right))
    }
}

/// The eyes to keep of a recording that has two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Eyes {
    /// That eye alone.
    Only(Eye),
    /// Both, each with scanpaths of its own.
    Both,
}

impl FromStr for Eyes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let both = text.eq_ignore_ascii_case("both").then_some(Self::Both);
        both.or(Eye::parse(text).map(Self::Only))
            .ok_or_else(|| "expected left, right or both".into())
    }
}

impl serde::Serialize for Eyes {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Self::Only(Eye::Left) => "left",
            Self::Only(Eye::Right) => "right",
            Self::Both => "both",
        })
    }
}

impl<'de> serde::Deserialize<'de> for Eyes {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        name.parse().map_err(serde::de::Error::custom)
    }
}

impl FixationTable {
    /// Keeps the eyes asked for. Without a choice, a trial that has both is an error.
    pub(super) fn choose_eyes(&mut self, choice: Option<Eyes>) -> Result<(), Error> {
        match choice {
            None => self.refuse_two_eyes(),
            Some(Eyes::Both) => Ok(()),
            Some(Eyes::Only(eye)) => self.keep_eye(eye),
        }
    }

    fn refuse_two_eyes(&self) -> Result<(), Error> {
        let mut seen = HashMap::new();
        for row in &self.rows {
            let Some(eye) = row.eye else { continue };
            if *seen
                .entry((&row.subject, &row.imageid, &row.trial))
                .or_insert(eye)
                != eye
            {
                return Err(self.error(format!(
                    "{}{} has fixations of both eyes; choose with --eye left, --eye right or --eye both",
                    row.place(),
                    row.trial_label()
                )));
            }
        }
        Ok(())
    }

    fn keep_eye(&mut self, eye: Eye) -> Result<(), Error> {
        let (before, trials_before) = (self.len(), self.trial_count());
        let (kept, other) = match eye {
            Eye::Left => ("left", "right"),
            Eye::Right => ("right", "left"),
        };
        self.retain(|row| row.eye.is_none_or(|own| own == eye));
        if self.is_empty() && before > 0 {
            return Err(self.error(format!(
                "there are no fixations of the {kept} eye, only of the {other}; pass --eye {other}"
            )));
        }
        let lost = trials_before - self.trial_count();
        if lost > 0 {
            self.warnings.push(format!(
                "{}: --eye {kept} removed {lost} of {trials_before} trials, which have only the {other} eye",
                self.source().display()
            ));
        }
        Ok(())
    }
}
