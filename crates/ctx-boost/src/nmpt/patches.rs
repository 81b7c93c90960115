//! Collections of patches and labelled data sets, in each of their forms.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use ctx_io::image::{GrayImage, Luma, Size};
use ctx_io::{Limits, atomic, bytes, text};

use super::binary::{self, Bytes};
use super::second_generation;
use super::words::Words;
use crate::storage::Storage;
use crate::{Dataset, Error, ImagePatch, PatchContents, patch};

/// The first generation's two ways to write patches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Little-endian numbers.
    Binary,
    /// A line of numbers for each row.
    Text,
}

/// The content of a file of patches.
#[derive(Debug, Clone, PartialEq)]
pub enum PatchFile {
    /// Patches of any sizes, without labels.
    Collection(Vec<ImagePatch>),
    /// Labelled patches of one size.
    Dataset(Dataset),
}

impl PatchFile {
    /// Reads binary, text, YAML or XML, gzipped or not, judging by content.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = bytes::read_decompressed(path, limits)?;
        if is_binary(&file) {
            return Self::from_binary(&file, path);
        }
        drop(file);
        let text = text::read(path, limits)?;
        if Storage::recognises(&text) {
            return second_generation::patch_file(Storage::parse(&text, path, limits)?.root());
        }
        let mut words = Words::new(&text, path);
        let patches = collection(&mut words)?;
        words.finish().map(|()| Self::Collection(patches))
    }

    /// Whether a file starts as one of patches does, and not as an image or a list of images.
    pub fn recognises(path: impl AsRef<Path>, limits: &Limits) -> bool {
        let path = path.as_ref();
        let is_text_of_patches = |start: &[u8]| {
            let start = String::from_utf8_lossy(start.trim_ascii_start());
            let first_words = start.split_whitespace().take(5);
            let numbers = first_words.filter(|word| word.parse::<u32>().is_ok());
            start.starts_with("%YAML") || start.starts_with('<') || numbers.count() == 5
        };
        let is_patches = |mut file: text::Blocks| {
            is_binary(file.start())
                || file
                    .next_block()
                    .ok()
                    .flatten()
                    .is_some_and(is_text_of_patches)
        };
        // Looking into a pipe would use up its content.
        path.is_file() && text::Blocks::open(path, limits).is_ok_and(is_patches)
    }

    /// The patches, without any labels.
    pub fn into_patches(self) -> Vec<ImagePatch> {
        match self {
            Self::Collection(patches) => patches,
            Self::Dataset(dataset) => dataset
                .patches
                .into_iter()
                .map(|(patch, _)| patch)
                .collect(),
        }
    }

    /// Neither kind has a signature, so the file is of the kind that accounts for all its bytes.
    fn from_binary(file: &[u8], path: &Path) -> Result<Self, Error> {
        let whole = |parse: fn(&mut Bytes<'_>) -> Result<Self, Error>| {
            let mut bytes = Bytes::new(file, path);
            let parsed = parse(&mut bytes)?;
            bytes.finish().map(|()| parsed)
        };
        whole(|bytes| collection(bytes).map(Self::Collection)).or_else(|as_collection| {
            // A data set gives its size, its count, and then its first patch's size.
            let repeats_size = file.len() >= 20 && file[..8] == file[12..20];
            let dataset = whole(|bytes| bytes.dataset().map(Self::Dataset));
            dataset.map_err(|as_dataset| {
                if repeats_size {
                    as_dataset
                } else {
                    as_collection
                }
            })
        })
    }
}

/// Both binary kinds start with a count or width, and then a side: small numbers in four bytes.
fn is_binary(file: &[u8]) -> bool {
    matches!(file, [_, _, _, 0, _, _, 0, 0, ..] | [0, 0, 0, 0])
}

/// A source of the numbers in a collection, which are the same in binary and in text.
pub(super) trait Numbers {
    fn levels(&mut self, count: usize, what: &str) -> Result<Vec<u8>, Error>;

    fn integers(&mut self, count: usize, what: &str) -> Result<Vec<i32>, Error>;

    /// An error at the place that has been reached.
    fn error(&self, reason: impl Display) -> Error;

    fn count(&mut self, what: &str) -> Result<u32, Error> {
        let number = self.integers(1, what)?[0];
        u32::try_from(number).map_err(|_| self.error(format_args!("{what} is {number}")))
    }

    fn flag(&mut self, what: &str) -> Result<bool, Error> {
        match self.levels(1, what)?[0] {
            flag @ (0 | 1) => Ok(flag == 1),
            other => Err(self.error(format_args!("{what} is {other}, and not 0 or 1"))),
        }
    }
}

impl Numbers for Words<'_> {
    fn levels(&mut self, count: usize, what: &str) -> Result<Vec<u8>, Error> {
        self.numbers(count, what)
    }

    fn integers(&mut self, count: usize, what: &str) -> Result<Vec<i32>, Error> {
        self.numbers(count, what)
    }

    fn error(&self, reason: impl Display) -> Error {
        Words::error(self, reason)
    }
}

pub(super) fn collection(source: &mut impl Numbers) -> Result<Vec<ImagePatch>, Error> {
    let count = source.count("the number of patches")?;
    (0..count).map(|_| one_patch(source)).collect()
}

fn one_patch(source: &mut impl Numbers) -> Result<ImagePatch, Error> {
    let size = Size::new(
        source.count("a patch's width")?,
        source.count("a patch's height")?,
    );
    source.count("a patch's stride")?;
    patch::check_size(size).map_err(|cause| source.error(cause))?;
    let has_pixels = source.flag("the flag for pixels")?;
    let levels = has_pixels
        .then(|| source.levels(size.pixels() as usize, "a patch's pixels"))
        .transpose()?;
    let entries = (size.width as usize + 1) * (size.height as usize + 1);
    let has_integral = source.flag("the flag for an integral")?;
    let integral = has_integral
        .then(|| source.integers(entries, "a patch's integral"))
        .transpose()?;
    let pixels = levels.and_then(|levels| GrayImage::from_raw(size.width, size.height, levels));
    let (pixels, contents) = match (pixels, &integral) {
        (Some(pixels), Some(_)) => (pixels, PatchContents::Both),
        (Some(pixels), None) => (pixels, PatchContents::Pixels),
        (None, Some(integral)) => (differences(integral, size), PatchContents::Integral),
        (None, None) => return Err(source.error("a patch has neither pixels nor an integral")),
    };
    let patch = ImagePatch::new(pixels)?.storing(contents);
    if integral.is_some_and(|stored| stored != patch.integral().values()) {
        return Err(source.error("a patch's integral is not that of its pixels"));
    }
    Ok(patch)
}

/// The pixels that an integral sums. If it is damaged, they will not sum to it again.
fn differences(integral: &[i32], size: Size) -> GrayImage {
    let at = |x: u32, y: u32| i64::from(integral[(y * (size.width + 1) + x) as usize]);
    GrayImage::from_fn(size.width, size.height, |x, y| {
        Luma([(at(x + 1, y + 1) - at(x, y + 1) - at(x + 1, y) + at(x, y)) as u8])
    })
}

/// Writes a collection of patches.
pub fn write_patches(
    path: impl AsRef<Path>,
    patches: &[ImagePatch],
    encoding: Encoding,
) -> Result<(), Error> {
    Ok(atomic::write_with(path, |file| match encoding {
        Encoding::Binary => binary::put_collection(file, patches.iter()),
        Encoding::Text => {
            writeln!(file, "{}", patches.len())?;
            patches.iter().try_for_each(|patch| put_text(file, patch))
        }
    })?)
}

/// Writes a data set, which is always binary.
pub fn write_dataset(path: impl AsRef<Path>, dataset: &Dataset) -> Result<(), Error> {
    Ok(atomic::write_with(path, |file| {
        binary::put_dataset(file, dataset)
    })?)
}

fn put_text(file: &mut dyn Write, patch: &ImagePatch) -> io::Result<()> {
    let Size { width, height } = patch.size();
    let has_pixels = patch.contents() != PatchContents::Integral;
    let has_integral = patch.contents() != PatchContents::Pixels;
    writeln!(
        file,
        "{width} {height} {}",
        if has_pixels { width } else { 0 }
    )?;
    put_rows(file, has_pixels.then_some(patch.pixels().as_raw()), width)?;
    put_rows(
        file,
        has_integral.then_some(patch.integral().values()),
        width + 1,
    )
}

fn put_rows(file: &mut dyn Write, values: Option<&[impl Display]>, width: u32) -> io::Result<()> {
    writeln!(file, "{}", u8::from(values.is_some()))?;
    for row in values.unwrap_or_default().chunks(width as usize) {
        row.iter().try_for_each(|value| write!(file, "{value} "))?;
        writeln!(file)?;
    }
    Ok(())
}
