//! The flags of every command that reads a fixation table or a set of images.

use std::path::{Path, PathBuf};

use clap::Args;
use ctx_data::fixations::{ColumnNames, Eyes, FixationTable, ReadOptions};
use ctx_io::image::{ExifPolicy, ImageList, ListOptions};
use serde::Serialize;

use crate::console::Console;
use crate::options::Global;

/// How to read a fixation table. Flatten it last: it starts a heading in the help.
#[derive(Args, Clone, Default, serde::Serialize, serde::Deserialize)]
#[command(next_help_heading = "Columns of the fixation table")]
pub struct FixationFlags {
    /// The column that says who looked [default: subject]
    #[arg(long, value_name = "COLUMN")]
    pub subject: Option<String>,
    /// The column of image ids [default: imageid]
    #[arg(long, value_name = "COLUMN")]
    pub imageid: Option<String>,
    /// The column that orders the fixations of a trial [default: fixid]
    #[arg(long, value_name = "COLUMN")]
    pub fixid: Option<String>,
    /// The column of pixels from the left [default: x]
    #[arg(long, value_name = "COLUMN")]
    pub x: Option<String>,
    /// The column of pixels from the top [default: y]
    #[arg(long, value_name = "COLUMN")]
    pub y: Option<String>,
    /// The column of durations in milliseconds [default: duration]
    #[arg(long, alias = "fixdur", value_name = "COLUMN")]
    pub duration: Option<String>,
    /// The column that tells showings of one image apart [default: trial]
    #[arg(long, value_name = "COLUMN")]
    pub trial: Option<String>,
    /// The column of start times in milliseconds [default: start]
    #[arg(long, alias = "fixstart", value_name = "COLUMN")]
    pub start: Option<String>,
    /// The column of end times in milliseconds [default: end]
    #[arg(long, alias = "fixend", value_name = "COLUMN")]
    pub end: Option<String>,
    /// The column that holds L or R [default: eye]
    #[arg(long, value_name = "COLUMN")]
    pub eye_column: Option<String>,
    /// The eye to keep where two were recorded: left, right, or both as separate scanpaths
    #[arg(long, value_name = "EYE")]
    pub eye: Option<Eyes>,
}

impl FixationFlags {
    /// The names of the columns, if any is given.
    pub fn names(&self) -> Option<ColumnNames> {
        let flags = self.clone();
        let mut columns = ColumnNames::default();
        columns.subject = flags.subject;
        columns.imageid = flags.imageid;
        columns.fixid = flags.fixid;
        columns.x = flags.x;
        columns.y = flags.y;
        columns.duration = flags.duration;
        columns.trial = flags.trial;
        columns.start = flags.start;
        columns.end = flags.end;
        columns.eye = flags.eye_column;
        (columns != ColumnNames::default()).then_some(columns)
    }

    pub fn options(&self, global: &Global) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.columns = self.names().unwrap_or_default();
        options.eyes = self.eye;
        options.limits = global.limits();
        options
    }

    /// Reads the table, and prints its warnings.
    pub fn read(
        &self,
        path: &Path,
        global: &Global,
        console: &Console,
    ) -> anyhow::Result<FixationTable> {
        let table = FixationTable::read(path, &self.options(global))?;
        console.warn_all(table.warnings());
        Ok(table)
    }
}

/// How images are read.
#[derive(Args, Serialize)]
pub struct Reading {
    /// EXIF orientation: apply, ignore, or auto to follow each image's recorded size
    #[arg(long, value_name = "RULE")]
    exif: Option<ExifPolicy>,
    /// Leave out, and count, unusable images and annotations instead of failing
    #[arg(long)]
    skip_bad: Option<bool>,
}

/// A set of images.
#[derive(Args, Clone)]
pub struct ImageFlags {
    /// A folder of images, one image, or a list of them
    #[arg(long, value_name = "FOLDER|LIST")]
    pub images: PathBuf,
    /// Use only the rows of the list that have this in their `split` column
    #[arg(long, value_name = "NAME")]
    pub split: Option<String>,
}

impl ImageFlags {
    /// Finds the images, and prints the warnings. With `skip_missing`, a listed file may be absent.
    pub fn open(
        &self,
        skip_missing: bool,
        global: &Global,
        console: &Console,
    ) -> anyhow::Result<ImageList> {
        let mut options = ListOptions::default();
        (options.split, options.skip_missing) = (self.split.clone(), skip_missing);
        options.limits = global.limits();
        let list = ImageList::open(&self.images, &options)?;
        console.warn_all(list.warnings());
        Ok(list)
    }
}

/// As [`ImageFlags::open`], for a command that has flags of its own for its images.
pub fn open_images(
    source: &Path,
    split: Option<&str>,
    global: &Global,
    console: &Console,
) -> anyhow::Result<ImageList> {
    let (images, split) = (source.to_owned(), split.map(str::to_owned));
    ImageFlags { images, split }.open(false, global, console)
}
