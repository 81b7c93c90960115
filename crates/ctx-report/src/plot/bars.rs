use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{self, AXIS_HEIGHT};
use super::style::{self, Area, Drawn, Legend, TEXT_PIXELS, WIDTH};
use super::{Axis, Measured, Plot};
use crate::Error;

const VALUE_PIXELS: f64 = 10.5;

/// Charts of no more groups than this get thick bars.
const FEW_GROUPS: usize = 5;

/// Horizontal bars: for each named group, one bar of each series.
#[derive(Debug, Clone)]
pub struct BarChart {
    axis: Axis,
    groups: Vec<String>,
    series: Vec<(String, Vec<Option<Measured>>)>,
}

impl BarChart {
    /// A chart with these groups, from the top down, and no bars yet.
    pub fn new(axis: Axis, groups: impl IntoIterator<Item: Into<String>>) -> Self {
        let groups = groups.into_iter().map(style::label).collect();
        Self {
            axis,
            groups,
            series: Vec::new(),
        }
    }

    /// Adds a value, or none, for each group.
    pub fn series(
        self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = Option<f64>>,
    ) -> Self {
        let plain = |value: Option<f64>| Some(Measured::new(value?, None));
        self.measured_series(name, values.into_iter().map(plain))
    }

    /// Adds a value with its error bar, or none, for each group.
    pub fn measured_series(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = Option<Measured>>,
    ) -> Self {
        let values = values.into_iter().take(self.groups.len());
        let finite = values.map(|bar| bar.filter(|bar| bar.value.is_finite()));
        self.series.push((style::label(name), finite.collect()));
        self
    }

    fn bar_height(&self) -> i32 {
        if self.groups.len() <= FEW_GROUPS {
            18
        } else {
            10
        }
    }

    fn group_height(&self) -> i32 {
        self.bar_height() * (self.series.len().max(1) as i32 + 1) - 2
    }

    fn draw(&self, area: &Area, left: i32, top: i32) -> Drawn {
        let values = self
            .series
            .iter()
            .flat_map(|(_, values)| values.iter().flatten())
            .flat_map(|bar| bar.extent());
        let mut chart = ChartBuilder::on(area)
            .margin_top(top)
            .margin_left(left)
            .margin_right(44)
            .x_label_area_size(AXIS_HEIGHT)
            .build_cartesian_2d(self.axis.span(values.chain([0.0])), 0.0..1.0)?;
        frame::draw_across(&mut chart, &self.axis, 6)?;
        let column_of = |value: f64| chart.backend_coord(&(value, 0.0)).0;
        let (bar, pitch) = (self.bar_height(), self.group_height());
        for (group, name) in self.groups.iter().enumerate() {
            let middle = top + pitch * group as i32 + pitch / 2;
            area.draw_text(
                name,
                &style::anchored(TEXT_PIXELS, HPos::Right),
                (left - 8, middle),
            )?;
            for (index, (_, values)) in self.series.iter().enumerate() {
                let Some(&Some(Measured { value, interval })) = values.get(group) else {
                    continue;
                };
                let y = middle + bar * index as i32 - bar * self.series.len() as i32 / 2;
                let (from, to) = (column_of(value.min(0.0)), column_of(value.max(0.0)));
                area.draw(&Rectangle::new(
                    [(from, y), (to, y + bar - 1)],
                    style::colour(index).filled(),
                ))?;
                let level = y + bar / 2;
                let ends = interval.map(|ends| ends.map(|end| (column_of(end), level)));
                ends.map_or(Ok(()), |ends| style::error_bar(area, ends))?;
                let right = ends.map_or(to, |[_, (high, _)]| high.max(to));
                let text = style::anchored(VALUE_PIXELS, HPos::Left);
                area.draw_text(&self.axis.format(value), &text, (right + 4, level))?;
            }
        }
        Ok(())
    }
}

impl Plot for BarChart {
    fn to_svg(&self) -> Result<String, Error> {
        let widths = self
            .groups
            .iter()
            .map(|name| style::text_width(name, TEXT_PIXELS));
        let left = widths.fold(120, i32::max) + 12;
        let legend = Legend::new(self.series.iter().map(|(name, _)| name.as_str()), left);
        let top = legend.height() - 6;
        let height = top + self.group_height() * self.groups.len().max(1) as i32 + AXIS_HEIGHT;
        style::render((WIDTH, height as u32), |area| {
            legend.draw(area)?;
            self.draw(area, left, top)
        })
    }
}
