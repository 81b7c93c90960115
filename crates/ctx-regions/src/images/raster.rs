//! The values of an image or a map, and how they are scaled.

use ctx_io::Map;
use ctx_io::image::{RgbImage, Samples, Size};

use crate::features::extremes;

/// The weights of red, green and blue in grey. Kept for parity: they add up to 0.9999.
const GREY_WEIGHTS: [f64; 3] = [0.2989, 0.5870, 0.1140];

/// How stored values become those that features see.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Scaling {
    /// A picture runs from 0 for black to 1 for white. An array keeps its values.
    #[default]
    Natural,
    /// Each image's least value becomes 0 and its greatest 1, over all channels together.
    MinMax,
    /// These two values become 0 and 1. Others may fall outside that range.
    Range(f64, f64),
    /// Values stay as they are stored.
    None,
}

/// The pixels of an image or a map, in one channel or in three.
#[derive(Debug, Clone)]
pub struct Raster {
    size: Size,
    /// Row by row, with a pixel's channels side by side.
    stored: Stored,
    /// The stored values that are read as 0 and as 1.
    range: (f64, f64),
}

/// Bytes stay bytes, since converting them would take longer than most features do.
#[derive(Debug, Clone)]
enum Stored {
    Bytes(Vec<u8>),
    Reals(Vec<f64>),
}

impl Raster {
    pub(super) fn from_picture(size: Size, samples: Samples, scaling: Scaling) -> Self {
        fn reals(values: Vec<impl Into<f64>>) -> Stored {
            Stored::Reals(values.into_iter().map(Into::into).collect())
        }
        let (stored, white) = match samples {
            Samples::Bytes(bytes) => (Stored::Bytes(bytes), u8::MAX.into()),
            Samples::Words(words) => (reals(words), u16::MAX.into()),
            Samples::Floats(floats) => (reals(floats), 1.0),
        };
        Self::new(size, stored, white, scaling)
    }

    pub(super) fn from_array(map: Map, scaling: Scaling) -> Self {
        Self::new(map.size(), Stored::Reals(map.into_values()), 1.0, scaling)
    }

    fn new(size: Size, stored: Stored, white: f64, scaling: Scaling) -> Self {
        let (low, high) = match (scaling, &stored) {
            (Scaling::Natural, _) => (0.0, white),
            (Scaling::MinMax, Stored::Bytes(bytes)) => extremes(bytes.iter().map(|&v| v.into())),
            (Scaling::MinMax, Stored::Reals(reals)) => extremes(reals.iter().copied()),
            (Scaling::Range(low, high), _) => (low, high),
            (Scaling::None, _) => (0.0, 1.0),
        };
        // A flat image has no range to stretch, and becomes zero.
        let range = (low, if high == low { low + 1.0 } else { high });
        Self {
            size,
            stored,
            range,
        }
    }

    pub(crate) fn unscaled(self) -> Self {
        let range = (0.0, 1.0);
        Self { range, ..self }
    }

    /// Resized bicubically, if it is of another size.
    pub(crate) fn stretched(self, size: Size) -> Self {
        if size == self.size {
            return self;
        }
        let channels = self.channels().into_iter();
        let channels: Vec<Map> = channels.map(|c| c.resized_bicubic(size)).collect();
        let pixels = 0..size.pixels() as usize;
        let values = pixels.flat_map(|at| channels.iter().map(move |c| c.values()[at]));
        Self::new(size, Stored::Reals(values.collect()), 1.0, Scaling::None)
    }

    /// Width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// 1 for grey and for arrays, 3 for colour.
    pub fn channel_count(&self) -> usize {
        let values = match &self.stored {
            Stored::Bytes(bytes) => bytes.len(),
            Stored::Reals(reals) => reals.len(),
        };
        values / self.size.pixels() as usize
    }

    /// The scaled values: grey alone, or red, green and blue.
    pub fn channels(&self) -> Vec<Map> {
        (0..self.channel_count()).map(|c| self.channel(c)).collect()
    }

    /// The scaled values in grey.
    pub fn grey(&self) -> Map {
        if self.channel_count() == 1 {
            return self.channel(0);
        }
        let values = match &self.stored {
            Stored::Bytes(bytes) => {
                let [red, green, blue] = GREY_WEIGHTS.map(|w| self.levels().map(|level| w * level));
                let mix =
                    |&[r, g, b]: &[u8; 3]| red[r as usize] + green[g as usize] + blue[b as usize];
                bytes.as_chunks().0.iter().map(mix).collect()
            }
            Stored::Reals(reals) => {
                let weigh = |(&value, weight): (&f64, f64)| weight * self.scale(value);
                let mix = |pixel: &[f64]| pixel.iter().zip(GREY_WEIGHTS).map(weigh).sum();
                reals.chunks(3).map(mix).collect()
            }
        };
        Map::new(self.size, values)
    }

    /// For showing: bytes as they are, and anything else stretched from black to white.
    pub fn to_picture(&self) -> RgbImage {
        let stretched: Vec<u8>;
        let bytes = match &self.stored {
            Stored::Bytes(bytes) => bytes,
            Stored::Reals(reals) => {
                let (low, high) = extremes(reals.iter().copied());
                let level = |value: &f64| (255.0 * (value - low) / (high - low)).round() as u8;
                stretched = reals.iter().map(level).collect();
                &stretched
            }
        };
        let mut picture = RgbImage::new(self.size.width, self.size.height);
        for (shown, pixel) in picture.pixels_mut().zip(bytes.chunks(self.channel_count())) {
            shown.0 = [0, 1, 2].map(|channel| pixel[channel % pixel.len()]);
        }
        picture
    }

    fn channel(&self, index: usize) -> Map {
        let step = self.channel_count();
        let values = match &self.stored {
            Stored::Bytes(bytes) => {
                let levels = self.levels();
                let pixels = bytes.chunks_exact(step);
                pixels.map(|pixel| levels[pixel[index] as usize]).collect()
            }
            Stored::Reals(reals) => {
                let pixels = reals.chunks_exact(step);
                pixels.map(|pixel| self.scale(pixel[index])).collect()
            }
        };
        Map::new(self.size, values)
    }

    fn scale(&self, stored: f64) -> f64 {
        let (low, high) = self.range;
        (stored - low) / (high - low)
    }

    /// What each byte is scaled to.
    fn levels(&self) -> [f64; 256] {
        std::array::from_fn(|byte| self.scale(byte as f64))
    }
}
