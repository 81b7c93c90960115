//! The numeric axes and the legend that charts are drawn in.

use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::Axis;
use super::style::{self, Area, Drawn, GRID, INK, Legend, TEXT_PIXELS, WIDTH};
use crate::Error;

/// With room for two rows of legend, so that charts side by side line up.
pub(super) const HEIGHT: i32 = 320;
pub(super) const LEGEND_ROOM: i32 = 50;
pub(super) const AXIS_HEIGHT: i32 = 44;
pub(super) const LEFT_MARGIN: i32 = 62;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Draws the legend, and then calls `draw` with the row below it.
pub(super) fn render<'a>(
    names: impl Iterator<Item = &'a str>,
    draw: impl FnOnce(&Area, i32) -> Drawn,
) -> Result<String, Error> {
    let legend = Legend::new(names, LEFT_MARGIN);
    let top = legend.height().max(LEGEND_ROOM);
    style::render((WIDTH, (HEIGHT + top - LEGEND_ROOM) as u32), |area| {
        legend.draw(&area.margin(top - legend.height(), 0, 0, 0))?;
        draw(area, top)
    })
}

/// Draws both axes over their ranges.
pub(super) fn draw<'a, 'b>(
    area: &'a Area<'b>,
    top: i32,
    (x, across): (&Axis, &Range<f64>),
    (y, up): (&Axis, &Range<f64>),
) -> Result<Chart<'a, 'b>, DrawingAreaErrorKind<std::io::Error>> {
    let mut chart = ChartBuilder::on(area)
        .margin_top(top)
        .margin_right(18)
        .x_label_area_size(AXIS_HEIGHT)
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
        .x_label_formatter(&|&value| x.format(value))
        .y_label_formatter(&|&value| y.format(value))
        .x_desc(&x.label)
        .y_desc(&y.label)
        .draw()?;
    Ok(chart)
}

/// Draws the one axis of a chart whose rows have names, with at most this many labels.
pub(super) fn draw_across(chart: &mut Chart, axis: &Axis, labels: usize) -> Drawn {
    chart
        .configure_mesh()
        .disable_y_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK.mix(0.6))
        .label_style(style::font(TEXT_PIXELS))
        .x_labels(labels)
        .x_label_formatter(&|&value| axis.format(value))
        .x_desc(&axis.label)
        .draw()
}
