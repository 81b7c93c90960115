//! The twenty classes, taken from one or two sets of glyphs.

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::image::{Rgb, RgbImage, Size, resize_bilinear};

use super::{CLASSES, GLYPH, Layout, Stimulus};
use crate::Error;
use crate::glyphs::{Glyphs, Part};

/// The most examples of a class that are kept, and so the most stimuli.
const MOST_EXAMPLES: usize = 1000;
/// A set with this label has digits and then the whole alphabet, as EMNIST's larger ones do.
const Z_AFTER_DIGITS: u8 = 35;

/// Examples of ten digits and ten letters, 28 pixels square.
#[derive(Debug, Clone)]
pub struct Alphabet {
    classes: Vec<Class>,
}

#[derive(Debug, Clone)]
struct Class {
    name: char,
    folder: PathBuf,
    label: u8,
    examples: Vec<Vec<u8>>,
}

impl Alphabet {
    /// Reads folders of IDX files: their training part or, without one, their test part.
    ///
    /// The digits are labels 0 to 9 of `glyphs`. The letters follow them there, as in EMNIST's
    /// `byclass` and `balanced`, unless `letters` names a set of their own, which starts at A. They
    /// are A to H, J and K, since I looks like 1; a set of just ten letters gives A to J.
    pub fn open(glyphs: &Path, letters: Option<&Path>, limits: &Limits) -> Result<Self, Error> {
        let digit_set = open_either_part(glyphs, limits)?;
        let own_set = letters.map(|folder| open_either_part(folder, limits));
        let own_set = own_set.transpose()?;
        let letter_set = own_set.as_ref().unwrap_or(&digit_set);
        let labels = letter_set.labels().iter().copied();
        let (least, most) = labels.fold((u8::MAX, 0), |(a, b), label| (a.min(label), b.max(label)));
        if letters.is_none() && most < 10 {
            let reason = "this set has only the ten digits; give a set of letters as --letters";
            return Err(Error::unusable(glyphs, reason));
        }
        let follows_digits = letters.is_none() || most >= Z_AFTER_DIGITS && least == 0;
        let a = if follows_digits { 10 } else { least };
        let skips_i = most.saturating_sub(a) >= 10;

        let digits = (0..10).map(|digit| Class::of(&digit_set, glyphs, digit, b'0' + digit));
        let letters = (0..10).map(|letter| {
            let letter = letter + u8::from(skips_i && letter >= 8);
            let folder = letters.unwrap_or(glyphs);
            Class::of(letter_set, folder, a.saturating_add(letter), b'A' + letter)
        });
        let classes = digits.chain(letters).collect();
        Ok(Self { classes })
    }

    /// The names of the classes.
    pub fn names(&self) -> Vec<String> {
        Vec::from_iter(self.classes.iter().map(|class| class.name.to_string()))
    }

    /// The stimulus of this number, from 0. It shows that example of each class, in an order that
    /// depends on the number alone, so that every run sees the same video.
    pub fn stimulus(&self, number: usize, layout: Layout) -> Result<Stimulus, Error> {
        let mut glyphs = Vec::with_capacity(CLASSES);
        for class in &self.classes {
            let Some(pixels) = class.examples.get(number) else {
                let (name, label, count) = (class.name, class.label, class.examples.len());
                let reason = format!(
                    "each stimulus needs a fresh `{name}` (label {label}), and the {count} that \
                     can be used do not reach stimulus {number}"
                );
                return Err(Error::unusable(&class.folder, reason));
            };
            glyphs.push(pixels.clone());
        }
        Ok(Stimulus::new(glyphs, layout, number as u64))
    }
}

impl Class {
    fn of(set: &Glyphs, folder: &Path, label: u8, name: u8) -> Self {
        let indices = (0..set.labels().len()).filter(|&index| set.labels()[index] == label);
        let examples = indices.map(|index| standard_size(set.pixels(index), set.size()));
        // A blank picture would leave its class out of a stimulus.
        let examples = examples.filter(|pixels| pixels.iter().any(|&level| level > 0));
        Self {
            name: name.into(),
            folder: folder.to_owned(),
            label,
            examples: examples.take(MOST_EXAMPLES).collect(),
        }
    }
}

fn open_either_part(folder: &Path, limits: &Limits) -> Result<Glyphs, Error> {
    let is_test_only = Part::Test.is_in(folder) && !Part::Train.is_in(folder);
    let part = if is_test_only {
        Part::Test
    } else {
        Part::Train
    };
    Glyphs::open(folder, part, limits)
}

fn standard_size(pixels: &[u8], size: Size) -> Vec<u8> {
    let standard = Size::square(GLYPH as u32);
    if size == standard {
        return pixels.to_vec();
    }
    let level = |x, y| Rgb([pixels[y as usize * size.width as usize + x as usize]; 3]);
    let resized = resize_bilinear(&RgbImage::from_fn(size.width, size.height, level), standard);
    resized.pixels().map(|pixel| pixel[0]).collect()
}

#[cfg(test)]
mod tests {
    use std::ops::RangeInclusive;

    use tempfile::TempDir;

    use super::*;

    /// One flat picture of each label, a level brighter than the label.
    fn set(labels: RangeInclusive<u8>) -> TempDir {
        let (folder, labels) = (tempfile::tempdir().unwrap(), Vec::from_iter(labels));
        let pixels = Vec::from_iter(labels.iter().flat_map(|label| [label + 1; 4]));
        let count = labels.len() as u32;
        let write = |name, shape: &[u32], values| {
            ctx_io::array::write_idx(folder.path().join(name), shape, values).unwrap();
        };
        write("t10k-images", &[count, 2, 2], &pixels);
        write("t10k-labels", &[count], &labels);
        folder
    }

    fn open(glyphs: &TempDir, letters: Option<&TempDir>) -> Result<Alphabet, Error> {
        let letters = letters.map(TempDir::path);
        Alphabet::open(glyphs.path(), letters, &Limits::default())
    }

    #[test]
    fn letters_are_found_under_each_usual_numbering() {
        let digits = set(0..=9);
        for (glyphs, letters, a, last, names) in [
            (&set(0..=46), None, 10, 20, "ABCDEFGHJK"),
            (&set(0..=19), None, 10, 19, "ABCDEFGHIJ"),
            (&digits, Some(&set(0..=61)), 10, 20, "ABCDEFGHJK"),
            (&digits, Some(&set(1..=26)), 1, 11, "ABCDEFGHJK"),
            (&digits, Some(&set(0..=9)), 0, 9, "ABCDEFGHIJ"),
        ] {
            let alphabet = open(glyphs, letters).unwrap();
            assert_eq!(alphabet.names().concat(), format!("0123456789{names}"));
            let label = |class: usize| alphabet.classes[class].examples[0][GLYPH * GLYPH - 1] - 1;
            assert_eq!([9, 10, 19].map(label), [9, a, last]);
        }
    }

    #[test]
    fn missing_letters_and_too_few_examples_are_named() {
        let message = open(&set(0..=9), None).unwrap_err().to_string();
        assert!(message.contains("--letters"), "{message}");
        let (alphabet, layout) = (open(&set(0..=15), None), Layout::new(200, None));
        let message = alphabet.unwrap().stimulus(0, layout.unwrap()).unwrap_err();
        assert!(message.to_string().contains("`G` (label 16)"), "{message}");
    }
}
