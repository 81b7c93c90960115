//! JPEG through `zune-jpeg` itself: the `image` crate paints what is damaged grey and says nothing.

use image::RgbImage;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::Size;

const START_OF_SCAN: u8 = 0xDA;
const PROGRESSIVE: u8 = 0xC2;
const RESTART_INTERVAL: u8 = 0xDD;
const END_OF_IMAGE: &[u8] = b"\xFF\xD9";

/// Replaces the end marker where the decoder can do without it. At the marker the decoder would
/// invent whatever data is missing; at the end of the stream it reports that.
const READ_AHEAD: &[u8] = &[0; 16];

pub(super) fn decode(file: &[u8], size: Size) -> Result<RgbImage, String> {
    let stream = complete_stream(file).ok_or("the file ends early")?;
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX)
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut image = RgbImage::new(size.width, size.height);
    JpegDecoder::new_with_options(ZCursor::new(&stream), options)
        .decode_into(&mut image)
        .map_err(|error| error.to_string().trim().to_owned())?;
    Ok(image)
}

/// The file without the harmless padding that some cameras leave between header segments,
/// which strict decoding refuses. `None` if the end-of-image marker is missing.
fn complete_stream(file: &[u8]) -> Option<Vec<u8>> {
    let (start, mut rest) = file.split_at_checked(2)?;
    let mut stream = Vec::with_capacity(file.len());
    stream.extend_from_slice(start);
    let mut is_plain = true;
    loop {
        let is_marker = |pair: &[u8]| pair[0] == 0xFF && !matches!(pair[1], 0 | 0xFF);
        rest = &rest[rest.windows(2).position(is_marker)?..];
        let &[_, marker, high, low] = rest.first_chunk()?;
        if marker == START_OF_SCAN {
            // Searched from here, because a thumbnail in the header has an end marker of its own.
            let scans = &rest[..memchr::memmem::find(rest, END_OF_IMAGE)?];
            let is_one_scan = memchr::memmem::rfind(scans, &[0xFF, START_OF_SCAN]) == Some(0);
            stream.extend_from_slice(scans);
            stream.extend_from_slice(if is_plain && is_one_scan {
                READ_AHEAD
            } else {
                END_OF_IMAGE
            });
            return Some(stream);
        }
        is_plain &= !matches!(marker, PROGRESSIVE | RESTART_INTERVAL);
        let length = 2 + usize::from(u16::from_be_bytes([high, low]));
        stream.extend_from_slice(rest.get(..length)?);
        rest = &rest[length..];
    }
}
