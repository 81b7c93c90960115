//! The picture before it is cropped.

use std::ops::Range;

use ctx_io::image::{GrayImage, Size};

use super::patch::Patch;
use super::placement::Square;
use super::{Impossible, Placement};

/// A square grey picture, of which only the part that is not plain black is stored.
#[derive(Debug, Clone)]
pub struct Canvas {
    pub(super) side: u32,
    pub(super) columns: Patch,
}

impl Canvas {
    /// An empty canvas.
    pub fn black(side: u32) -> Self {
        let columns = Patch::default();
        Self { side, columns }
    }

    /// A picture, stretched to the canvas whatever its shape.
    pub fn of_picture(side: u32, picture: &GrayImage) -> Self {
        if picture.is_empty() {
            return Self::black(side);
        }
        let columns = Patch::resized(picture, Size::new(side, side));
        Self { side, columns }
    }

    /// With a target, and the flankers that `placement` has, which are all the same glyph.
    pub fn with_glyphs(
        mut self,
        placement: Placement,
        target: &GrayImage,
        flanker: Option<&GrayImage>,
    ) -> Result<Self, Impossible> {
        let (square, others) = placement.squares(self.side)?;
        self.make_room(others.iter().chain([&square]));
        // As in the reference, the target brings its black square along, while flankers blend in.
        for column in square[0].clone() {
            self.columns.part_mut(column, &square[1]).fill(0);
        }
        self.blend(&fitted(target, &square), &square);
        if let Some(first) = others.first() {
            let missing = || Impossible("there are flankers to draw, but no glyph for them".into());
            let flanker = fitted(flanker.ok_or_else(missing)?, first);
            others.iter().for_each(|it| self.blend(&flanker, it));
        }
        Ok(self)
    }

    /// Every pixel.
    pub fn to_image(&self) -> GrayImage {
        let mut image = GrayImage::new(self.side, self.side);
        self.columns.write_columns(self.side as usize, &mut image);
        image
    }

    fn make_room<'a>(&mut self, squares: impl Iterator<Item = &'a Square>) {
        let old = &self.columns;
        let stored = (!old.pixels.is_empty()).then(|| [old.lines.clone(), old.along.clone()]);
        let span = |a: &Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let all = squares.cloned().chain(stored.clone());
        let needed = all.reduce(|a, b| [span(&a[0], &b[0]), span(&a[1], &b[1])]);
        if let Some([columns, rows]) = needed.filter(|it| Some(it) != stored.as_ref()) {
            let mut wider = Patch::black(columns, rows);
            for column in old.lines.clone() {
                (wider.part_mut(column, &old.along)).copy_from_slice(old.line(column));
            }
            self.columns = wider;
        }
    }

    /// Keeps the brighter of the canvas and of `glyph`, centred in its square.
    fn blend(&mut self, glyph: &Patch, [columns, rows]: &Square) {
        let left = columns.start + (columns.len() - glyph.lines.len()) / 2;
        let top = rows.start + (rows.len() - glyph.along.len()) / 2;
        for column in glyph.lines.clone() {
            let under = (self.columns).part_mut(left + column, &(top..top + glyph.along.len()));
            for (pixel, &ink) in under.iter_mut().zip(glyph.line(column)) {
                *pixel = ink.max(*pixel);
            }
        }
    }
}

/// The columns of a glyph whose longer side is made that of the square.
fn fitted(glyph: &GrayImage, square: &Square) -> Patch {
    if glyph.is_empty() {
        return Patch::default();
    }
    Patch::resized(glyph, fitting(glyph, square[0].len() as u32))
}

/// The size of a picture that is not empty when its longer side is made `side`.
pub(super) fn fitting(picture: &GrayImage, side: u32) -> Size {
    let longer = u64::from(picture.width().max(picture.height()));
    let scaled = |length: u32| (u64::from(side) * u64::from(length) / longer).max(1) as u32;
    Size::new(scaled(picture.width()), scaled(picture.height()))
}
