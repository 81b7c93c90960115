use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{HEIGHT, LEFT_MARGIN, LEGEND_ROOM};
use super::style::{self, Legend, TEXT_PIXELS, WIDTH};
use super::{LineChart, Plot};
use crate::Error;

const COLUMNS: usize = 2;
const LINE: i32 = 26;
const ROW_GAP: i32 = 16;

/// Titled line charts, two to a row, as one figure that stands alone in a file.
#[derive(Debug, Clone)]
pub struct Panels {
    charts: Vec<(String, LineChart)>,
    note: String,
}

impl Panels {
    /// The charts with their titles, above a `note` of one line.
    pub fn new(
        charts: impl IntoIterator<Item = (String, LineChart)>,
        note: impl Into<String>,
    ) -> Self {
        let (charts, note) = (charts.into_iter().collect(), note.into());
        Self { charts, note }
    }
}

impl Plot for Panels {
    fn to_svg(&self) -> Result<String, Error> {
        let rows = self.charts.len().div_ceil(COLUMNS).max(1);
        let height = rows as i32 * (HEIGHT + ROW_GAP);
        let printable = |text: &str| text.replace(char::is_control, " ");
        let font = |pixels| style::anchored(pixels, HPos::Left);
        style::render((COLUMNS as u32 * WIDTH, (height + LINE) as u32), |area| {
            area.fill(&WHITE)?;
            let note = printable(&self.note);
            area.draw_text(&note, &font(TEXT_PIXELS), (LEFT_MARGIN, height + LINE / 2))?;
            let panels = area.margin(0, LINE, 0, 0).split_evenly((rows, COLUMNS));
            for (panel, (title, chart)) in panels.iter().zip(&self.charts) {
                let panel = &panel.margin(0, ROW_GAP, 0, 0);
                panel.draw_text(&printable(title), &font(15.0), (LEFT_MARGIN, LINE / 2 + 2))?;
                let legend = Legend::new(chart.names(), LEFT_MARGIN);
                legend.draw(&panel.margin(LINE, 0, 0, 0))?;
                chart.draw(panel, LEGEND_ROOM.max(LINE + legend.height() - 6))?;
            }
            Ok(())
        })
    }
}
