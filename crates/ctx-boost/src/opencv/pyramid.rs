//! The windows that OpenCV visits, in bands that can be scanned each on its own.

use std::iter::successors;

use ctx_io::image::{GrayImage, Size, Window};

use super::ScanOptions;
use super::resize::resize_rows;

/// The most rows of windows in a band: few enough that a tile of it stays in the cache.
const BAND_ROWS: usize = 128;

/// Some rows of windows, across the whole image at one scale.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    scale: f32,
    window: Size,
    /// Of the whole image at this scale.
    resized: Size,
    first_row: usize,
    /// Pixels from one window to the next, across and down.
    pub step: usize,
    /// Windows across.
    pub columns: usize,
    /// Windows down.
    pub rows: usize,
}

/// Every window of an image, the finest scale first.
pub(super) fn bands(image: Size, window: Size, options: &ScanOptions) -> Vec<Band> {
    let mut bands = Vec::new();
    let mut stripes = None;
    for scale in scales(image, window, options) {
        let shrunk = |side: u32| (side as f32 / scale).round_ties_even() as u32;
        let resized = Size::new(shrunk(image.width), shrunk(image.height));
        let across = (resized.width as usize + 1).saturating_sub(window.width as usize);
        let down = (resized.height as usize + 1).saturating_sub(window.height as usize);
        let step = if scale < 2.0 { 2 } else { 1 };
        // Kept for parity: OpenCV deals rows out in stripes, and can lose the last in rounding.
        let stripes = *stripes.get_or_insert(across.div_ceil(32).max(1));
        let dealt = stripes * (down / step).div_ceil(stripes).max(1);
        let rows = down.div_ceil(step).min(dealt);
        let count = if across > 0 {
            rows.div_ceil(BAND_ROWS)
        } else {
            0
        };
        let start = |band| band * rows / count;
        bands.extend((0..count).map(|band| Band {
            scale,
            window,
            resized,
            first_row: start(band),
            step,
            columns: across.div_ceil(step),
            rows: start(band + 1) - start(band),
        }));
    }
    bands
}

fn scales(image: Size, window: Size, options: &ScanOptions) -> Vec<f32> {
    let fits = |factor: &f64| {
        let scaled = |side| (f64::from(side) * factor).round_ties_even();
        scaled(window.width) <= image.width.into() && scaled(window.height) <= image.height.into()
    };
    let factors = successors(Some(1.0), |factor| Some(factor * options.scale_factor));
    let all: Vec<f32> = factors.take_while(fits).map(|it| it as f32).collect();
    let least = options.min_size.unwrap_or(Size::square(0));
    let most = options.max_size.unwrap_or(image);
    let is_allowed = |scale: &f32| {
        let Size { width, height } = enlarged(window, *scale);
        (least.width..=most.width).contains(&width)
            && (least.height..=most.height).contains(&height)
    };
    let allowed: Vec<_> = all.iter().copied().filter(is_allowed).collect();
    if !allowed.is_empty() {
        return allowed;
    }
    let distance = |scale: &f32| {
        let Size { width, height } = enlarged(window, *scale);
        let gaps = [width.abs_diff(least.width), height.abs_diff(least.height)];
        gaps.map(|gap| u128::from(gap).pow(2)).iter().sum::<u128>()
    };
    Vec::from_iter(all.into_iter().min_by_key(distance))
}

fn enlarged(window: Size, scale: f32) -> Size {
    let scaled = |side: u32| (side as f32 * scale).round_ties_even() as u32;
    Size::new(scaled(window.width), scaled(window.height))
}

impl Band {
    /// Pixels across.
    pub fn width(&self) -> usize {
        self.resized.width as usize
    }

    /// Pixels down.
    pub fn height(&self) -> usize {
        (self.rows - 1) * self.step + self.window.height as usize
    }

    /// Writes the band's pixels to the start of `out`.
    #[inline(always)]
    pub fn render(&self, image: &GrayImage, out: &mut [u8]) {
        let top = self.first_row * self.step;
        resize_rows(image, self.resized, top..top + self.height(), out);
    }

    /// One of the band's windows, in the pixels of the original image.
    pub fn hit(&self, column: usize, row: usize) -> Window {
        let scaled = |index| ((index * self.step) as f32 * self.scale).round_ties_even() as i32;
        Window {
            left: scaled(column),
            top: scaled(self.first_row + row),
            size: enlarged(self.window, self.scale),
        }
    }

    /// A tilted integral of the band's pixels, with one more row and column than they.
    ///
    /// Its borders are left at zero. That adds waves which run along the diagonals, and so cancel
    /// in every tilted rectangle.
    #[inline(always)]
    pub fn tilted_integral(&self, pixels: &[u8]) -> Vec<u32> {
        let (width, stride) = (self.width(), self.width() + 1);
        let mut integral = vec![0_u32; stride * (self.height() + 1)];
        for y in 2..=self.height() {
            let (far, rest) = integral[(y - 2) * stride..].split_at_mut(stride);
            let (near, row) = rest.split_at_mut(stride);
            let (upper, lower) = pixels[(y - 2) * width..][..2 * width].split_at(width);
            for x in 1..width {
                let added = u32::from(upper[x - 1]) + u32::from(lower[x - 1]);
                let sides = near[x - 1].wrapping_add(near[x + 1]);
                row[x] = sides.wrapping_sub(far[x]).wrapping_add(added);
            }
        }
        integral
    }
}
