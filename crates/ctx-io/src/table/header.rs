//! Finding a column by its name.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::cell::{Mark, quoted};
use crate::Error;

/// Columns that a message lists; a Tobii export has a hundred.
const COLUMNS_SHOWN: usize = 30;

/// The names of a table's columns. Columns are counted from 0.
#[derive(Debug, Clone)]
pub struct Header {
    pub(super) path: PathBuf,
    pub(super) names: Vec<String>,
    /// The mark that may separate thousands in this table.
    pub(super) doubtful_mark: Option<Mark>,
}

impl Header {
    /// The table's file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The names, without surrounding spaces. That of an index column is often empty.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The first column of exactly this name, or else of this name in another case or spacing.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.matches(name).first().copied()
    }

    /// As [`find`](Self::find), for the first of `names` that there is.
    pub fn find_any(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.find(name))
    }

    /// The one column of this name. The error lists the columns, and the `flag` that picks another.
    pub fn require(&self, name: &str, flag: Option<&str>) -> Result<usize, Error> {
        match self.matches(name)[..] {
            [column] => Ok(column),
            [] => {
                let advice = flag.map(|flag| format!("; name the right one with {flag}"));
                Err(self.error(format_args!(
                    "there is no column `{name}` among {}{}",
                    self.listed(),
                    advice.unwrap_or_default()
                )))
            }
            [first, second, ..] => Err(self.error(format_args!(
                "columns {} and {} are both called `{name}`; rename one",
                first + 1,
                second + 1
            ))),
        }
    }

    /// An error about the table as a whole.
    pub fn error(&self, reason: impl Display) -> Error {
        Error::content(&self.path, reason)
    }

    /// The names, for a message.
    pub fn listed(&self) -> String {
        let named = self.names.iter().filter(|name| !name.is_empty());
        let mut shown: Vec<_> = named
            .take(COLUMNS_SHOWN + 1)
            .map(|name| quoted(name))
            .collect();
        if let Some(last) = shown.get_mut(COLUMNS_SHOWN) {
            *last = "…".into();
        }
        shown.join(", ")
    }

    /// A warning if two columns have one name, since [`find`](Self::find) gives the first.
    pub(super) fn repeated_name(&self) -> Option<String> {
        let mut seen = HashMap::new();
        let mut named = (1..).zip(&self.names).filter(|(_, name)| !name.is_empty());
        named.find_map(|(column, name): (usize, _)| {
            let (first, name) = (seen.insert(name, column)?, quoted(name));
            Some(format!(
                "columns {first} and {column} are both called {name}, which means the first"
            ))
        })
    }

    fn matches(&self, name: &str) -> Vec<usize> {
        let such_that = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.names.len())
                .filter(|&column| test(&self.names[column]))
                .collect()
        };
        let exact = such_that(&|own| own == name);
        if exact.is_empty() {
            such_that(&|own| folded(own).eq(folded(name)))
        } else {
            exact
        }
    }
}

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars()
        .filter(|letter| !letter.is_whitespace())
        .flat_map(char::to_lowercase)
}
