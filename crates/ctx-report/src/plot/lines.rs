use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::style::{self, Area, Drawn, INK, TEXT_PIXELS};
use super::{Axis, Plot, frame};
use crate::Error;

/// Series of no more points than this have each point marked.
const MOST_DOTS: usize = 25;

/// Curves over a shared pair of axes.
#[derive(Debug, Clone)]
pub struct LineChart {
    x: Axis,
    y: Axis,
    series: Vec<(String, Vec<(f64, f64)>)>,
    /// Each with the index of its series.
    references: Vec<(usize, Vec<(f64, f64)>)>,
    marks: Vec<(String, f64)>,
}

impl LineChart {
    /// A chart with no curves yet.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            series: Vec::new(),
            references: Vec::new(),
            marks: Vec::new(),
        }
    }

    /// Adds a curve through `(x, y)` points.
    pub fn series(
        mut self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.series.push((style::label(name), finite(points)));
        self
    }

    /// Adds what the last series is compared with: hollow points on a dashed line, in its colour.
    pub fn reference(mut self, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let series = self.series.len().saturating_sub(1);
        self.references.push((series, finite(points)));
        self
    }

    /// Adds a named vertical line.
    pub fn mark(mut self, name: impl Into<String>, x: f64) -> Self {
        self.marks
            .extend(x.is_finite().then(|| (style::label(name), x)));
        self
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.series.iter().map(|(name, _)| name.as_str())
    }

    pub(super) fn draw(&self, area: &Area, top: i32) -> Drawn {
        let references = || self.references.iter().flat_map(|(_, points)| points);
        let points = || (self.series.iter().flat_map(|(_, points)| points)).chain(references());
        let across = self.x.span(
            points()
                .map(|point| point.0)
                .chain(self.marks.iter().map(|mark| mark.1)),
        );
        // A curve that does not start from zero exaggerates its changes.
        let zero = (!self.y.is_zoomed()).then_some(0.0);
        let up = self.y.span(points().map(|point| point.1).chain(zero));
        let mut chart = frame::draw(area, top, (&self.x, &across), (&self.y, &up))?;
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
        for (series, points) in &self.references {
            let (colour, points) = (style::colour(*series), points.iter().copied());
            chart.draw_series(DashedLineSeries::new(points.clone(), 4, 4, colour.into()))?;
            chart.draw_series(points.map(|point| Circle::new(point, 4, colour)))?;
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

fn finite(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let points = points.into_iter();
    Vec::from_iter(points.filter(|(x, y)| x.is_finite() && y.is_finite()))
}

impl Plot for LineChart {
    fn to_svg(&self) -> Result<String, Error> {
        frame::render(self.names(), |area, top| self.draw(area, top))
    }
}
