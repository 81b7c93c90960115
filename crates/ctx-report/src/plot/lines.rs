use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::style::{self, Area, Drawn, GRID, INK, Legend, TEXT_PIXELS, WIDTH};
use super::{Axis, Plot};
use crate::Error;

/// With room for two rows of legend, so that charts side by side line up.
const HEIGHT: i32 = 320;
const LEGEND_ROOM: i32 = 50;
const LEFT_MARGIN: i32 = 62;

/// Series of no more points than this have each point marked.
const MOST_DOTS: usize = 25;

/// Curves over a shared pair of axes.
#[derive(Debug, Clone)]
pub struct LineChart {
    x: Axis,
    y: Axis,
    series: Vec<(String, Vec<(f64, f64)>)>,
    marks: Vec<(String, f64)>,
}

impl LineChart {
    /// A chart with no curves yet.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            series: Vec::new(),
            marks: Vec::new(),
        }
    }

    /// Adds a curve through `(x, y)` points.
    pub fn series(
        mut self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let finite = points
            .into_iter()
            .filter(|(x, y)| x.is_finite() && y.is_finite());
        self.series.push((style::label(name), finite.collect()));
        self
    }

    /// Adds a named vertical line.
    pub fn mark(mut self, name: impl Into<String>, x: f64) -> Self {
        self.marks
            .extend(x.is_finite().then(|| (style::label(name), x)));
        self
    }

    fn draw(&self, area: &Area, top: i32) -> Drawn {
        let points = || self.series.iter().flat_map(|(_, points)| points);
        let across = self.x.span(
            points()
                .map(|point| point.0)
                .chain(self.marks.iter().map(|mark| mark.1)),
        );
        // A curve that does not start from zero exaggerates its changes.
        let zero = (!self.y.is_zoomed()).then_some(0.0);
        let up = self.y.span(points().map(|point| point.1).chain(zero));
        let mut chart = ChartBuilder::on(area)
            .margin_top(top)
            .margin_right(18)
            .x_label_area_size(44)
            .y_label_area_size(LEFT_MARGIN)
            .build_cartesian_2d(across.clone(), up.clone())?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(INK.mix(0.6))
            .label_style(style::font(TEXT_PIXELS))
            .x_labels(9)
            .y_labels(8)
            .x_label_formatter(&|&value| self.x.format(value))
            .y_label_formatter(&|&value| self.y.format(value))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .draw()?;
        for (name, x) in &self.marks {
            chart.draw_series(DashedLineSeries::new(
                [(*x, up.start), (*x, up.end)],
                4,
                4,
                INK.into(),
            ))?;
            let on_left_half = *x < across.start.midpoint(across.end);
            let (side, shift) = if on_left_half {
                (HPos::Left, 6)
            } else {
                (HPos::Right, -6)
            };
            let (column, row) = chart.backend_coord(&(*x, up.start));
            area.draw_text(
                name,
                &style::anchored(TEXT_PIXELS, side),
                (column + shift, row - 12),
            )?;
        }
        // In reverse, so that the first series lies on top.
        for (index, (_, points)) in self.series.iter().enumerate().rev() {
            let pen = style::colour(index).filled().stroke_width(2);
            let dot = if points.len() <= MOST_DOTS { 3 } else { 0 };
            chart.draw_series(LineSeries::new(points.iter().copied(), pen).point_size(dot))?;
        }
        Ok(())
    }
}

impl Plot for LineChart {
    fn to_svg(&self) -> Result<String, Error> {
        let legend = Legend::new(
            self.series.iter().map(|(name, _)| name.as_str()),
            LEFT_MARGIN,
        );
        let top = legend.height().max(LEGEND_ROOM);
        style::render((WIDTH, (HEIGHT + top - LEGEND_ROOM) as u32), |area| {
            legend.draw(&area.margin(top - legend.height(), 0, 0, 0))?;
            self.draw(area, top)
        })
    }
}
