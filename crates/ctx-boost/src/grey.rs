//! The 8-bit grey images that detectors work on.

use std::path::Path;

use ctx_io::Limits;
use ctx_io::image::{self, Frame, GrayImage, RgbImage};

/// The shares of red, green and blue in ITU-R BT.601, in OpenCV's 15-bit fixed point.
const SHARES: [u32; 3] = [9798, 19235, 3735];

/// Converts as OpenCV's `cvtColor` does, bit for bit. An image that is grey already is unchanged.
pub fn from_rgb(image: &RgbImage) -> GrayImage {
    let mut grey = GrayImage::new(image.width(), image.height());
    for (level, colour) in grey.iter_mut().zip(image.as_chunks::<3>().0) {
        let [red, green, blue] = colour.map(u32::from);
        let sum = red * SHARES[0] + green * SHARES[1] + blue * SHARES[2];
        *level = ((sum + (1 << 14)) >> 15) as u8;
    }
    grey
}

/// Reads an image of any usual format, and converts it with [`from_rgb`].
pub fn read(
    path: impl AsRef<Path>,
    frame: Frame,
    limits: &Limits,
) -> Result<GrayImage, ctx_io::Error> {
    Ok(from_rgb(&image::read(path, frame, limits)?))
}

#[cfg(test)]
mod tests {
    use ctx_io::image::Rgb;

    use super::*;

    #[test]
    fn greys_are_kept_and_primaries_get_their_shares() {
        let level = |colour| from_rgb(&RgbImage::from_pixel(1, 1, Rgb(colour)))[(0, 0)].0[0];
        assert!((0..=255).all(|grey| level([grey; 3]) == grey));
        let primaries = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
        assert_eq!(primaries.map(level), [76, 150, 29]);
    }
}
