//! TIFF files with a colour table, as ImageJ saves them. The `tiff` crate refuses these, so the
//! file is relabelled as grey, and the table is looked up here.

use std::io::Cursor;

use image::{Rgb, RgbImage};
use tiff::decoder::Decoder;
use tiff::tags::Tag;

/// The directory entry "photometric interpretation: palette", in each byte order, and the place
/// of its value's low byte.
const PALETTE_ENTRY: [(&[u8], usize); 2] = [
    (b"\x06\x01\x03\0\x01\0\0\0\x03\0", 8),
    (b"\x01\x06\0\x03\0\0\0\x01\0\x03", 9),
];
const BLACK_IS_ZERO: u8 = 1;

/// All the reds of an 8-bit table, then the greens, then the blues.
pub(super) struct Palette([u16; 3 * 256]);

impl Palette {
    /// If `file` is such a TIFF, relabels it and gives its table.
    pub fn take_from(file: &mut [u8]) -> Option<Self> {
        let mut decoder = Decoder::new(Cursor::new(&*file)).ok()?;
        let table = decoder
            .get_tag_u16_vec(Tag::ColorMap)
            .ok()?
            .try_into()
            .ok()?;
        let directory = usize::try_from(decoder.ifd_pointer()?.0).ok()?;
        let (entry, value) = PALETTE_ENTRY[usize::from(file.starts_with(b"MM"))];
        let found = memchr::memmem::find(file.get(directory..)?, entry)?;
        file[directory + found + value] = BLACK_IS_ZERO;
        Some(Self(table))
    }

    /// Colours an image whose grey levels are positions in the table.
    pub fn apply(&self, image: &mut RgbImage) {
        for pixel in image.pixels_mut() {
            let index = usize::from(pixel[0]);
            *pixel = Rgb([0, 256, 512].map(|channel| (self.0[channel + index] >> 8) as u8));
        }
    }
}
