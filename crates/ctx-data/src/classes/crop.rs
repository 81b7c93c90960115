//! Bringing images of any size to one square.

use ctx_io::image::{RgbImage, Size, Window, crop, resize_bilinear};

/// An image is cut to this many times its short side first, lest a sliver be enlarged without end.
const LONGEST: u32 = 16;

/// Torchvision's `Resize(short_side)` and then `CenterCrop(side)`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CentreCrop {
    short_side: u32,
    side: u32,
}

impl CentreCrop {
    /// Resizes the shorter side to `short_side`, and cuts a square of `side` from the middle.
    pub const fn new(short_side: u32, side: u32) -> Self {
        Self { short_side, side }
    }

    /// The square.
    pub fn apply(self, image: &RgbImage) -> RgbImage {
        let size = Size::of(image);
        let kept = size.width.min(size.height).saturating_mul(LONGEST);
        if size.width.max(size.height) > kept {
            let middle = Size::new(size.width.min(kept), size.height.min(kept));
            return self.apply(&crop(image, centred(middle, size)));
        }
        let resized = self.resized(size);
        let square = centred(Size::square(self.side), resized);
        crop(&resize_bilinear(image, resized), square)
    }

    /// Where the point `[x, y]` of an image of this size lies in its square, or beyond it.
    pub fn carry(self, [x, y]: [f64; 2], size: Size) -> [f64; 2] {
        let resized = self.resized(size);
        let along = |place: f64, from: u32, to: u32| {
            place * f64::from(to) / f64::from(from) - (f64::from(to) - f64::from(self.side)) / 2.0
        };
        [
            along(x, size.width, resized.width),
            along(y, size.height, resized.height),
        ]
    }

    fn resized(self, size: Size) -> Size {
        let short = u64::from(size.width.min(size.height).max(1));
        let scaled = |side: u32| u64::from(side) * u64::from(self.short_side) / short;
        let [width, height] =
            [size.width, size.height].map(|side| scaled(side).try_into().unwrap_or(u32::MAX));
        Size::new(width, height)
    }
}

fn centred(size: Size, within: Size) -> Window {
    let start = |inner: u32, outer: u32| {
        ((f64::from(outer) - f64::from(inner)) / 2.0).round_ties_even() as i32
    };
    Window {
        left: start(size.width, within.width),
        top: start(size.height, within.height),
        size,
    }
}

#[cfg(test)]
mod tests {
    use ctx_io::image::Rgb;

    use super::*;

    const IMAGENET: CentreCrop = CentreCrop::new(256, 224);

    #[test]
    fn a_point_is_carried_to_where_its_pixels_go() {
        let is_marked = |x: u32, y: u32| x.abs_diff(300) < 3 && y.abs_diff(100) < 3;
        let image = RgbImage::from_fn(500, 375, |x, y| Rgb([255 * u8::from(is_marked(x, y)); 3]));
        let [x, y] = IMAGENET.carry([300.0, 100.0], Size::of(&image));
        assert_eq!([x.round(), y.round()], [146.0, 52.0]);
        assert_eq!(IMAGENET.apply(&image)[(146, 52)], Rgb([255; 3]));
    }

    #[test]
    fn a_sliver_gives_a_square_too() {
        let square = IMAGENET.apply(&RgbImage::from_pixel(1, 1_000_000, Rgb([9; 3])));
        assert_eq!(square, RgbImage::from_pixel(224, 224, Rgb([9; 3])));
    }
}
