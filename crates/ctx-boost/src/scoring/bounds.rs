use ctx_io::image::Window;

/// A box in pixels, from the top-left corner of the top-left pixel, as in COCO.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    /// Left edge.
    pub x: f64,
    /// Top edge.
    pub y: f64,
    /// Extent to the right.
    pub width: f64,
    /// Extent downwards.
    pub height: f64,
}

impl Bounds {
    /// In COCO's order.
    pub const fn new(x: f64, y: f64, width: f64, height: f64) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// From its first and last pixel, counted from 1 as in MATLAB.
    pub fn from_one_based_corners([x1, y1, x2, y2]: [f64; 4]) -> Self {
        Self::new(x1 - 1.0, y1 - 1.0, x2 - x1 + 1.0, y2 - y1 + 1.0)
    }

    /// The area of the intersection over that of the union.
    pub fn iou(self, other: Self) -> f64 {
        let shared = self.shared_area(other);
        if shared > 0.0 {
            shared / (self.area() + other.area() - shared)
        } else {
            0.0
        }
    }

    pub(super) fn area(self) -> f64 {
        self.width * self.height
    }

    pub(super) fn shared_area(self, other: Self) -> f64 {
        let width = (self.x + self.width).min(other.x + other.width) - self.x.max(other.x);
        let height = (self.y + self.height).min(other.y + other.height) - self.y.max(other.y);
        width.max(0.0) * height.max(0.0)
    }

    pub(super) fn has_area(self) -> bool {
        self.width > 0.0 && self.height > 0.0 && self.area().is_finite()
    }
}

impl From<Window> for Bounds {
    fn from(Window { left, top, size }: Window) -> Self {
        Self::new(
            left.into(),
            top.into(),
            size.width.into(),
            size.height.into(),
        )
    }
}
