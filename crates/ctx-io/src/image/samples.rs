//! An image's numbers as they are stored, for measuring them.

use std::path::Path;

use image::ColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};

use super::decode::is_stored_grey;
use super::{Frame, Size, read_deep};
use crate::{Error, Limits};

/// One value per pixel for grey, or three side by side for colour, row by row.
#[derive(Debug, Clone, PartialEq)]
pub enum Samples {
    /// Up to 8 bits; white is 255.
    Bytes(Vec<u8>),
    /// 16 bits; white is 65,535.
    Words(Vec<u16>),
    /// Floating point; white is 1.
    Floats(Vec<f32>),
}

/// Decodes an image as [`read`](super::read) does, but keeps its depth, and keeps grey as grey.
pub fn read_samples(
    path: impl AsRef<Path>,
    frame: Frame,
    limits: &Limits,
) -> Result<(Size, Samples), Error> {
    let image = read_deep(path.as_ref(), frame, limits)?;
    let size = Size::new(image.width(), image.height());
    let samples = match image.color() {
        L8 | La8 => Samples::Bytes(image.into_luma8().into_raw()),
        // A grey JPEG is decoded into three equal channels.
        Rgb8 if image
            .as_bytes()
            .as_chunks()
            .0
            .iter()
            .all(|[r, g, b]| r == g && g == b)
            && is_stored_grey(path.as_ref(), limits)? =>
        {
            Samples::Bytes(image.as_bytes().iter().step_by(3).copied().collect())
        }
        Rgb8 | Rgba8 => Samples::Bytes(image.into_rgb8().into_raw()),
        L16 | La16 => Samples::Words(image.into_luma16().into_raw()),
        Rgb16 | Rgba16 => Samples::Words(image.into_rgb16().into_raw()),
        _ => Samples::Floats(image.into_rgb32f().into_raw()),
    };
    Ok((size, samples))
}
