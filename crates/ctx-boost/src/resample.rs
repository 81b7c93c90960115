//! Resizing grey images, and parts of them, as NMPT's window lists do.

use ctx_io::image::{GrayImage, Luma, Size, Window};

use crate::integral::size_of;

/// `count` new pixels along one axis, each `ratio` old ones long, from the old position `start`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretch {
    pub start: f64,
    pub ratio: f64,
    pub count: u32,
}

impl Stretch {
    /// For each new pixel, the first old one under it and the shares of it and those that follow.
    ///
    /// A pixel is taken to be at least one old pixel long, so enlarging interpolates linearly.
    fn shares(self, length: u32) -> Vec<(usize, Vec<f32>)> {
        let (half, length) = (self.ratio.max(1.0) / 2.0, f64::from(length));
        let under = |index: u32| {
            let centre = (self.start + (f64::from(index) + 0.5) * self.ratio).clamp(0.0, length);
            let (from, to) = ((centre - half).max(0.0), (centre + half).min(length));
            let share = |old: usize| {
                let covered = to.min(old as f64 + 1.0) - from.max(old as f64);
                (covered / (to - from)) as f32
            };
            let olds = from as usize..to.ceil() as usize;
            (olds.start, olds.map(share).collect())
        };
        (0..self.count).map(under).collect()
    }
}

/// Each new pixel is the mean of the area that it covers.
pub(crate) fn by_area(image: &GrayImage, across: Stretch, down: Stretch) -> GrayImage {
    let columns = across.shares(image.width());
    let left = columns.first().map_or(0, |(first, _)| *first);
    let right = (columns.last()).map_or(0, |(first, shares)| first + shares.len());
    let mut resized = GrayImage::new(across.count, down.count);
    let mut blend = vec![0.0_f32; right - left];
    let new_rows = resized.chunks_exact_mut(columns.len().max(1));
    for (new_row, (top, shares)) in new_rows.zip(down.shares(image.height())) {
        blend.fill(0.0);
        for (y, share) in (top..).zip(shares) {
            let old_row = &image.as_raw()[y * image.width() as usize..][left..right];
            for (sum, &level) in blend.iter_mut().zip(old_row) {
                *sum += share * f32::from(level);
            }
        }
        for (level, (first, shares)) in new_row.iter_mut().zip(&columns) {
            let terms = shares.iter().zip(&blend[first - left..]);
            *level = (terms.map(|(share, sum)| share * sum).sum::<f32>() + 0.5) as u8;
        }
    }
    resized
}

/// A window's pixels, brought to `size` by area averaging. Beyond the image its edge is repeated.
pub(crate) fn window(image: &GrayImage, window: Window, size: Size) -> GrayImage {
    let stretch = |start: i32, length: u32, count: u32| Stretch {
        start: start.into(),
        ratio: f64::from(length) / f64::from(count),
        count,
    };
    let across = stretch(window.left, window.size.width, size.width);
    let down = stretch(window.top, window.size.height, size.height);
    by_area(image, across, down)
}

/// The old pixel that OpenCV's nearest-neighbour resizing takes for the new one at `index`.
pub(crate) fn nearest_source(index: u32, new_length: u32, old_length: u32) -> u32 {
    // The double division rounds as OpenCV's does.
    let ratio = 1.0 / (f64::from(new_length) / f64::from(old_length));
    ((f64::from(index) * ratio) as u32).min(old_length - 1)
}

/// `count` rows, from row `top`, of the image resized to `size` by nearest neighbour.
pub(crate) fn nearest_rows(image: &GrayImage, size: Size, top: u32, count: u32) -> GrayImage {
    let source = |x| nearest_source(x, size.width, image.width());
    let columns = Vec::from_iter((0..size.width).map(source));
    let rows =
        Vec::from_iter((top..top + count).map(|y| nearest_source(y, size.height, image.height())));
    GrayImage::from_fn(size.width, count, |x, y| -> Luma<u8> {
        image[(columns[x as usize], rows[y as usize])]
    })
}

/// How a whole image becomes a patch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resizing {
    /// Each new pixel is the mean of the area that it covers.
    Area,
    /// Each new pixel is one old pixel, as in NMPT.
    Nearest,
}

impl Resizing {
    /// The image at another size. An empty image gives black.
    pub fn apply(self, image: &GrayImage, size: Size) -> GrayImage {
        let whole = Window {
            left: 0,
            top: 0,
            size: size_of(image),
        };
        match self {
            _ if image.is_empty() => GrayImage::new(size.width, size.height),
            Self::Area => window(image, whole, size),
            Self::Nearest => nearest_rows(image, size, 0, size.height),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resized(row: &[u8], resizing: Resizing, width: u32) -> Vec<u8> {
        let image = GrayImage::from_raw(row.len() as u32, 1, row.to_vec()).unwrap();
        resizing.apply(&image, Size::new(width, 1)).into_raw()
    }

    #[test]
    fn shrinking_averages_and_enlarging_interpolates() {
        assert_eq!(resized(&[0, 90, 240], Resizing::Area, 2), [30, 190]);
        assert_eq!(resized(&[0, 100], Resizing::Area, 4), [0, 25, 75, 100]);
        assert_eq!(resized(&[0, 90, 240], Resizing::Nearest, 2), [0, 90]);
    }
}
