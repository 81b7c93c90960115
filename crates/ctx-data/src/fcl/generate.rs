//! Making Dual-Intention and Stock-Fashion sets from IDX files.

use std::ops::RangeInclusive;
use std::path::Path;

use ctx_io::image::Size;
use ctx_io::{Limits, array};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::frames;
use crate::glyphs::{Glyphs, Part};
use crate::{Error, Progress, Split};

const FRAME: usize = 200;
const GLYPH: usize = 28;
const MARKER: usize = 10;
const CLASSES: u8 = 10;
const DIGIT_LEFT: RangeInclusive<usize> = 5..=166;
const MARKER_LEFT: RangeInclusive<usize> = 5..=184;

/// The top edges of the peripheral digit and of the marker. They change sides for testing, so a
/// model that memorises places fails.
fn bands(split: Split) -> [RangeInclusive<usize>; 2] {
    match split {
        Split::Training | Split::Validation => [5..=20, 168..=184],
        Split::Test => [152..=166, 5..=22],
    }
}

/// Draws frames with an item at the centre and a digit in the periphery.
#[derive(Debug, Clone)]
pub struct Generator {
    digits: Pool,
    /// For Stock-Fashion.
    garments: Option<Pool>,
}

impl Generator {
    /// A disc asks for the central digit, and a hollow square for the peripheral one.
    pub fn dual_intention(mnist: &Path, limits: &Limits) -> Result<Self, Error> {
        let digits = Pool::open(mnist, limits)?;
        Ok(Self {
            digits,
            garments: None,
        })
    }

    /// The class is the central garment's, plus 10 if the peripheral digit is above 4.
    pub fn stock_fashion(mnist: &Path, fashion: &Path, limits: &Limits) -> Result<Self, Error> {
        Ok(Self {
            digits: Pool::open(mnist, limits)?,
            garments: Some(Pool::open(fashion, limits)?),
        })
    }

    /// The number of classes.
    pub fn classes(&self) -> usize {
        usize::from(CLASSES) * if self.garments.is_some() { 2 } else { 1 }
    }

    /// The files that [`write`](Self::write) makes.
    pub fn file_names() -> Vec<String> {
        Split::ALL
            .into_iter()
            .flat_map(frames::file_names)
            .collect()
    }

    /// Writes `examples` frames, split 75:10:15, in the published layout, and gives the size of
    /// each split. It refuses a set that could not be read within `limits`.
    pub fn write(
        &self,
        folder: &Path,
        examples: usize,
        seed: u64,
        limits: &Limits,
        progress: Progress<'_>,
    ) -> Result<[usize; 3], Error> {
        let (training, validation) = (examples - examples.div_ceil(4), examples / 10);
        if validation == 0 {
            let reason = format!("{examples} examples cannot be split 75:10:15; make at least 10");
            return Err(Error::unusable(folder, reason));
        }
        let bytes = training.saturating_mul(FRAME * FRAME * size_of::<f32>());
        limits
            .check_bytes(bytes as u64)
            .map_err(|over| over.in_file(folder))?;

        let counts = [training, validation, examples - training - validation];
        let levels: [f32; 256] = std::array::from_fn(|level| frames::normalised(level as u8));
        let (mut random, mut done) = (ChaCha8Rng::seed_from_u64(seed), 0);
        for (split, count) in Split::ALL.into_iter().zip(counts) {
            let [samples, targets] = frames::file_names(split).map(|name| folder.join(name));
            let mut labels = Vec::new();
            let pixels = (0..count).flat_map(|_| {
                let (frame, label) = self.draw(split, &mut random);
                labels.push(i64::from(label));
                done += 1;
                progress(done, examples);
                frame
            });
            let values = pixels.map(|level| levels[usize::from(level)]);
            array::write_npy_from(samples, &[count, 1, FRAME, FRAME], values)?;
            array::write_npy(targets, &[count], &labels)?;
        }
        Ok(counts)
    }

    fn draw(&self, split: Split, random: &mut ChaCha8Rng) -> (Vec<u8>, u8) {
        let mut frame = vec![0; FRAME * FRAME];
        let [digit_top, marker_top] = bands(split);
        let (central, central_label) = self.garments.as_ref().unwrap_or(&self.digits).draw(random);
        paste(&mut frame, central, GLYPH, [(FRAME - GLYPH) / 2; 2]);
        let (digit, digit_label) = self.digits.draw(random);
        let corner = [digit_top, DIGIT_LEFT].map(|range| random.random_range(range));
        paste(&mut frame, digit, GLYPH, corner);
        if self.garments.is_some() {
            return (frame, central_label + CLASSES * u8::from(digit_label > 4));
        }
        let (marker, label) = match random.random() {
            true => (marker(is_in_disc), central_label),
            false => (marker(is_on_square), digit_label),
        };
        let corner = [marker_top, MARKER_LEFT].map(|range| random.random_range(range));
        paste(&mut frame, &marker, MARKER, corner);
        (frame, label)
    }
}

fn is_in_disc(row: usize, column: usize) -> bool {
    row.abs_diff(4).pow(2) + column.abs_diff(4).pow(2) < 25
}

/// As published, its bottom and right sides are twice as thick as the others.
fn is_on_square(row: usize, column: usize) -> bool {
    !(1..8).contains(&row) || !(1..8).contains(&column)
}

fn marker(is_inked: fn(usize, usize) -> bool) -> [u8; MARKER * MARKER] {
    std::array::from_fn(|at| 255 * u8::from(is_inked(at / MARKER, at % MARKER)))
}

fn paste(frame: &mut [u8], item: &[u8], side: usize, [top, left]: [usize; 2]) {
    for (to, from) in frame.chunks_mut(FRAME).skip(top).zip(item.chunks(side)) {
        to[left..][..side].copy_from_slice(from);
    }
}

/// A source's training and test sets, merged.
#[derive(Debug, Clone)]
struct Pool {
    pixels: Vec<u8>,
    labels: Vec<u8>,
}

impl Pool {
    fn open(folder: &Path, limits: &Limits) -> Result<Self, Error> {
        let (has_training, has_test) = (Part::Train.is_in(folder), Part::Test.is_in(folder));
        // With neither, opening the training part says what is missing.
        let parts = [
            (Part::Train, has_training || !has_test),
            (Part::Test, has_test),
        ];
        let (mut pixels, mut labels) = (Vec::new(), Vec::new());
        for (part, _) in parts.into_iter().filter(|&(_, is_read)| is_read) {
            let glyphs = Glyphs::open(folder, part, limits)?;
            if glyphs.size() != Size::square(GLYPH as u32) {
                let reason = format!("its pictures are {}, not {GLYPH}x{GLYPH}", glyphs.size());
                return Err(Error::unusable(folder, reason));
            }
            pixels.extend((0..glyphs.labels().len()).flat_map(|index| glyphs.pixels(index)));
            labels.extend_from_slice(glyphs.labels());
        }
        if let Some(label) = labels.iter().find(|&&label| label >= CLASSES) {
            let reason = format!("it has the label {label}; this task needs labels from 0 to 9");
            return Err(Error::unusable(folder, reason));
        }
        Ok(Self { pixels, labels })
    }

    fn draw(&self, random: &mut ChaCha8Rng) -> (&[u8], u8) {
        let index = random.random_range(0..self.labels.len());
        (
            &self.pixels[index * GLYPH * GLYPH..][..GLYPH * GLYPH],
            self.labels[index],
        )
    }
}
