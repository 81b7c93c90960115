//! Folders of pictures: scenes for backgrounds, and Omniglot's drawings.

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::image::{self, ExifPolicy, Frame, GrayImage, ImageList, ListOptions, Luma, Size};
use rayon::prelude::*;

use super::canvas::fitting;
use super::resize;
use crate::folders::{Account, pictures_under};
use crate::{Error, Split};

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

/// How scenes and drawings are read.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct PictureOptions {
    /// What to do with orientation tags.
    pub exif: ExifPolicy,
    /// Leaves out, and counts, unusable pictures.
    pub skip_bad: bool,
    /// For every file.
    pub limits: Limits,
}

/// Reads a picture, and makes it grey as Pillow does.
pub fn read_grey(path: &Path, options: &PictureOptions) -> Result<GrayImage, Error> {
    let picture = image::read(path, options.exif.unannotated_frame(), &options.limits)?;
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
    notes: Vec<String>,
    options: PictureOptions,
}

impl Backgrounds {
    /// Takes a picture, a list, or a folder in which each subfolder is a category; of a whole copy
    /// of Places, only the reference's ten. Each is split in the order of its names, as 7:5:3.
    ///
    /// Every picture of the split is decoded once.
    pub fn open(source: &Path, split: Split, options: &PictureOptions) -> Result<Self, Error> {
        let mut account = Account::default();
        let mut folders = folders(source, options, &mut account)?;
        let is_named = |folder: &Path, name: &&str| folder.ends_with(name);
        let is_there = |name| folders.iter().any(|(folder, _)| is_named(folder, name));
        if CATEGORIES.iter().all(is_there) && folders.len() > CATEGORIES.len() {
            let (source, count) = (source.display(), folders.len());
            let note =
                format!("of the {count} categories in {source}, the reference's ten are used");
            account.warnings.insert(0, note);
            folders.retain(|(folder, _)| CATEGORIES.iter().any(|name| is_named(folder, name)));
        }

        let mut chosen = Vec::new();
        for (category, (folder, files)) in folders.iter().enumerate() {
            let cuts = [0, 7, 12, 15].map(|fifteenths| files.len() * fifteenths / 15);
            let files = if cuts.is_sorted_by(|a, b| a < b) {
                &files[cuts[split as usize]..cuts[split as usize + 1]]
            } else {
                let folder = folder.display();
                (account.warnings).push(format!(
                    "{folder} has too few pictures to split; all are used"
                ));
                &files[..]
            };
            chosen.extend(files.iter().map(|path| (category, path)));
        }
        let check = |(category, path): (usize, &PathBuf)| {
            let read = image::read(path, Frame::Stored, &options.limits);
            read.map(|_| (category, path.clone()))
                .map_err(|it| it.to_string())
        };
        let checked: Vec<_> = chosen.into_par_iter().map(check).collect();
        let usable = account.sift(source, checked, options.skip_bad)?;
        let categories = usable.chunk_by(|one, next| one.0 == next.0);
        let paths =
            |category: &[(usize, PathBuf)]| category.iter().map(|it| it.1.clone()).collect();
        Ok(Self {
            categories: categories.map(paths).collect(),
            notes: account.notes(source),
            options: *options,
        })
    }

    /// What was left out or assumed, in a few lines.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The files that are used.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.categories.iter().flatten()
    }

    /// The scene behind an example. Categories take turns, and each goes through its pictures.
    pub fn read(&self, example: usize) -> Result<GrayImage, Error> {
        let count = self.categories.len();
        let category = &self.categories[example % count];
        read_grey(&category[example / count % category.len()], &self.options)
    }
}

/// The files of each folder from `source` down; or those of a list, as one folder.
fn folders(
    source: &Path,
    options: &PictureOptions,
    account: &mut Account,
) -> Result<Vec<(PathBuf, Vec<PathBuf>)>, Error> {
    let found = if source.is_dir() {
        pictures_under(source, &mut account.warnings)?
    } else {
        let mut listing = ListOptions::default();
        listing.allow_repeated_ids = true;
        (listing.skip_missing, listing.limits) = (options.skip_bad, options.limits);
        let list = ImageList::open(source, &listing)?;
        account.warnings.extend_from_slice(list.warnings());
        vec![(source.to_owned(), list.entries().to_vec())]
    };
    let found = found.into_iter();
    Ok(Vec::from_iter(found.map(|(folder, entries)| {
        (folder, entries.into_iter().map(|it| it.path).collect())
    })))
}

/// Omniglot's drawings, black on white, as glyphs like MNIST's; and what was left out.
pub(super) fn read_drawings(
    source: &Path,
    options: &PictureOptions,
) -> Result<(Vec<GrayImage>, Vec<String>), Error> {
    let mut account = Account::default();
    let folders = folders(source, options, &mut account)?;
    let files = Vec::from_iter(folders.into_iter().flat_map(|(_, files)| files));
    let read = |path: &PathBuf| {
        let drawing = read_grey(path, options).map_err(|error| error.to_string())?;
        as_glyph(&drawing).ok_or_else(|| format!("{}: the drawing is blank", path.display()))
    };
    let checked: Vec<_> = files.par_iter().map(read).collect();
    let glyphs = account.sift(source, checked, options.skip_bad)?;
    Ok((glyphs, account.notes(source)))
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
        let open = |split, skip_bad| {
            let options = PictureOptions {
                skip_bad,
                ..PictureOptions::default()
            };
            Backgrounds::open(root.path(), split, &options)
        };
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
