use std::fmt;
use std::str::FromStr;

use image::RgbImage;

/// The extent of an image or a mask, in pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Size {
    /// Number of columns.
    pub width: u32,
    /// Number of rows.
    pub height: u32,
}

impl Size {
    /// Width first.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// A square.
    pub const fn square(side: u32) -> Self {
        Self::new(side, side)
    }

    /// The size of an image.
    pub fn of(image: &RgbImage) -> Self {
        Self::new(image.width(), image.height())
    }

    /// Width times height.
    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// Reads `800x600`, width first, or `24` for a square. Neither side may be 0.
///
/// ```
/// # use ctx_io::image::Size;
/// assert_eq!("8 × 6".parse(), Ok(Size::new(8, 6)));
/// assert!("8x0".parse::<Size>().is_err());
/// ```
impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (width, height) = text
            .split_once(['x', 'X', '×', ','])
            .unwrap_or((text, text));
        let side = |side: &str| side.trim().parse().ok().filter(|&side| side > 0);
        match side(width).zip(side(height)) {
            Some((width, height)) => Ok(Self::new(width, height)),
            None => Err(format!(
                "`{text}` is not a size: give two whole numbers above 0, width first, as in 8x6"
            )),
        }
    }
}

/// A rectangle of whole pixels, which may reach beyond its image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    /// First column.
    pub left: i32,
    /// First row.
    pub top: i32,
    /// Extent to the right and down.
    pub size: Size,
}

impl Window {
    /// The part that lies in an image of this size, if any does.
    pub fn inside(self, image: Size) -> Option<Self> {
        let clip = |start: i32, length: u32, limit: u32| {
            let end = (i64::from(start) + i64::from(length)).min(limit.into());
            let start = start.max(0);
            (end > start.into()).then(|| (start, (end - i64::from(start)) as u32))
        };
        let (left, width) = clip(self.left, self.size.width, image.width)?;
        let (top, height) = clip(self.top, self.size.height, image.height)?;
        let size = Size::new(width, height);
        Some(Self { left, top, size })
    }
}

/// Copies a window out of an image. What lies outside the image is black.
pub fn crop(image: &RgbImage, window: Window) -> RgbImage {
    let mut cropped = RgbImage::new(window.size.width, window.size.height);
    let Some(shared) = window.inside(Size::of(image)) else {
        return cropped;
    };
    let length = 3 * shared.size.width as usize;
    let from_column = 3 * shared.left as usize;
    let to_column = 3 * shared.left.abs_diff(window.left) as usize;
    let from_rows = image.chunks_exact(3 * image.width() as usize);
    let to_rows = cropped.chunks_exact_mut(3 * window.size.width as usize);
    let rows = from_rows
        .skip(shared.top as usize)
        .zip(to_rows.skip(shared.top.abs_diff(window.top) as usize));
    for (from, to) in rows {
        to[to_column..][..length].copy_from_slice(&from[from_column..][..length]);
    }
    cropped
}
