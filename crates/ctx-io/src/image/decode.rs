//! Reading an image file of any usual format as 8-bit RGB.

use std::fmt::Display;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use image::buffer::ConvertBuffer;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, RgbImage};

use super::palette_tiff::Palette;
use super::{Frame, Header, Size, jpeg};
use crate::{Error, Limits, bytes};

/// Reads an image's size and orientation, without decoding its pixels.
pub fn probe(path: impl AsRef<Path>, limits: &Limits) -> Result<Header, Error> {
    let path = path.as_ref();
    let mut file = bytes::read(path, limits)?;
    guarded(path, || Ok(open(path, &mut file, limits)?.header))
}

/// Decodes an image, whatever its name says, as Pillow's `convert("RGB")` would.
///
/// Grey is repeated, a palette is looked up, alpha is dropped without compositing, and
/// 16-bit samples keep their high byte. Colour profiles are not applied.
pub fn read(path: impl AsRef<Path>, frame: Frame, limits: &Limits) -> Result<RgbImage, Error> {
    read_deep(path.as_ref(), frame, limits).map(to_rgb)
}

/// Decodes an image with the depth and the channels that it was stored with.
pub(crate) fn read_deep(path: &Path, frame: Frame, limits: &Limits) -> Result<DynamicImage, Error> {
    let mut file = bytes::read(path, limits)?;
    guarded(path, || {
        let opened = open(path, &mut file, limits)?;
        let mut image = if opened.format == ImageFormat::Jpeg {
            let decoded = jpeg::decode(opened.file, opened.header.stored);
            decoded.map_err(|cause| damaged(path, cause))?.into()
        } else {
            DynamicImage::from_decoder(opened.decoder).map_err(|cause| undecodable(path, cause))?
        };
        if let Some(palette) = opened.palette {
            let mut indices = to_rgb(image);
            palette.apply(&mut indices);
            image = indices.into();
        }
        if frame == Frame::Upright {
            image.apply_orientation(opened.header.orientation);
        }
        Ok(image)
    })
}

/// Whether the file has no channels of colour, whatever its decoder gives.
pub(super) fn is_stored_grey(path: &Path, limits: &Limits) -> Result<bool, Error> {
    let mut file = bytes::read(path, limits)?;
    guarded(path, || {
        Ok(!open(path, &mut file, limits)?
            .decoder
            .color_type()
            .has_color())
    })
}

/// One bad file among thousands must be named, even if it makes a decoder panic.
fn guarded<T>(path: &Path, decode: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(damaged(path, "decoding failed")))
}

struct Opened<'a> {
    file: &'a [u8],
    format: ImageFormat,
    palette: Option<Palette>,
    header: Header,
    decoder: Box<dyn ImageDecoder + 'a>,
}

fn open<'a>(path: &Path, file: &'a mut [u8], limits: &Limits) -> Result<Opened<'a>, Error> {
    let palette = Palette::take_from(file);
    let file = &*file;
    let known = image::guess_format(file)
        .ok()
        .filter(ImageFormat::reading_enabled);
    let format = known.ok_or_else(|| Error::content(path, not_an_image(file)))?;
    let mut reader = ImageReader::with_format(Cursor::new(file), format);
    let mut allowance = image::Limits::no_limits();
    allowance.max_alloc = Some(limits.max_bytes.max(limits.max_pixels.saturating_mul(8)));
    reader.limits(allowance);
    let mut decoder = reader
        .into_decoder()
        .map_err(|cause| undecodable(path, cause))?;

    let (width, height) = decoder.dimensions();
    let stored = Size::new(width, height);
    limits
        .check_pixels(stored)
        .map_err(|over| over.in_file(path))?;
    if !(1..=most_pixels(format, file.len() as u64)).contains(&stored.pixels()) {
        let claim = format!("its header claims {stored} pixels in {} bytes", file.len());
        return Err(damaged(path, claim));
    }
    let header = Header {
        path: path.to_owned(),
        stored,
        // Viewers show an image with an unreadable tag as it is stored.
        orientation: decoder.orientation().unwrap_or(Orientation::NoTransforms),
    };
    Ok(Opened {
        file,
        format,
        palette,
        header,
        decoder: Box::new(decoder),
    })
}

/// The most that a file of this length can hold, at its format's best compression.
fn most_pixels(format: ImageFormat, bytes: u64) -> u64 {
    let per_byte = match format {
        ImageFormat::Pnm => 8,
        // One bit for a block of 8 by 8.
        ImageFormat::Jpeg => 8 * 64,
        // One bit a pixel, deflated by 1032 to 1.
        ImageFormat::Png => 8 * 1032,
        _ => u64::MAX,
    };
    bytes.saturating_mul(per_byte)
}

fn to_rgb(image: DynamicImage) -> RgbImage {
    // The general conversion takes grey through floating point, which is many times slower.
    if let DynamicImage::ImageLuma8(grey) = &image {
        return grey.convert();
    }
    let colour = image.color();
    if colour.bytes_per_pixel() != 2 * colour.channel_count() {
        return image.into_rgb8();
    }
    let deep = image.into_rgb16();
    RgbImage::from_fn(deep.width(), deep.height(), |x, y| {
        deep[(x, y)].0.map(|sample| (sample >> 8) as u8).into()
    })
}

fn not_an_image(file: &[u8]) -> &'static str {
    match file {
        [] => "the file is empty",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => {
            "HEIC, AVIF and video cannot be read; convert it to JPEG or PNG"
        }
        _ if file.starts_with(b"version https://git-lfs") => {
            "this is a Git LFS pointer, not the image; fetch it with `git lfs pull`"
        }
        _ => "this is not a JPEG, PNG, TIFF, WebP, GIF, BMP or PNM image",
    }
}

fn undecodable(path: &Path, cause: ImageError) -> Error {
    match cause {
        ImageError::Unsupported(cause) => {
            Error::content(path, format!("{cause}; convert it to PNG"))
        }
        cause => damaged(path, cause),
    }
}

fn damaged(path: &Path, cause: impl Display) -> Error {
    let cause = cause.to_string();
    Error::content(
        path,
        format!("the image is damaged or cut off ({})", cause.trim()),
    )
}
