//! The first generation's binary files: little-endian, with no signature and no padding.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use ctx_io::image::Size;

use super::patches::{Numbers, collection};
use crate::{Dataset, Error, ImagePatch, Label, PatchContents};

/// What is left to read of a file. Nothing is allocated for more than the file holds.
pub(super) struct Bytes<'a> {
    path: &'a Path,
    length: usize,
    rest: &'a [u8],
}

impl<'a> Bytes<'a> {
    pub fn new(file: &'a [u8], path: &'a Path) -> Self {
        Self {
            path,
            length: file.len(),
            rest: file,
        }
    }

    fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8], Error> {
        let taken = self.rest.split_off(..count);
        taken.ok_or_else(|| self.error(format_args!("the file is cut off in {what}")))
    }

    fn text(&mut self) -> Result<String, Error> {
        let length = self.count("the length of a path")?;
        Ok(String::from_utf8_lossy(self.take(length as usize, "a path")?).into_owned())
    }

    /// Refuses anything more.
    pub fn finish(self) -> Result<(), Error> {
        match self.rest.len() {
            0 => Ok(()),
            more => Err(self.error(format_args!(
                "{more} bytes follow where the file should end"
            ))),
        }
    }

    pub fn dataset(&mut self) -> Result<Dataset, Error> {
        let size = Size::new(
            self.count("the patches' width")?,
            self.count("the patches' height")?,
        );
        let patches = collection(self)?;
        let count = self.count("the number of labels")? as usize;
        if count != patches.len() {
            return Err(self.error(format_args!(
                "there are {count} labels for {} patches",
                patches.len()
            )));
        }
        let labels = self.integers(count, "the labels")?.into_iter();
        let labelled = patches
            .into_iter()
            .zip(labels.map(|it| Label::of_number(it.into())));
        let mut dataset =
            Dataset::new(size, labelled.collect()).map_err(|cause| self.error(cause))?;
        dataset.positive_list = self.text()?;
        dataset.label_list = self.text()?;
        dataset.background_list = self.text()?;
        Ok(dataset)
    }
}

impl Numbers for Bytes<'_> {
    fn levels(&mut self, count: usize, what: &str) -> Result<Vec<u8>, Error> {
        self.take(count, what).map(<[u8]>::to_vec)
    }

    fn integers(&mut self, count: usize, what: &str) -> Result<Vec<i32>, Error> {
        let (integers, _) = self.take(count.saturating_mul(4), what)?.as_chunks();
        Ok(integers.iter().copied().map(i32::from_le_bytes).collect())
    }

    fn error(&self, reason: impl Display) -> Error {
        let read = self.length - self.rest.len();
        Error::content(self.path, format_args!("after byte {read}: {reason}"))
    }
}

fn put_integers(file: &mut dyn Write, integers: &[i32]) -> io::Result<()> {
    file.write_all(&Vec::from_iter(
        integers.iter().flat_map(|integer| integer.to_le_bytes()),
    ))
}

pub(super) fn put_collection<'a>(
    file: &mut dyn Write,
    patches: impl ExactSizeIterator<Item = &'a ImagePatch>,
) -> io::Result<()> {
    put_integers(file, &[patches.len() as i32])?;
    for patch in patches {
        let [width, height] = [patch.size().width, patch.size().height].map(|side| side as i32);
        let has_pixels = patch.contents() != PatchContents::Integral;
        let has_integral = patch.contents() != PatchContents::Pixels;
        put_integers(file, &[width, height, if has_pixels { width } else { 0 }])?;
        file.write_all(&[has_pixels.into()])?;
        if has_pixels {
            file.write_all(patch.pixels())?;
        }
        file.write_all(&[has_integral.into()])?;
        if has_integral {
            put_integers(file, patch.integral().values())?;
        }
    }
    Ok(())
}

pub(super) fn put_dataset(file: &mut dyn Write, dataset: &Dataset) -> io::Result<()> {
    put_integers(
        file,
        &[dataset.size.width as i32, dataset.size.height as i32],
    )?;
    put_collection(file, dataset.patches.iter().map(|(patch, _)| patch))?;
    let labels = Vec::from_iter(dataset.patches.iter().map(|(_, label)| label.sign() as i32));
    put_integers(file, &[labels.len() as i32])?;
    put_integers(file, &labels)?;
    for path in [
        &dataset.positive_list,
        &dataset.label_list,
        &dataset.background_list,
    ] {
        put_integers(file, &[path.len() as i32])?;
        file.write_all(path.as_bytes())?;
    }
    Ok(())
}
