use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::style::{self, Area, Drawn, GRID, TEXT_PIXELS};
use super::{Axis, Plot};
use crate::Error;

/// The grid is about this wide, unless its cells would be too large or too small.
const GRID_WIDTH: usize = 960;

/// Cells at least this large have their value written in them.
const NUMBERED_CELL: i32 = 30;

/// Room for an axis title, and for the colour scale.
const TITLE: i32 = 24;
const SCALE: i32 = 48;

/// From pale to dark blue; lightness falls steadily, so it also reads in grey.
const SHADES: [[f64; 3]; 3] = [
    [232.0, 242.0, 250.0],
    [66.0, 146.0, 198.0],
    [8.0, 40.0, 96.0],
];

/// A matrix of values from zero up, as shades, with named rows and columns. Zero is left blank.
#[derive(Debug, Clone)]
pub struct HeatMap {
    scale: Axis,
    row_title: String,
    column_title: String,
    columns: Vec<String>,
    rows: Vec<(String, Vec<f64>)>,
}

/// Where the grid is, in pixels.
#[derive(Clone, Copy)]
struct Layout {
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
    cell: i32,
    text: f64,
}

impl HeatMap {
    /// A map with these columns and no rows yet. `scale` says what the shades measure.
    pub fn new(scale: Axis, columns: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            scale,
            row_title: String::new(),
            column_title: String::new(),
            columns: columns.into_iter().map(style::label).collect(),
            rows: Vec::new(),
        }
    }

    /// Says what the rows and the columns are.
    pub fn titles(mut self, rows: impl Into<String>, columns: impl Into<String>) -> Self {
        (self.row_title, self.column_title) = (style::label(rows), style::label(columns));
        self
    }

    /// Adds a row, with a value for each column.
    pub fn row(mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let values = values.into_iter().take(self.columns.len()).collect();
        self.rows.push((style::label(name), values));
        self
    }

    fn layout(&self) -> Layout {
        let cell = (GRID_WIDTH / self.columns.len().max(1)).clamp(11, 36) as i32;
        let text = TEXT_PIXELS.min(f64::from(cell) - 1.5);
        let room = |name: &String| style::text_width(name, text) + 8;
        let left = TITLE
            + self
                .rows
                .iter()
                .map(|(name, _)| room(name))
                .fold(0, i32::max);
        let top = TITLE + self.columns.iter().map(room).fold(0, i32::max);
        let right = left + cell * self.columns.len() as i32;
        let bottom = top + cell * self.rows.len() as i32;
        Layout {
            left,
            top,
            right,
            bottom,
            cell,
            text,
        }
    }

    fn draw_frame(&self, area: &Area, layout: Layout) -> Drawn {
        let Layout {
            left,
            top,
            right,
            bottom,
            cell,
            text,
        } = layout;
        let upward = |text: TextStyle<'static>| text.transform(FontTransform::Rotate270);
        let title = style::anchored(TEXT_PIXELS + 1.0, HPos::Center);
        area.draw_text(
            &self.column_title,
            &title,
            (left.midpoint(right), TITLE / 2),
        )?;
        area.draw_text(
            &self.row_title,
            &upward(title),
            (TITLE / 2, top.midpoint(bottom)),
        )?;
        for (y, (name, _)) in (top..).step_by(cell as usize).zip(&self.rows) {
            area.draw_text(
                name,
                &style::anchored(text, HPos::Right),
                (left - 5, y + cell / 2),
            )?;
        }
        for (x, name) in (left..).step_by(cell as usize).zip(&self.columns) {
            area.draw_text(
                name,
                &upward(style::anchored(text, HPos::Left)),
                (x + cell / 2, top - 5),
            )?;
        }
        // Among small cells a line at every fifth guides the eye, and more would hide the pale ones.
        let pitch = if cell >= NUMBERED_CELL {
            cell
        } else {
            5 * cell
        } as usize;
        for x in (left..right).step_by(pitch).chain([right]) {
            area.draw(&PathElement::new([(x, top), (x, bottom)], GRID))?;
        }
        for y in (top..bottom).step_by(pitch).chain([bottom]) {
            area.draw(&PathElement::new([(left, y), (right, y)], GRID))?;
        }
        Ok(())
    }

    fn draw_cells(&self, area: &Area, layout: Layout, most: f64) -> Drawn {
        let Layout {
            left, top, cell, ..
        } = layout;
        for (y, (_, values)) in (top..).step_by(cell as usize).zip(&self.rows) {
            let cells = (left..).step_by(cell as usize).zip(values);
            for (x, &value) in cells.filter(|(_, value)| value.is_finite() && **value > 0.0) {
                area.draw(&Rectangle::new(
                    [(x, y), (x + cell, y + cell)],
                    shade(value / most).filled(),
                ))?;
                if cell >= NUMBERED_CELL {
                    let ink = if value / most > 0.45 { &WHITE } else { &BLACK };
                    let text = style::anchored(11.0, HPos::Center).color(ink);
                    area.draw_text(
                        &self.scale.format(value),
                        &text,
                        (x + cell / 2, y + cell / 2),
                    )?;
                }
            }
        }
        Ok(())
    }

    fn draw_scale(&self, area: &Area, left: i32, top: i32, most: f64) -> Drawn {
        const STEPS: i32 = 20;
        const STEP_WIDTH: i32 = 8;
        for step in 0..STEPS {
            let (x, share) = (
                left + step * STEP_WIDTH,
                f64::from(step) / f64::from(STEPS - 1),
            );
            area.draw(&Rectangle::new(
                [(x, top), (x + STEP_WIDTH, top + 12)],
                shade(share).filled(),
            ))?;
        }
        let (right, text) = (left + STEPS * STEP_WIDTH, |side| {
            style::anchored(TEXT_PIXELS, side)
        });
        area.draw_text(&self.scale.format(0.0), &text(HPos::Left), (left, top + 22))?;
        area.draw_text(
            &self.scale.format(most),
            &text(HPos::Right),
            (right, top + 22),
        )?;
        area.draw_text(&self.scale.label, &text(HPos::Left), (right + 10, top + 6))
    }
}

fn shade(share: f64) -> RGBColor {
    let (from, to, along) = match 2.0 * share.clamp(0.0, 1.0) {
        along if along < 1.0 => (SHADES[0], SHADES[1], along),
        along => (SHADES[1], SHADES[2], along - 1.0),
    };
    let [r, g, b] =
        [0, 1, 2].map(|channel| (from[channel] + (to[channel] - from[channel]) * along) as u8);
    RGBColor(r, g, b)
}

impl Plot for HeatMap {
    fn to_svg(&self) -> Result<String, Error> {
        let layout = self.layout();
        let values = self
            .rows
            .iter()
            .flat_map(|(_, values)| values.iter().copied());
        let most = self.scale.span(values.chain([0.0])).end;
        let scale_width = 180 + style::text_width(&self.scale.label, TEXT_PIXELS);
        let size = (
            (layout.right + 2).max(layout.left + scale_width),
            layout.bottom + SCALE,
        );
        style::render((size.0 as u32, size.1 as u32), |area| {
            self.draw_frame(area, layout)?;
            self.draw_cells(area, layout, most)?;
            self.draw_scale(area, layout.left, layout.bottom + 14, most)
        })
    }
}
