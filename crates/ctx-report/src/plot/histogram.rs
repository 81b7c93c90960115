use plotters::prelude::*;

use super::style::{self, Area, Drawn};
use super::{Axis, Measured, Plot, frame};
use crate::Error;

/// The share of a bin's width that its columns fill together.
const FILLED: f64 = 0.84;

/// Columns over bins of one width, those of each series side by side.
#[derive(Debug, Clone)]
pub struct Histogram {
    x: Axis,
    y: Axis,
    start: f64,
    bin_width: f64,
    series: Vec<(String, Vec<Measured>)>,
}

impl Histogram {
    /// A histogram whose first bin begins at `start`, with no columns yet.
    pub fn new(x: Axis, y: Axis, start: f64, bin_width: f64) -> Self {
        Self {
            x,
            y,
            start,
            bin_width,
            series: Vec::new(),
        }
    }

    /// Adds a height for each bin, from the first on.
    pub fn series(
        mut self,
        name: impl Into<String>,
        heights: impl IntoIterator<Item = Measured>,
    ) -> Self {
        let heights = heights.into_iter().collect();
        self.series.push((style::label(name), heights));
        self
    }

    fn draw(&self, area: &Area, top: i32) -> Drawn {
        let all = || self.series.iter().map(|(_, heights)| heights);
        let place = |bins: f64| self.start + bins * self.bin_width;
        let bins = all().map(Vec::len).max().unwrap_or(0);
        let across = self.x.span([0.0, bins as f64].into_iter().map(place));
        let heights = all().flatten().flat_map(|column| column.extent());
        let up = self.y.span(heights.chain([0.0]));
        let chart = frame::draw(area, top, (&self.x, &across), (&self.y, &up))?;
        let pixel = |bins: f64, height: f64| chart.backend_coord(&(place(bins), height));
        let width = FILLED / self.series.len() as f64;
        for (index, heights) in all().enumerate() {
            let columns = heights.iter().enumerate();
            for (bin, column) in columns.filter(|(_, column)| column.value.is_finite()) {
                let left = bin as f64 + (1.0 - FILLED) / 2.0 + width * index as f64;
                let corners = [pixel(left, column.value), pixel(left + width, 0.0)];
                area.draw(&Rectangle::new(corners, style::colour(index).filled()))?;
                let ends =
                    (column.interval).map(|ends| ends.map(|end| pixel(left + width / 2.0, end)));
                if let Some(ends) = ends.filter(|[low, high]| low != high) {
                    style::error_bar(area, ends)?;
                }
            }
        }
        Ok(())
    }
}

impl Plot for Histogram {
    fn to_svg(&self) -> Result<String, Error> {
        let names = self.series.iter().map(|(name, _)| name.as_str());
        frame::render(names, |area, top| self.draw(area, top))
    }
}
