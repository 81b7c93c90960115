//! Turning what eye trackers and published data sets store into a [`FixationTable`].
//!
//! ```
//! use ctx_data::fixations::import::{self, Format, Options};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("s01.asc");
//! std::fs::write(&path, "MSG 1 TRIALID 0\nMSG 2 !V IMGLOAD TOP_LEFT img/cat.jpg 100 50\n\
//!                        START 3 LEFT EVENTS\nEFIX L 4 202 200 512.5 384.0 900\nEND 203\n")?;
//!
//! let imported = import::import(&[path], &Options::default(), &|_, _| {})?;
//! assert_eq!(imported.sources[0].format, Format::EyeLink);
//! let fixation = &imported.table.rows()[0];
//! assert_eq!((&*fixation.subject, &*fixation.imageid, fixation.x), ("s01", "cat", 412.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dialect;
mod draft;
mod eyelink;
mod matlab;
mod merge;
mod options;
mod placement;
mod report;
mod samples;
mod tobii;

use std::fmt;
use std::path::{Path, PathBuf};

use ctx_io::array::mat;
use ctx_io::table::Reader;
use ctx_io::text::Blocks;

use super::FixationTable;
use crate::{Error, Progress};
use draft::Draft;
use placement::Placer;

pub use options::{Options, TimeUnit};

/// The progress reported for each file.
const STEPS_PER_FILE: usize = 1000;

/// The kinds of file that can be imported. Each is recognised by its content.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The text that `edf2asc` writes.
    EyeLink,
    /// A fixation report of EyeLink Data Viewer.
    DataViewer,
    /// A data export of Tobii Pro Lab.
    Tobii,
    /// Pupil Player's `fixations.csv`, or its fixations on a surface.
    PupilCore,
    /// Neon's `fixations.csv`, in the scene camera or on a surface.
    PupilNeon,
    /// The `FixData` struct of Zhang et al. (2022).
    FixData,
    /// The `fixations` cells of OSIE (Xu et al. 2014).
    Osie,
    /// The struct arrays of the Interiors search data (Bujia et al. 2022).
    Interiors,
    /// Any other table that has a fixation on each row.
    Table,
    /// A table that has a raw sample on each row.
    Samples,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::EyeLink => "EyeLink ASC",
            Self::DataViewer => "Data Viewer report",
            Self::Tobii => "Tobii Pro Lab",
            Self::PupilCore => "Pupil Core",
            Self::PupilNeon => "Pupil Neon",
            Self::FixData => "FixData",
            Self::Osie => "OSIE",
            Self::Interiors => "Interiors",
            Self::Table => "fixation table",
            Self::Samples => "sample table",
        })
    }
}

/// What an EyeLink file holds, of both eyes and whether it was kept or not.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is a count of what it names")]
pub struct Events {
    pub trials: usize,
    pub fixations: usize,
    pub saccades: usize,
    pub blinks: usize,
    pub samples: usize,
}

/// One file that was imported.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// Its name.
    pub path: PathBuf,
    /// What it was taken for.
    pub format: Format,
    /// The rows that it gave.
    pub fixations: usize,
    /// The counts, if it is an EyeLink file.
    pub events: Option<Events>,
}

/// The result of [`import`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Imported {
    /// The fixations of all files, with the warnings of all.
    pub table: FixationTable,
    /// The files, in the order given.
    pub sources: Vec<Source>,
}

/// Reads the files into one table. A file that does not name its subject is named after itself.
///
/// A file without fixations is an error, and so is a trial that two files both have.
pub fn import(
    paths: &[PathBuf],
    options: &Options,
    progress: Progress<'_>,
) -> Result<Imported, Error> {
    let placer = Placer::new(options)?;
    let (mut tables, mut sources) = (Vec::new(), Vec::new());
    for (index, (path, label)) in paths.iter().zip(merge::labels(paths)).enumerate() {
        let report = |(done, total): (u64, u64)| {
            let steps = (done * STEPS_PER_FILE as u64)
                .checked_div(total)
                .unwrap_or(0);
            progress(
                index * STEPS_PER_FILE + steps as usize,
                paths.len() * STEPS_PER_FILE,
            );
        };
        let mut draft = Draft::new(path, &label, options, &placer, &report);
        let (format, events) = read(path, &mut draft)?;
        let table = draft.finish()?;
        sources.push(Source {
            path: path.clone(),
            format,
            fixations: table.len(),
            events,
        });
        tables.push(table);
    }
    let mut table = merge::merged(tables)?;
    table.warnings.extend(placer.doubt);
    if let Some(seq) = &options.seq {
        let users = sources
            .iter()
            .filter(|source| source.format == Format::FixData);
        let seq = seq.display();
        table.warnings.extend(match users.count() {
            0 => Some(format!("{seq} is not used, since no file holds FixData")),
            1 => None,
            files => Some(format!(
                "{seq} is taken as the order of the stimuli in all {files} files; \
                               import each alone if their orders differ"
            )),
        });
    }
    Ok(Imported { table, sources })
}

fn read(path: &Path, draft: &mut Draft<'_>) -> Result<(Format, Option<Events>), Error> {
    if mat::is_mat(path) {
        return Ok((matlab::read(path, draft)?, None));
    }
    let mut blocks = Blocks::open(path, &draft.options.read.limits)?;
    if blocks.start().starts_with(eyelink::EDF_MAGIC) {
        return Err(draft.error("this is a binary EyeLink .edf file; convert it with SR Research's edf2asc, and import the .asc"));
    }
    if blocks.is_text() {
        let is_asc = blocks.next_block()?.is_some_and(eyelink::recognises);
        blocks.rewind_block();
        if is_asc {
            return Ok((Format::EyeLink, Some(eyelink::read(blocks, draft)?)));
        }
    }
    let reader = Reader::from_blocks(blocks)?;
    let format = match draft.options.detection {
        Some(settings) => samples::read(reader, settings, draft)?,
        None if tobii::recognises(reader.header()) => tobii::read(reader, draft)?,
        None => report::read(reader, draft)?,
    };
    Ok((format, None))
}
