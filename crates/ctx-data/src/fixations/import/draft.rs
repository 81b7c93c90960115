//! The table of one file while it is being imported.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use ctx_io::ids;
use ctx_io::table::Removed;
use foldhash::fast::FixedState;

use super::Options;
use super::placement::{Mapping, Pair, Placer, Shown, tidy};
use crate::Error;
use crate::fixations::detect::Detected;
use crate::fixations::read::Texts;
use crate::fixations::{Fixation, FixationTable};

/// What every format's reader fills.
pub(super) struct Draft<'a> {
    pub options: &'a Options,
    pub table: FixationTable,
    pub removed: Removed,
    pub texts: Texts,
    /// Takes the bytes read and the bytes in all.
    pub progress: &'a dyn Fn((u64, u64)),
    label: &'a str,
    placer: &'a Placer<'a>,
    /// The first file name that gave each image id.
    file_names: HashMap<Arc<str>, String>,
    /// Each kind of warning is given once.
    told: Vec<&'static str>,
}

impl<'a> Draft<'a> {
    pub fn new(
        path: &Path,
        label: &'a str,
        options: &'a Options,
        placer: &'a Placer<'a>,
        progress: &'a dyn Fn((u64, u64)),
    ) -> Self {
        Self {
            options,
            table: FixationTable {
                path: Some(path.to_owned()),
                ..FixationTable::default()
            },
            removed: Removed::default(),
            texts: Texts::default(),
            progress,
            label,
            placer,
            file_names: HashMap::new(),
            told: Vec::new(),
        }
    }

    pub fn error(&self, reason: impl Into<String>) -> Error {
        self.table.error(reason)
    }

    pub fn warn(&mut self, warning: impl Display) {
        let warning = format!("{}: {warning}", self.table.source().display());
        self.table.warnings.push(warning);
    }

    pub fn warn_once(&mut self, warning: &'static str) {
        if self.is_new(warning) {
            self.warn(warning);
        }
    }

    fn is_new(&mut self, kind: &'static str) -> bool {
        let is_new = !self.told.contains(&kind);
        self.told.extend(is_new.then_some(kind));
        is_new
    }

    /// For a file that does not name its subject.
    pub fn unnamed_subject(&mut self) -> Arc<str> {
        self.texts
            .get(self.options.subject_name.as_deref().unwrap_or(self.label))
    }

    /// For a file that does not name its image.
    pub fn unnamed_image(&mut self, trial: Option<&str>) -> Arc<str> {
        if let Some(name) = &self.options.image_name {
            return self.texts.get(name);
        }
        self.warn_once(match trial {
            Some(_) => {
                "no image is named, so the trial stands in for `imageid`; \
                 name the column or trial variable that holds it with --imageid"
            }
            None => "no image is named, so the file stands in for `imageid`; pass --imageid or --image-name",
        });
        self.texts.get(trial.unwrap_or(self.label))
    }

    /// The id that a folder of images would give the file of this name.
    pub fn image_of_file(&mut self, name: &str) -> Arc<str> {
        let id = self.texts.get(ids::of_file_name(name));
        let first = self
            .file_names
            .entry(id.clone())
            .or_insert_with(|| name.to_owned());
        if first != name && ids::composed(first) != ids::composed(name) {
            let warning = format!("`{first}` and `{name}` both become the image `{id}`");
            if self.is_new("two files with one id") {
                self.warn(warning);
            }
        }
        id
    }

    pub fn mapping(&mut self, imageid: &str, shown: Shown, stated_size: Option<Pair>) -> Mapping {
        let (mapping, doubt) = self.placer.mapping(imageid, shown, stated_size);
        if let Some(doubt) = doubt {
            self.warn_once(doubt);
        }
        mapping
    }

    /// Adds a fixation whose position is still in the file's coordinates.
    pub fn push(&mut self, mut fixation: Fixation, shown: Shown, stated_size: Option<Pair>) {
        let mapping = self.mapping(&fixation.imageid, shown, stated_size);
        [fixation.x, fixation.y] = mapping.apply([fixation.x, fixation.y]);
        self.table.rows.push(fixation);
    }

    /// Numbers the fixations of each scanpath from 0, in the order of `fixid` and then of the rows.
    pub fn number_fixations(&mut self) {
        let mut order: Vec<_> = self.table.rows.iter_mut().collect();
        order.sort_by_key(|row| row.fixid);
        let mut counts = HashMap::with_hasher(FixedState::default());
        for Fixation {
            subject,
            imageid,
            trial,
            eye,
            fixid,
            ..
        } in order
        {
            let count = counts
                .entry((&**subject, &**imageid, trial.as_deref(), *eye))
                .or_insert(0);
            *fixid = *count;
            *count += 1;
        }
    }

    pub fn count_empty_trials(&mut self, empty: usize, total: usize) {
        if empty > 0 {
            self.warn(format_args!(
                "{empty} of {total} trials have no fixation, and are not in the table"
            ));
        }
    }

    /// Refuses `--detect` for a file that has no samples.
    pub fn refuse_detection(&self) -> Result<(), Error> {
        match self.options.detection {
            Some(_) => Err(self.error("there are no raw samples here; leave out --detect")),
            None => Ok(()),
        }
    }

    /// The table, once it has passed the checks that are common to all formats.
    pub fn finish(self) -> Result<FixationTable, Error> {
        let mut table = self.table;
        table.warnings.extend(self.removed.warning(table.source()));
        table.refuse_empty()?;
        table.choose_eyes(self.options.read.eyes)?;
        table.scanpaths()?;
        table.warn_of_oddities();
        if let Some(images) = &self.options.images {
            table.warnings.extend(table.check_image_ids(images.ids())?);
        }
        table
            .warnings
            .extend(table.check_positions(|id| self.placer.size_of(id)));
        Ok(table)
    }
}

impl Fixation {
    /// Takes the position and the times of a fixation that was found in samples.
    pub(super) fn set_detected(&mut self, found: &Detected) {
        [self.x, self.y] = found.position.map(|value| tidy(value, 3));
        [self.start, self.end, self.duration] =
            [found.start, found.end, found.duration].map(|time| Some(tidy(time, 3)));
    }
}
