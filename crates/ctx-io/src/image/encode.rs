use std::collections::HashSet;
use std::io;
use std::path::Path;

use color_quant::NeuQuant;
use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{Delay, DynamicImage, Frame, RgbImage, RgbaImage};

use crate::{Error, atomic};

/// The bytes of a PNG file. Fails for an image without pixels.
pub fn encode_png(image: &RgbImage) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Adaptive);
    image
        .write_with_encoder(encoder)
        .map_err(io::Error::other)?;
    Ok(bytes)
}

/// The bytes of a JPEG file, at a quality from 1 to 100. Fails for a side of 0 or over 65,535.
pub fn encode_jpeg(image: &RgbImage, quality: u8) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let encoder = JpegEncoder::new_with_quality(&mut bytes, quality);
    image
        .write_with_encoder(encoder)
        .map_err(io::Error::other)?;
    Ok(bytes)
}

/// Writes a PNG file atomically.
pub fn write_png(path: impl AsRef<Path>, image: &RgbImage) -> Result<(), Error> {
    atomic::write_with(path, |file| file.write_all(&encode_png(image)?))
}

/// Writes a JPEG file atomically, at a quality from 1 to 100.
pub fn write_jpeg(path: impl AsRef<Path>, image: &RgbImage, quality: u8) -> Result<(), Error> {
    atomic::write_with(path, |file| file.write_all(&encode_jpeg(image, quality)?))
}

/// Writes a GIF file that loops, atomically. The format counts `frame_ms` in tens of milliseconds.
/// Frames of at most 256 colours are kept exactly, and are written much faster than others.
pub fn write_animation(
    path: impl AsRef<Path>,
    frames: impl IntoIterator<Item = RgbImage>,
    frame_ms: u32,
) -> Result<(), Error> {
    let delay = Delay::from_numer_denom_ms(frame_ms, 1);
    let frame = |image| Frame::from_parts(in_256_colours(image), 0, 0, delay);
    atomic::write_with(path, |file| {
        // The encoder ends the file when it is dropped, and could not report a failure then.
        let mut bytes = Vec::new();
        let mut encoder = GifEncoder::new(&mut bytes);
        (encoder.set_repeat(Repeat::Infinite))
            .and_then(|()| encoder.encode_frames(frames.into_iter().map(frame)))
            .map_err(io::Error::other)?;
        drop(encoder);
        file.write_all(&bytes)
    })
}

/// A palette learnt from a photograph has no place for a small mark drawn on it, so a quarter of
/// this one is a fixed grid of colours.
fn in_256_colours(image: RgbImage) -> RgbaImage {
    const LEARNT_COLOURS: usize = 256 - 4 * 4 * 4;
    const SAMPLED_ONE_IN: i32 = 20;
    let mut image = DynamicImage::ImageRgb8(image).into_rgba8();
    let mut seen = HashSet::new();
    if !(image.pixels()).any(|pixel| seen.insert(pixel.0) && seen.len() > 256) {
        return image;
    }
    let palette = NeuQuant::new(SAMPLED_ONE_IN, LEARNT_COLOURS, &image);
    for pixel in image.pixels_mut() {
        let mut learnt = pixel.0;
        palette.map_pixel(&mut learnt);
        learnt[3] = u8::MAX;
        let on_grid = pixel.0.map(|value| value.saturating_add(42) / 85 * 85);
        let error = |colour: &[u8; 4]| -> u32 {
            let differences = colour.iter().zip(pixel.0).map(|(a, b)| a.abs_diff(b));
            differences.map(u32::from).sum()
        };
        pixel.0 = std::cmp::min_by_key(learnt, on_grid, error);
    }
    image
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_mark_on_a_photograph_keeps_its_colour() {
        let mut photograph =
            RgbImage::from_fn(300, 300, |x, y| image::Rgb([x as u8, x as u8, y as u8]));
        photograph.put_pixel(7, 7, image::Rgb([250, 90, 0]));
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mark.gif");
        write_animation(&path, [photograph], 40).unwrap();
        let shown = image::open(path).unwrap().into_rgb8();
        assert_eq!(shown.get_pixel(7, 7).0, [255, 85, 0]);
    }
}
