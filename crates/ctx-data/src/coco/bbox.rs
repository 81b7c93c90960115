use std::fmt;
use std::str::FromStr;

use ctx_io::image::{Size, Window};
use serde::Serialize;

/// A box in pixels, from the top-left corner of the top-left pixel, with y down.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(into = "[f64; 4]")]
pub struct BBox {
    /// Left edge.
    pub x: f64,
    /// Top edge.
    pub y: f64,
    /// Extent to the right.
    pub width: f64,
    /// Extent downwards.
    pub height: f64,
}

impl BBox {
    /// In COCO's order.
    pub const fn new(x: f64, y: f64, width: f64, height: f64) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// Right edge.
    pub fn right(self) -> f64 {
        self.x + self.width
    }

    /// Bottom edge.
    pub fn bottom(self) -> f64 {
        self.y + self.height
    }

    /// Width times height.
    pub fn area(self) -> f64 {
        self.width * self.height
    }

    /// `[x, y, width, height]` as fractions of an image.
    pub fn relative_to(self, image: Size) -> [f32; 4] {
        let (across, down) = (f64::from(image.width), f64::from(image.height));
        [
            self.x / across,
            self.y / down,
            self.width / across,
            self.height / down,
        ]
        .map(|v| v as f32)
    }

    /// The whole pixels that a crop takes.
    pub fn window(self) -> Window {
        // Kept for parity: each edge is truncated toward zero, not rounded.
        let [left, top, right, bottom] =
            [self.x, self.y, self.right(), self.bottom()].map(|edge| edge as i32);
        let size = Size::new(
            right.max(left).abs_diff(left),
            bottom.max(top).abs_diff(top),
        );
        Window { left, top, size }
    }

    /// Whether the box stays within an image, give or take the pixel by which tools differ.
    pub(crate) fn fits(self, image: Size) -> bool {
        self.right() <= f64::from(image.width) + 1.0
            && self.bottom() <= f64::from(image.height) + 1.0
    }

    /// Refuses a box with no area, or with nothing inside an image of this size.
    pub(crate) fn check(self, image: Option<Size>) -> Result<(), String> {
        if !(self.width > 0.0 && self.height > 0.0) {
            return Err(format!("its box {self} is empty: it has no area"));
        }
        let overlaps = |size: Size| {
            let (across, down) = (f64::from(size.width), f64::from(size.height));
            self.right() > 0.0 && self.bottom() > 0.0 && self.x < across && self.y < down
        };
        match image {
            Some(size) if !overlaps(size) => Err(format!(
                "its box {self} lies wholly outside its {size} image"
            )),
            _ => Ok(()),
        }
    }
}

impl From<[f64; 4]> for BBox {
    fn from([x, y, width, height]: [f64; 4]) -> Self {
        Self::new(x, y, width, height)
    }
}

impl From<BBox> for [f64; 4] {
    fn from(bbox: BBox) -> Self {
        [bbox.x, bbox.y, bbox.width, bbox.height]
    }
}

impl fmt::Display for BBox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "[{}, {}, {}, {}]",
            self.x, self.y, self.width, self.height
        )
    }
}

/// Reads `X,Y,W,H`, with or without the brackets and spaces of a box copied from a file.
impl FromStr for BBox {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.trim().trim_matches(['[', ']', '(', ')']).split(',');
        let finite = |part: &str| part.trim().parse::<f64>().ok().filter(|n| n.is_finite());
        let numbers = parts.map(finite).collect::<Option<Vec<_>>>();
        match numbers.as_deref() {
            Some(&[x, y, width, height]) => Ok(Self::new(x, y, width, height)),
            _ => Err("a box is four numbers in pixels: X,Y,W,H".into()),
        }
    }
}

/// COCO's classes of object size.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SizeClass {
    /// Under 32² square pixels.
    Small,
    /// Under 96² square pixels.
    Medium,
    /// The rest.
    Large,
}

impl SizeClass {
    /// From small to large.
    pub const ALL: [Self; 3] = [Self::Small, Self::Medium, Self::Large];

    /// The class of an area in square pixels.
    pub fn of(area: f64) -> Self {
        match area {
            area if area < 32.0 * 32.0 => Self::Small,
            area if area < 96.0 * 96.0 => Self::Medium,
            _ => Self::Large,
        }
    }

    /// `small`, `medium` or `large`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Small => "small",
            Self::Medium => "medium",
            Self::Large => "large",
        }
    }
}
