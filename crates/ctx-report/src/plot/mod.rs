//! Line charts, bar charts, histograms, coefficients and heat maps, as SVG.
//! Values that are not finite are left out.

mod axis;
mod bars;
mod coefficients;
mod frame;
mod heat_map;
mod histogram;
mod lines;
mod panels;
mod style;

pub use axis::Axis;
pub use bars::BarChart;
pub use coefficients::CoefficientChart;
pub use heat_map::HeatMap;
pub use histogram::Histogram;
pub use lines::LineChart;
pub use panels::Panels;

use crate::Error;

/// A value, perhaps with the ends of its error bar.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Measured {
    value: f64,
    interval: Option<[f64; 2]>,
}

impl Measured {
    /// The interval is its low end and then its high end.
    pub fn new(value: f64, interval: Option<[f64; 2]>) -> Self {
        let interval = interval.filter(|ends| ends.iter().all(|end| end.is_finite()));
        Self { value, interval }
    }

    /// The value and the ends of its interval, which an axis must span.
    fn extent(self) -> impl Iterator<Item = f64> {
        self.interval.into_iter().flatten().chain([self.value])
    }
}

/// Something that can be drawn.
pub trait Plot {
    /// An `<svg>` element that also serves as a file. It goes into pages as it is,
    /// so all text in it must be escaped.
    fn to_svg(&self) -> Result<String, Error>;
}
