//! Which digits are targets, and which glyph flanks each.

use std::path::Path;

use ctx_io::Limits;
use ctx_io::image::GrayImage;
use serde::{Deserialize, Serialize};

use super::{PictureOptions, pictures};
use crate::glyphs::{Glyphs, Part};
use crate::{Error, Split};

/// Which digits are targets. The others are their flankers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    /// All ten, each flanked by the next in the file.
    #[default]
    #[serde(alias = "None")]
    None,
    /// 0, 2, 4, 6 and 8.
    Even,
    /// 1, 3, 5, 7 and 9.
    Odd,
}

impl Parity {
    /// The digit of each class.
    pub fn digits(self) -> &'static [u8] {
        match self {
            Self::None => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
            Self::Even => &[0, 2, 4, 6, 8],
            Self::Odd => &[1, 3, 5, 7, 9],
        }
    }
}

/// Where flankers come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FlankerSet {
    /// The digits that are not targets.
    #[default]
    #[serde(rename = "MNIST", alias = "mnist")]
    Mnist,
    /// Letters in many fonts.
    #[serde(rename = "notMNIST", alias = "notmnist")]
    NotMnist,
    /// Handwritten characters of many alphabets.
    #[serde(rename = "omniglot", alias = "Omniglot")]
    Omniglot,
}

impl FlankerSet {
    /// The side of a square in which its glyphs look as large as a digit: they lack MNIST's margin.
    pub fn height_beside(self, digit_height: u32) -> u32 {
        match self {
            Self::Mnist => digit_height,
            _ => (u64::from(digit_height) * 20 / 28).max(1) as u32,
        }
    }
}

/// A split's glyphs, with their labels. Validation has the first images of the training file.
fn read_split(
    folder: &Path,
    split: Split,
    validation_size: Option<usize>,
    limits: &Limits,
) -> Result<Vec<(GrayImage, u8)>, Error> {
    let part = match split {
        Split::Test => Part::Test,
        _ => Part::Train,
    };
    let glyphs = Glyphs::open(folder, part, limits)?;
    let (count, size) = (glyphs.labels().len(), glyphs.size());
    let held_out = validation_size.unwrap_or((count / 10).min(5000));
    if part == Part::Train && held_out >= count {
        let reason = format!("a --validation-size of {held_out} takes all {count} images");
        return Err(Error::unusable(folder, reason));
    }
    let chosen = match split {
        Split::Training => held_out..count,
        Split::Validation => 0..held_out,
        Split::Test => 0..count,
    };
    let glyph = |index: usize| {
        let image = GrayImage::from_raw(size.width, size.height, glyphs.pixels(index).to_vec());
        Some((image?, glyphs.labels()[index]))
    };
    Ok(chosen.filter_map(glyph).collect())
}

/// The targets of one split in the order of their file, each with a class and a flanker.
#[derive(Debug, Clone)]
pub struct Digits {
    split: Split,
    targets: Vec<(GrayImage, usize)>,
    flankers: Vec<GrayImage>,
}

impl Digits {
    /// Reads MNIST's files in `folder`. The first `validation_size` training images are held out:
    /// by default 5,000, or a tenth if that is less.
    pub fn open(
        folder: &Path,
        split: Split,
        parity: Parity,
        validation_size: Option<usize>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let (mut targets, mut flankers) = (Vec::new(), Vec::new());
        for (glyph, digit) in read_split(folder, split, validation_size, limits)? {
            match parity.digits().iter().position(|&it| it == digit) {
                Some(class) => targets.push((glyph, class)),
                None if digit <= 9 => flankers.push(glyph),
                None => {
                    let reason = format!("one of the labels is {digit}, which is not a digit");
                    return Err(Error::unusable(folder, reason));
                }
            }
        }
        if parity == Parity::None {
            let next = targets.iter().cycle().skip(1).take(targets.len());
            flankers = next.map(|(glyph, _)| glyph.clone()).collect();
        }
        Ok(Self {
            split,
            targets,
            flankers,
        })
    }

    /// Takes the flankers from the same split of another set in `folder`: IDX files, or for
    /// Omniglot also its drawings. A set without such a split is used whole.
    ///
    /// It gives what was left out or assumed.
    pub fn flank_with(
        &mut self,
        set: FlankerSet,
        folder: &Path,
        options: &PictureOptions,
    ) -> Result<Vec<String>, Error> {
        let (has_training, mut notes) = (Part::Train.is_in(folder), Vec::new());
        if set == FlankerSet::Omniglot && !has_training && !Part::Test.is_in(folder) {
            (self.flankers, notes) = pictures::read_drawings(folder, options)?;
        } else {
            let split = if has_training {
                self.split
            } else {
                Split::Test
            };
            let glyphs = read_split(folder, split, None, &options.limits)?.into_iter();
            self.flankers = glyphs.map(|(glyph, _)| glyph).collect();
        }
        if !has_training && self.split == Split::Training {
            let folder = folder.display();
            notes.push(format!(
                "{folder} has no training part, so tests see the same flankers"
            ));
        }
        Ok(notes)
    }

    /// Keeps only the first targets.
    pub fn truncate(&mut self, count: usize) {
        self.targets.truncate(count);
    }

    /// Each target with its class.
    pub fn targets(&self) -> &[(GrayImage, usize)] {
        &self.targets
    }

    /// The flanker of a target, unless there are none. When they run out, they start again.
    pub fn flanker(&self, target: usize) -> Option<&GrayImage> {
        self.flankers.get(target.checked_rem(self.flankers.len())?)
    }
}
