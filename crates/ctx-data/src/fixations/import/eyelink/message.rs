//! The messages by which experiments describe their trials.

use super::fields::{self, Fields};
use crate::fixations::import::placement::{Pair, Shown};

/// The screen, in the tracker's pixels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Screen {
    corner: Pair,
    extent: Pair,
}

impl Screen {
    pub fn centre(self) -> Pair {
        [0, 1].map(|axis| self.corner[axis] + self.extent[axis] / 2.0)
    }
}

/// An image that `IMGLOAD` names.
pub(super) struct Image {
    pub file: String,
    pub time: f64,
    /// `None` if it filled the screen, which may be described only later.
    place: Option<Shown>,
}

impl Image {
    pub fn shown(&self, screen: Option<Screen>) -> Shown {
        let filling = screen.map(|Screen { corner, extent }| Shown::At {
            corner,
            extent: Some(extent),
        });
        self.place.or(filling).unwrap_or(Shown::InPixels)
    }
}

pub(super) enum Message {
    TrialId(String),
    /// With its time.
    TrialResult(f64),
    Variable(String, String),
    Image(Image),
    /// `GAZE_COORDS`, the frame of the positions.
    GazeFrame(Screen),
    /// `DISPLAY_COORDS`, which stands in for it.
    Display(Screen),
}

impl Message {
    /// Reads what follows `MSG`. Other messages, and ones that are malformed, give `None`.
    pub fn parse(mut fields: Fields<'_>) -> Option<Self> {
        let mut time = fields::number(fields.word())?;
        let mut keyword = fields.word();
        if let Some(delay) = fields::number(keyword) {
            time -= delay;
            keyword = fields.word();
        }
        if keyword == b"!V" {
            keyword = fields.word();
        }
        Some(match keyword {
            b"TRIALID" => Self::TrialId(fields.rest()),
            b"TRIAL_RESULT" => Self::TrialResult(time),
            b"TRIAL_VAR" => {
                let name = Some(fields.word()).filter(|name| !name.is_empty())?;
                Self::Variable(fields::text(name), fields.rest())
            }
            b"IMGLOAD" => Self::Image(image(fields, time)?),
            b"GAZE_COORDS" => Self::GazeFrame(screen(fields)?),
            b"DISPLAY_COORDS" => Self::Display(screen(fields)?),
            _ => return None,
        })
    }
}

fn screen(fields: Fields<'_>) -> Option<Screen> {
    // Some programs put `=` before the numbers.
    let edges: Vec<_> = fields.words().filter_map(fields::number).collect();
    let [left, top, right, bottom] = edges.try_into().ok()?;
    (right > left && bottom > top).then_some(Screen {
        corner: [left, top],
        extent: [right - left + 1.0, bottom - top + 1.0],
    })
}

/// `FILL path`, or `TOP_LEFT` or `CENTER` and then `path [x y [width height]]`. The path may have spaces.
fn image(mut fields: Fields<'_>, time: f64) -> Option<Image> {
    let mode = fields.word();
    let words: Vec<_> = fields.words().collect();
    let from_the_end = words
        .get(1..)?
        .iter()
        .rev()
        .map_while(|word| fields::number(word));
    let mut numbers: Vec<_> = from_the_end.take(4).collect();
    numbers.reverse();
    let place = match (mode, &numbers[..]) {
        (b"FILL", _) => None,
        (_, &[x, y, width, height]) if width >= 1.0 && height >= 1.0 => {
            let share = if mode == b"CENTER" { 0.5 } else { 0.0 };
            let corner = [x - share * width, y - share * height];
            Some(Shown::At {
                corner,
                extent: Some([width, height]),
            })
        }
        (b"CENTER", &[x, y, ..]) => Some(Shown::Centred([x, y])),
        (b"TOP_LEFT", &[x, y, ..]) => Some(Shown::At {
            corner: [x, y],
            extent: None,
        }),
        (b"TOP_LEFT", _) => Some(Shown::InPixels),
        _ => Some(Shown::UNKNOWN),
    };
    let file = fields::text(&words[..words.len() - numbers.len()].join(&b' '));
    Some(Image { file, time, place })
}
