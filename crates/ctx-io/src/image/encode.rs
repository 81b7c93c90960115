use std::io;
use std::path::Path;

use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{Delay, DynamicImage, Frame, RgbImage};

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

/// Writes a GIF file that loops, atomically. The format counts `frame_ms` in tens of milliseconds.
/// Frames of at most 256 colours are kept exactly, and are written much faster than others.
pub fn write_animation(
    path: impl AsRef<Path>,
    frames: impl IntoIterator<Item = RgbImage>,
    frame_ms: u32,
) -> Result<(), Error> {
    // From 1, the best choice of colours, to 30, the quickest.
    const SPEED: i32 = 20;
    let delay = Delay::from_numer_denom_ms(frame_ms, 1);
    let frame = |image| Frame::from_parts(DynamicImage::ImageRgb8(image).into_rgba8(), 0, 0, delay);
    atomic::write_with(path, |file| {
        // The encoder ends the file when it is dropped, and could not report a failure then.
        let mut bytes = Vec::new();
        let mut encoder = GifEncoder::new_with_speed(&mut bytes, SPEED);
        (encoder.set_repeat(Repeat::Infinite))
            .and_then(|()| encoder.encode_frames(frames.into_iter().map(frame)))
            .map_err(io::Error::other)?;
        drop(encoder);
        file.write_all(&bytes)
    })
}
