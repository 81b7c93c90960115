//! The images of a command that goes through them one at a time.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;
use ctx_io::image::{self, Entry, ExifPolicy, ImageList, RgbImage, Size};

use crate::console::Console;
use crate::inputs::ImageFlags;
use crate::options::Global;

#[derive(Args)]
pub struct Images {
    #[command(flatten)]
    source: ImageFlags,
    /// EXIF orientation: apply or ignore; auto applies it
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
    /// Leave out, and count, missing and damaged images instead of failing
    #[arg(long)]
    skip_bad: bool,
}

/// A list whose images have each been decoded once.
pub struct Checked {
    pub list: ImageList,
    /// The sound ones, each with its size.
    pub usable: Vec<(Entry, Size)>,
    pub skipped: usize,
}

impl Images {
    /// Finds a damaged image before anything is written, and prints the warnings.
    pub fn open(&self, global: &Global, console: &Console) -> Result<Checked> {
        let list = self.source.open(self.skip_bad, global, console)?;

        let (mut usable, mut faults) = (Vec::new(), Vec::new());
        let bar = console.progress("checking images");
        for (done, entry) in list.entries().iter().enumerate() {
            bar.set(done, list.len());
            match self.read(entry, global) {
                Ok(picture) => usable.push((entry.clone(), Size::of(&picture))),
                Err(fault) if self.skip_bad => faults.push(format!("left out: {fault}")),
                Err(fault) => bail!("{fault}; --skip-bad leaves such images out"),
            }
        }
        console.warn_all(&faults);
        ensure!(
            !usable.is_empty(),
            "no image of {} can be used",
            self.source.images.display()
        );
        let skipped = list.missing() + faults.len();
        Ok(Checked {
            list,
            usable,
            skipped,
        })
    }

    pub fn read(&self, entry: &Entry, global: &Global) -> Result<RgbImage, ctx_io::Error> {
        image::read(&entry.path, self.exif.unannotated_frame(), &global.limits())
    }

    /// The list, and the files in it.
    pub fn files<'a>(&'a self, checked: &'a Checked) -> impl Iterator<Item = &'a PathBuf> {
        files_of(&checked.list).chain([&self.source.images])
    }
}

pub fn files_of(list: &ImageList) -> impl Iterator<Item = &PathBuf> {
    list.entries().iter().map(|entry| &entry.path)
}

impl Checked {
    /// What the text of a result ends with.
    pub fn note(&self) -> String {
        match self.skipped {
            0 => String::new(),
            count => format!("\n{count} images were left out"),
        }
    }
}
