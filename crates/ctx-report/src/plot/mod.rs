//! Line charts, bar charts and heat maps, as SVG. Values that are not finite are left out.

mod axis;
mod bars;
mod heat_map;
mod lines;
mod style;

pub use axis::Axis;
pub use bars::BarChart;
pub use heat_map::HeatMap;
pub use lines::LineChart;

use crate::Error;

/// Something that can be drawn.
pub trait Plot {
    /// An `<svg>` element that also serves as a file. It goes into pages as it is,
    /// so all text in it must be escaped.
    fn to_svg(&self) -> Result<String, Error>;
}
