//! Folders of pictures: scenes for backgrounds, and Omniglot's drawings.

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::image::{self, Frame, GrayImage, ImageList, ListOptions, Luma, Size};
use rayon::prelude::*;

use super::canvas::fitting;
use super::{Split, resize};
use crate::Error;

/// Deeper than Places and Omniglot go, and an end to links that lead in a circle.
const MOST_DEPTH: usize = 4;

/// The reference's categories of MIT Places.
const CATEGORIES: [&str; 10] = [
    "abbey",
    "airport_terminal",
    "alley",
    "amusement_park",
    "aquarium",
    "arch",
    "art_gallery",
    "auditorium",
    "badlands",
    "ballroom",
];

/// Reads a picture upright, and makes it grey as Pillow does.
pub fn read_grey(path: &Path, limits: &Limits) -> Result<GrayImage, Error> {
    let picture = image::read(path, Frame::Upright, limits)?;
    Ok(GrayImage::from_fn(
        picture.width(),
        picture.height(),
        |x, y| {
            let [red, green, blue] = picture[(x, y)].0.map(u32::from);
            Luma([((19595 * red + 38470 * green + 7471 * blue + (1 << 15)) >> 16) as u8])
        },
    ))
}

/// Scenes in categories, for one split. None is kept in memory.
#[derive(Debug, Clone)]
pub struct Backgrounds {
    categories: Vec<Vec<PathBuf>>,
    warnings: Vec<String>,
    limits: Limits,
}

impl Backgrounds {
    /// Takes a picture, a list, or a folder in which each subfolder is a category; of a whole copy
    /// of Places, only the reference's ten. Each is split in the order of its names, as 7:5:3.
    ///
    /// Every picture of the split is decoded once, and `skip_bad` leaves out those that fail.
    pub fn open(
        source: &Path,
        split: Split,
        skip_bad: bool,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let mut folders = folders(source, 0, limits, &mut warnings)?;
        let is_named = |folder: &Path, name: &&str| folder.ends_with(name);
        let is_there = |name| folders.iter().any(|(folder, _)| is_named(folder, name));
        if CATEGORIES.iter().all(is_there) {
            folders.retain(|(folder, _)| CATEGORIES.iter().any(|name| is_named(folder, name)));
        }
        let mut categories = Vec::new();
        for (folder, files) in folders {
            let cuts = [0, 7, 12, 15].map(|fifteenths| files.len() * fifteenths / 15);
            let files = if cuts.is_sorted_by(|a, b| a < b) {
                &files[cuts[split as usize]..cuts[split as usize + 1]]
            } else {
                let folder = folder.display();
                warnings.push(format!(
                    "{folder} has too few pictures to split; all are used"
                ));
                &files[..]
            };
            let check = |path: &PathBuf| read_grey(path, limits).map(|_| path.clone());
            let mut usable = Vec::new();
            for outcome in files.par_iter().map(check).collect::<Vec<_>>() {
                match outcome {
                    Ok(path) => usable.push(path),
                    Err(error) if skip_bad => warnings.push(format!("left out: {error}")),
                    Err(error) => {
                        let reason = format!("{error}; --skip-bad goes on without it");
                        return Err(Error::unusable(source, reason));
                    }
                }
            }
            categories.extend((!usable.is_empty()).then_some(usable));
        }
        if categories.is_empty() {
            return Err(Error::unusable(source, "none of its pictures can be read"));
        }
        Ok(Self {
            categories,
            warnings,
            limits: *limits,
        })
    }

    /// What was left out or assumed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The files that are used.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.categories.iter().flatten()
    }

    /// The scene behind an example. Categories take turns, and each goes through its pictures.
    pub fn read(&self, example: usize) -> Result<GrayImage, Error> {
        let count = self.categories.len();
        let category = &self.categories[example % count];
        read_grey(&category[example / count % category.len()], &self.limits)
    }
}

/// Each folder from `source` down that holds pictures, with them, all in the order of their names.
fn folders(
    source: &Path,
    depth: usize,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<Vec<(PathBuf, Vec<PathBuf>)>, Error> {
    let mut options = ListOptions::default();
    (options.allow_repeated_ids, options.limits) = (true, *limits);
    let entries = std::fs::read_dir(source).into_iter().flatten().flatten();
    let is_shown =
        |entry: &std::fs::DirEntry| !entry.file_name().to_string_lossy().starts_with('.');
    let mut inner = Vec::from_iter(entries.filter(is_shown).map(|entry| entry.path()));
    inner.retain(|path| depth < MOST_DEPTH && path.is_dir());
    inner.sort();
    let mut found = Vec::new();
    for folder in &inner {
        found.extend(folders(folder, depth + 1, limits, warnings)?);
    }
    match ImageList::open(source, &options) {
        Ok(list) => {
            warnings.extend_from_slice(list.warnings());
            let files = list.entries().iter().map(|entry| entry.path.clone());
            found.insert(0, (source.to_owned(), files.collect()));
        }
        Err(_) if !found.is_empty() => {}
        Err(error) if depth > 0 => warnings.push(error.to_string()),
        Err(error) => return Err(error.into()),
    }
    Ok(found)
}

/// Omniglot's drawings, black on white, as glyphs like MNIST's.
pub(super) fn read_drawings(folder: &Path, limits: &Limits) -> Result<Vec<GrayImage>, Error> {
    let folders = folders(folder, 0, limits, &mut Vec::new())?;
    let files = Vec::from_iter(folders.into_iter().flat_map(|(_, files)| files));
    let read = |path: &PathBuf| {
        let glyph = as_glyph(&read_grey(path, limits)?);
        glyph.ok_or_else(|| Error::unusable(path, "the drawing is blank"))
    };
    files.par_iter().map(read).collect()
}

/// Trims a drawing to its ink, centres it at full size, inverts it and shrinks it.
fn as_glyph(drawing: &GrayImage) -> Option<GrayImage> {
    const SIDE: u32 = 105;
    let ink = || {
        drawing
            .enumerate_pixels()
            .filter(|(.., it)| it[0] < u8::MAX)
    };
    let (left, right) = (ink().map(|it| it.0).min()?, ink().map(|it| it.0).max()?);
    let (top, bottom) = (ink().next()?.1, ink().last()?.1);
    let inverted = |x, y| Luma([!drawing[(left + x, top + y)][0]]);
    let trimmed = GrayImage::from_fn(right + 1 - left, bottom + 1 - top, inverted);
    let size = fitting(&trimmed, SIDE);
    let mut square = GrayImage::new(SIDE, SIDE);
    for (x, y, &pixel) in resize(&trimmed, size).enumerate_pixels() {
        square[(x + (SIDE - size.width) / 2, y + (SIDE - size.height) / 2)] = pixel;
    }
    Some(resize(&square, Size::new(28, 28)))
}

#[cfg(test)]
mod tests {
    use ctx_io::image::{Rgb, RgbImage};

    use super::*;

    #[test]
    fn backgrounds_advance_through_each_category_of_their_own_split() {
        let root = tempfile::tempdir().unwrap();
        for (category, base) in [("alley", 0), ("beach", 100)] {
            let folder = root.path().join(category);
            std::fs::create_dir(&folder).unwrap();
            for index in 0..15 {
                let picture = RgbImage::from_pixel(2, 2, Rgb([base + index; 3]));
                image::write_png(folder.join(format!("{index:02}.png")), &picture).unwrap();
            }
        }
        let open = |split, skip| Backgrounds::open(root.path(), split, skip, &Limits::default());
        let levels = |scenes: Backgrounds| {
            Vec::from_iter((0..7).map(|example| scenes.read(example).unwrap()[(0, 0)][0]))
        };
        let test = open(Split::Test, false).unwrap();
        assert_eq!(levels(test), [12, 112, 13, 113, 14, 114, 12]);
        assert_eq!(levels(open(Split::Validation, false).unwrap())[0], 7);

        let damaged = root.path().join("alley/13.png");
        std::fs::write(&damaged, &std::fs::read(&damaged).unwrap()[..40]).unwrap();
        let refusal = open(Split::Test, false).unwrap_err().to_string();
        assert!(refusal.contains("13.png"), "{refusal}");
        assert_eq!(levels(open(Split::Test, true).unwrap())[2], 14);
    }

    #[test]
    fn a_drawing_is_trimmed_enlarged_and_inverted() {
        let is_ink = |x, y| (10..20).contains(&x) && (50..80).contains(&y);
        let drawing = GrayImage::from_fn(105, 105, |x, y| Luma([255 * u8::from(!is_ink(x, y))]));
        let glyph = as_glyph(&drawing).unwrap();
        let levels = [(14, 0), (14, 27), (7, 14), (20, 14)].map(|place| glyph[place][0]);
        assert_eq!(levels, [255, 255, 0, 0]);
        assert!(as_glyph(&GrayImage::from_pixel(4, 4, Luma([255]))).is_none());
    }
}
