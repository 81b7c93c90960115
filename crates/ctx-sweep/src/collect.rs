//! A stage's results as one table.

use std::collections::HashSet;
use std::path::Path;

use ctx_io::table::{free_text, write_csv};
use serde_json::{Value, json};

use crate::design::Named;
use crate::words::text;
use crate::{CellRef, Error, Survey};

/// A result's list under one of these keys gives a row for each of its items.
const LISTS: [&str; 2] = ["rows", "cells"];

/// The results of the cells that are done.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Collected {
    /// The grids' names, and then the results' keys, with dots for those within others.
    pub columns: Vec<String>,
    /// How many of the columns are the grids'.
    pub parameters: usize,
    /// Each has those of the columns that it has a value for.
    pub rows: Vec<serde_json::Map<String, Value>>,
}

impl Collected {
    /// Each row as text, with a cell for every column.
    pub fn texts(&self) -> impl Iterator<Item = Vec<String>> {
        let cell = |row: &Named, column| row.get(column).map_or(String::new(), text);
        self.rows.iter().map(move |row| {
            self.columns
                .iter()
                .map(|column| cell(row, column))
                .collect()
        })
    }

    /// Writes it as CSV.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let guarded = |cell: &String| free_text(cell).into_owned();
        let rows = self
            .texts()
            .map(|row| Vec::from_iter(row.iter().map(guarded)));
        Ok(write_csv(path, self.columns.iter().map(guarded), rows)?)
    }
}

impl Survey<'_> {
    /// The table of a stage. After a choice it has the chosen values too, and `chosen_by`, the
    /// figure that they won with.
    pub fn collect(&self, stage: usize) -> Collected {
        let (mut settings, mut rows) = (Vec::new(), Vec::new());
        for at in self.sweep.cells().filter(|at| at.stage == stage) {
            let Some(result) = self.result(at) else {
                continue;
            };
            let own = self.settings(at);
            let list = LISTS.into_iter().find(|key| result[key].is_array());
            let items = list
                .and_then(|key| result[key].as_array())
                .filter(|items| !items.is_empty());
            for item in items.map_or(&[Value::Null][..], Vec::as_slice) {
                let mut row = own.clone();
                self.flatten("", item, &mut row);
                self.flatten("", &result, &mut row);
                rows.push(row);
            }
            settings.push(own);
        }
        let mut seen = HashSet::new();
        let mut new_names = |all: &[Named]| {
            Vec::from_iter(
                all.iter()
                    .flat_map(Named::keys)
                    .filter(|it| seen.insert((*it).clone()))
                    .cloned(),
            )
        };
        let mut columns = new_names(&settings);
        let parameters = columns.len();
        columns.extend(new_names(&rows));
        Collected {
            columns,
            parameters,
            rows,
        }
    }

    fn settings(&self, at: CellRef) -> Named {
        let followed = self.followed(at).ok().flatten();
        let mut settings = followed.map(|it| self.settings(it)).unwrap_or_default();
        settings.extend(self.sweep.parameters(at).clone());
        let choice = self.sweep.plan.stages[at.stage]
            .choose
            .as_ref()
            .and_then(|it| it.figure());
        let winner = self
            .sweep
            .cell(at)
            .candidates
            .iter()
            .find(|it| Some(it.cell) == followed.map(|it| it.index));
        if let Some(((_, sign), winner)) = choice.zip(winner) {
            let merit = self.merit(at, winner).ok().flatten();
            settings.insert("chosen_by".into(), json!(merit.map(|merit| sign * merit)));
        }
        settings
    }

    /// Adds what is neither a list of objects nor a path in the sweep's folder.
    fn flatten(&self, name: &str, value: &Value, row: &mut Named) {
        match value {
            Value::Object(fields) => {
                for (key, inner) in fields {
                    self.flatten(
                        &if name.is_empty() {
                            key.clone()
                        } else {
                            format!("{name}.{key}")
                        },
                        inner,
                        row,
                    );
                }
            }
            Value::Array(items) if items.iter().any(|it| it.is_object() || it.is_array()) => {}
            Value::String(path) if Path::new(path).starts_with(&self.sweep.folder) => {}
            _ if name.is_empty() => {}
            _ => match row.get(name) {
                None => _ = row.insert(name.to_owned(), value.clone()),
                Some(taken) if text(taken) == text(value) => {}
                Some(_) => _ = row.insert(format!("result.{name}"), value.clone()),
            },
        }
    }
}
