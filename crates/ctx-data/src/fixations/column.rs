//! The columns of a fixation table, by name.

use std::borrow::Cow;

use super::{Fixation, FixationTable};

/// A column of a [`FixationTable`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each is the field of `Fixation` that has its name"
)]
pub enum Column {
    Subject,
    ImageId,
    FixId,
    X,
    Y,
    Duration,
    Trial,
    Eye,
    Start,
    End,
    /// An index into [`FixationTable::other_columns`].
    Other(usize),
}

/// The standard columns, in the order in which they are written. Each name is also a flag.
pub(super) const STANDARD: [(Column, &str); 10] = [
    (Column::Subject, "subject"),
    (Column::ImageId, "imageid"),
    (Column::FixId, "fixid"),
    (Column::X, "x"),
    (Column::Y, "y"),
    (Column::Duration, "duration"),
    (Column::Trial, "trial"),
    (Column::Eye, "eye"),
    (Column::Start, "start"),
    (Column::End, "end"),
];

/// What a file calls the standard columns. A column that is named here must exist.
#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each is the field of `Fixation` that has its name"
)]
pub struct ColumnNames {
    pub subject: Option<String>,
    pub imageid: Option<String>,
    pub fixid: Option<String>,
    pub x: Option<String>,
    pub y: Option<String>,
    pub duration: Option<String>,
    pub trial: Option<String>,
    pub eye: Option<String>,
    pub start: Option<String>,
    pub end: Option<String>,
}

impl ColumnNames {
    pub(super) fn get_mut(&mut self, column: Column) -> Option<&mut Option<String>> {
        Some(match column {
            Column::Subject => &mut self.subject,
            Column::ImageId => &mut self.imageid,
            Column::FixId => &mut self.fixid,
            Column::X => &mut self.x,
            Column::Y => &mut self.y,
            Column::Duration => &mut self.duration,
            Column::Trial => &mut self.trial,
            Column::Eye => &mut self.eye,
            Column::Start => &mut self.start,
            Column::End => &mut self.end,
            Column::Other(_) => return None,
        })
    }

    pub(super) fn get(&self, column: Column) -> Option<&str> {
        match column {
            Column::Subject => self.subject.as_deref(),
            Column::ImageId => self.imageid.as_deref(),
            Column::FixId => self.fixid.as_deref(),
            Column::X => self.x.as_deref(),
            Column::Y => self.y.as_deref(),
            Column::Duration => self.duration.as_deref(),
            Column::Trial => self.trial.as_deref(),
            Column::Eye => self.eye.as_deref(),
            Column::Start => self.start.as_deref(),
            Column::End => self.end.as_deref(),
            Column::Other(_) => None,
        }
    }
}

impl Fixation {
    /// Any cell as text. A missing one is empty.
    pub fn text(&self, column: Column) -> Cow<'_, str> {
        let number = |value: Option<f64>| value.map_or("".into(), |value| shortest(value).into());
        match column {
            Column::Subject => (*self.subject).into(),
            Column::ImageId => (*self.imageid).into(),
            Column::FixId => self.fixid.to_string().into(),
            Column::X => number(Some(self.x)),
            Column::Y => number(Some(self.y)),
            Column::Duration => number(self.duration),
            Column::Trial => self.trial.as_deref().unwrap_or("").into(),
            Column::Eye => self.eye.map_or("", |eye| eye.letter()).into(),
            Column::Start => number(self.start),
            Column::End => number(self.end),
            Column::Other(index) => self.other.get(index).map_or("", |cell| &**cell).into(),
        }
    }
}

impl FixationTable {
    /// The column that the file called `name`, or else that has this standard name, in any case.
    pub fn column(&self, name: &str) -> Option<Column> {
        let in_file = self
            .names_in_file
            .iter()
            .map(|(name, column)| (name.as_str(), *column));
        let written = self
            .written_columns()
            .into_iter()
            .map(|column| (self.name_of(column), column));
        let known: Vec<_> = in_file.chain(written).collect();
        let name = name.trim();
        let exact = known.iter().find(|(own, _)| *own == name);
        let found = exact.or_else(|| {
            known
                .iter()
                .find(|(own, _)| own.to_lowercase() == name.to_lowercase())
        });
        found.map(|&(_, column)| column)
    }

    /// Every column under the name that the file gave it, for a message that lists them.
    pub fn column_names(&self) -> Vec<&str> {
        let columns = self.written_columns().into_iter();
        columns.map(|column| self.name_in_file(column)).collect()
    }

    /// The name that the file gave a column, or else its standard one.
    pub fn name_in_file(&self, column: Column) -> &str {
        let in_file = self.names_in_file.iter().find(|(_, own)| *own == column);
        in_file.map_or(self.name_of(column), |(name, _)| name)
    }

    pub(super) fn written_columns(&self) -> Vec<Column> {
        let is_written = |column: &Column| match column {
            Column::Trial | Column::Eye | Column::Start | Column::End => {
                self.rows.iter().any(|row| !row.text(*column).is_empty())
            }
            _ => true,
        };
        let standard = STANDARD
            .iter()
            .map(|&(column, _)| column)
            .filter(is_written);
        standard
            .chain((0..self.other_columns.len()).map(Column::Other))
            .collect()
    }

    pub(super) fn name_of(&self, column: Column) -> &str {
        match column {
            Column::Other(index) => &self.other_columns[index],
            _ => STANDARD
                .iter()
                .find(|(own, _)| *own == column)
                .map_or("", |(_, name)| name),
        }
    }
}

/// As `to_string`, and several times as quick for the whole numbers that most times are.
fn shortest(number: f64) -> String {
    let whole = number as i64;
    if whole as f64 == number && whole != i64::MAX {
        whole.to_string()
    } else {
        number.to_string()
    }
}
