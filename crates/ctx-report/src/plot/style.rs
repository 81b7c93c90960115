//! What the plots share: colours, text and legends.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Error;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Two plots of this width fit side by side on a page.
pub(super) const WIDTH: u32 = 540;

pub(super) const INK: RGBColor = RGBColor(0x3E, 0x4C, 0x59);
pub(super) const GRID: RGBColor = RGBColor(0xE4, 0xE8, 0xEC);
pub(super) const TEXT_PIXELS: f64 = 12.5;

/// Okabe and Ito's colours, which readers with any colour vision can tell apart.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0x00, 0x72, 0xB2),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0xD5, 0x5E, 0x00),
    RGBColor(0x00, 0x00, 0x00),
];

const LONGEST_LABEL: usize = 28;
const LEGEND_ROW: i32 = 20;

pub(super) fn colour(series: usize) -> RGBColor {
    PALETTE[series % PALETTE.len()]
}

pub(super) fn render(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> Result<String, Error> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let drawn = draw(&area).and_then(|()| area.present());
    drop(area);
    drawn.map_err(|error| Error::Plot(error.to_string()))?;
    Ok(svg)
}

pub(super) fn font(pixels: f64) -> TextStyle<'static> {
    // The SVG back end divides font sizes by this.
    const SHRINK: f64 = 1.24;
    ("sans-serif", pixels * SHRINK).into_font().color(&INK)
}

/// Text that is centred vertically on its position.
pub(super) fn anchored(pixels: f64, horizontal: HPos) -> TextStyle<'static> {
    font(pixels).pos(Pos::new(horizontal, VPos::Center))
}

/// A generous guess, since the font is the reader's.
pub(super) fn text_width(text: &str, pixels: f64) -> i32 {
    let ems = |letter: char| if letter < '\u{1100}' { 0.56 } else { 1.0 };
    (text.chars().map(ems).sum::<f64>() * pixels).ceil() as i32
}

/// A name made fit for a label: short, and without the characters that XML forbids.
pub(super) fn label(name: impl Into<String>) -> String {
    let name = name.into().replace(char::is_control, " ");
    match name.char_indices().nth(LONGEST_LABEL) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name,
    }
}

/// A level or upright line between two pixels, with a cap at each end.
pub(super) fn error_bar(area: &Area, ends: [(i32, i32); 2]) -> Drawn {
    const CAP: i32 = 2;
    let (dx, dy) = if ends[0].1 == ends[1].1 {
        (0, CAP)
    } else {
        (CAP, 0)
    };
    let caps = ends.map(|(x, y)| [(x - dx, y - dy), (x + dx, y + dy)]);
    let mut lines = caps.into_iter().chain([ends]);
    lines.try_for_each(|line| area.draw(&PathElement::new(line, BLACK.mix(0.8))))
}

/// The names of series, in as many rows as they need, along the top of a plot.
pub(super) struct Legend<'a> {
    entries: Vec<(&'a str, (i32, i32))>,
}

impl<'a> Legend<'a> {
    pub fn new(names: impl Iterator<Item = &'a str>, left: i32) -> Self {
        let (mut x, mut y) = (left, LEGEND_ROW / 2);
        let place = |name| {
            let width = 30 + text_width(name, TEXT_PIXELS);
            if x > left && x + width > WIDTH as i32 {
                (x, y) = (left, y + LEGEND_ROW);
            }
            x += width;
            (name, (x - width, y))
        };
        Self {
            entries: names.map(place).collect(),
        }
    }

    pub fn height(&self) -> i32 {
        self.entries.last().map_or(0, |(_, (_, y))| *y) + LEGEND_ROW
    }

    pub fn draw(&self, area: &Area) -> Drawn {
        for (series, &(name, (x, y))) in self.entries.iter().enumerate() {
            area.draw(&Rectangle::new(
                [(x, y - 5), (x + 11, y + 6)],
                colour(series).filled(),
            ))?;
            area.draw_text(name, &anchored(TEXT_PIXELS, HPos::Left), (x + 16, y))?;
        }
        Ok(())
    }
}
