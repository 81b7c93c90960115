//! Cutting an object out, filling its hole, and pasting it.

use ctx_io::image::{self, Rgb, RgbImage, Size, Window};
use ctx_io::{Border, Map};

use crate::mask::Mask;

/// The colour that stands for no context.
pub(super) const GREY: Rgb<u8> = Rgb([128; 3]);

/// How far beyond an object its surroundings are filled in. Outlines are drawn by eye, and would
/// leave a rim of the object behind.
const RIM: u32 = 2;
/// Room around a cut-out for its soft edge and its rim.
const PAD: u32 = RIM + 2;
/// The deviation, in pixels, of the blur that softens the edge.
const FEATHER: f64 = 0.7;

/// An object's pixels, with a margin of [`PAD`] around its box.
pub(super) struct Cutout {
    pixels: RgbImage,
    /// 1 on the object and 0 beside it.
    shape: Map,
}

impl Cutout {
    /// The object whose mask fills `window`.
    pub fn of(scene: &RgbImage, mask: &Mask, window: Window) -> Self {
        let (is_set, width) = (mask.to_pixels(), scene.width() as usize);
        let [left, top] = [window.left as u32, window.top as u32];
        let shape = Map::from_fn(window.size, |x, y| {
            f64::from(is_set[(top + y) as usize * width + (left + x) as usize])
        });
        Self::padded(&image::crop(scene, window), &shape)
    }

    fn padded(pixels: &RgbImage, shape: &Map) -> Self {
        let Size { width, height } = shape.size();
        let size = Size::new(width + 2 * PAD, height + 2 * PAD);
        let nearest = |x: u32, y: u32| {
            (
                x.saturating_sub(PAD).min(width - 1),
                y.saturating_sub(PAD).min(height - 1),
            )
        };
        Self {
            pixels: RgbImage::from_fn(size.width, size.height, |x, y| pixels[nearest(x, y)]),
            shape: Map::from_fn(size, |x, y| match nearest(x, y) {
                inner if (inner.0 + PAD, inner.1 + PAD) == (x, y) => shape[inner],
                _ => 0.0,
            }),
        }
    }

    /// The size of the object's box.
    fn size(&self) -> Size {
        Size::new(
            self.pixels.width() - 2 * PAD,
            self.pixels.height() - 2 * PAD,
        )
    }

    /// A whole number of times as large. Its edge is softened only in pasting, like any other's.
    pub fn enlarged(&self, factor: u32) -> Self {
        let (own, corner) = (self.size(), PAD as i32);
        let size = Size::new(own.width * factor, own.height * factor);
        let inner = image::crop(
            &self.pixels,
            Window {
                left: corner,
                top: corner,
                size: own,
            },
        );
        let shape = Map::from_fn(own, |x, y| self.shape[(x + PAD, y + PAD)]).resized_bicubic(size);
        let sharp = Map::from_fn(size, |x, y| f64::from(shape[(x, y)] >= 0.5));
        Self::padded(&image::resize_bicubic(&inner, size), &sharp)
    }

    /// Where a pixel of the scene falls in the cut-out, when its box starts at `corner`.
    fn place(&self, corner: [u32; 2], x: u32, y: u32) -> Option<(u32, u32)> {
        let (x, y) = (
            (x + PAD).checked_sub(corner[0])?,
            (y + PAD).checked_sub(corner[1])?,
        );
        (x < self.pixels.width() && y < self.pixels.height()).then_some((x, y))
    }

    /// The columns and rows of a scene that the cut-out and a `margin` cover.
    fn span(&self, scene: &RgbImage, corner: [u32; 2], margin: u32) -> [std::ops::Range<u32>; 2] {
        let (own, reach) = (self.size(), PAD + margin);
        let along = |start: u32, length: u32, end: u32| {
            start.saturating_sub(reach)..(start + length + reach).min(end)
        };
        [
            along(corner[0], own.width, scene.width()),
            along(corner[1], own.height, scene.height()),
        ]
    }

    /// Replaces the object's shape and its rim, at `corner`, by a smooth blend of what is around.
    pub fn clear(&self, scene: &mut RgbImage, corner: [u32; 2]) {
        let taps = [1.0; 2 * RIM as usize + 1];
        let hole = self.shape.filtered(&taps, &taps, Border::Zero);
        let [columns, rows] = self.span(scene, corner, 4);
        let places = Vec::from_iter(rows.flat_map(|y| columns.clone().map(move |x| (x, y))));
        let is_hole = |x, y| self.place(corner, x, y).is_some_and(|at| hole[at] > 0.0);
        let known = places
            .iter()
            .map(|&(x, y)| (!is_hole(x, y)).then(|| scene[(x, y)].0.map(f32::from)));
        let filled = filled(&Vec::from_iter(known), columns.len());
        for (place, colour) in places.into_iter().zip(filled) {
            scene[place] = Rgb(colour.map(|level| level.round() as u8));
        }
    }

    /// Clears its place and lays the object there, so that it has the same seam in every scene.
    pub fn paste(&self, scene: &mut RgbImage, corner: [u32; 2]) {
        self.clear(scene, corner);
        let cover = self.shape.blurred(FEATHER, 2, Border::Zero);
        let [columns, rows] = self.span(scene, corner, 0);
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let Some(at) = self.place(corner, x, y) else {
                continue;
            };
            for (level, &own) in scene[(x, y)].0.iter_mut().zip(&self.pixels[at].0) {
                let under = f64::from(*level);
                *level = (under + (f64::from(own) - under) * cover[at]).round() as u8;
            }
        }
    }

    /// The object's pixels in a scene, when its box starts at `corner`.
    pub fn mask(&self, scene: Size, corner: [u32; 2]) -> Mask {
        Mask::from_fn(scene, |x, y| {
            self.place(corner, x, y)
                .is_some_and(|at| self.shape[at] > 0.5)
        })
    }
}

/// Fills the gaps of a grid from a grid of half its size, whose gaps are filled the same way.
fn filled(known: &[Option<[f32; 3]>], width: usize) -> Vec<[f32; 3]> {
    if known.len() == 1 || known.iter().all(Option::is_some) {
        return known
            .iter()
            .map(|it| it.unwrap_or(GREY.0.map(f32::from)))
            .collect();
    }
    let (half_width, half_height) = (width.div_ceil(2), (known.len() / width).div_ceil(2));
    let mut sums = vec![([0.0; 3], 0.0); half_width * half_height];
    for (at, colour) in known
        .iter()
        .enumerate()
        .filter_map(|(at, it)| Some((at, (*it)?)))
    {
        let (sum, count) = &mut sums[at / width / 2 * half_width + at % width / 2];
        (*sum, *count) = (
            [0, 1, 2].map(|channel| sum[channel] + colour[channel]),
            *count + 1.0,
        );
    }
    let means = sums
        .iter()
        .map(|&(sum, count): &([f32; 3], f32)| (count > 0.0).then(|| sum.map(|it| it / count)));
    let coarse = filled(&Vec::from_iter(means), half_width);
    // A fine cell lies a quarter of the way from its own coarse cell to the next.
    let neighbours = |fine: usize, count: usize| {
        let next = if fine.is_multiple_of(2) {
            (fine / 2).saturating_sub(1)
        } else {
            fine / 2 + 1
        };
        [(fine / 2, 0.75), (next.min(count - 1), 0.25)]
    };
    let blend = |at: usize| {
        let mut colour = [0.0; 3];
        for (y, down) in neighbours(at / width, half_height) {
            for (x, across) in neighbours(at % width, half_width) {
                let cell = coarse[y * half_width + x];
                colour = [0, 1, 2].map(|channel| colour[channel] + down * across * cell[channel]);
            }
        }
        colour
    };
    Vec::from_iter(
        known
            .iter()
            .enumerate()
            .map(|(at, it)| it.unwrap_or_else(|| blend(at))),
    )
}

/// A scene scaled to cover `size`, and cut to it about its centre.
pub(super) fn covering(scene: &RgbImage, size: Size) -> RgbImage {
    let [own_width, own_height, width, height] =
        [scene.width(), scene.height(), size.width, size.height].map(f64::from);
    let scale = (own_width / width).min(own_height / height);
    let kept = Size::new(
        (width * scale).max(1.0) as u32,
        (height * scale).max(1.0) as u32,
    );
    let window = Window {
        left: (scene.width().saturating_sub(kept.width) / 2) as i32,
        top: (scene.height().saturating_sub(kept.height) / 2) as i32,
        size: kept,
    };
    image::resize_bicubic(&image::crop(scene, window), size)
}
