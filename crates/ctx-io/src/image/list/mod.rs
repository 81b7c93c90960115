//! The images that a command is given: a folder, a file, or a list of files.

mod entry;
mod folder;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use crate::table::{self, Reader, Table};
use crate::{Error, Limits, ids};

pub use entry::Entry;

/// What a list may call its column of files, and its column of ids.
const FILE_COLUMNS: &[&str] = &["filename", "file", "file_name", "path", "filepath", "image"];
const ID_COLUMNS: &[&str] = &["imageid", "image_id"];

/// How to read an [`ImageList`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ListOptions {
    /// Keeps only the rows that have this in their `split` column.
    pub split: Option<String>,
    /// Leaves out a listed file that does not exist, with a warning in place of the error.
    pub skip_missing: bool,
    /// Lets files share an id, for work that never looks one up.
    pub allow_repeated_ids: bool,
    /// Bounds the list's own file.
    pub limits: Limits,
}

/// Images, or maps in `.npy` and `.mat` files, each with an id. All exist; none has been decoded.
#[derive(Debug, Clone, Default)]
pub struct ImageList {
    entries: Vec<Entry>,
    by_id: HashMap<String, usize>,
    missing: usize,
    warnings: Vec<String>,
}

impl ImageList {
    /// Reads a folder (by name, without subfolders), one image, a list of files with one on each
    /// line, or a table with a `filename` or `file` column and perhaps `imageid`, `split` and others.
    ///
    /// A listed file is looked for from the list's folder, then from the working directory.
    /// A source without any image is an error.
    pub fn open(source: impl AsRef<Path>, options: &ListOptions) -> Result<Self, Error> {
        Self::open_all([source], options)
    }

    /// As [`open`](Self::open), for several sources in turn.
    pub fn open_all(
        sources: impl IntoIterator<Item: AsRef<Path>>,
        options: &ListOptions,
    ) -> Result<Self, Error> {
        let mut list = Self::default();
        for source in sources {
            let (source, before) = (source.as_ref(), list.len());
            list.add_source(source, options)?;
            if list.len() == before {
                return Err(Error::content(source, "there are no images here"));
            }
        }
        Ok(list)
    }

    /// The images, in the source's order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The ids, in the same order.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.entries.iter().map(|entry| entry.id.as_str())
    }

    /// The image that has exactly this id.
    pub fn get(&self, id: &str) -> Option<&Entry> {
        self.by_id.get(id).map(|&index| &self.entries[index])
    }

    /// The number of images.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Refuses ids that could not each name a file of their own in one folder, on any system.
    pub fn check_ids_name_files(&self) -> Result<(), Error> {
        let mut taken = HashSet::new();
        for Entry { id, path, .. } in &self.entries {
            let fault = if id.contains(|c: char| c.is_control() || "/\\:".contains(c)) {
                "cannot name a file"
            } else if !taken.insert(id.to_lowercase()) {
                "would share its file with another's where case is ignored"
            } else {
                continue;
            };
            let reason =
                format!("its id `{id}` {fault}; give another in a list's `imageid` column");
            return Err(Error::content(path, reason));
        }
        Ok(())
    }

    /// The listed files that [`ListOptions::skip_missing`] left out.
    pub fn missing(&self) -> usize {
        self.missing
    }

    /// What was passed over or assumed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn add_source(&mut self, source: &Path, options: &ListOptions) -> Result<(), Error> {
        let is_list = !source.is_dir() && !folder::is_picture(source)?;
        if is_list && let Some((table, files)) = read_table(source, &options.limits)? {
            return self.add_table(table, files, options);
        }
        if options.split.is_some() {
            return Err(Error::content(
                source,
                "--split needs an image list that has a `split` column",
            ));
        }
        if is_list {
            let mut names = table::read_list(source, &options.limits)?.into_iter();
            return names.try_for_each(|(line, name)| {
                self.add_listed(source, line, &name, options, |entry| entry)
            });
        }
        let files = if source.is_dir() {
            folder::pictures(source, &mut self.warnings)?
        } else {
            vec![source.to_owned()]
        };
        files
            .into_iter()
            .try_for_each(|path| self.add(Entry::of_file(path), source, options))
    }

    fn add_table(
        &mut self,
        table: Table,
        files: usize,
        options: &ListOptions,
    ) -> Result<(), Error> {
        self.warnings.extend_from_slice(table.warnings());
        let table = Arc::new(table);
        let ids = table.header().find_any(ID_COLUMNS);
        for index in rows_of_split(&table, options.split.as_deref())? {
            let row = table.row(index);
            let name = row
                .value(files)
                .ok_or_else(|| row.error(files, "no file is named"))?;
            let id = ids.and_then(|column| row.value(column));
            let in_table = |entry: Entry| entry.in_table(id, &table, index);
            self.add_listed(table.header().path(), row.line(), name, options, in_table)?;
        }
        Ok(())
    }

    fn add_listed(
        &mut self,
        list: &Path,
        line: usize,
        name: &str,
        options: &ListOptions,
        complete: impl FnOnce(Entry) -> Entry,
    ) -> Result<(), Error> {
        let at_line = |text: String| Error::content(list, format!("line {line}: {text}"));
        match entry::locate(list, name) {
            Ok(found) => {
                if found.moved {
                    let note = format!("{} stands in for the missing {name}", found.path.display());
                    self.warnings.push(at_line(note).to_string());
                }
                let entry = Entry::new(ids::of_file_name(name), found.path);
                self.add(complete(entry), list, options)
            }
            Err(missing) if options.skip_missing => {
                self.missing += 1;
                self.warnings
                    .push(at_line(format!("{missing}, and is left out")).to_string());
                Ok(())
            }
            Err(missing) => Err(at_line(missing.to_string())),
        }
    }

    fn add(&mut self, entry: Entry, source: &Path, options: &ListOptions) -> Result<(), Error> {
        let first = *self
            .by_id
            .entry(entry.id.clone())
            .or_insert(self.entries.len());
        if let Some(earlier) = self
            .entries
            .get(first)
            .filter(|_| !options.allow_repeated_ids)
        {
            let reason = format!(
                "{} and {} both have the id `{}`; give each its own in a list with `imageid` and `filename` columns",
                earlier.path.display(),
                entry.path.display(),
                entry.id
            );
            return Err(Error::content(source, reason));
        }
        self.entries.push(entry);
        Ok(())
    }
}

/// The table and its column of files, or `None` for a plain list of names.
fn read_table(path: &Path, limits: &Limits) -> Result<Option<(Table, usize)>, Error> {
    let reader = Reader::open(path, limits)?;
    let header = reader.header();
    if let Some(files) = header.find_any(FILE_COLUMNS) {
        return Ok(Some((Table::from_reader(reader)?, files)));
    }
    // The first line of a plain list can have a comma too, but then it names a file.
    let names_a_file = |name: &String| ids::of_file_name(name) != name;
    let names = header.names();
    if names.len() > 1 && !names.iter().any(names_a_file) {
        header.require(FILE_COLUMNS[0], None)?;
    }
    Ok(None)
}

fn rows_of_split(table: &Table, split: Option<&str>) -> Result<Vec<usize>, Error> {
    let all = 0..table.len();
    let Some(split) = split else {
        return Ok(all.collect());
    };
    let header = table.header();
    let column = header.find("split").ok_or_else(|| {
        header.error(format_args!(
            "--split needs a `split` column, and there are only {}",
            header.listed()
        ))
    })?;
    let chosen: Vec<_> = all
        .filter(|&index| table.row(index).text(column).eq_ignore_ascii_case(split))
        .collect();
    if chosen.is_empty() {
        let known: BTreeSet<_> = table.rows().filter_map(|row| row.value(column)).collect();
        let known = Vec::from_iter(known).join(", ");
        return Err(header.error(format_args!(
            "no row has the split `{split}`; --split can be one of: {known}"
        )));
    }
    Ok(chosen)
}
