//! Keeps track of what a command has read, and of what it had to say about that.

use std::path::{Path, PathBuf};

use anyhow::Result;
use ctx_regions::images::{ImageOptions, ImageSet};

use super::settings::ConfigFlag;
use super::wrong_call;
use crate::console::Console;
use crate::options::Global;
use crate::outputs::protect_inputs_from_all;

pub struct Opener<'a> {
    pub global: &'a Global,
    pub console: &'a Console,
    files: Vec<PathBuf>,
    /// All that were printed, for a report to repeat.
    pub warnings: Vec<String>,
}

impl<'a> Opener<'a> {
    pub fn new(config: &ConfigFlag, global: &'a Global, console: &'a Console) -> Self {
        Self {
            global,
            console,
            files: Vec::from_iter(config.config.clone()),
            warnings: Vec::new(),
        }
    }

    /// Records that a file is read.
    pub fn input<'p>(&mut self, path: &'p Path) -> &'p Path {
        self.files.push(path.to_owned());
        path
    }

    pub fn images(&mut self, source: &Path, options: &ImageOptions) -> Result<ImageSet> {
        let images = ImageSet::open(self.input(source), options)?;
        let files = images.images().iter().map(|image| image.path.clone());
        self.files.extend(files);
        self.warn(images.warnings());
        Ok(images)
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item: Into<String>>) {
        let earlier = self.warnings.len();
        self.warnings.extend(warnings.into_iter().map(Into::into));
        self.console.warn_all(&self.warnings[earlier..]);
    }

    /// Refuses to write over anything that was read.
    pub fn protect(&self, flag: &str, outputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<()> {
        Ok(protect_inputs_from_all(flag, outputs, &self.files)?)
    }

    /// The same for files that the data name: their folder may hold no input of their kind.
    pub fn protect_folder(&self, flag: &str, folder: &Path, extension: &str) -> Result<()> {
        let is_at_risk = |file: &&PathBuf| {
            file.extension()
                .is_some_and(|it| it.eq_ignore_ascii_case(extension))
                && (file.file_name())
                    .is_some_and(|name| ctx_io::paths::is_same_file(file, &folder.join(name)))
        };
        match self.files.iter().find(is_at_risk) {
            Some(file) => Err(wrong_call(format!(
                "{flag} could overwrite inputs such as {}; choose another folder",
                file.display()
            ))),
            None => Ok(()),
        }
    }
}
