//! The class of every pixel.

use ctx_io::Map;
use ctx_io::image::Size;

/// Classes 0 to 9 are the digits, and 10 to 19 the letters.
pub const CLASSES: usize = 20;
/// The label of a pixel without ink.
pub const BACKGROUND: u8 = CLASSES as u8;

/// Some of the twenty classes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Classes(u32);

impl Classes {
    /// The first ten.
    pub const DIGITS: Self = Self(0x3FF);
    /// The last ten.
    pub const LETTERS: Self = Self(0x3FF << 10);

    /// Those listed. A number that is no class is ignored.
    pub fn of(classes: impl IntoIterator<Item = u8>) -> Self {
        let classes = classes.into_iter().filter(|&class| class < BACKGROUND);
        Self(classes.fold(0, |bits, class| bits | 1 << class))
    }

    /// Whether this label is one of them, which the background never is.
    #[inline]
    pub fn contains(self, label: u8) -> bool {
        self.0 >> label.min(BACKGROUND) & 1 == 1
    }

    /// In rising order.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..BACKGROUND).filter(move |&class| self.contains(class))
    }
}

/// A class or [`BACKGROUND`] for each pixel of a frame: the truth, or a network's answer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Labels {
    pub(super) size: Size,
    pub(super) values: Vec<u8>,
}

impl Labels {
    /// Gives each pixel its best class if that scores above `threshold`, and otherwise the
    /// background. `scores` is `[height, width, CLASSES]`. `None` unless they are that many and finite.
    pub fn from_scores(size: Size, scores: &[f32], threshold: f32) -> Option<Self> {
        let are_finite = (scores.iter()).fold(true, |all, score| all & score.is_finite());
        if !are_finite || scores.len() as u64 != size.pixels() * CLASSES as u64 {
            return None;
        }
        let decide = |scores: &[f32; CLASSES]| {
            let better =
                |best: (u8, f32), next: (u8, f32)| if next.1 > best.1 { next } else { best };
            (0..).zip(*scores).fold((BACKGROUND, threshold), better).0
        };
        let values = scores.as_chunks().0.iter().map(decide).collect();
        Some(Self { size, values })
    }

    /// Row by row.
    pub fn values(&self) -> &[u8] {
        &self.values
    }

    /// The label at `x` from the left and `y` from the top.
    ///
    /// # Panics
    /// If that is outside the frame.
    pub fn at(&self, [x, y]: [u32; 2]) -> u8 {
        assert!(x < self.size.width, "x = {x} in a frame of {}", self.size);
        self.values[y as usize * self.size.width as usize + x as usize]
    }

    /// 1 on the pixels of these classes, and 0 elsewhere.
    pub fn mask(&self, classes: Classes) -> Map {
        let mask = (self.values.iter()).map(|&label| f64::from(classes.contains(label)));
        Map::new(self.size, mask.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pixel_takes_its_best_class_only_above_the_threshold() {
        let mut scores = [0.0; 2 * CLASSES];
        (scores[3], scores[12], scores[CLASSES + 5]) = (0.3, 0.9, 0.2);
        let labels = Labels::from_scores(Size::new(2, 1), &scores, 0.2).unwrap();
        assert_eq!(labels.values(), [12, BACKGROUND]);
        assert_eq!(labels.mask(Classes::LETTERS).values(), [1.0, 0.0]);
        scores[0] = f32::NAN;
        assert_eq!(Labels::from_scores(Size::new(2, 1), &scores, 0.2), None);
    }
}
