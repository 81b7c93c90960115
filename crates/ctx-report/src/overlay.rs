//! Drawing on images: boxes, maps, scanpaths, and sheets of several images.

mod heat;
mod regions;
mod scanpath;

use ctx_io::image::{Rgb, RgbImage, Size, resize_bicubic};

pub use heat::heat;
pub use regions::{dots, trace};
pub use scanpath::{Stop, scanpath, trail};

/// The brightness left where a map is zero, so that the image can still be recognised.
const DIMMEST: f32 = 0.15;

const SHEET_GAP: u32 = 6;

/// The image at the largest size that fits within `bounds` and keeps its shape.
pub fn fit(image: &RgbImage, bounds: Size) -> RgbImage {
    let (width, height) = (f64::from(image.width()), f64::from(image.height()));
    let scale = (f64::from(bounds.width) / width).min(f64::from(bounds.height) / height);
    let [width, height] = [width, height].map(|side| ((side * scale).round() as u32).max(1));
    resize_bicubic(image, Size::new(width, height))
}

/// Draws a yellow frame, edged in black, just outside `[x, y, width, height]`, given as fractions
/// of the image. Where the box reaches the image's edge, the frame moves inside.
pub fn outline(image: &mut RgbImage, [x, y, width, height]: [f32; 4]) {
    const RINGS: [[u8; 3]; 3] = [[255, 214, 0], [255, 214, 0], [0, 0, 0]];
    let edges = |start: f32, length: f32, side: u32| {
        let inset = (RINGS.len() as f32).min(side as f32 / 2.0);
        let edge = |share: f32| {
            (share * side as f32)
                .clamp(inset, side as f32 - inset)
                .round() as i64
        };
        (edge(start), edge(start + length) - 1)
    };
    let ((left, right), (top, bottom)) = (
        edges(x, width, image.width()),
        edges(y, height, image.height()),
    );
    for (ring, colour) in (1..).zip(RINGS) {
        let (left, right, top, bottom) = (left - ring, right + ring, top - ring, bottom + ring);
        let across = (left..=right).flat_map(|column| [(column, top), (column, bottom)]);
        let down = (top..=bottom).flat_map(|row| [(left, row), (right, row)]);
        for (column, row) in across.chain(down) {
            // A negative place wraps around to one far outside.
            if let Some(pixel) = image.get_pixel_mut_checked(column as u32, row as u32) {
                *pixel = Rgb(colour);
            }
        }
    }
}

/// Darkens an image where a map is low. The map is scaled to its maximum and smoothly enlarged.
///
/// `map` has `grid.height` rows of `grid.width` values.
///
/// # Panics
/// If `map` has fewer values than that.
pub fn spotlight(image: &RgbImage, map: &[f32], grid: Size) -> RgbImage {
    let peak = map.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let coarse = RgbImage::from_fn(grid.width, grid.height, |x, y| {
        Rgb([(map[(y * grid.width + x) as usize] / peak * 255.0).round() as u8; 3])
    });
    let mut lit = resize_bicubic(&coarse, Size::of(image));
    for (light, &level) in lit.iter_mut().zip(image.iter()) {
        let share = DIMMEST + (1.0 - DIMMEST) * f32::from(*light) / 255.0;
        *light = (f32::from(level) * share).round() as u8;
    }
    lit
}

/// Images in rows of `columns`, on white, each centred in a cell as large as the largest.
pub fn sheet(images: &[RgbImage], columns: usize) -> RgbImage {
    let columns = columns.clamp(1, images.len().max(1));
    let cell = |side: fn(&RgbImage) -> u32| images.iter().map(side).max().unwrap_or(0) + SHEET_GAP;
    let (across, down) = (cell(RgbImage::width), cell(RgbImage::height));
    let rows = images.len().div_ceil(columns);
    let (width, height) = (
        across * columns as u32 + SHEET_GAP,
        down * rows as u32 + SHEET_GAP,
    );
    let mut sheet = RgbImage::from_pixel(width, height, Rgb([255; 3]));
    for (index, image) in images.iter().enumerate() {
        let left = across * (index % columns) as u32 + (across + SHEET_GAP - image.width()) / 2;
        let top = down * (index / columns) as u32 + (down + SHEET_GAP - image.height()) / 2;
        for (x, y, pixel) in image.enumerate_pixels() {
            sheet[(left + x, top + y)] = *pixel;
        }
    }
    sheet
}
