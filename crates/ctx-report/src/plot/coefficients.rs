use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{self, AXIS_HEIGHT};
use super::style::{self, Area, Drawn, INK, TEXT_PIXELS, WIDTH};
use super::{Axis, Measured, Plot};
use crate::Error;

const ROW_HEIGHT: i32 = 30;

/// A model's estimates, one to a row, each as a dot on its interval beside a line at zero.
#[derive(Debug, Clone)]
pub struct CoefficientChart {
    axis: Axis,
    rows: Vec<(String, Measured)>,
}

impl CoefficientChart {
    /// A chart of these named estimates, from the top down.
    pub fn new(axis: Axis, rows: impl IntoIterator<Item = (impl Into<String>, Measured)>) -> Self {
        let rows = rows.into_iter().filter(|(_, row)| row.value.is_finite());
        Self {
            axis,
            rows: rows.map(|(name, row)| (style::label(name), row)).collect(),
        }
    }

    fn draw(&self, area: &Area, left: i32) -> Drawn {
        let values = self.rows.iter().flat_map(|(_, row)| row.extent());
        let span = self.axis.span(values.chain([0.0]));
        let margin = 0.06 * (span.end - span.start);
        let mut chart = ChartBuilder::on(area)
            .margin_left(left)
            .margin_right(18)
            .x_label_area_size(AXIS_HEIGHT)
            .build_cartesian_2d(span.start - margin..span.end + margin, 0.0..1.0)?;
        frame::draw_across(&mut chart, &self.axis, 7)?;
        let zero = [0.0, 1.0].map(|end| chart.backend_coord(&(0.0, end)));
        area.draw(&PathElement::new(zero, INK))?;
        for ((name, row), index) in self.rows.iter().zip(0..) {
            let y = ROW_HEIGHT * index + ROW_HEIGHT / 2;
            let at = |value: f64| (chart.backend_coord(&(value, 0.0)).0, y);
            area.draw_text(
                name,
                &style::anchored(TEXT_PIXELS, HPos::Right),
                (left - 8, y),
            )?;
            if let Some(ends) = row.interval {
                style::error_bar(area, ends.map(at))?;
            }
            area.draw(&Circle::new(at(row.value), 4, style::colour(0).filled()))?;
        }
        Ok(())
    }
}

impl Plot for CoefficientChart {
    fn to_svg(&self) -> Result<String, Error> {
        let widths = (self.rows.iter()).map(|(name, _)| style::text_width(name, TEXT_PIXELS));
        let left = widths.fold(60, i32::max) + 12;
        let height = ROW_HEIGHT * self.rows.len().max(1) as i32 + AXIS_HEIGHT;
        style::render((WIDTH, height as u32), |area| self.draw(area, left))
    }
}
