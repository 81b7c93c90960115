//! The outlines of regions, and the fixations of many people at once.

use ctx_io::image::{Rgb, RgbImage};

use super::scanpath::edged;

const OUTLINE: Rgb<u8> = Rgb([255, 214, 0]);
const DOT: [u8; 3] = [0xC8, 0xF6, 0xFF];

/// Outlines a region of any shape. Its `bounds` (left, top, right, bottom) and the x and y that
/// `is_inside` is given are shares of the image.
pub fn trace(image: &mut RgbImage, bounds: [f64; 4], is_inside: impl Fn(f64, f64) -> bool) {
    let (width, height) = image.dimensions();
    let near = |from: f64, to: f64, side: u32| {
        (from * f64::from(side) - 1.0) as u32..((to * f64::from(side) + 1.0) as u32).min(side)
    };
    let columns = near(bounds[0], bounds[2], width);
    let rows = near(bounds[1], bounds[3], height);
    let share = |at: u32, side: u32| (f64::from(at) + 0.5) / f64::from(side);
    let inside = |x, y| is_inside(share(x, width), share(y, height));
    for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
        // Comparing only rightwards and downwards makes a shared border one pixel wide.
        let here = inside(x, y);
        if (x + 1 < width && inside(x + 1, y) != here)
            || (y + 1 < height && inside(x, y + 1) != here)
        {
            image[(x, y)] = OUTLINE;
        }
    }
}

/// Draws a dot at each x and y, given as shares of the image. Those off the image are left out.
pub fn dots(image: &mut RgbImage, places: impl IntoIterator<Item = [f64; 2]>) {
    let (width, height) = (image.width() as f32, image.height() as f32);
    let is_on_image = |place: &[f64; 2]| place.iter().all(|share| (0.0..=1.0).contains(share));
    for [x, y] in places.into_iter().filter(is_on_image) {
        edged(image, [[x as f32 * width, y as f32 * height]; 2], 2.0, DOT);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_halves_share_one_line() {
        let mut image = RgbImage::new(10, 4);
        trace(&mut image, [0.0, 0.0, 0.5, 1.0], |x, _| x < 0.5);
        trace(&mut image, [0.5, 0.0, 1.0, 1.0], |x, _| x >= 0.5);
        for (x, _, pixel) in image.enumerate_pixels() {
            assert_eq!(*pixel == OUTLINE, x == 4);
        }
    }

    #[test]
    fn only_dots_on_the_image_are_drawn() {
        let mut image = RgbImage::from_pixel(20, 20, Rgb([9; 3]));
        dots(&mut image, [[0.525, 0.275], [1.01, 0.5], [f64::NAN, 0.5]]);
        assert_eq!((image[(10, 5)], image[(19, 10)]), (Rgb(DOT), Rgb([9; 3])));
    }
}
