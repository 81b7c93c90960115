//! What the parameters of every type of feature decode to.

use ctx_io::image::Size;

/// A box whose pixels are summed and multiplied by a weight.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct WeightedBox {
    /// Its first and last column.
    pub columns: [i32; 2],
    /// Its first and last row.
    pub rows: [i32; 2],
    /// The factor on its sum.
    pub weight: f64,
}

impl WeightedBox {
    /// Both ends of `columns` and `rows` belong to the box.
    pub fn new(columns: [i32; 2], rows: [i32; 2], weight: f64) -> Self {
        Self {
            columns,
            rows,
            weight,
        }
    }

    pub(super) fn covers(self, x: u32, y: u32) -> bool {
        let within = |[first, last]: [i32; 2], at: u32| (first..=last).contains(&(at as i32));
        within(self.columns, x) && within(self.rows, y)
    }
}

/// What is done to the weighted sum, so that it depends less on the lighting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalisation {
    /// Nothing.
    None,
    /// The window's mean is taken from its pixels: NMPT's `meanSub`.
    Mean,
    /// The pixels are divided by their mean: NMPT's `norm`.
    Brightness,
    /// Both of these.
    MeanAndBrightness,
    /// The mean is taken away, and the rest is divided by the standard deviation plus one.
    Contrast,
}

impl Normalisation {
    pub(super) fn of_flags(subtracts_mean: bool, divides_by_mean: bool) -> Self {
        match (subtracts_mean, divides_by_mean) {
            (false, false) => Self::None,
            (true, false) => Self::Mean,
            (false, true) => Self::Brightness,
            (true, true) => Self::MeanAndBrightness,
        }
    }
}

/// Boxes, whose weights need not sum to zero, and the normalisation of their sum.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// They may overlap.
    pub boxes: Vec<WeightedBox>,
    /// Applied to the sum over all of them.
    pub normalisation: Normalisation,
}

impl Pattern {
    /// A pattern of exactly these boxes.
    pub fn new(boxes: Vec<WeightedBox>, normalisation: Normalisation) -> Self {
        Self {
            boxes,
            normalisation,
        }
    }

    /// Follows each box by its mirror images in a window of size `base`.
    ///
    /// The weight of a left-right image is multiplied by `across`, and that of a top-bottom one by
    /// `down`. A factor of 0 leaves the image out.
    #[must_use]
    pub fn mirrored(self, base: Size, across: f64, down: f64) -> Self {
        let flip =
            |[first, last]: [i32; 2], length: u32| [last, first].map(|at| length as i32 - 1 - at);
        let images = |WeightedBox {
                          columns,
                          rows,
                          weight,
                      }| {
            let (other_columns, other_rows) = (flip(columns, base.width), flip(rows, base.height));
            [
                WeightedBox::new(columns, rows, weight),
                WeightedBox::new(other_columns, rows, weight * across),
                WeightedBox::new(columns, other_rows, weight * down),
                WeightedBox::new(other_columns, other_rows, weight * across * down),
            ]
        };
        let all = self.boxes.into_iter().flat_map(images);
        Self::new(
            all.filter(|it| it.weight != 0.0).collect(),
            self.normalisation,
        )
    }

    /// Moves every corner into the window, so a box outside it becomes a strip along the edge.
    pub(super) fn clamped(mut self, base: Size) -> Self {
        let clamp = |ends: [i32; 2], length: u32| {
            let [one, other] = ends.map(|at| at.clamp(0, length as i32 - 1));
            [one.min(other), one.max(other)]
        };
        for it in &mut self.boxes {
            it.columns = clamp(it.columns, base.width);
            it.rows = clamp(it.rows, base.height);
        }
        self
    }
}
